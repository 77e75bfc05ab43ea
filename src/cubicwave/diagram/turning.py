"""Solutions along a trunk that may turn back, where estimates from the lowest power of g are blind.

They are solved for beside the trunk's `course`, so no step of the diagram's walk leads to them.
Each draw gives others.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import norm
from cubicwave.continuation.problem import Window
from cubicwave.diagram.search import scattered
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import GalerkinSystem, Jacobian
from cubicwave.model.basis import Basis
from cubicwave.model.onset import STRONGEST, Onset
from cubicwave.model.wave import state_of, wave_at
from cubicwave.solvers.course import between, state_at, turning_course
from cubicwave.solvers.newton import newton
from cubicwave.solvers.trunk import nearest_root, widened

ON_THE_TRUNK = 0.3  # a sample counts if it lies within this part of its norm from its guess
ARM = 0.15, 0.4  # the resonant mode of a sample on an arm lies between these parts of the norm


def turning_trunk(basis: Basis, share: Window, highest: float, draw: int) -> Iterator[Floats]:
    """A solution for each step of the course that meets this share of the range."""
    for first, second in pairwise(turning_course(basis.family, highest)):
        lower, upper = np.clip(sorted([first[-1], second[-1]]), share.lower, share.upper)
        if lower < upper:
            omega = lower + scattered(draw) * (upper - lower)
            yield from _solved_near(basis, between(first, second, -1, omega))


def rival_trunks(basis: Basis, draw: int) -> Iterator[Floats]:
    """A solution on each other family that leaves the origin with the fundamental in the lead."""
    if basis.model.formula.may_turn:
        onset = Onset(basis.family.model, basis.family.truncation)
        for rung in onset.families(onset.amplitude(STRONGEST * scattered(draw)))[1:]:
            yield from _solved_near(basis, state_at(basis.family, rung))


def unforeseen_arms(basis: Basis, share: Window, highest: float, draw: int) -> Iterator[Floats]:
    """A solution on each arm whose foot is in the share, and which has no `Model.foot_estimate`."""
    part = np.interp(scattered(draw), (0, 1), ARM)
    for position, foot in _unforeseen_feet(basis, highest):
        axis = np.eye(1, foot.size, position)[0]
        for size in part * norm(foot[:-1]) * np.array([1, -1] if share.holds(foot) else []):
            with suppress(SolverError):
                yield state_of(newton(wave_at(basis, foot + size * axis), normal=axis))


def _unforeseen_feet(basis: Basis, highest: float) -> Iterator[tuple[int, Floats]]:
    """Each mode and state at which a diagonal entry vanishes, but the first foot of each branch."""
    system, is_foreseen = GalerkinSystem.of(basis), basis.has_branch.copy()
    # The modes (j, j) of a string all resonate at once, and their arms lead into a tangle.
    is_sought = (basis.j > 1) & (
        (basis.k != basis.j * basis.model.lead) | bool(basis.model.bending)
    )
    course = (wave_at(basis.family, x) for x in turning_course(basis.family, highest))
    states = [state_of(widened(u, basis)) for u in course]
    diagonals = (Jacobian(system, x).diagonal for x in states)
    for (first, before), (second, after) in pairwise(zip(states, diagonals, strict=True)):
        for position in np.flatnonzero((before * after < 0) & is_sought).tolist():
            if not is_foreseen[position]:
                part = before[position] / (before[position] - after[position])
                yield position, first + part * (second - first)
            is_foreseen[position] = False


def _solved_near(basis: Basis, guess: Floats) -> Iterator[Floats]:
    """The solution beside a state of `Basis.family`, if there is one."""
    with suppress(SolverError):
        u = nearest_root(wave_at(basis.family, guess))
        if norm(state_of(u) - guess) < ON_THE_TRUNK * norm(guess[:-1]):
            yield state_of(widened(u, basis))
