"""From the settings `omega_max` and `omega_min` to frequencies.

With no `omega_min`, a falling trunk ends at the inverse of `omega_max`. No other module knows that.
"""

import math
from typing import Any

from cubicwave.diagram.span import Span
from cubicwave.diagram.windows.cuts import START
from cubicwave.model.equation import USUAL_END, Model


def span_of(model: Model, omega_max: float, omega_min: float | None = None) -> Span:
    """By default it reaches as far below the origin as above, since a trunk may turn back."""
    if omega_min is None:
        return _of_one_limit(model, omega_max)
    if not omega_min < omega_max < math.inf:
        raise ValueError(f"omega_min must be below {omega_max:.10g}, not {omega_min}")
    span = Span(omega_min, omega_max)
    if not (model.formula.may_turn or model.progress(span.end(model)) > START):
        raise ValueError(span.remedy(model))
    return span


def _of_one_limit(model: Model, omega_max: float) -> Span:
    origin, is_given = model.origin, omega_max != usual_omega_max(model, None)
    is_bottom = model.falls and omega_max > START / origin
    may_rise = not model.falls or (model.formula.may_turn and is_given)
    is_top = may_rise and omega_max > START * origin
    if not ((is_bottom or is_top) and omega_max < math.inf):
        least = START / origin if model.falls else START * origin
        raise ValueError(f"omega_max must be finite and above {least:.10g}")
    lower = 1 / omega_max if is_bottom else origin / USUAL_END
    upper = omega_max if is_top else origin * USUAL_END
    return Span(lower, upper, "omega_max" if model.falls else "omega_min")


def usual_omega_max(model: Model, omega_min: float | None) -> float:
    """The default of the setting."""
    is_inverse = model.falls and omega_min is None
    return USUAL_END / model.origin if is_inverse else USUAL_END * model.origin


def converted(model: Model, limit: Any) -> Any:
    """The frequency at which a setting such as `stability.omega_max` ends the trunk, or back."""
    return limit**model.sign
