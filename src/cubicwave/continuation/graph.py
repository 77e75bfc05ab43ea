"""Sketched edges, connected by where they end, and the curves that run straight through them."""

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import norm
from cubicwave.continuation.edges import CROSSING, SEED, TERMINAL, Edge
from cubicwave.continuation.symmetry import Symmetry, place_tolerance

PARALLEL = 0.97  # the cosine between two chords that leave a crossing along one line
TINY = 1e-300  # guards against division by zero


class End(NamedTuple):
    """One end of an edge: side 0 is its first point and side −1 its last."""

    edge: int
    side: int

    @property
    def other(self) -> "End":
        return End(self.edge, -1 - self.side)


class Port(NamedTuple):
    """How an edge leaves a vertex.

    If a symmetry fixes the vertex, the port may also stand for the edge's image under it.
    """

    headings: Floats  # the edge's direction and, in a second row, that of its image if it differs
    morse_index: int
    chord: float
    image: int  # the image of the vertex at which the edge ends

    @property
    def heading(self) -> Floats:
        return self.headings[0]

    def coincides(self, other: "Port") -> bool:
        # Two curves that cross at a small angle differ in their Morse index.
        return self.morse_index == other.morse_index and bool(
            (self.headings @ other.heading).max() > PARALLEL
        )


@dataclass(eq=False)
class Vertex:
    place: Floats
    event: str
    symmetry: Symmetry
    ports: dict[End, Port] = field(default_factory=dict)

    @property
    def headings(self) -> Floats:
        """The directions in which its edges and their images leave it, as rows."""
        return np.concatenate([port.headings for port in self.ports.values()])

    @property
    def degree(self) -> int:
        """How many edges belong here. A crossing with a name of its own has only one curve."""
        if self.event in TERMINAL:
            return 1
        return 4 if self.event == CROSSING else 2

    @property
    def is_regular(self) -> bool:
        return self.event in ("", SEED)

    @property
    def is_whole(self) -> bool:
        """Whether all its edges are there, and none of them twice."""
        ports = list(self.ports.values())
        return len(self.headings) == self.degree and not any(
            port.coincides(other) for number, port in enumerate(ports) for other in ports[:number]
        )

    def port_of(self, edge: Edge, side: int) -> Port:
        inner = 1 if side == 0 else -2
        chord, signs = edge.states[inner] - edge.states[side], self.symmetry.signs
        images = self.symmetry.images_onto(self.place, edge.states[side])
        heading, *others = signs[images] * chord / max(norm(chord), TINY)
        opposite = []
        if self.degree > 1:  # the curve may go on as an image of this edge
            opposite = [other for other in others if other @ heading < 0][:1]
        index = int(edge.morse_indices[[side, inner]].max())
        return Port(np.array([heading, *opposite]), index, norm(chord), images[0])


class Passage(NamedTuple):
    """An edge as part of a curve. `way` is +1 or −1 for its rows forwards or backwards."""

    edge: int
    way: int
    image: int


