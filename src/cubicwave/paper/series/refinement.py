"""The Galerkin solution at a given ε, to the precision in force.

Only the residual is evaluated in high precision. Each correction comes from a double-precision LU
and gains about a dozen digits.

The Newton loop is not that of `solvers.newton`, because its residual is in arbitrary precision.
"""

from dataclasses import dataclass

import numpy as np
from flint import arb, ctx
from scipy.linalg import lu_factor, lu_solve

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import GalerkinSystem, Jacobian
from cubicwave.model.axes import alternating_signs
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation
from cubicwave.paper.series.closed_forms import Expansion
from cubicwave.paper.series.precise import Precise, largest, midpoints

# The Jacobian is factorised again when a correction exceeds this fraction of the one before.
SLOWEST_GAIN = 1e-4
LOST_DIGITS = 8  # the iteration stops this many digits short of the working precision
SPARE_ITERATIONS = 20  # allowed beyond one iteration for every three digits


@dataclass(frozen=True)
class PreciseSolution:
    """Coefficients of sin(jτ) sin(kx)."""

    coefficients: Precise
    omega: arb


def in_cosines(coefficients: Precise) -> Floats:
    """Double-precision coefficients of cos(jτ) sin(kx), a quarter period later."""
    return alternating_signs(len(coefficients))[:, None] * coefficients.astype(float)


def solve_small(expansion: Expansion, epsilon: arb) -> PreciseSolution:
    """Solve for Ω and all coefficients but a(1,1) = εf₁, starting from the leading order alone."""
    grid, sign = expansion.grid, expansion.sign
    a = epsilon * expansion.first
    detuning = 2 * expansion.xi2 * epsilon**2  # Ω² − 1
    # Resonant rows are smaller than the others by ε², and so lose that many digits.
    tolerance = arb(10) ** (LOST_DIGITS - ctx.dps) / min(epsilon, arb(1)) ** 2
    solver = _CorrectionSolver(a, detuning, sign)
    last_error = arb(10) ** 10  # large, since there is no earlier correction to compare with
    for _ in range(SPARE_ITERATIONS + ctx.dps // 3):
        f = (grid.k2 - grid.j2 - detuning * grid.j2) * a + sign * grid.cube(a)
        correction = solver.solve(f)
        # a(1,1) is fixed, so its entry carries the correction of Ω² − 1 instead.
        detuning_step = correction[0, 0]
        correction[0, 0] = arb(0)
        a, detuning = midpoints(a - correction), (detuning - detuning_step).mid()
        error = (largest(correction) / epsilon + abs(detuning_step / detuning)).mid()
        if error < tolerance:
            return PreciseSolution(a, (1 + detuning).sqrt().mid())
        if error > SLOWEST_GAIN * last_error:
            solver = _CorrectionSolver(a, detuning, sign)
        last_error = error
    raise SolverError(
        f"The solution at ε = {float(epsilon):g} in {grid.modes} modes stopped converging, with "
        f"corrections of {float(error):.0e}. Choose a smaller ε."
    )


class _CorrectionSolver:
    """Solves with the Jacobian in which Ω² − 1 replaces a(1,1) as the first unknown."""

    def __init__(self, a: Precise, detuning: arb, sign: int) -> None:
        system = GalerkinSystem(Truncation.of(len(a)), Model(focusing=sign < 0))
        x = np.append(in_cosines(a), 1.0)
        # A double would lose the digits of Ω − 1, so its term is added to the Jacobian at Ω = 1.
        matrix = Jacobian(system, x).dense()
        matrix[np.diag_indices_from(matrix)] -= float(detuning) * system.j2
        matrix[:, 0] = -system.j2 * x[:-1]
        self._row_scales = np.abs(matrix[:, 1:]).max(axis=1, initial=abs(float(detuning)))
        self._factors = lu_factor(matrix / self._row_scales[:, None], overwrite_a=True)

    def solve(self, f: Precise) -> Precise:
        size = largest(f) + arb(10) ** (-3 * ctx.dps)  # keeps the doubles from underflowing
        step = lu_solve(self._factors, in_cosines(f / size).ravel() / self._row_scales)
        return (alternating_signs(len(f))[:, None] * step.reshape(f.shape)).astype(object) * size
