"""The course of the trunk: where it goes as its amplitude grows from zero, round all its turns.

It begins with the `Onset`, and goes on as a walk that holds resonant modes at zero. So its states
lie near the trunk, and are guesses for Newton's method.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import count, pairwise

import numpy as np

from cubicwave.arrays import Floats, Mask
from cubicwave.continuation.steps import locate_fold
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import Jacobian
from cubicwave.model.balance import one_mode
from cubicwave.model.basis import Basis
from cubicwave.model.equation import USUAL_END
from cubicwave.model.measures import height
from cubicwave.model.onset import STRONGEST, Onset, Rung
from cubicwave.model.wave import Wave, state_of, wave_at
from cubicwave.solvers.holding import held_steps
from cubicwave.solvers.problem import WaveProblem

ONSET = np.geomspace(1e-17, STRONGEST, 150)  # its strengths, from where Ω rounds to the origin
# A mode that starts above this part of the fundamental helps to set the frequency. It stays free
# until its part has grown by the factor.
SLIGHT, GROWN = 0.05, 2
AT_REST = 0.05  # the part of a static mode below which the fundamental has died out
LOWEST = 1e-5  # stands for Ω = 0, in units of the origin
FAR_BEYOND = 10  # the trunk is given up at this multiple of the highest frequency of interest
NEIGHBOURS, NEARLY = 8, 0.15  # so many states are tried, within this part of an amplitude
# A walk passes its bound on |u| if, up to this multiple of it or more, the fundamental alone would
# shift Ω² by this part of what is lacking.
REACH, PROMISING = 32, 0.3


class TrunkEndError(SolverError):
    """The trunk does not reach a frequency, and so none beyond it either."""


class TrunkGuide:
    """Holds each mode from when it nears resonance, since the trunk's gaps can be wide."""

    def __init__(self, problem: WaveProblem, start: Floats) -> None:
        self._problem, self.forced = problem, problem.basis.can_resonate
        self._held, shares = np.zeros_like(self.forced), _shares(start)
        self._allowed = np.where(shares > SLIGHT, GROWN * shares, 0)

    def held_at(self, u: Wave) -> Mask:
        if u.omega < LOWEST * u.model.origin:
            raise SolverError("its frequency falls to zero")
        x, basis = state_of(u), self._problem.basis
        shares = _shares(x)
        j, k = basis.mode(shares.argmax())
        if j > 1:
            raise SolverError(f"the mode ({j},{k}) takes the lead near Ω = {u.omega:.8g}")
        if j == 0 and x[basis.fundamental] < AT_REST * np.abs(x[:-1]).max():
            raise SolverError(f"it comes to rest in a static solution near Ω = {u.omega:.8g}")
        is_near = Jacobian(self._problem, x).is_near_resonance
        self._held |= self.forced & is_near & (shares >= self._allowed)
        return self._held


def _shares(x: Floats) -> Floats:
    return np.abs(x[:-1]) / np.abs(x[:-1]).max()


def course(basis: Basis, omega: float, is_bounded: bool = False) -> Iterator[Floats]:
    """The states of a `Basis.family`, up to far above Ω. A SolverError says why they end.

    Unless it ends at a diagram's bound on |u|, it goes on towards Ω while a grid resolves it.
    """
    highest = FAR_BEYOND * max(omega, USUAL_END * basis.model.origin)
    bound = basis.model.formula.largest_height
    for x in _KeptWalk.of(basis):
        yield x
        if x[-1] > highest:
            raise SolverError(f"it rises beyond Ω = {highest:.3g}")
        while bound < np.inf and height(basis.coefficients(x), basis.model) > bound:
            if is_bounded or not _may_reach(basis, omega, x[-1], bound):
                raise SolverError(f"|u| passes its bound, {bound:g}, near Ω = {x[-1]:.8g}")
            bound *= 2


def _may_reach(basis: Basis, omega: float, last: float, bound: float) -> bool:
    """Whether larger amplitudes, whose grids are costly, could lead from the last Ω to this one."""
    model, needed = basis.model, omega**2 - last**2
    amplitudes = np.geomspace(bound, max(REACH * bound, model.formula.heights[-1]))
    with np.errstate(all="ignore"):
        shifts = np.array([one_mode(model).shift(size) for size in amplitudes])
        return omega == math.inf or bool(((shifts - shifts[0]) / needed > PROMISING).any())


def whole_course(basis: Basis, omega: float) -> list[Floats]:
    """The `course` as far as a diagram could follow it."""
    states: list[Floats] = []
    with suppress(SolverError):
        states.extend(course(basis, omega, is_bounded=True))
    return states


