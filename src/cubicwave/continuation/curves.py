"""Joining edges into curves, which run straight through every vertex that they meet."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import norm
from cubicwave.continuation.edges import FAILED, Edge, mirror, orientation


class End(NamedTuple):
    """One end of an edge: side 0 is its first point and side −1 its last."""

    edge: int
    side: int

    @property
    def other(self) -> "End":
        return End(self.edge, -1 - self.side)


@dataclass
class Junction:
    """A place where edges end, with the direction in which each one leaves it."""

    x: Floats
    event: str
    headings: dict[End, Floats] = field(default_factory=dict)


class Graph:
    """Edges from any number of walks, connected by where they end."""

    def __init__(self, edges: list[Edge]) -> None:
        self.edges: list[Edge] = []
        self.junctions: list[Junction] = []
        self._junction_of: dict[End, int] = {}
        self.extend(edges)

    def extend(self, edges: list[Edge]) -> None:
        for edge in edges:
            self.edges.append(edge)
            for side in (0, -1):
                self._attach(End(len(self.edges) - 1, side))

    def component_count(self) -> int:
        links = [
            [self._junction_of[End(e, side)] for e in range(len(self.edges))] for side in (0, -1)
        ]
        shape = (len(self.junctions),) * 2
        return int(
            connected_components(coo_array((np.ones(len(self.edges)), links), shape), False)[0]
        )

    def curves(self) -> Iterator[tuple[Edge, bool]]:
        """Each curve and whether it is closed: open ones first, each from its lower end."""
        onward = self._straight_pairs()
        place = {end: self.junctions[number].x[-1] for end, number in self._junction_of.items()}
        used: set[int] = set()
        for start in sorted(place, key=lambda end: (end in onward, place[end])):
            chain, end = [], start
            while end.edge not in used:
                used.add(end.edge)
                edge = self.edges[end.edge]
                chain.append(edge if end.side == 0 else edge.reversed())
                end = onward.get(end.other, start)
            if chain:
                yield _concatenate(chain), start in onward

    def _attach(self, end: End) -> None:
        edge = self.edges[end.edge]
        x, event = edge.states[end.side], edge.events[end.side]
        places = enumerate(self.junctions)
        number = next((n for n, j in places if j.event == event and orientation(j.x, x)), None)
        if number is None or event == FAILED:
            number = len(self.junctions)
            self.junctions.append(Junction(x, event))
        junction = self.junctions[number]
        neighbour = edge.states[(1 if end.side == 0 else -2) % len(edge.states)]
        heading = (neighbour - x) / max(norm(neighbour - x), 1e-300)
        junction.headings[end] = heading if orientation(junction.x, x) > 0 else mirror(heading)
        self._junction_of[end] = number

    def _straight_pairs(self) -> dict[End, End]:
        pairs: dict[End, End] = {}
        for junction in self.junctions:
            free = dict(junction.headings)
            while len(free) > 1:
                end, heading = free.popitem()
                opposite = min((float(heading @ free[other]), other) for other in free)[1]
                del free[opposite]
                pairs |= {end: opposite, opposite: end}
        return pairs


def _concatenate(chain: list[Edge]) -> Edge:
    """One edge, continuous in sign, from edges that meet up to the mirror symmetry."""
    states, indices, events = [chain[0].states], [chain[0].morse_indices], chain[0].events
    for edge in chain[1:]:
        flipped = orientation(states[-1][-1], edge.states[0]) < 0
        states.append(mirror(edge.states[1:]) if flipped else edge.states[1:])
        indices.append(edge.morse_indices[1:])
        events += edge.events[1:]
    failure = "; ".join(edge.failure for edge in chain if edge.failure)
    return Edge(np.concatenate(states), np.concatenate(indices), events, failure)
