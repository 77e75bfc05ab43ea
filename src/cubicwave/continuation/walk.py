"""The walk over the solution graph: every half-edge of every vertex is followed exactly once.

States that differ only in the sign of the unknowns count as one.
"""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import Point
from cubicwave.continuation.edges import BOUNDARY, Edge, mirror, orientation
from cubicwave.continuation.problem import Problem, StepControl, Window
from cubicwave.continuation.saddles import Saddle
from cubicwave.continuation.tracer import EdgeTracer

# Names a crossing and picks which of its two lines belong to the graph.
Classifier = Callable[[Saddle], tuple[str, Floats]]


@dataclass
class Vertex:
    x: Floats
    event: str
    saddle: Saddle | None
    headings: Floats  # one row a half-edge
    explored: set[int] = field(default_factory=set)


class Walk:
    """Call `advance` until `finished`. The state between calls can be pickled."""

    def __init__(
        self, problem: Problem, control: StepControl, window: Window, classify: Classifier
    ) -> None:
        self.problem, self.control, self.window, self.classify = problem, control, window, classify
        self.edges: list[Edge] = []
        self.rejections: Counter[str] = Counter()
        self._vertices: list[Vertex] = []
        self._queue: deque[tuple[Vertex, int]] = deque()
        self._tracer: EdgeTracer | None = None

    @property
    def finished(self) -> bool:
        return self._tracer is None and not self._queue

    @property
    def steps(self) -> int:
        current = len(self._tracer.record) - 1 if self._tracer else 0
        return current + sum(len(edge.events) - 1 for edge in self.edges)

    def add_point(self, x: Floats, event: str, headings: Floats) -> Vertex:
        """Start from a regular point, roughly in each of these directions."""
        return self._find(x) or self._add(Vertex(x, event, None, headings))

    def add_crossing(self, saddle: Saddle) -> Vertex:
        if known := self._find(saddle.x):
            return known
        event, lines = self.classify(saddle)
        return self._add(Vertex(saddle.x, event, saddle, np.concatenate([lines, -lines])))

    def advance(self) -> None:
        if self._tracer is None:
            self._depart(*self._queue.popleft())
            return
        self._tracer.advance()
        if self._tracer.finished:
            self._arrive(self._tracer)
            self._tracer = None

    def _find(self, x: Floats) -> Vertex | None:
        return next((vertex for vertex in self._vertices if orientation(vertex.x, x)), None)

    def _add(self, vertex: Vertex) -> Vertex:
        self._vertices.append(vertex)
        self._queue.extend((vertex, port) for port in range(len(vertex.headings)))
        return vertex

    def _depart(self, vertex: Vertex, port: int) -> None:
        if port in vertex.explored:
            return
        vertex.explored.add(port)
        heading = vertex.headings[port]
        start = vertex.saddle or Point.at(self.problem, vertex.x, heading)
        self._tracer = EdgeTracer(
            self.problem, self.control, self.window, start, heading, vertex.event
        )

    def _arrive(self, tracer: EdgeTracer) -> None:
        if not tracer.failure:
            x, index, _ = tracer.record[-1]
            if isinstance(tracer.head, Saddle):
                back = tracer.record[-2][0] - x
                vertex = self.add_crossing(tracer.head)
            else:
                back = -tracer.head.tangent
                vertex = self.add_point(x, BOUNDARY, back[None])
            tracer.record[-1] = (x, index, vertex.event)
            back = back if orientation(vertex.x, x) > 0 else mirror(back)
            port = int((vertex.headings @ back).argmax())
            if port in vertex.explored:
                tracer.fail("arrived along a curve that was traced before")
            vertex.explored.add(port)
        self.edges.append(tracer.edge())
        self.rejections += tracer.rejections
