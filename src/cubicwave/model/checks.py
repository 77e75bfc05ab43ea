"""What a `Model` refuses, and the class that it takes if none is named."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from cubicwave.arguments import refusal, whole
from cubicwave.errors import SolverError
from cubicwave.model.axes import TIME_AXES
from cubicwave.model.eigenmodes import SAME, space_of
from cubicwave.model.force import Force
from cubicwave.model.formula.facts import ENDS, Formula
from cubicwave.model.linear_part import LinearPart
from cubicwave.model.space import CLASSES, Space

NARROWEST = "auto"
# The solvers are tested for w(1) down to SMALLEST, and for coefficients up to LARGEST.
SMALLEST, LARGEST = 1e-4, 1e6
SHORTEST, LONGEST = 1e-3, 1e3
HIGHEST_MODE = 32
COUPLING_PAIRS, UNCOUPLED = 4, 1e-9  # the latter is relative to the integral of its size


def ends(value: Any) -> str | tuple[str, str]:
    """The standard form: one word if both are alike."""
    pair = value if isinstance(value, list | tuple) else (value, value)
    if len(pair) != 2 or not all(isinstance(end, str) and end in ENDS for end in pair):
        raise refusal("ends", f"one of {', '.join(ENDS)}, or a pair of them", value)
    return pair[0] if pair[0] == pair[1] else (pair[0], pair[1])


def require_length(value: float | str) -> None:
    if isinstance(value, str) or not SHORTEST <= value <= LONGEST:
        raise refusal("length", f"a number from {SHORTEST:g} to {LONGEST:g}", value)


def mode(value: Any) -> int:
    if (number := whole("mode", value, least=1)) > HIGHEST_MODE:
        raise refusal("mode", f"at most {HIGHEST_MODE}", number)
    return number


@lru_cache(maxsize=4096)
def sound_modes(part: LinearPart) -> Space:
    """All modes of a linear part, if they oscillate and are in the range of the solvers."""
    part.require_sound()
    try:
        space = space_of(part)
        lowest, second = space.stiffness(1), space.stiffness(2)
    except SolverError as reason:
        raise ValueError(str(reason)) from None
    total = "bending + tension + mass" + ("" if part.force.formula.linear == 0 else " ± g′(0)")
    if "free" in part.outline.ends and abs(lowest) <= SAME * space.stiffness(3):
        raise ValueError(
            "ends: these leave a rigid mode, of frequency 0. Hold an end, or add a mass."
        )
    if lowest <= 0:
        raise ValueError(f"{total} must be positive, or the lowest mode cannot oscillate")
    largest = max(values.max() for name, values in part.samples.items() if name != "weight")
    if lowest < SMALLEST or largest > LARGEST or second > 100 * LARGEST:
        raise ValueError(
            f"{total} must be at least {SMALLEST:g} for the lowest mode, and each at most "
            f"{LARGEST:g}. Scaling u and 1/t by s scales all three by s²."
        )
    return space


def class_in_time(name: Any, formula: Formula) -> str:
    _require_among("time", name, TIME_AXES)
    if not (formula.is_odd or name in (NARROWEST, "cosine")):
        raise ValueError(
            f"The nonlinearity {formula.text} is not odd in u, so it makes a constant and even "
            f"harmonics, and the class time: {name} cannot hold it. Choose time: cosine."
        )
    return Force(formula, 1).time if name == NARROWEST else name


def class_in_space(name: Any, mode: int | None, modes: Space, formula: Formula) -> str:
    _require_among("space", name, CLASSES)
    if name == NARROWEST:
        return modes.narrowest_class(mode or 1, formula)
    if name not in ("all", modes.narrowest_class(CLASSES[name][0], formula)):
        if not modes.is_symmetric:
            cause = "The ends, weight, bending, tension or mass differ under x → length − x, which"
        elif not formula.is_symmetric:
            cause = f"The nonlinearity {formula.text} changes under x → length − x, so it"
        else:
            cause = f"The nonlinearity {formula.text} is not odd in u, so it"
        raise ValueError(
            f"{cause} couples odd and even k, and the class space: {name} cannot hold it. Choose "
            "space: all."
        )
    if mode and not modes.in_class(name).includes(mode):
        remedy = f"Choose space: {modes.narrowest_class(mode, formula)}, or all."
        raise ValueError(f"The class space: {name} has no mode {mode}. {remedy}")
    return name


def _require_among(key: str, name: Any, names: Any) -> None:
    if not (isinstance(name, str) and name in (*names, NARROWEST)):
        raise refusal(key, f"one of {', '.join(names)}", name)


@lru_cache(maxsize=4096)
def require_simple(lead: int, modes: Space, force: Force) -> None:
    """Refuse a leading mode out of which no single trunk grows."""
    if modes.converges_fast:  # sines have distinct frequencies, and an odd g
        return
    own = modes.stiffness(lead)
    k = np.arange(1, math.ceil(modes.number_at(4 * own)) + 4)
    ratios = modes.stiffness(k) / own
    for other in k[np.isclose(ratios, 1, SAME, 0) & (k != lead)]:
        raise ValueError(
            f"mode: the frequency of the mode {lead} is double, since the mode {other} has it too. "
            "Choose another mode, or change a coefficient or an end."
        )
    for other in k[np.isclose(ratios, 4, SAME, 0) | np.isclose(ratios, 1 / 4, SAME, 0)]:
        slow, fast = sorted([lead, other])
        rule = modes.quadrature(fast + force.formula.highest_wave, COUPLING_PAIRS)
        waves, curvature = (
            rule.waves(fast),
            force.on(rule).curvature(np.zeros((1, rule.places.size))),
        )
        coupling = rule.weights * curvature * waves[slow - 1] ** 2 * waves[fast - 1]
        if abs(coupling.sum()) > UNCOUPLED * np.abs(coupling).sum():
            raise ValueError(
                f"mode: the mode {slow} has exactly half the frequency of the mode {fast}, and the "
                "term in u² couples them at any amplitude. Change the mass a little."
            )
