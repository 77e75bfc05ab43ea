"""Taylor series of g in u, as doubles, from the ball arithmetic of `balls.py`.

A formula such as sin(u) − u cancels most of its digits in places. Its series keeps them.
"""

import math
from contextlib import suppress
from functools import lru_cache

import numpy as np
from flint import arb

from cubicwave.arrays import Floats
from cubicwave.model.formula.balls import Expander, NoSeriesError, is_zero, precision
from cubicwave.model.formula.syntax import checked_tree

POWERS = 32  # a series has u⁰ to u³¹. As many more show how far it holds.
ROUNDING = -53  # log₂ of the part of the largest term below which a term is left out
NARROWEST, WIDEST = -256, 64  # log₂ of the radii, so that powers of u/radius stay in range


@lru_cache(maxsize=10_000)
def expander_of(text: str, x: float) -> Expander:
    """It expands the formula without the linear term that it has at this place."""
    tree = checked_tree(text)
    return Expander(tree, Expander(tree).at_precision(0, x, 2).coefficients[1])


def coefficients(text: str, u: float, x: float, count: int, leading: int = 0) -> Floats:
    """The first Taylor coefficients about u, or NaN if there are none."""
    try:
        found = expander_of(text, x).about(u, x, count, leading)
    except NoSeriesError:
        return np.full(count, np.nan)
    return _scaled(found.coefficients, 1.0)


def values(text: str, u: Floats, x: Floats) -> Floats:
    """g less its linear term, for values of u that have x along their last axis."""
    points = zip(u.flat, np.broadcast_to(x, u.shape).flat, strict=True)
    return np.reshape([coefficients(text, *point, 1) for point in points], u.shape)


def about_zero(text: str, x: float, power: int) -> tuple[Floats, float]:
    """The series in u/radius, and the radius up to which it equals g. Its lowest power is given."""
    try:
        found = expander_of(text, x).about(0, x, 2 * POWERS, power)
    except NoSeriesError:
        return np.full(POWERS, np.nan), 1.0
    # A part may be far too small to show in the sum, and yet grow to rule it further out.
    parts = (part.coeffs()[1 : 2 * POWERS] for part in found.parts)
    radius = 2.0 ** max(min(map(_log_radius, [found.coefficients, *parts])), NARROWEST)
    return _scaled(found.coefficients[:POWERS], radius), radius


@lru_cache(maxsize=100_000)
def about(text: str, u: float, x: float, radius: float) -> Floats:
    """The series about u in steps of this radius, or NaN if it does not hold so far."""
    with suppress(NoSeriesError):
        found = expander_of(text, x).about(u, x, 2 * POWERS).coefficients
        if _log_radius(found) >= min(math.log2(radius), WIDEST):
            return _scaled(found[:POWERS], radius)
    return np.full(POWERS, np.nan)


def _scaled(series: list[arb], radius: float) -> Floats:
    with precision():
        step = arb(radius)
        return np.array([0.0 if is_zero(c) else float(c * step**n) for n, c in enumerate(series)])


def _log_radius(series: list[arb]) -> float:
    """log₂ of the radius within which the first POWERS terms dwarf the later ones."""
    if len(series) <= POWERS:
        return WIDEST
    sizes = np.array([_log_size(c) for c in series])
    (powers,) = np.nonzero(sizes > -np.inf)
    kept, later = powers[powers < POWERS], powers[powers >= POWERS, None]
    if not kept.size:
        return WIDEST
    radii = (sizes[kept] - sizes[later] + ROUNDING) / (later - kept)
    return float(radii.max(axis=1).min(initial=WIDEST))


def _log_size(ball: arb) -> float:
    """log₂|ball|, for a ball that need not be in the range of doubles."""
    if ball.is_zero():
        return -math.inf
    if 0 < (size := abs(float(ball))) < math.inf:
        return math.log2(size)
    mantissa, exponent = ball.mid().man_exp()
    return math.log2(abs(int(mantissa))) + int(exponent) if mantissa else -math.inf
