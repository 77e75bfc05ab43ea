"""The linear solver: the Jacobian split into a few soft modes and a stiff, well-conditioned rest.

1. Modes whose diagonal entry is large against the potential 3u² are treated as uncoupled from
   each other. Eliminating them leaves a small Schur complement on the near-resonant modes.
2. That complement is diagonalised. Its eigenvalues far from zero have reliable signs, and with the
   large diagonal entries they precondition the stiff part of the Jacobian.
3. The few eigenvectors near zero are relaxed against the true Jacobian, through the transforms.
   The Jacobian restricted to them is then an exact Schur complement, so its signs complete the
   Morse index and it carries all that is singular.
"""

import numpy as np
from scipy.linalg import lapack

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.galerkin import kernels
from cubicwave.galerkin.system import GalerkinSystem, Jacobian

# Both are multiples of max 3u², which bounds the coupling between modes.
RESONANT_WIDTH = 2.0
SOFT_WIDTH = 0.04
# Eigenvalues and couplings are stationary in the modes, so they get twice these digits.
RELAXATION_TOLERANCE = 1e-8
MAX_RELAXATIONS = 60


class ResonantSplitting:
    """∂F at one state, in the form that `continuation.problem.Splitting` describes."""

    def __init__(self, system: GalerkinSystem, x: Floats) -> None:
        jacobian = Jacobian(system, x)
        rows = self._eliminate(jacobian)
        images, converged = kernels.relax(
            system.basis,
            jacobian.linear,
            jacobian.potential,
            self._preconditioner,
            rows,
            system.frequency_derivative(x),
            RELAXATION_TOLERANCE,
            MAX_RELAXATIONS,
        )
        if not converged:
            raise SolverError("the non-resonant modes of the Jacobian did not converge")
        modes = rows[:-1]
        self.drift: Floats = rows[-1]
        self.values, rotation = _ritz_pairs(modes.dot(images[:-1].T), modes.dot(modes.T))
        self.modes: Floats = rotation.T.dot(modes)
        self.couplings: Floats = self.modes.dot(images[-1])
        self.morse_index: int = self._stiff_negatives + int(self.values.searchsorted(0.0))

    def solve_stiff(self, vector: Floats) -> Floats:
        return kernels.precondition(*self._preconditioner, vector)

    def _eliminate(self, jacobian: Jacobian) -> Floats:
        """Set up the preconditioner. Return guesses of the soft modes and, last, of the drift."""
        strength = np.abs(jacobian.potential).max()
        distance = np.abs(jacobian.diagonal)
        (resonant,) = (distance <= max(RESONANT_WIDTH * strength, distance[0])).nonzero()
        schur, lift, inverse_diagonal = kernels.eliminate(
            jacobian.spectrum, jacobian.linear, jacobian.diagonal, resonant
        )
        values, vectors, _ = lapack.dsyevd(schur)
        first, last = values.searchsorted((-SOFT_WIDTH * strength, SOFT_WIDTH * strength))
        values[first:last] = np.inf
        self._preconditioner = (lift, (vectors / values).dot(vectors.T), inverse_diagonal)
        self._stiff_negatives = int(np.count_nonzero(inverse_diagonal < 0) + first)

        rows = np.zeros((last - first + 1, distance.size))
        rows[:-1] = vectors[:, first:last].T.dot(lift)
        return rows


def _ritz_pairs(operator: Floats, gram: Floats) -> tuple[Floats, Floats]:
    if operator.size == 0:
        return np.empty(0), operator
    values, vectors, _ = lapack.dsygv(operator, gram)
    return values, vectors
