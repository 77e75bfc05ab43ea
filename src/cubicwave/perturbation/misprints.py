"""The paper's misprinted equations, evaluated as printed and as corrected."""

from collections.abc import Callable, Iterator

import pandas as pd
from flint import arb, ctx

from cubicwave.perturbation.closed_forms import Expansion
from cubicwave.perturbation.elliptic import (
    EllipticConstants,
    elliptic_k,
)
from cubicwave.perturbation.identities import checked_expansion, square_sum


def misprints_table() -> pd.DataFrame:
    """The defect of each misprinted equation, as printed and as corrected."""
    with ctx.workdps(60):
        constants, expansion = checked_expansion(40)
        rows = [
            {
                "label": label,
                "change": change,
                "printed": float(defect(True)),
                "corrected": float(defect(False)),
            }
            for label, change, defect in _misprints(constants, expansion)
        ]
    return pd.DataFrame(rows)


def _misprints(
    constants: EllipticConstants, expansion: Expansion
) -> Iterator[tuple[str, str, Callable[[bool], arb]]]:
    """LaTeX label, correction and defect (as printed, or not), at j = 1 or (j, k) = (1, 3)."""
    k, gamma, f1, xi2 = constants.k, constants.gamma, constants.f(1), expansion.xi2
    squares, grid = square_sum(constants), expansion.grid
    cubic, quintic = grid.cube(expansion.first), expansion.quintic_source()
    # F₁ of the paper: four times the first cosine coefficient of (Σ f cos)³.
    odd = range(-ctx.dps + 1, ctx.dps, 2)
    f = {n: constants.f(abs(n)) for n in odd}
    cosine_cube = sum((f[a] * f[b] * f.get(1 - a - b, 0) for a in odd for b in odd), arb(0))

    def shift(printed: bool) -> arb:
        return (2 * k**2 - 1) / (gamma if printed else gamma**2)

    def third_order(printed: bool) -> arb:
        b = (1 if printed else -1) * expansion.cubic[0, 1] / 8
        return 8 * b + cubic[0, 1]

    def fifth_order(printed: bool) -> arb:
        c = (2 * xi2 * (1 if printed else -1) * expansion.cubic[0, 1] / 8 - 3 * quintic[0, 1]) / 8
        return 8 * c - 2 * xi2 * expansion.third[0, 1] + 3 * quintic[0, 1]

    def appendix(printed: bool) -> arb:
        return (2 * k**2 - 1) * (elliptic_k(k) / (2 * arb.pi())) ** (
            1 if printed else 2
        ) + 3 * squares

    squared = "(2k²−1)/γ becomes (2k²−1)/γ²"
    yield "eq:23.02.15_0000", "b = B/(k²−j²) becomes −B/(k²−j²)", third_order
    yield "eq:24.05.09_03", "the first term of c changes sign", fifth_order
    yield "eq:23.02.24_08", squared, lambda p: cosine_cube - (2 * shift(p) + arb(1) / 8) * f1
    yield (
        "eq:23.02.24_09",
        squared,
        lambda p: f1 * (2 * xi2 - (2 * shift(p) + arb(1) / 8 + 6 * squares) / 16),
    )
    yield "eq:23.02.24_11", squared, lambda p: shift(p) + 3 * squares
    yield "eq:04.06.24_1", "K/(2π) becomes K²/(4π²)", appendix
    yield (
        "eq:23.02.15_09",
        "the first term changes sign",
        lambda p: (1 if p else -1) * 2 * xi2 * f1 + cubic[0, 0],
    )
