"""The walk over the solution graph: every half-edge of every vertex is followed exactly once.

States that are images of each other count as one. All that a walk knows comes from
the edges it was given, so it resumes, or joins other walks, by being given theirs.
"""

from collections import OrderedDict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import Point
from cubicwave.continuation.edges import BOUNDARY, SEED, Edge
from cubicwave.continuation.graph import Graph, Vertex
from cubicwave.continuation.saddles import Saddle, saddle_at
from cubicwave.continuation.steps import axis_of
from cubicwave.continuation.tracer import HOP, EdgeTracer, Stop, Terrain, stillborn
from cubicwave.errors import SolverError


@dataclass
class Unfinished:
    """The data for leaving a vertex that still lacks edges.

    Its state is fetched on demand, since most such vertices are completed by edges that arrive.
    """

    fetch: Callable[[], Floats]
    steps: int  # since the last true vertex, if an edge only paused here
    saddle: Saddle | None = None

    @cached_property
    def x(self) -> Floats:
        return self.fetch()


class Walk:
    """Traces all that is connected to the points and crossings that it is told to visit.

    `keep` is called with each new edge. It returns that edge, to which it may add points or
    an earlier end, and the edge's sketch.
    """

    def __init__(self, terrain: Terrain, keep: Callable[[Edge], tuple[Edge, Edge]]) -> None:
        self.terrain, self.problem, self._keep = terrain, terrain.problem, keep
        self.graph, self.sketch = Graph(self.problem.symmetry), self.problem.symmetry.sketch
        self._unfinished: OrderedDict[Vertex, Unfinished] = OrderedDict()

    def add(self, sketched: Edge, state_at: Callable[[int], Floats]) -> None:
        """Take in an edge by its sketch. `state_at` gives the whole state at its row 0 or −1."""
        start, end = self.graph.add(sketched)
        before = self._unfinished[start].steps if start in self._unfinished else 0
        for vertex, side in ((start, 0), (end, -1)):
            if len(vertex.headings) >= vertex.degree:
                self._unfinished.pop(vertex, None)
                continue
            is_pause = vertex.event == ""  # a long edge was interrupted here, and is resumed first
            steps = before + len(sketched.events) - 1 if is_pause else 0
            self._unfinished.setdefault(vertex, Unfinished(partial(state_at, side), steps))
            if is_pause:
                self._unfinished.move_to_end(vertex, last=False)

    def finish(self) -> None:
        """Follow every half-edge that is still open, and those that this leads to."""
        while self._unfinished:
            vertex, unfinished = next(iter(self._unfinished.items()))
            self._record(self._depart(vertex, unfinished))

    def visit_crossing(self, x: Floats) -> None:
        self.finish()
        if not self.graph.vertex_at(self.sketch(x)):
            saddle = saddle_at(self.problem, x)
            event, lines = self.terrain.classify(saddle)
            self._record(self._tracer().from_crossing(saddle, event, lines[0]))
            self.finish()

    def visit_point(self, x: Floats, way: int = 0) -> bool:
        """Trace the curve through a regular point, and all that joins it. False if it was known.

        With a `way`, the curve starts at the point, and its parameter rises (+1) or falls (−1).
        """
        self.finish()
        if self.holds(x):
            return False
        window, axis = self.terrain.window, axis_of(x)
        way = way or {window.lower: 1, window.upper: -1}.get(x[-1], 0)
        point = Point.at(self.problem, x, (way or 1) * axis)
        event = BOUNDARY if way else SEED
        step = HOP * self.problem.length_scale(x)
        home = [Stop(x, point.split.morse_index)] if event == SEED else []
        self._record(EdgeTracer(self.terrain, home).from_point(point, event, step))
        self.finish()
        return True

    def holds(self, x: Floats) -> bool:
        return self.graph.holds_point(self.sketch(x), self.problem.split(x).morse_index)

    def _record(self, edge: Edge) -> None:
        edge, sketched = self._keep(edge)
        self.add(sketched, edge.states[[0, -1]].__getitem__)

    def _tracer(self, steps_before: int = 0) -> EdgeTracer:
        seeds = [
            Stop(unfinished.x, port.morse_index)
            for vertex, unfinished in self._unfinished.items()
            if vertex.event == SEED
            for port in vertex.ports.values()
        ]
        return EdgeTracer(self.terrain, seeds, steps_before)

    def _depart(self, vertex: Vertex, unfinished: Unfinished) -> Edge:
        """Trace an edge from the vertex, in a direction that none of its edges has taken."""
        x, tracer = unfinished.x, self._tracer(unfinished.steps)
        back, *_ = vertex.ports.values()
        axis = axis_of(x)
        try:
            if vertex.is_regular:
                point = Point.at(self.problem, x, axis)
                if self.sketch(point.tangent) @ back.heading > 0:
                    point = Point.at(self.problem, x, -point.tangent, point.split)
                return tracer.from_point(point, vertex.event, back.chord)
            saddle = unfinished.saddle = unfinished.saddle or saddle_at(self.problem, x)
        except SolverError as reason:
            failure = f"at parameter {x[-1]:.10g}: could not go on, because {reason}"
            return stillborn(Stop(x, back.morse_index, vertex.event), axis, failure)
        _, lines = self.terrain.classify(saddle)
        headings = np.concatenate([lines, -lines])
        sketches = self.sketch(headings)
        cosines = sketches @ vertex.headings.T
        taken = (cosines / np.linalg.norm(sketches, axis=1)[:, None]).argmax(axis=0)
        return tracer.from_crossing(saddle, vertex.event, np.delete(headings, taken, axis=0)[0])


def edges_through(terrain: Terrain, points: Iterable[Floats], way: int = 0) -> list[Edge]:
    """All that is connected to these regular points, for a graph that fits in memory.

    With a `way`, a curve starts at the first point; see `Walk.visit_point`.
    """
    edges: list[Edge] = []

    def keep(edge: Edge) -> tuple[Edge, Edge]:
        edges.append(edge)
        return edge, edge.sketched(terrain.problem.symmetry)

    walk = Walk(terrain, keep)
    for number, x in enumerate(points):
        walk.visit_point(x, 0 if number else way)
    return edges
