"""The range of frequencies of a diagram, from the settings `omega_max` and `omega_min`."""

import math
from typing import NamedTuple

from cubicwave.diagram.windows import START
from cubicwave.model.equation import USUAL_END, Model


class Span(NamedTuple):
    """By default it reaches as far below the origin as above, since a trunk may turn back."""

    lower: float
    upper: float

    @classmethod
    def of(cls, model: Model, omega_max: float, omega_min: float | None = None) -> "Span":
        """With no `omega_min`, a falling trunk ends at the inverse of `omega_max`."""
        if omega_min is None:
            return cls._of_one_limit(model, omega_max)
        if not omega_min < omega_max < math.inf:
            raise ValueError(f"omega_min must be below {omega_max:.10g}, not {omega_min}")
        span = cls(omega_min, omega_max)
        if not (model.formula.may_turn or model.progress(span.end(model)) > START):
            raise ValueError(span.remedy(model))
        return span

    @classmethod
    def _of_one_limit(cls, model: Model, omega_max: float) -> "Span":
        origin, is_given = model.origin, omega_max != usual_omega_max(model, None)
        is_bottom = model.falls and omega_max > START / origin
        may_rise = not model.falls or (model.formula.may_turn and is_given)
        is_top = may_rise and omega_max > START * origin
        if not ((is_bottom or is_top) and omega_max < math.inf):
            least = START / origin if model.falls else START * origin
            raise ValueError(f"omega_max must be finite and above {least:.10g}")
        lower = 1 / omega_max if is_bottom else origin / USUAL_END
        return cls(lower, omega_max if is_top else origin * USUAL_END)

    def end(self, model: Model) -> float:
        """The limit towards which the trunk leaves its origin."""
        return self.upper if model.sign > 0 else self.lower

    def remedy(self, model: Model) -> str:
        """What to change if the trunk does not enter the range."""
        if self.upper > model.origin * START:
            return f"omega_min must be below {model.origin / START:.10g}, where the trunk starts"
        return f"omega_max must be above {model.origin * START:.10g}, where the trunk starts"


def usual_omega_max(model: Model, omega_min: float | None) -> float:
    """The default of the setting."""
    is_inverse = model.falls and omega_min is None
    return USUAL_END / model.origin if is_inverse else USUAL_END * model.origin
