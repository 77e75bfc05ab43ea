"""Following one edge of the graph, from a vertex to the next."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import TINY_RATE, Point, norm
from cubicwave.continuation.edges import BOUNDARY, FAILED, FENCE, FOLD, SEED, Edge
from cubicwave.continuation.problem import Problem, StepControl, Window
from cubicwave.continuation.saddles import SAME_MODE, Saddle, SaddleModel, locate_saddle
from cubicwave.continuation.steps import (
    OVERSHOOT,
    locate_fold,
    state_at_parameter,
    state_where,
    take_step,
    turn,
)
from cubicwave.errors import SolverError

# These three lengths are multiples of the problem's length scale.
HOP = 1e-3  # the longest step onto or off a crossing
MIN_STEP = 1e-13
SHORT_STEP = HOP / 10  # steps this short suggest a saddle nearby, so one is sought
# The largest factors by which the control of the turn lengthens and shortens a step.
MAX_GROWTH, MAX_SHRINKAGE = 3.5, 4
AIMED_TURN = 0.7  # as a part of the largest that a step may have
# A curvature that grew by some factor is expected to grow by this power of it in the next step,
# provided that the last step turned by more than SLIGHT_TURN radians.
TREND_EXPONENT, SLIGHT_TURN = 0.8, 0.01
# A saddle is sought if an eigenvalue is due to vanish within LOOK_AHEAD steps. The search may go
# SEARCH_REACH times as far as that zero, or as the step if it was started by a short step.
LOOK_AHEAD, SEARCH_REACH = 2, 4
# One step covers at most the part APPROACH of the way to a saddle if an eigenvalue vanishes within
# the part ON_THE_WAY of it. Otherwise it covers WARY_APPROACH: the eigenvalue may be growing, and a
# longer step would then end too near its zero as extrapolated backwards.
APPROACH, WARY_APPROACH, ON_THE_WAY = 0.75, 0.55, 0.9
STUB = 1e-10  # the length of an edge that fails at once, relative to the norm of its state
# A long edge pauses at a regular point, so that memory and the work lost to a crash stay small.
MAX_POINTS = 200
LOOK_EVERY = 10  # points, after which `Terrain.is_astray` is asked


class Stop(NamedTuple):
    """A point as an edge records it."""

    x: Floats
    morse_index: int
    event: str = ""


@dataclass(frozen=True)
class Terrain:
    """All that is the same for every edge of a walk."""

    problem: Problem
    control: StepControl
    window: Window
    # Names a crossing and picks which of its two lines belong to the graph.
    classify: Callable[[Saddle], tuple[str, Floats]]
    # Curves also end where this function of the state turns negative.
    fence: Callable[[Floats], float] | None = None
    # A test that is too costly for every step. An edge that meets it pauses, and can then be cut.
    is_astray: Callable[[Floats], bool] = lambda x: False
    rejections: Counter[str] = field(default_factory=Counter)


class EdgeTracer:
    """Traces one edge. It ends early if it passes through one of the regular points `seeds`."""

    def __init__(self, terrain: Terrain, seeds: Sequence[Stop], steps_before: int = 0) -> None:
        self.terrain, self.problem, self.control = terrain, terrain.problem, terrain.control
        self.seeds, self.steps_before = seeds, steps_before
        self.stops: list[Stop] = []
        self.finished, self.failure = False, ""
        self.saddle: Saddle | None = None
        self.previous: Point | None = None
        self.head: Point | None = None
        self.step = self.curvature = math.inf

    def from_crossing(self, crossing: Saddle, event: str, heading: Floats) -> Edge:
        self.stops.append(Stop(crossing.x, crossing.morse_index, event))
        self.saddle = crossing
        hop = min(HOP, self.control.max_step) * self.problem.length_scale(crossing.x)
        self.step = min(hop, crossing.clearance(heading) / 2)
        return self._run(heading)

    def from_point(self, point: Point, event: str, step: float) -> Edge:
        self.stops.append(Stop(point.x, point.split.morse_index, event))
        self.head, self.step = point, step
        return self._run(point.tangent)

    def _run(self, heading: Floats) -> Edge:
        while not (self.finished or self._should_pause()):
            try:
                if self.head:
                    self._follow(self.head)
                elif self.saddle:
                    self._leave(self.saddle, heading)
            except SolverError as reason:
                self.terrain.rejections[str(reason)] += 1
                self.step /= 2
                if self.step < MIN_STEP * self.problem.length_scale(self.stops[-1].x):
                    self._fail(f"stalled, because even for a step of {self.step:.0e} {reason}")
            if not self.finished and self.steps_before + len(self.stops) > self.control.max_steps:
                self._fail(
                    f"reached the limit of {self.control.max_steps} steps between two vertices"
                )
        if len(self.stops) == 1:
            return stillborn(self.stops[0], heading, self.failure)
        if self.failure:
            self.stops[-1] = self.stops[-1]._replace(event=FAILED)
        return _edge(self.stops, self.failure)

    def _should_pause(self) -> bool:
        count = len(self.stops)
        is_astray = count % LOOK_EVERY == 0 and self.terrain.is_astray(self.stops[-1].x)
        return is_astray or count >= MAX_POINTS

    def _fail(self, reason: str) -> None:
        self.failure, self.finished = f"at parameter {self.stops[-1].x[-1]:.10g}: {reason}", True

    def _leave(self, crossing: Saddle, heading: Floats) -> None:
        guess = crossing.x + self.step * heading
        point = Point.near(self.problem, guess, heading, self.step / 2, crossing.split)
        if not crossing.adjoins(point):
            raise SolverError("no curve leaves the crossing in this direction")
        self._pass([Stop(point.x, point.split.morse_index)])
        self.head, self.step = point, self.step * (MAX_GROWTH - 1)

    def _follow(self, point: Point) -> None:
        scale = self.problem.length_scale(point.x)
        self.step = min(self.step, self.control.max_step * scale, point.horizon)
        if saddle := self._saddle_ahead(point):
            distance = norm(saddle.x - point.x)
            if saddle.is_crossing and distance <= HOP * scale and saddle.adjoins(point):
                self._pass([Stop(saddle.x, saddle.morse_index, self.terrain.classify(saddle)[0])])
                self.finished = True
                return
            self.step = min(self.step, _room_before_saddle(point, saddle, HOP * scale))
        self.step = min(self.step, _room_before_second_zero(point))
        if self.step < MIN_STEP * scale:
            raise SolverError("an eigenvalue vanishes that belongs to no fold or simple crossing")

        end = take_step(self.problem, self.previous, point, self.step, self.control.max_turn)
        stops = [Stop(end.x, end.split.morse_index)]
        if point.rising != end.rising:
            # At the fold one eigenvalue is zero up to rounding, so its index leaves that one out.
            index = min(point.split.morse_index, end.split.morse_index)
            stops.insert(0, Stop(locate_fold(self.problem, point, end).x, index, FOLD))
        self._pass(stops)
        self.previous, self.head = point, end
        self._adapt_step(turn(point, end))

    def _adapt_step(self, turned: float) -> None:
        """Choose the next step for a set turn, expecting a growing curvature to go on growing."""
        curvature = turned / self.step + TINY_RATE
        growth = 1.0
        if turned > SLIGHT_TURN:
            growth = max(1.0, curvature / self.curvature) ** TREND_EXPONENT
        aimed = AIMED_TURN * self.control.max_turn / (curvature * growth)
        self.step = min(MAX_GROWTH * self.step, max(aimed, self.step / MAX_SHRINKAGE))
        self.curvature = curvature

    def _pass(self, stops: list[Stop]) -> None:
        """Record the stops of one step, up to where the edge ends. If this raises, none is kept."""
        for count, (last, stop) in enumerate(zip([self.stops[-1], *stops], stops, strict=False)):
            if ending := self._ending_between(last, stop):
                self.stops += [*stops[:count], ending]
                self.finished = True
                return
        self.stops += stops

    def _ending_between(self, last: Stop, stop: Stop) -> Stop | None:
        window, fence = self.terrain.window, self.terrain.fence
        for seed in self.seeds:
            if (last.x[-1] - seed.x[-1]) * (stop.x[-1] - seed.x[-1]) < 0:
                symmetry = self.problem.symmetry
                image = _edge([last, stop]).image_through(seed.x, seed.morse_index, symmetry)
                if image is not None:
                    return Stop(symmetry.signs[image] * seed.x, seed.morse_index, SEED)
        ending, index = None, max(last.morse_index, stop.morse_index)
        if not window.holds(stop.x):
            bound = min(max(stop.x[-1], window.lower), window.upper)
            x = state_at_parameter(self.problem, last.x, stop.x, bound)
            ending = stop = Stop(x, index, BOUNDARY)
        if fence and fence(stop.x) < 0:
            x = state_where(self.problem, last.x, stop.x, fence) if fence(last.x) > 0 else stop.x
            ending = Stop(x, index, FENCE)
        return ending

    def _saddle_ahead(self, point: Point) -> Saddle | None:
        """Look for a saddle where an eigenvalue is about to vanish, unless it is the known one."""
        ahead = [(zero, mode) for mode, zero in enumerate(point.zeros) if zero > 0]
        zero, mode = min(ahead, default=(math.inf, 0))
        if zero < LOOK_AHEAD * self.step:
            self._search(point, mode, reach=SEARCH_REACH * zero)
        elif point.zeros and self.step < SHORT_STEP * self.problem.length_scale(point.x):
            softest = int(np.abs(point.split.values).argmin())
            self._search(point, softest, reach=SEARCH_REACH * self.step)
        if self.saddle is None or (self.saddle.x - point.x).dot(point.tangent) <= 0:
            return None
        return self.saddle

    def _search(self, point: Point, mode: int, reach: float) -> None:
        if self._is_known(point, mode, reach):
            return
        # An ordinary fold has no saddle. If none is found, `take_step` still guards the step.
        with suppress(SolverError):
            model = SaddleModel(self.problem, point.x, point.split, mode)
            if model.step @ point.tangent > 0:
                self.saddle = locate_saddle(self.problem, model, reach)

    def _is_known(self, point: Point, mode: int, reach: float) -> bool:
        return (
            self.saddle is not None
            and abs(self.saddle.null_mode @ point.split.modes[mode]) > SAME_MODE
            and norm(self.saddle.x - point.x) < max(reach, SEARCH_REACH * abs(point.zeros[mode]))
        )


def stillborn(start: Stop, heading: Floats, failure: str) -> Edge:
    """An edge that fails before its first step. A stub of a chord shows which half-edge it was."""
    stub = STUB * norm(start.x) * heading
    return _edge([start, Stop(start.x + stub, start.morse_index, FAILED)], failure)


def _edge(stops: Sequence[Stop], failure: str = "") -> Edge:
    states, indices, events = zip(*stops, strict=True)
    return Edge(np.array(states), np.array(indices), events, failure)


def _room_before_saddle(point: Point, saddle: Saddle, hop: float) -> float:
    distance = norm(saddle.x - point.x)
    if saddle.is_crossing:
        return max(APPROACH * distance, distance - hop / 2)
    vanishing = any(0 < zero < ON_THE_WAY * distance for zero in point.zeros)
    return (APPROACH if vanishing else WARY_APPROACH) * distance


def _room_before_second_zero(point: Point) -> float:
    """The longest step that passes at most one extrapolated zero of an eigenvalue."""
    ahead = sorted(zero for zero in point.zeros if zero > 0)
    first, second, *_ = [*ahead, math.inf, math.inf]
    return min(OVERSHOOT * first, (first + second) / 2)