def turning_course(basis: Basis, omega: float) -> list[Floats]:
    """The whole course of a trunk that may turn back, and nothing for any other."""
    return whole_course(basis, omega) if basis.model.formula.may_turn else []


def at_frequency(basis: Basis, omega: float) -> Wave:
    """Where the trunk first has this frequency."""
    *_, first, second = _up_to(basis, omega)
    return wave_at(basis, between(first, second, -1, omega))


def turns_between(basis: Basis, one: float, other: float) -> bool:
    """Whether the trunk turns back or ends between where it first has these two frequencies."""
    try:
        shorter, longer = sorted([_up_to(basis, one), _up_to(basis, other)], key=len)
    except TrunkEndError:
        return True
    changes = np.diff([x[-1] for x in longer[len(shorter) - 2 :]])
    return bool(changes.min() < 0 < changes.max())


def _up_to(basis: Basis, omega: float) -> list[Floats]:
    """The course until it has passed this frequency."""
    states: list[Floats] = []
    try:
        for x in course(basis, omega):
            before = states[-1][-1] if states else omega
            states.append(x)
            if before != omega and (before - omega) * (x[-1] - omega) <= 0:
                break
    except SolverError as ending:
        nearest = min(range(len(states)), key=lambda n: abs(states[n][-1] - omega), default=0)
        has_turned = 0 < nearest < len(states) - 1
        turn = f"it turns back at Ω = {states[nearest][-1]:.12g}, and later " if has_turned else ""
        raise TrunkEndError(
            f"The trunk of {basis.truncation} modes does not reach Ω = {omega:.12g}: without its "
            f"resonant modes, {turn}{ending}. Trace the diagram to see exactly where it goes."
        ) from None
    return states


def near_amplitude(basis: Basis, amplitude: float) -> Iterator[Wave]:
    """Where the fundamental first has this amplitude, and then the states that come nearest to it.

    A SolverError says why there are no more.
    """
    entry, seen = basis.fundamental, []
    size, ending = amplitude * basis.norms[entry], ""
    try:
        for first, second in pairwise(course(basis, math.inf)):
            seen.append(second)
            if second[entry] >= size:
                yield wave_at(basis, between(first, second, entry, max(size, first[entry])))
                ending = f"it has a gap near Ω = {second[-1]:.8g}"
                break
    except SolverError as reason:
        ending = str(reason)
    # The modes that were held change the amplitude a little.
    for x in sorted(seen, key=lambda x: abs(x[entry] - size))[:NEIGHBOURS]:
        if abs(x[entry] - size) < NEARLY * size:
            yield wave_at(basis, x)
    raise SolverError(ending)


def between(first: Floats, second: Floats, entry: int, value: float) -> Floats:
    """The state on the line through two others in which this entry has this value."""
    x = first + (value - first[entry]) / (second[entry] - first[entry]) * (second - first)
    x[entry] = value
    return x


def state_at(basis: Basis, rung: Rung) -> Floats:
    omega = math.sqrt(basis.model.origin**2 + rung.shift)
    a = rung.amplitude * rung.shape / basis.model.time_axis.norms(len(rung.shape))
    return state_of(Wave(a, omega, basis.model).resized(basis.truncation))


def _walk(basis: Basis) -> Iterator[Floats]:
    """The states after each step and at each turn. It always ends with a SolverError."""
    onset = [state_at(basis, rung) for rung in Onset(basis.model, basis.truncation).rungs(ONSET)]
    if not onset:
        raise SolverError("the nonlinear term does not change its frequency in so few modes")
    yield from onset
    free, x = WaveProblem.of(basis), onset[-1]
    for problem, start, end in held_steps(free, x, np.append(x[:-1], 0), TrunkGuide(free, x)):
        if start.rising != end.rising:
            with suppress(SolverError):
                yield locate_fold(problem, start, end).x
        yield end.x


class _KeptWalk:
    """A walk that goes only as far as it is asked to, and keeps its states for later callers."""

    def __init__(self, basis: Basis) -> None:
        self._walk, self._ending, self._lock = _walk(basis), "", threading.Lock()
        self._states: list[Floats] = []

    @classmethod
    @lru_cache(maxsize=64)
    def of(cls, basis: Basis) -> "_KeptWalk":
        return cls(basis)

    def __iter__(self) -> Iterator[Floats]:
        for number in count():
            with self._lock:
                if number == len(self._states):
                    self._step()
            yield self._states[number]

    def _step(self) -> None:
        if self._ending:
            raise SolverError(self._ending)
        try:
            self._states.append(next(self._walk))
        except SolverError as reason:
            self._ending = str(reason)
            raise
        except BaseException:  # such as Ctrl-C, after which this walk cannot go on
            self.of.cache_clear()
            raise
