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
from cubicwave.model.balance import one_mode_amplitude
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import state_of
from cubicwave.solvers.course import TrunkEndError
from cubicwave.solvers.problem import WaveProblem
from cubicwave.solvers.trunk import trunk_solution

GOLDEN = (math.sqrt(5) - 1) / 2
TRUNK_SPACING = 0.1  # in ln Ω
SPREAD = 5  # frequencies in a range that is narrower than that
GAP_REACH = 0.6  # Newton's method may move a guess across a gap by this part of the jump
# The search samples so many branches, and one more for every so many that there are.
BASE_SAMPLES, BRANCHES_PER_SAMPLE = 30, 12
# It keeps away from the ends of a branch: it starts at this part of its range, and spans that part.
SAMPLED_FROM, SAMPLED_SPAN = 0.1, 0.8
FAR_ON_TRUNK = 3  # times the modes in space: the progress of the far sample on the trunk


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
        x = correct(problem, fold + jump, parameter_axis(fold.size), reach=GAP_REACH * norm(jump))
        yield np.append(x[:-1], fold[-1])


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


def sample_frequencies(basis: Basis, draw: int) -> list[float]:
    """Frequencies inside evenly spread branches.

    They differ from draw to draw, and do not depend on omega_max.
    """
    branches = [family for family in families(basis) if len(family.modes) == 1]
    count = min(len(branches), BASE_SAMPLES + len(branches) // BRANCHES_PER_SAMPLE)
    shift = scattered(draw)
    # Two frequencies are for the trunk, so that there are some even if there is no branch.
    near, far = 1 + shift, FAR_ON_TRUNK * basis.truncation.n_x + draw
    omegas = [basis.model.frequency(near), basis.model.frequency(far)]
    for number in range(count):
        branch = branches[int((number + shift) * len(branches) / count)]
        part = SAMPLED_FROM + SAMPLED_SPAN * scattered(number + draw * count)
        omegas.append(branch.frequency(part))
    return sorted(omegas)


def scattered(number: int) -> float:
    """A term of the golden-ratio sequence, which fills (0, 1) evenly and never repeats."""
    return (number + 1) * GOLDEN % 1


def side_branch_solutions(problem: WaveProblem, window: Window) -> Iterator[Floats]:
    """A solution on each arm with no principal tip whose middle lies in the window.

    Resolved gaps cut an arm into pieces, and join each to an arm with one more mode. So every loop
    holds a whole arm: that of a branch, with its principal tip, or that of a side branch.
    """
    for family in families(problem.basis):
        if not family.modes:  # the trunk
            continue
        middle = family.frequency(0.5)
        if window.lower <= middle < window.upper:
            has_tip = len(family.modes) == 1 and located(Subspace(problem.basis, *family.modes[0]))
            if not has_tip:
                yield from _solutions(problem, family, middle)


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
        if (profile := _fundamental_profile(basis, omega)) is None:
            return
        guess = np.zeros(basis.truncation.size)
        guess[basis.overtones] = fundamental * profile
        guess[positions] = others
        with suppress(SolverError):
            yield problem.solve_near(basis.state(guess, omega))


@lru_cache(maxsize=1)
def _fundamental_profile(basis: Basis, omega: float) -> Floats | None:
    """The trunk's overtones, which are large far from its origin, for a unit amplitude."""
    model, n_x = basis.model, basis.truncation.n_x
    if not (alone := one_mode_amplitude(model, omega)) > 0:
        return None
    rows, columns = np.divmod(basis.overtones, n_x)
    line = Truncation(int(rows.max()) + 1, int(columns.max()) + 1)
    with suppress(SolverError):
        return trunk_solution(line, omega, model).coefficients[rows, columns] / alone
    return None
