"""The range of frequencies of a diagram."""

from typing import NamedTuple

from cubicwave.diagram.windows.cuts import START
from cubicwave.model.equation import Model


class Span(NamedTuple):
    lower: float
    upper: float
    lower_ending: str = "omega_min"  # the setting that a curve is said to end by, down there

    @property
    def ends(self) -> tuple[float, float]:
        return self.lower, self.upper

    def end(self, model: Model) -> float:
        """The limit towards which the trunk leaves its origin."""
        return self.upper if model.sign > 0 else self.lower

    def remedy(self, model: Model) -> str:
        """What to change if the trunk does not enter the range."""
        if self.upper > model.origin * START:
            return f"omega_min must be below {model.origin / START:.10g}, where the trunk starts"
        return f"omega_max must be above {model.origin * START:.10g}, where the trunk starts"
