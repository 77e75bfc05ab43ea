"""The Taylor series of g in u at each place, from its values on circles in the complex plane.

For small u a formula such as sin(u) − u cancels most of its digits. The series keeps them.
"""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cubicwave.arrays import Floats

POWERS = 32  # the series has u⁰ to u³¹
CIRCLE = np.exp(2j * np.pi * np.arange(4 * POWERS) / (4 * POWERS))
RADII = 2 ** np.arange(-24, 24.1, 0.5)
# On a circle, a term below this part of the largest counts as zero. The larger values are for
# places at which the formula cancels too many digits for the smaller ones.
NOISES = (1e-14, 1e-13, 1e-11, 1e-8)
# The first term must be this part of the largest, to keep its digits, or else the smaller part.
LEAST_LEADING = (0.1, 1e-8)


class Series(NamedTuple):
    coefficients: Floats  # a row for each power of u, and a column for each place
    radius: Floats  # up to this |u| it equals g to rounding; zero where none was found


def series_of(g: Callable[[Any, Floats, float], Any], x: Floats, least: float = 0.0) -> Series:
    """The series at each place. No circle with a radius below `least` is tried."""
    series = Series(np.zeros((POWERS, x.size)), np.zeros(x.size))
    for limits in itertools.product(NOISES, LEAST_LEADING):
        _fill(series, g, x, RADII[RADII.searchsorted(least) :], *limits)
    return series


def _fill(series: Series, g: Any, x: Floats, radii: Floats, noise: float, least: float) -> None:
    """Where there is no series yet, take the last of the first run of circles that resolve g."""
    coefficients, radius = series
    (places,) = np.nonzero(radius == 0)
    for r in radii:
        if not places.size:
            break
        with np.errstate(all="ignore"):
            values = g(np.outer(r * CIRCLE, np.ones(places.size)), x[places], 1.0)
            terms = np.fft.fft(values, axis=0) / CIRCLE.size
            sizes = np.abs(terms) / np.abs(terms).max(axis=0)
        is_present = ~(sizes <= noise)
        leading = sizes[is_present.argmax(axis=0), np.arange(places.size)]
        resolves = ~is_present[POWERS:].any(axis=0) & (leading >= least)
        kept = np.where(is_present, terms.real, 0)[:POWERS, resolves]
        coefficients[:, places[resolves]] = kept / r ** np.arange(POWERS)[:, None]
        radius[places[resolves]] = r
        places = places[resolves | (radius[places] == 0)]


def horner(u: Floats, table: Floats, is_odd: bool) -> Floats:
    """Σ table[n] u²ⁿ, times u if `is_odd`."""
    total, square = np.zeros(u.shape), u * u
    for row in table[::-1]:
        total *= square
        total += row
    return total * u if is_odd else total
