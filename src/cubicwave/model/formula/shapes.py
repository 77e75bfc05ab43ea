"""How a formula depends on x, as seen in the shapes g(Aφ, x)."""

from collections.abc import Sequence

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.formula import taylor
from cubicwave.model.formula.facts import Formula
from cubicwave.model.formula.syntax import FormulaError

PLACES = 512
MOST_WAVES = 2048
ALIKE = 1e-10  # values that differ by this part of the largest are equal
SHIFT = 1e-13  # and so are those that differ as little as when x changes by this
STRIDE = 16  # of `Formula.heights`, so many apart are tried


def is_symmetric(formula: Formula) -> bool:
    """Whether g is unchanged by x → length − x. It refuses a g that is not even and periodic."""
    x, length = formula.outline.places(PLACES), formula.outline.length
    small = formula.small_height
    heights = [small, *(height for height in formula.heights[::STRIDE] if height > small)]
    usual = _shapes(formula, heights, x)

    def change_at(places: Floats) -> Floats:
        return np.abs(_shapes(formula, heights, places) - usual).max(axis=1)

    allowed = ALIKE * np.abs(usual).max(axis=1) + change_at(x + SHIFT)

    def is_unchanged_at(places: Floats) -> bool:
        return bool((change_at(places) <= allowed)[np.isfinite(allowed)].all())

    if not (is_unchanged_at(-x) and is_unchanged_at(x + 2 * length)):
        raise FormulaError(
            "is not even and 2π-periodic in x, so that the coefficients of its solutions would "
            "fall only slowly. Such equations are not supported."
        )
    return is_unchanged_at(length - x)


def highest_wave(formula: Formula) -> int:
    """The highest k in g(Aφ, x), for a small A. It refuses a g that is not smooth in x."""
    shapes = _shapes(formula, [formula.small_height], formula.outline.places(2 * MOST_WAVES))
    sizes = np.abs(np.fft.rfft(np.hstack([shapes, -shapes[:, ::-1]])))
    is_present = ~(sizes <= ALIKE * sizes.max(axis=1, keepdims=True))
    if is_present[:, MOST_WAVES:].any():
        raise FormulaError(
            f"has a kink or a pole in x that u does not cancel, or needs over {MOST_WAVES} waves "
            "sin kx. Such equations are not supported."
        )
    return int(np.nonzero(is_present)[1].max(initial=0))


def _shapes(formula: Formula, heights: Sequence[float], x: Floats) -> Floats:
    """A row for each power of a polynomial, or else for each A. φ is taken at its own places."""
    shape = formula.outline.shape(formula.outline.places(x.size))
    if formula.degree:
        powers = np.arange(formula.degree + 1)[:, None]
        return formula.coefficients(x, powers.size) * shape**powers
    u = np.outer(heights, shape)
    if formula.lossy and (formula.lossy[0] < formula.small_height or not formula.code_suffices):
        return taylor.values(formula.text, u, x)
    return formula.functions[0](u, x, 1.0)
