"""The Morse index, in the whole space, of states that lie in an invariant subspace."""

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.diagram.seeds.subspaces import Subspace
from cubicwave.galerkin.splitting import RESONANT_WIDTH
from cubicwave.galerkin.system import Jacobian
from cubicwave.solvers.problem import WaveProblem

# An eigenvalue within this part of the squared origin from zero, as at a tip, counts as zero.
NEUTRAL = 1e-7
SPLIT_COST = 3.0  # the work of a splitting over the cube of its number of resonant modes


class SubspaceIndex:
    """Counts the negative eigenvalues in whichever of two ways is cheaper.

    For low (j,k) few modes are resonant, and the solver's splitting of the Jacobian is fast. For
    high ones nearly all are, but the Jacobian falls into many tiny blocks.
    """

    def __init__(self, whole: WaveProblem, subspace: Subspace) -> None:
        self._whole, labels = whole, subspace.blocks
        order, sizes = labels.argsort(kind="stable"), np.bincount(labels)
        self._work = float((sizes**3.0).sum())
        # The positions of each block, stacked into one array for every block size.
        self._blocks = [
            order[sizes[labels[order]] == size].reshape(-1, size) for size in set(sizes) - {0}
        ]

    def at(self, x: Floats) -> int:
        jacobian = Jacobian(self._whole, x)
        strength, neutral = jacobian.strength, NEUTRAL * self._whole.origin**2
        if strength == 0:
            return _negatives(jacobian.linear, neutral)
        resonant = np.count_nonzero(np.abs(jacobian.diagonal) < RESONANT_WIDTH * strength)
        if SPLIT_COST * resonant**3 < self._work:
            split = self._whole.split(x)
            uncounted = _negatives(split.values, 0.0) - _negatives(split.values, neutral)
            return split.morse_index - uncounted
        spectra = (np.linalg.eigvalsh(jacobian.blocks(block)) for block in self._blocks)
        return sum(_negatives(values, neutral) for values in spectra)


def _negatives(values: np.ndarray, neutral: float) -> int:
    return int(np.count_nonzero(values < -neutral))
