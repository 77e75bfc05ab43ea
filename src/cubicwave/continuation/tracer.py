"""Following one edge of the graph, from a vertex to the next."""

import math
from collections import Counter
from contextlib import suppress

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import Point, correct, norm
from cubicwave.continuation.edges import BOUNDARY, CROSSING, FAILED, FOLD, Edge
from cubicwave.continuation.problem import Problem, StepControl, Window
from cubicwave.continuation.saddles import SAME_MODE, Saddle, SaddleModel, locate_saddle
from cubicwave.continuation.steps import OVERSHOOT, locate_event, locate_parameter, take_step, turn
from cubicwave.errors import SolverError

HOP = 1e-3  # the longest step onto or off a crossing
MIN_STEP = 1e-13
MAX_GROWTH = 2.5
APPROACH = 0.75  # the part of the way to a saddle that one step may cover


class EdgeTracer:
    """Each call of `advance` tries one step. The state between calls can be pickled."""

    def __init__(
        self,
        problem: Problem,
        control: StepControl,
        window: Window,
        start: Point | Saddle,
        heading: Floats,
        event: str,
    ) -> None:
        self.problem, self.control, self.window = problem, control, window
        self.head = start
        self.heading = heading
        self.curvature = np.zeros_like(heading)
        self.step = min(HOP, control.max_step) * problem.length_scale(start.x)
        self.saddle = start if isinstance(start, Saddle) else None
        self.record: list[tuple[Floats, int, str]] = []
        self.finished = False
        self.failure = ""
        self.rejections: Counter[str] = Counter()
        self._move_to(start, event)

    def edge(self) -> Edge:
        states, indices, events = zip(*self.record, strict=True)
        return Edge(np.array(states), np.array(indices), events, self.failure)

    def advance(self) -> None:
        try:
            if isinstance(self.head, Saddle):
                self._leave(self.head)
            else:
                self._follow(self.head)
        except SolverError as reason:
            self.rejections[str(reason)] += 1
            self.step /= 2
            if self.step < MIN_STEP * self.problem.length_scale(self.head.x):
                self.fail(f"stalled, because even for a step of {self.step:.0e} {reason}")
        if not self.finished and len(self.record) > self.control.max_steps:
            self.fail(f"reached the limit of {self.control.max_steps} steps between two vertices")

    def fail(self, reason: str) -> None:
        x, index, _ = self.record[-1]
        self.record[-1] = (x, index, FAILED)
        self.failure = f"at parameter {x[-1]:.10g}: {reason}"
        self.finished = True

    def _leave(self, crossing: Saddle) -> None:
        guess = crossing.x + self.step * self.heading
        x = correct(self.problem, guess, self.heading, reach=self.step / 2)
        point = Point.at(self.problem, x, self.heading)
        if not (crossing.adjoins(point) and self.window.holds(x)):
            raise SolverError("no curve leaves the crossing in this direction")
        self._move_to(point)

    def _follow(self, point: Point) -> None:
        scale = self.problem.length_scale(point.x)
        self.step = min(self.step, self.control.max_step * scale)
        saddle = self._saddle_ahead(point)
        if saddle is not None:
            distance = norm(saddle.x - point.x)
            arriving = saddle.is_crossing and self.window.holds(saddle.x)
            if arriving and distance <= HOP * scale and saddle.adjoins(point):
                self._move_to(saddle, CROSSING)
                self.finished = True
                return
            self.step = min(self.step, APPROACH * distance)
        self.step = min(self.step, _room_before_second_zero(point))
        if self.step < MIN_STEP * scale:
            raise SolverError("an eigenvalue vanishes that belongs to no fold or simple crossing")

        end = take_step(self.problem, point, self.curvature, self.step, self.control.max_turn)
        for stop, event in self._stops_between(point, end):
            self._move_to(stop, event)
        self.finished = event == BOUNDARY
        self.curvature = (end.tangent - point.tangent) / self.step
        self.step *= min(MAX_GROWTH, self.control.max_turn / 2 / max(turn(point, end), 1e-9))

    def _stops_between(self, start: Point, end: Point) -> list[tuple[Point, str]]:
        """What a step adds to the edge: a fold if it has one, then its end or the boundary."""
        stops = [(end, "")]
        if start.rising != end.rising:
            stops.insert(0, (locate_event(self.problem, start, end, lambda p: p.tangent[-1]), FOLD))
        for count, (stop, _) in enumerate(stops):
            if not self.window.holds(stop.x):
                bound = min(max(stop.x[-1], self.window.lower), self.window.upper)
                return [
                    *stops[:count],
                    (locate_parameter(self.problem, start, stop, bound), BOUNDARY),
                ]
            start = stop
        return stops

    def _saddle_ahead(self, point: Point) -> Saddle | None:
        """Look for a saddle where an eigenvalue is about to vanish, unless it is the known one."""
        ahead = np.where(point.zeros > 0, point.zeros, math.inf)
        if ahead.min(initial=math.inf) < 2 * self.step:
            self._search(point, int(ahead.argmin()), reach=4 * ahead.min())
        elif ahead.size and self.step < HOP / 10 * self.problem.length_scale(point.x):
            self._search(point, int(np.abs(point.split.values).argmin()), reach=4 * self.step)
        if self.saddle is None or (self.saddle.x - point.x) @ point.tangent <= 0:
            return None
        return self.saddle

    def _search(self, point: Point, mode: int, reach: float) -> None:
        if self._is_known(point, mode, reach):
            return
        # An ordinary fold has no saddle. The guards of the step remain either way.
        with suppress(SolverError, np.linalg.LinAlgError):
            model = SaddleModel(self.problem, point.x, point.split, mode)
            if model.step @ point.tangent > 0:
                self.saddle = locate_saddle(self.problem, model, reach)

    def _is_known(self, point: Point, mode: int, reach: float) -> bool:
        return (
            self.saddle is not None
            and abs(self.saddle.null_mode @ point.split.modes[mode]) > SAME_MODE
            and norm(self.saddle.x - point.x) < reach
        )

    def _move_to(self, place: Point | Saddle, event: str = "") -> None:
        if isinstance(place, Saddle):
            index = place.morse_index
        else:
            index = place.split.morse_index
            if event == FOLD:  # leave out the eigenvalue whose sign is rounding noise
                index -= int(min(place.split.values, key=abs, default=0) < 0)
        self.head = place
        self.record.append((place.x, index, event))


def _room_before_second_zero(point: Point) -> float:
    """The longest step that passes at most one extrapolated zero of an eigenvalue."""
    first, second = [*sorted(zero for zero in point.zeros if zero > 0), math.inf, math.inf][:2]
    return float(min(OVERSHOOT * first, (first + second) / 2))
