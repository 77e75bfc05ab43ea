"""The linear solver: the Jacobian split into a few soft modes and a stiff, well-conditioned rest.

1. Modes whose diagonal entry is large against the potential g′(u) are treated as uncoupled from
   each other. Eliminating them leaves a small Schur complement on the near-resonant modes.
2. That complement is diagonalised. Its eigenvalues far from zero have reliable signs, and with the
   large diagonal entries they precondition the stiff part of the Jacobian.
3. The few eigenvectors near zero are relaxed against the true Jacobian, through the transforms.
   The Jacobian restricted to them is then an exact Schur complement, so its signs complete the
   Morse index and it carries all that is singular. The transforms leave out the high harmonics
   in time, to which the potential does not couple the resonant modes.

A state close to the last one keeps that one's steps 1 and 2, and starts step 3 from its result.
Where most modes are near resonance, step 2 is costly, and the solver of `dense.py` takes over.
"""

import math
from bisect import bisect_left
from typing import Any

from scipy.linalg import lapack

from cubicwave.arrays import Floats
from cubicwave.continuation.problem import Splitting
from cubicwave.errors import SolverError
from cubicwave.galerkin.dense import DenseSplitting, eigenpairs
from cubicwave.galerkin.kernels import elimination, on_grid
from cubicwave.galerkin.sampling import FewHarmonics
from cubicwave.galerkin.system import SOFT_WIDTH, GalerkinSystem, Jacobian

# These are multiples of the strength max |g′(u)|, which bounds the coupling between modes.
RESONANT_WIDTH = 2.0  # a mode with a smaller diagonal entry is in the Schur complement
COUPLED_WIDTH = 40.0  # a mode with a smaller diagonal entry contributes to that complement
CLOSE = 0.01  # the most that an eigenvalue may have moved under a kept elimination
# Eigenvalues and couplings are stationary in the modes, so they get twice these digits.
RELAXATION_TOLERANCE = 1e-8
# The tolerance when a nearby splitting is given. Where a walk needs more accuracy its steps are
# short, so each step goes on relaxing the same modes.
ALONG_A_CURVE = 1e-5
MAX_RELAXATIONS = 60
# A coupling below this part of the strength is left out. It would move an eigenvalue by its square.
FAINT = 1e-6
# The dense solver is the cheaper one from so many resonant modes on, and this part of all modes.
FEWEST_FOR_DENSE, PART_FOR_DENSE = 60, 0.5
HARMONICS_AT_ONCE = 4  # their number is rounded up to a multiple of this, so that grids are shared


def splitting_at(
    system: GalerkinSystem, x: Floats, nearby: Any, rough: bool, needs_all_soft: bool = False
) -> Splitting:
    """By whichever solver is cheaper there. The dense one finds only the few softest modes."""
    jacobian = Jacobian(system, x)
    if isinstance(nearby, ResonantSplitting) and nearby.elimination.serves(jacobian):
        return ResonantSplitting(jacobian, nearby.elimination, nearby, rough)
    diagonal, strength = jacobian.diagonal, jacobian.strength
    resonant = elimination.within(diagonal, RESONANT_WIDTH * strength).size
    if not needs_all_soft and resonant >= max(FEWEST_FOR_DENSE, PART_FOR_DENSE * diagonal.size):
        return DenseSplitting(
            jacobian, nearby if isinstance(nearby, DenseSplitting) else None, rough
        )
    return ResonantSplitting(jacobian, Elimination(jacobian, diagonal, strength), nearby, rough)


