"""Where a formula's code loses digits. It is compared with ball arithmetic where it is noisiest.

Each verdict is a pair: the `lossy` and the `code_suffices` of a `Formula`.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.axes import midpoints
from cubicwave.model.formula import taylor
from cubicwave.model.formula.facts import Formula

Verdict = tuple[tuple[float, ...], bool]

NUDGE = 1 + 3 * np.finfo(float).eps  # the noise is the change when an argument is so much larger
NOISY_PLACES, NOISY_HEIGHTS = 2**15, 64  # it is tried at so many x, and so many u in each step
# The steps lead from a part of the least scale of u to a multiple of the largest.
LOWEST, HIGHEST, STEP, MOST_STEPS = 2.0**-4, 2.0**12, 2 ** (1 / 8), 640
# The errors that the code may have: in g and its three derivatives, and beside u + g.
TOLERANCES, TOLERANCE_IN_EQUATION = np.array([2e-14, 1e-13, 1e-12, 1e-12]), 1e-12
MARGIN = 1.5  # a lossy range is widened by this factor
FACTORIALS = (1, 1, 2, 6, 24)


class Samples(NamedTuple):
    """g and four derivatives, from ball arithmetic, at u = Aφ(x), and at −u unless g is odd."""

    heights: Floats  # the values of A, as far as g is finite
    x: Floats
    u: Floats  # by height and place
    derivatives: Floats  # by order, height and place


def of_polynomial(formula: Formula, degree: int) -> Verdict:
    count, everywhere = degree + 1, (0.0, math.inf)
    x = _tried_places(formula, lambda at, shape: formula.coefficients(at, count)[2:] * shape**3)
    exact = replace(formula, lossy=everywhere).coefficients(x, count)
    weights = formula.outline.shape(x) ** np.arange(count)[:, None]
    errors = np.abs((formula.coefficients(x, count) - exact) * weights).max(axis=1)
    sizes = np.abs(exact * weights).max(axis=1)
    lossy = () if (errors <= TOLERANCES[0] * sizes).all() else everywhere
    return lossy, bool((errors <= TOLERANCE_IN_EQUATION * sizes).all())


def of_function(formula: Formula, samples: Samples) -> Verdict:
    heights, x, u, exact = samples
    errors = np.abs([function(u, x, 1.0) for function in formula.functions] - exact[:-1])
    # The rounding of u itself causes the second term. A wave takes all values up to its height.
    sizes = (np.abs(exact[:-1]) + np.abs(u * exact[1:])).max(axis=2, keepdims=True)
    sizes = np.maximum.accumulate(sizes, axis=1)
    allowed = TOLERANCE_IN_EQUATION * (heights[:, None] + sizes[0])
    at_zero = np.abs(formula.functions[0](0 * x, x, 1.0))
    suffices = bool((errors[0] <= allowed).all() and (at_zero <= allowed[0]).all())

    is_beyond_series = heights >= formula.small_height
    is_lossy = ~(errors <= TOLERANCES[:, None, None] * sizes).all(axis=0)[is_beyond_series]
    if not is_lossy.any():
        return (), suffices
    lossy = np.abs(u)[is_beyond_series][is_lossy]
    lower = 0.0 if is_lossy[0].any() else lossy.min() / MARGIN
    return (lower, math.inf if is_lossy[-1].any() else lossy.max() * MARGIN), suffices


def samples_of(formula: Formula, strongest: float) -> Samples:
    """The x at which g is strongest is among the places, since a weight may be narrow."""
    small, value = formula.small_height, formula.functions[0]
    x = np.union1d(
        _tried_places(formula, lambda at, shape: value(small * shape, at, 1.0)), strongest
    )
    heights, rows = _tried_heights(formula, x), []
    u = np.outer(heights, formula.outline.shape(x))
    if not formula.is_odd:
        x, u = np.tile(x, 2), np.hstack([u, -u])
    for values in u:
        row = [taylor.coefficients(formula.text, *at, 5) for at in zip(values, x, strict=True)]
        if not np.isfinite(row).all():
            break
        rows.append(np.multiply(row, FACTORIALS))
    derivatives = np.reshape(rows, (-1, x.size, 5)).transpose(2, 0, 1)
    return Samples(heights[: len(rows)], x, u[: len(rows)], derivatives)


def _tried_places(formula: Formula, function: Callable[[Floats, Floats], Floats]) -> Floats:
    """Some x, and those at which a function of x and of φ(x) is noisiest, as it is near 0/0."""
    if not formula.has_x:
        return formula.outline.places(1)
    x = formula.outline.places(NOISY_PLACES)
    shape = formula.outline.shape(x)
    noise = np.abs(function(NUDGE * x, shape) - function(x, shape))
    return np.union1d(formula.outline.some_places, np.outer([1, NUDGE], x[noise.argmax(axis=-1)]))


def _tried_heights(formula: Formula, x: Floats) -> Floats:
    """The scales of u are the radius of the series, and where its first term is felt."""
    lower, upper = sorted([formula.small_height, formula.term_heights[formula.power - 2]])
    steps = np.arange(min(math.log(HIGHEST / LOWEST * upper / lower, STEP), MOST_STEPS))
    heights = LOWEST * lower * STEP ** (steps[:, None] + midpoints(NOISY_HEIGHTS, 1))
    u, third = np.multiply.outer(heights, formula.outline.shape(x)), formula.functions[3]
    noise = np.abs(third(NUDGE * u, x, 1.0) - third(u, x, 1.0)).max(axis=2)
    return heights[np.arange(len(heights)), noise.argmax(axis=1)]
