"""Feet and arms, found on the Galerkin system itself.

A *foot* lies where a mode's diagonal entry in the Jacobian changes its sign. Two arms leave it, on
which that mode sustains itself with either sign. Ω hardly changes along a thin arm, so Newton's
method holds the mode's amplitude there, and frees Ω.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import correct, norm
from cubicwave.continuation.steps import axis_of
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import GalerkinSystem, Jacobian
from cubicwave.model.basis import Basis
from cubicwave.model.wave import state_of, wave_at
from cubicwave.solvers.course import whole_course
from cubicwave.solvers.newton import newton
from cubicwave.solvers.problem import WaveProblem
from cubicwave.solvers.trunk import widened

ON_AN_ARM = 0.15  # a mode with this part of the norm has left its foot
GAP_REACH = 0.6  # Newton's method may move a guess across a gap by this part of the jump


class Foot(NamedTuple):
    position: int  # of its mode
    state: Floats

    def arm(self, basis: Basis, part: float) -> Iterator[Floats]:
        """The solution in which the mode has this part of the foot's norm, with its sign."""
        axis = axis_of(self.state, self.position)
        guess = self.state + part * norm(self.state[:-1]) * axis
        with suppress(SolverError):
            yield state_of(newton(wave_at(basis, guess), normal=axis))


@lru_cache(maxsize=1)
def feet(basis: Basis, highest: float) -> list[Foot]:
    """Those along the trunk's course, which holds the resonant modes at zero, in its order."""
    family, system = basis.family, GalerkinSystem.of(basis)
    # Higher harmonics can decide where a trunk turns. Otherwise they only move the feet a little.
    walked = (
        family
        if basis.model.formula.may_turn
        else Basis.of((1, family.truncation.n_x), family.model)
    )
    waves = (wave_at(walked, x).resized(family.truncation) for x in whole_course(walked, highest))
    states = [state_of(widened(u, basis)) for u in waves]
    # The modes (j, j) of a string all resonate at once, and their arms lead into a tangle.
    is_sought = basis.can_resonate & ~(basis.is_diagonal & (not basis.model.bending))
    diagonals, found = (Jacobian(system, x).diagonal for x in states), []
    for (first, before), (second, after) in pairwise(zip(states, diagonals, strict=True)):
        for position in np.flatnonzero((before * after < 0) & is_sought).tolist():
            # The diagonal is nearly linear in the squares of Ω and of the amplitudes.
            part = before[position] / (before[position] - after[position])
            squares = first**2 + part * (second**2 - first**2)
            found.append(Foot(position, np.sign(first) * np.sqrt(squares)))
    return found


def across_gap(problem: WaveProblem, fold: Floats) -> Iterator[Floats]:
    """The solution on the other curve, if the fold belongs to an imperfect pitchfork.

    The neutral mode's amplitude then solves z³ + μz = δ. Its roots add up to zero, and two of them
    meet at the fold, so the third is −2z.
    """
    with suppress(SolverError):
        split = problem.split(fold)
        if split.values.size == 0:
            return
        neutral = split.modes[np.abs(split.values).argsort()[0]]
        leader = np.abs(neutral).argmax()
        jump = np.append(-3 * fold[leader] / neutral[leader] * neutral, 0)
        x = correct(problem, fold + jump, axis_of(fold), reach=GAP_REACH * norm(jump))
        yield np.append(x[:-1], fold[-1])


def arms_along(basis: Basis, states: Floats) -> list[tuple[int, Floats]]:
    """Each mode and state of a curve at which that mode has just left a foot, or is about to."""
    sizes = np.abs(states[:, :-1])
    is_excited = sizes > ON_AN_ARM * np.linalg.norm(sizes, axis=1, keepdims=True)
    rows, positions = np.nonzero(np.diff(is_excited, axis=0) & basis.can_resonate)
    return list(
        zip(positions.tolist(), states[rows + is_excited[rows + 1, positions]], strict=True)
    )


def other_arm(problem: WaveProblem, position: int, x: Floats) -> Iterator[Floats]:
    """The solution in which this mode has the other sign.

    A curve that passes a gap with no fold leads onto one arm, and shows nothing of the other.
    """
    axis = axis_of(x, position)
    with suppress(SolverError):
        yield correct(problem, x - 2 * x[position] * axis, axis, reach=abs(x[position]))
