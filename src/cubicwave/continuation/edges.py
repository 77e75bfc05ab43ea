"""Stretches of a solution curve, as they are recorded, and where they lie."""

from dataclasses import dataclass, replace

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.continuation.symmetry import Symmetry

# What happens at a point. Regular points have the empty string; a problem may name a crossing.
FOLD = "fold"
CROSSING = "crossing"
SEED = "seed"
BOUNDARY = "boundary"  # of the range of the parameter
FENCE = "fence"  # see `tracer.Terrain.fence`
FAILED = "failed"
TERMINAL = (BOUNDARY, FENCE, FAILED)

# A point is on an edge if it is within this part of a chord's length from that chord. The curve
# strays from the chord by at most max_turn / 8 of its length, and a sketch may double that.
NEAR_CHORD = 0.15


@dataclass(frozen=True)
class Edge:
    """Points in order along a curve. `failure` says why it ends early, if it does."""

    states: Floats
    morse_indices: Integers
    events: tuple[str, ...]
    failure: str = ""

    def sketched(self, symmetry: Symmetry) -> "Edge":
        return replace(self, states=symmetry.sketch(self.states))

    def inserted(self, row: int, x: Floats, event: str) -> "Edge":
        """The edge with the point x inserted before that row."""
        index = self.morse_indices[max(0, row - 1) : row + 1].max()
        return Edge(
            np.insert(self.states, row, x, axis=0),
            np.insert(self.morse_indices, row, index),
            (*self.events[:row], event, *self.events[row:]),
            self.failure,
        )

    def image_through(self, x: Floats, morse_index: int, symmetry: Symmetry) -> int | None:
        """The image of this regular point that the edge runs through, if there is one."""
        side = self.states[:, -1] - x[-1]
        for row in np.flatnonzero(side[:-1] * side[1:] <= 0):
            # A special point leaves its zero eigenvalue out, so the larger index is the chord's.
            if self.morse_indices[row : row + 2].max() == morse_index:
                chord = self.states[row + 1] - self.states[row]
                offsets = symmetry.signs * x - self.states[row]
                along = np.clip(offsets @ chord / (chord @ chord or 1.0), 0, 1)
                offsets -= np.outer(along, chord)  # now from the nearest point of the chord
                squares = np.vecdot(offsets, offsets)
                if squares.min() <= NEAR_CHORD**2 * (chord @ chord):
                    return int(squares.argmin())
        return None