class Graph:
    def __init__(self, symmetry: Symmetry) -> None:
        self.symmetry = symmetry.of_sketches
        self.edges: list[Edge] = []
        self.vertex_of: dict[End, Vertex] = {}
        self.vertices: list[Vertex] = []  # by parameter
        self._ranges: list[tuple[float, float]] = []

    def add(self, edge: Edge) -> list[Vertex]:
        """Take in a sketched edge, and return the vertices at its two ends."""
        self.edges.append(edge)
        self._ranges.append((float(edge.states[:, -1].min()), float(edge.states[:, -1].max())))
        return [self._attach(End(len(self.edges) - 1, side)) for side in (0, -1)]

    def vertex_at(self, place: Floats) -> Vertex | None:
        """The vertex at this place or at an image of it, unless it is one at which a curve ends.

        Curves that end at the edge of the domain, or in a failure, never meet there.
        """
        slack = place_tolerance(place)
        nearby = self._vertices_between(place[-1] - slack, place[-1] + slack)
        candidates = (vertex for vertex in nearby if vertex.degree > 1)
        return next((v for v in candidates if self.symmetry.images_onto(v.place, place)), None)

    def vertices_on(self, edge: Edge, event: str) -> Iterator[Vertex]:
        """The vertices with this event through which a sketched edge runs."""
        for vertex in self._vertices_between(edge.states[:, -1].min(), edge.states[:, -1].max()):
            if vertex.event == event:
                port, *_ = vertex.ports.values()
                if edge.image_through(vertex.place, port.morse_index, self.symmetry) is not None:
                    yield vertex

    def holds_point(self, place: Floats, morse_index: int) -> bool:
        value = float(place[-1])
        return any(
            edge.image_through(place, morse_index, self.symmetry) is not None
            for edge, (lower, upper) in zip(self.edges, self._ranges, strict=True)
            if lower <= value <= upper
        )

    def routes(self, way: int = 1) -> Iterator[tuple[list[Passage], bool]]:
        """Yield each curve as its passages, and whether it is closed.

        Open curves come first. A finished one starts where the first edge does, or else at the end
        where `way` × parameter is lower.
        """
        onward = self._straight_pairs()

        def rank(end: End) -> tuple[bool, bool, bool, float]:
            vertex = self.vertex_of[end]
            return end in onward, vertex.is_regular, end != End(0, 0), way * _parameter(vertex)

        used: set[int] = set()
        for start in sorted(self.vertex_of, key=rank):
            route, end, image = [], start, 0
            while end.edge not in used:
                used.add(end.edge)
                route.append(Passage(end.edge, 1 if end.side == 0 else -1, image))
                following = onward.get(end.other, start)
                # Images compose by ^, and each is its own inverse.
                image ^= self.image_at(end.other) ^ self.image_at(following)
                end = following
            if route:
                yield route, start in onward

    def image_at(self, end: End) -> int:
        return self.vertex_of[end].ports[end].image

    def _vertices_between(self, lower: float, upper: float) -> list[Vertex]:
        first, last = (bisect_left(self.vertices, end, key=_parameter) for end in (lower, upper))
        return self.vertices[first:last]

    def _attach(self, end: End) -> Vertex:
        edge = self.edges[end.edge]
        place, event = edge.states[end.side], edge.events[end.side]
        vertex = None if event in TERMINAL else self.vertex_at(place)
        if vertex is None:
            vertex = Vertex(place, event, self.symmetry)
            insort(self.vertices, vertex, key=_parameter)
        vertex.ports[end] = vertex.port_of(edge, end.side)
        self.vertex_of[end] = vertex
        return vertex

    def _straight_pairs(self) -> dict[End, End]:
        """For each end of an edge, the end by which its curve goes straight on from the vertex."""
        pairs: dict[End, End] = {}
        for vertex in self.vertices:
            # An edge that would go on as its own image ends its curve.
            free = {end: p.heading for end, p in vertex.ports.items() if len(p.headings) == 1}
            while len(free) > 1:
                end, heading = free.popitem()
                _, opposite = min((float(heading @ free[other]), other) for other in free)
                del free[opposite]
                pairs |= {end: opposite, opposite: end}
        return pairs


def _parameter(vertex: Vertex) -> float:
    return float(vertex.place[-1])


def joined(edges: Sequence[Edge], symmetry: Symmetry, way: int = 1) -> Iterator[tuple[Edge, bool]]:
    """The curves that whole edges make, each continuous in sign, and whether it is closed."""
    graph = Graph(symmetry)
    for edge in edges:
        graph.add(edge.sketched(symmetry))
    for route, closed in graph.routes(way):
        states, indices, events = [], [], []
        for position, (number, order, image) in enumerate(route):
            edge = edges[number]
            # Each edge after the first starts with the point at which the last one ended.
            fresh = slice(0 if position == 0 else 1, None)
            states.append((symmetry.signs[image] * edge.states)[::order][fresh])
            indices.append(edge.morse_indices[::order][fresh])
            events += ["" if event == SEED else event for event in edge.events[::order][fresh]]
        failure = "; ".join(filter(None, (edges[passage.edge].failure for passage in route)))
        yield Edge(np.concatenate(states), np.concatenate(indices), tuple(events), failure), closed
