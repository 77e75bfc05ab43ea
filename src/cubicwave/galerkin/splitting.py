"""The linear solver: the Jacobian split into a few soft modes and a stiff, well-conditioned rest.

1. Modes whose diagonal entry is large against the potential 3u² are treated as uncoupled from
   each other. Eliminating them leaves a small Schur complement on the near-resonant modes.
2. That complement is diagonalised. Its eigenvalues far from zero have reliable signs, and with the
   large diagonal entries they precondition the stiff part of the Jacobian.
3. The few eigenvectors near zero are relaxed against the true Jacobian, through the transforms.
   The Jacobian restricted to them is then an exact Schur complement, so its signs complete the
   Morse index and it carries all that is singular.

A state close to the last one keeps that one's steps 1 and 2, and starts step 3 from its result.
"""

import math
from bisect import bisect_left

import numpy as np
from scipy.linalg import lapack

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.galerkin import kernels
from cubicwave.galerkin.system import GalerkinSystem, Jacobian

# These are multiples of the strength max 3u², which bounds the coupling between modes.
RESONANT_WIDTH = 2.0
COUPLED_WIDTH = 40.0
SOFT_WIDTH = 0.04
CLOSE = 0.01  # the most that an eigenvalue may have moved under a kept elimination
# Eigenvalues and couplings are stationary in the modes, so they get twice these digits.
RELAXATION_TOLERANCE = 1e-8
MAX_RELAXATIONS = 60


class Elimination:
    """Steps 1 and 2: a preconditioner of the stiff part, and first guesses of the soft modes."""

    def __init__(self, system: GalerkinSystem, jacobian: Jacobian, omega: float) -> None:
        self._potential, self._omega = jacobian.potential, omega
        self.strength = strength = float(np.abs(jacobian.potential).max())
        self._diagonal = diagonal = jacobian.diagonal
        width = max(RESONANT_WIDTH * strength, abs(diagonal[system.basis.fundamental]), 1e-300)
        self._resonant = resonant = kernels.within(diagonal, width)
        if not resonant.size:
            raise SolverError("the state is not finite")
        coupled = kernels.within(diagonal, width * (COUPLED_WIDTH / RESONANT_WIDTH))
        # How far a change of Ω² moves the eigenvalues that matter.
        self._leverage = width * (system.j2 / np.maximum(np.abs(diagonal), width)).max()
        block = jacobian.block(resonant, coupled).T
        lift, inverse_diagonal, negatives = kernels.eliminate(block, diagonal, resonant, coupled)

        values, vectors, failed = lapack.dsyevd(lift.T.dot(block))
        if failed or not math.isfinite(values[0] + values[-1]):
            raise SolverError("the eigenvalues of the resonant modes were not found")
        spectrum = values.tolist()
        first, last = (
            bisect_left(spectrum, -SOFT_WIDTH * strength),
            bisect_left(spectrum, SOFT_WIDTH * strength),
        )
        values[first:last] = math.inf
        self._values, self._vectors = values, vectors
        self.preconditioner = (coupled, lift, (vectors / values).dot(vectors.T), inverse_diagonal)
        self.stiff_negatives = negatives + first
        # Guesses of the soft modes, with room for the drift.
        self.rows = np.zeros((last - first + 1, diagonal.size))
        if last > first:
            self.rows[:-1, coupled] = lift.dot(vectors[:, first:last]).T

    def serves(self, jacobian: Jacobian, omega: float) -> bool:
        room = CLOSE * self.strength - self._leverage * abs(omega**2 - self._omega**2)
        return room > 0 and kernels.largest_difference(jacobian.potential, self._potential) < room

    def horizon(self, diagonal_rates: Floats) -> float:
        """About how long the diagonal may change at these rates until a stiff mode is well soft."""
        rates = diagonal_rates[self._resonant].dot(self._vectors * self._vectors)
        landing = SOFT_WIDTH * self.strength / 2
        return min(
            kernels.time_to_reach(self._values, rates, landing),
            kernels.time_to_reach(self._diagonal, diagonal_rates, landing),
        )


class ResonantSplitting:
    """∂F at one state, in the form that `continuation.problem.Splitting` describes."""

    def __init__(
        self,
        system: GalerkinSystem,
        x: Floats,
        nearby: "ResonantSplitting | None" = None,
        rough: bool = False,
    ) -> None:
        jacobian, forcing = Jacobian(system, x), system.frequency_derivative(x)
        self._system, self._u, self._omega = system, jacobian.u, float(x[-1])
        self._elimination: Elimination
        if nearby and nearby._elimination.serves(jacobian, self._omega):
            self._elimination, rows = nearby._elimination, nearby._rows.copy()
        else:
            self._elimination = Elimination(system, jacobian, self._omega)
            rows = self._elimination.rows
            rows[-1] -= self.solve_stiff(forcing)
        images, sweeps = kernels.relax(
            system.transforms,
            jacobian.linear,
            jacobian.potential,
            self._elimination.preconditioner,
            rows,
            forcing,
            math.inf if rough else RELAXATION_TOLERANCE,
            MAX_RELAXATIONS,
        )
        if sweeps == MAX_RELAXATIONS:
            raise SolverError("the non-resonant modes of the Jacobian did not converge")
        self._rows: Floats = rows
        self.forcing = forcing
        self.drift: Floats = rows[-1]
        self.values, self.modes = _ritz_pairs(rows[:-1], images[:-1])
        self.couplings: Floats = self.modes.dot(images[-1])
        self.softness = SOFT_WIDTH * self._elimination.strength
        self.morse_index = self._elimination.stiff_negatives + bisect_left(
            self.values.tolist(), 0.0
        )

    def solve_stiff(self, vector: Floats) -> Floats:
        return kernels.precondition(self._elimination.preconditioner, vector)

    def outlook(self, direction: Floats) -> tuple[Floats, float]:
        system = self._system
        soft, diagonal = kernels.eigenvalue_rates(
            system.transforms, system.j2, system.sign, self._u, self._omega, direction, self.modes
        )
        return soft, self._elimination.horizon(diagonal)


def _ritz_pairs(basis: Floats, images: Floats) -> tuple[Floats, Floats]:
    if len(basis) == 0:
        return np.empty(0), basis
    values, rotation, failed = lapack.dsygv(basis.dot(images.T), basis.dot(basis.T))
    if failed:
        raise SolverError("the eigenvalues of the soft modes were not found")
    return values, rotation.T.dot(basis)
