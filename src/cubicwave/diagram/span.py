"""The range of frequencies of a diagram, from the settings `omega_max` and `omega_min`."""

import math
from typing import NamedTuple

from cubicwave.diagram.windows import START
from cubicwave.model.equation import USUAL_END, Model


class Span(NamedTuple):
    """The trunk runs towards `end`. `back` is the other end of the range, by default its origin."""

    end: float
    back: float

    @classmethod
    def of(cls, model: Model, omega_max: float, omega_min: float | None = None) -> "Span":
        """With no `omega_min`, a falling trunk ends at the inverse of `omega_max`."""
        if omega_min is None:
            span, name = cls(omega_max**model.sign, model.origin), "omega_max"
        elif not omega_min < omega_max:
            raise ValueError(f"omega_min must be below {omega_max:.10g}, not {omega_min}")
        elif model.falls:
            span, name = cls(omega_min, omega_max), "omega_min"
        else:
            span, name = cls(omega_max, omega_min), "omega_max"
        may_return = omega_min is not None and model.term.formula.may_turn
        if not (may_return or START < model.progress(span.end) < math.inf):
            first = model.frequency(START)
            if name == "omega_min":
                raise ValueError(f"omega_min must be below {first:.10g}, where the trunk starts")
            raise ValueError(f"omega_max must be finite and above {first**model.sign:.10g}")
        return span


def usual_omega_max(model: Model, omega_min: float | None) -> float:
    """The default of the setting."""
    if model.falls and omega_min is not None:
        return model.origin
    return model.omega_max_at(USUAL_END)
