"""Solutions found by Newton's method alone, with no path following."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import correct, norm
from cubicwave.continuation.problem import Window
from cubicwave.continuation.steps import parameter_axis
from cubicwave.diagram.few_modes import Family, families
from cubicwave.diagram.subspaces import Subspace
from cubicwave.diagram.tips import located
from cubicwave.errors import SolverError
from cubicwave.model.axes import alternating_signs
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import state_of
from cubicwave.solvers.problem import WaveProblem
from cubicwave.solvers.trunk import trunk_solution

GOLDEN = (math.sqrt(5) - 1) / 2
TRUNK_SPACING = 0.1  # in ln Ω


def across_gap(problem: WaveProblem, fold: Floats) -> Iterator[Floats]:
    """The solution on the other curve, if the fold belongs to an imperfect pitchfork.

    The neutral mode's amplitude then solves z³ + μz = δ. Its roots add up to zero, and two of them
    meet at the fold, so the third is −2z.
    """
    with suppress(SolverError):
        split = problem.split(fold)
        for neutral in split.modes[np.abs(split.values).argsort()[:1]]:
            leader = np.abs(neutral).argmax()
            jump = np.append(-3 * fold[leader] / neutral[leader] * neutral, 0)
            x = correct(problem, fold + jump, parameter_axis(fold.size), reach=0.6 * norm(jump))
            yield np.append(x[:-1], fold[-1])


def trunk_states(basis: Basis, omegas: Iterable[float]) -> Iterator[Floats]:
    """What `solve_at_frequency` gives at these frequencies, unless it refuses."""
    for omega in omegas:
        with suppress(SolverError):
            yield state_of(trunk_solution(basis.truncation, omega, basis.model))


def trunk_frequencies(model: Model, window: Window, draw: int) -> list[float]:
    """Those in the window of a grid that is even in log Ω. Each draw shifts the grid."""
    last = max(map(model.progress, (window.lower, window.upper)))
    logs = np.arange((draw + 1) * GOLDEN % 1, math.log(last) / TRUNK_SPACING) * TRUNK_SPACING
    omegas = map(model.frequency, np.exp(logs).tolist())
    return [omega for omega in omegas if window.lower < omega < window.upper]


def sample_frequencies(basis: Basis, draw: int) -> list[float]:
    """Frequencies inside evenly spread branches. Each draw has others, and none knows omega_max."""
    branches = [family for family in families(basis) if len(family.modes) == 1]
    count, shift = min(len(branches), 30 + len(branches) // 12), (draw + 1) * GOLDEN % 1
    # Two on the trunk, also if there is no branch.
    omegas = list(map(basis.model.frequency, (1 + shift, 3 * basis.truncation.n_x + draw)))
    for number in range(count):
        branch = branches[int((number + shift) * len(branches) / count)]
        omegas.append(branch.frequency(0.1 + 0.8 * ((number + draw * count + 1) * GOLDEN % 1)))
    return sorted(omegas)


def side_branch_solutions(problem: WaveProblem, window: Window) -> Iterator[Floats]:
    """A solution on each arm with no principal tip whose middle lies in the window.

    Resolved gaps cut an arm into pieces, and join each to an arm with one more mode. So every loop
    holds a whole arm: that of a branch, with its principal tip, or that of a side branch.
    """
    for family in families(problem.basis):
        if family.modes and window.lower <= (middle := family.frequency(0.5)) < window.upper:
            has_tip = len(family.modes) == 1 and located(Subspace(problem.basis, *family.modes[0]))
            yield from () if has_tip else _solutions(problem, family, middle)


def few_mode_solutions(problem: WaveProblem, omega: float) -> list[Floats]:
    """The distinct solutions that Newton's method reaches from all guesses at this frequency."""
    found: list[Floats] = []
    for family in families(problem.basis):
        if family.lower < omega < family.upper:
            for x in _solutions(problem, family, omega):
                if not any(problem.symmetry.images_onto(x, other) for other in found):
                    found.append(x)
    return found


def _solutions(problem: WaveProblem, family: Family, omega: float) -> Iterator[Floats]:
    basis = problem.basis
    positions = [basis.position(*mode) for mode in family.modes]
    for fundamental, *others in family.amplitudes(omega):
        guess = np.append(np.zeros(basis.truncation.size), omega)
        with suppress(SolverError):
            guess[basis.overtones] = fundamental * _fundamental_profile(basis, omega)
            guess[positions] = others
            yield problem.solve_near(guess)


@lru_cache(maxsize=1)
def _fundamental_profile(basis: Basis, omega: float) -> Floats:
    """The trunk's overtones, which are large far from its origin, for a unit amplitude."""
    model, count = basis.model, basis.overtones.size
    line = Truncation(count, 1) if model.focusing else Truncation(1, count)
    profile = trunk_solution(line, omega, model.narrowed).coefficients.ravel()
    signs = alternating_signs(count) if model.focusing and model.time_axis.is_sine else 1
    return signs * profile / model.one_mode_amplitude(omega)
