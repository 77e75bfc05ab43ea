"""The Galerkin system as a continuation problem."""

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import correct, norm
from cubicwave.continuation.problem import Splitting
from cubicwave.continuation.steps import axis_of
from cubicwave.continuation.symmetry import Symmetry
from cubicwave.errors import SolverError
from cubicwave.galerkin.splitting import splitting_at
from cubicwave.galerkin.system import GalerkinSystem
from cubicwave.model.balance import one_mode
from cubicwave.model.basis import Basis


@lru_cache(maxsize=16)
def symmetry_of(basis: Basis) -> Symmetry:
    return Symmetry(basis.parities)


class WaveProblem(GalerkinSystem):
    needs_all_soft = True  # the single solvers choose a root for each soft mode, or hold it

    @cached_property
    def symmetry(self) -> Symmetry:
        return symmetry_of(self.basis)

    def split(self, x: Floats, nearby: Any = None, rough: bool = False) -> Splitting:
        return splitting_at(self, x, nearby, rough, self.needs_all_soft)

    def length_scale(self, x: Floats) -> float:
        # Amplitudes grow in proportion to Ω, so steps do too.
        return max(self.origin, x.item(-1))

    def solve_near(self, guess: Floats) -> Floats:
        """Newton's method at the frequency of the guess."""
        x = correct(self, guess, axis_of(guess), reach=norm(guess[:-1]) / 2)
        x[-1] = guess[-1]
        return x

    def one_mode_state(self, amplitude: float) -> Floats:
        """The solution with the fundamental alone, which is close to a small trunk."""
        if not (square := self.origin**2 + one_mode(self.model).shift(abs(amplitude))) > 0:
            raise SolverError(
                f"the fundamental alone does not oscillate at the amplitude {amplitude}"
            )
        shape = np.eye(1, self.truncation.size, self.basis.fundamental)
        return self.basis.state(amplitude * shape, math.sqrt(square))


class WalkProblem(WaveProblem):
    """A walk goes by the Morse index, and so needs only the softest modes."""

    needs_all_soft = False


def eigenvalues_by_mode(split: Splitting, otherwise: Floats | float) -> Floats:
    """An estimate of the size of each mode's eigenvalue.

    If the mode is the largest entry of a soft eigenvector, it is the size of that eigenvalue, but
    at most `otherwise`. For any other mode it is `otherwise`.
    """
    sizes = np.full(split.drift.size, otherwise)
    np.minimum.at(sizes, np.abs(split.modes).argmax(axis=1), np.abs(split.values))
    return sizes
