"""How a formula depends on x, as seen in the shapes g(Aφ, x)."""

from collections.abc import Sequence

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.formula import taylor
from cubicwave.model.formula.facts import Formula, Outline
from cubicwave.model.formula.syntax import FormulaError

PLACES = 512
MOST_WAVES = 2048
ALIKE = 1e-10  # values that differ by this part of the largest are equal
SHIFT = 1e-13  # and so are those that differ as little as when x changes by this
STRIDE = 16  # of `Formula.heights`, so many apart are tried


def symmetries(formula: Formula) -> tuple[bool, bool]:
    """Whether g is unchanged by x → length − x, and whether it is even and 2π-periodic."""
    x, length = formula.outline.places(PLACES), formula.outline.length
    small = formula.small_height
    heights = [small, *(height for height in formula.heights[::STRIDE] if height > small)]
    shape = formula.outline.shape(x)
    usual = _shapes(formula, heights, x, shape)

    def change_at(places: Floats) -> Floats:
        return np.abs(_shapes(formula, heights, places, shape) - usual).max(axis=1)

    allowed = ALIKE * np.abs(usual).max(axis=1) + change_at(x + SHIFT)

    def is_unchanged_at(places: Floats) -> bool:
        return bool((change_at(places) <= allowed)[np.isfinite(allowed)].all())

    is_periodic = formula.outline == Outline() and all(map(is_unchanged_at, (-x, x + 2 * length)))
    return is_unchanged_at(length - x), is_periodic


def highest_wave(formula: Formula) -> int:
    """The highest k in g(Aφ, x), for a small A. It refuses a g that is not smooth in x.

    Unless g suits sines, it is the degree of a polynomial that represents g.
    """
    outline = formula.outline
    x, sign = outline.places(2 * MOST_WAVES), -1
    if not formula.suits_sines:  # these are Chebyshev's nodes
        x, sign = outline.length * np.sin(x * np.pi / 2 / outline.length) ** 2, 1
    shapes = _shapes(formula, [formula.small_height], x, outline.shape(x))
    sizes = np.abs(np.fft.rfft(np.hstack([shapes, sign * shapes[:, ::-1]])))
    is_present = ~(sizes <= ALIKE * sizes.max(axis=1, keepdims=True))
    if is_present[:, MOST_WAVES:].any():
        raise FormulaError(
            f"has a kink or a pole in x that u does not cancel, or needs over {MOST_WAVES} waves. "
            "Such equations are not supported."
        )
    return int(np.nonzero(is_present)[1].max(initial=0))


def _shapes(formula: Formula, heights: Sequence[float], x: Floats, shape: Floats) -> Floats:
    """A row for each power of a polynomial, or else for each A. `shape` has the values of φ."""
    if formula.degree:
        powers = np.arange(formula.degree + 1)[:, None]
        return formula.coefficients(x, powers.size) * shape**powers
    u = np.outer(heights if formula.is_odd else np.outer([1, -1], heights), shape)
    if formula.lossy and (formula.lossy[0] < formula.small_height or not formula.code_suffices):
        return taylor.values(formula.text, u, x)
    return formula.functions[0](u, x, 1.0)
