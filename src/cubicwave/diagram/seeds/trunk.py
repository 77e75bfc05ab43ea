"""Solutions on the trunk, from its own solver and from beside its `course`.

Each draw gives others.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import norm
from cubicwave.continuation.problem import Window
from cubicwave.errors import SolverError
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.onset import STRONGEST, Onset
from cubicwave.model.wave import state_of, wave_at
from cubicwave.solvers.course import TrunkEndError, between, state_at, turning_course
from cubicwave.solvers.trunk import nearest_root, trunk_solution, widened

ON_THE_TRUNK = 0.3  # a sample counts if it lies within this part of its norm from its guess
GOLDEN = (math.sqrt(5) - 1) / 2
TRUNK_SPACING = 0.1  # in ln Ω
SPREAD = 5  # frequencies in a range that is narrower than that


def scattered(number: int) -> float:
    """A term of the golden-ratio sequence, which fills (0, 1) evenly and never repeats."""
    return (number + 1) * GOLDEN % 1


def trunk_states(basis: Basis, omegas: Iterable[float]) -> Iterator[Floats]:
    """What `solve_at_frequency` gives at these frequencies, unless it refuses.

    They must be in order along the trunk.
    """
    for omega in omegas:
        try:
            yield state_of(trunk_solution(basis.truncation, omega, basis.model))
        except TrunkEndError:
            return
        except (SolverError, ValueError):  # a gap, or the other side of the origin
            continue


def trunk_frequencies(model: Model, window: Window, draw: int) -> list[float]:
    """The frequencies in the window on a grid that is even in ln Ω. Each draw shifts the grid."""
    last = max(map(model.progress, (window.lower, window.upper)))
    logs = np.arange(scattered(draw), math.log(last) / TRUNK_SPACING) * TRUNK_SPACING
    omegas = map(model.frequency, np.exp(logs).tolist())
    return [omega for omega in omegas if window.lower < omega < window.upper]


def spread_frequencies(model: Model, window: Window, draw: int) -> list[float]:
    """A few frequencies for a window that the grid misses, on the trunk's side if it has one."""
    lower, upper = window.lower, window.upper
    if lower < model.origin < upper:
        lower, upper = sorted([model.origin, upper if model.sign > 0 else lower])
    parts = (np.arange(SPREAD) + scattered(draw)) / SPREAD
    return sorted((lower + parts * (upper - lower)).tolist(), key=model.progress)


def turning_trunk(basis: Basis, share: Window, highest: float, draw: int) -> Iterator[Floats]:
    """A solution for each step of a course that may turn, if it meets this share of the range."""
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


def _solved_near(basis: Basis, guess: Floats) -> Iterator[Floats]:
    """The solution beside a state of `Basis.family`, if there is one."""
    with suppress(SolverError):
        u = nearest_root(wave_at(basis.family, guess))
        if norm(state_of(u) - guess) < ON_THE_TRUNK * norm(guess[:-1]):
            yield state_of(widened(u, basis))