class Elimination:
    """Steps 1 and 2: a preconditioner of the stiff part, and first guesses of the soft modes."""

    def __init__(self, jacobian: Jacobian, diagonal: Floats, strength: float) -> None:
        self._grid, self._potential, self._omega = jacobian.grid, jacobian.potential, jacobian.omega
        self.strength, self.softness, system = strength, SOFT_WIDTH * strength, jacobian.system
        width = max(
            RESONANT_WIDTH * strength, abs(diagonal[system.basis.fundamental]), on_grid.TINY
        )
        resonant = elimination.within(diagonal, width)
        if not resonant.size:
            raise SolverError("the state is not finite")
        coupled = elimination.within(diagonal, width * (COUPLED_WIDTH / RESONANT_WIDTH))
        self.harmonics = _harmonics_for(system, jacobian, resonant[-1], FAINT * strength)
        self._leverage = elimination.leverage(diagonal, system.j2, width)
        block = jacobian.block(resonant, coupled).T
        schur, lift, inverse, negatives = elimination.eliminate(block, diagonal, resonant, coupled)

        values, vectors, failed = lapack.dsyevd(schur)
        if failed or not math.isfinite(values[0] + values[-1]):
            raise SolverError("the eigenvalues of the resonant modes were not found")
        self.spectra = (diagonal, resonant, values, vectors.T)
        # The rows are guesses of the soft modes, with room for the drift.
        core, self.rows, resonant_negatives = elimination.separate(
            values, vectors.T, lift, coupled, diagonal.size, self.softness
        )
        self.preconditioner = (coupled, lift, core, inverse)
        self.stiff_negatives = negatives + resonant_negatives

    def serves(self, jacobian: Jacobian) -> bool:
        """Whether the Jacobian has changed so little that this elimination can be kept."""
        if jacobian.grid is not self._grid:
            return False
        room = CLOSE * self.strength - self._leverage * abs(jacobian.omega**2 - self._omega**2)
        return (
            room > 0 and elimination.largest_difference(jacobian.potential, self._potential) < room
        )


def _harmonics_for(
    system: GalerkinSystem, jacobian: Jacobian, last_resonant: int, faint: float
) -> FewHarmonics:
    """The harmonics in time that the potential reaches from the resonant modes."""
    n_tau, n_x = system.truncation
    count = last_resonant // n_x + elimination.rows_in_use(jacobian.moments, faint)
    return jacobian.grid.few(min(n_tau, HARMONICS_AT_ONCE * (count // HARMONICS_AT_ONCE + 1)))


class ResonantSplitting:
    """∂F at one state, in the form that `continuation.problem.Splitting` describes."""

    def __init__(self, jacobian: Jacobian, kept: Elimination, nearby: Any, rough: bool) -> None:
        self._jacobian, self.elimination = jacobian, kept
        self.parameter_slope = parameter_slope = jacobian.parameter_slope
        if kept is getattr(nearby, "elimination", None):
            rows = nearby._rows.copy()
        else:
            rows = kept.rows
            rows[-1] -= self.solve_stiff(parameter_slope)
        if rough:
            tolerance = math.inf  # a single sweep
        elif nearby:
            tolerance = ALONG_A_CURVE
        else:
            tolerance = RELAXATION_TOLERANCE
        harmonics = self.elimination.harmonics
        images, sweeps = on_grid.relax(
            harmonics.transforms,
            jacobian.linear,
            harmonics.resampled(jacobian.potential),
            self.elimination.preconditioner,
            rows,
            parameter_slope,
            tolerance,
            MAX_RELAXATIONS,
        )
        if sweeps == MAX_RELAXATIONS:
            raise SolverError("the non-resonant modes of the Jacobian did not converge")
        self._rows: Floats = rows
        self.drift: Floats = rows[-1]
        self.values, self.modes, self.couplings = _ritz_pairs(*elimination.restrict(rows, images))
        self.softness = self.elimination.softness
        soft_negatives = bisect_left(self.values.tolist(), 0.0)  # the values are in rising order
        self.morse_index = self.elimination.stiff_negatives + soft_negatives

    def solve_stiff(self, vector: Floats) -> Floats:
        return on_grid.precondition(self.elimination.preconditioner, vector)

    def outlook(self, direction: Floats) -> tuple[Floats, float]:
        soft, diagonal = self._jacobian.rates(direction, self.modes, self.elimination.harmonics)
        return soft, elimination.horizon(self.elimination.spectra, diagonal, self.softness / 2)


def _ritz_pairs(modes: Floats, matrix: Floats, couplings: Floats) -> tuple[Floats, Floats, Floats]:
    """Diagonalise J on the soft modes, and rotate the modes and their couplings to match."""
    if len(matrix) < 2:
        return matrix.ravel(), modes, couplings
    values, rotation = eigenpairs(matrix)
    return values, rotation.T.dot(modes), couplings.dot(rotation)
