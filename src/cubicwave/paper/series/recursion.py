"""The Poincaré–Lindstedt recursion to any order, inside a square Galerkin truncation.

With u = Σ ε^(2n+1) uₙ and Ω² = 1 + Σ λₙ ε^(2n), order n + 1 of the equation reads

    (k² − j²) uₙ₊₁ = j² Σᵢ λᵢ uₙ₊₁₋ᵢ ∓ (u³)ₙ.

Off the diagonal it gives uₙ₊₁. On the diagonal the left side vanishes, which is a linear system for
λₙ₊₁ and the diagonal of uₙ, whose first entry is zero by the definition of ε.
"""

from dataclasses import dataclass

import numpy as np
from flint import arb, arb_mat, ctx

from cubicwave.errors import SolverError
from cubicwave.paper.series.closed_forms import frequency_coefficients, invert_wave_operator
from cubicwave.paper.series.elliptic import EllipticConstants
from cubicwave.paper.series.precise import (
    Precise,
    PreciseGrid,
    largest,
    midpoints,
    to_array,
    to_matrix,
    zeros,
)

MAX_ITERATIONS = 20
LOST_DIGITS = 5  # Newton's method stops this many digits short of the working precision


@dataclass(frozen=True)
class Series:
    """Entry n of `profiles` multiplies ε^(2n+1), and entry n of `xi` multiplies ε^(2n) in Ω."""

    profiles: list[Precise]
    xi: list[arb]


def lindstedt_series(grid: PreciseGrid, order: int, sign: int) -> Series:
    """Ω through ε^order and u through ε^(order−1)."""
    leading, first_shift, inverse = _leading_order(grid, sign)
    profiles, shifts = [leading], [arb(1), first_shift]
    values = [grid.values(leading)]
    squares = [values[0] * values[0]]
    source = grid.j2 * first_shift * leading - sign * grid.cube(leading)
    for n in range(1, order // 2):
        # The parts of (u²)ₙ, (u³)ₙ and the source that do not involve uₙ.
        square = sum((values[i] * values[n - i] for i in range(1, n)), arb(0) * squares[0])
        cube = sum((squares[i] * values[n - i] for i in range(1, n)), square * values[0])
        inertia = sum((shifts[i] * profiles[n + 1 - i] for i in range(2, n + 1)), zeros(grid.modes))
        known = grid.j2 * inertia - sign * grid.coefficients(cube)

        profile = invert_wave_operator(grid, source)
        resonant = known - 3 * sign * grid.coefficients(squares[0] * grid.values(profile))
        shift, diagonal = _solve_resonant(inverse, resonant.diagonal())
        profile = midpoints(profile + diagonal)

        profiles.append(profile)
        shifts.append(shift)
        values.append(grid.values(profile))
        squares.append(square + 2 * values[0] * values[n])
        source = known + grid.j2 * (first_shift * profile + shift * leading)
        source -= 3 * sign * grid.coefficients(squares[0] * values[n])
    return Series(profiles, _square_root(shifts))


def _leading_order(grid: PreciseGrid, sign: int) -> tuple[Precise, arb, arb_mat]:
    """u₀ and λ₁ of this truncation, by Newton's method from the closed form.

    The inverse of the last Jacobian is returned too: every higher order solves with that matrix.
    """
    leading = zeros(grid.modes)
    np.fill_diagonal(leading, EllipticConstants.compute().leading_order(grid.modes))
    shift = 2 * frequency_coefficients(sign)[0]
    j2 = grid.j2.ravel()
    for _ in range(MAX_ITERATIONS):
        couplings = sign * _resonant_couplings(leading.diagonal())
        matrix = couplings - np.diag(j2) * shift
        matrix[:, 0] = -j2 * leading.diagonal()
        inverse = to_matrix(midpoints(matrix)).inv().mid()
        defect = j2 * shift * leading.diagonal() - couplings @ leading.diagonal() / 3
        if largest(defect) < arb(10) ** (LOST_DIGITS - ctx.dps):
            return leading, shift, inverse
        step, diagonal = _solve_resonant(inverse, defect)
        leading, shift = midpoints(leading + diagonal), (shift + step).mid()
    raise SolverError(f"the leading order did not converge in {grid.modes} modes")


def _resonant_couplings(a: Precise) -> Precise:
    """Multiplication by 3u² among the modes (j, j), for a u that has only these.

    Such a u is (φ(τ−x) − φ(τ+x))/2 with φ = Σ aⱼ cos jθ, so the sums have one dimension.
    """
    exponentials, n = np.concatenate([a[::-1], a]) / 2, np.arange(len(a))
    # Entry p is the coefficient of e^(2ipθ) in φ².
    square = np.convolve(exponentials, exponentials)[2 * len(a) - 1 :]
    waves = square[abs(n[:, None] - n)] + square[n[:, None] + n + 1]
    return 3 * (waves + np.outer(a, a) + np.eye(len(a), dtype=int) * square[0]) / 4


def _solve_resonant(inverse: arb_mat, source: Precise) -> tuple[arb, Precise]:
    """The changes of λ and of the diagonal of u that cancel a resonant source. a(1,1) is kept."""
    shift, *rest = to_array(inverse * to_matrix(source[:, None])).ravel()
    diagonal = zeros(len(source))
    np.fill_diagonal(diagonal, [arb(0), *rest])
    return shift, diagonal


def _square_root(series: list[arb]) -> list[arb]:
    """The square root of a power series that starts with 1."""
    root = [arb(1)]
    for n in range(1, len(series)):
        root.append(((series[n] - sum(root[i] * root[n - i] for i in range(1, n))) / 2).mid())
    return root
