"""Stretches of a solution curve, as they are recorded, and where they lie."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from cubicwave.arrays import Floats, Integers

# What happens at a point. Regular points have the empty string; a problem may name a crossing.
FOLD = "fold"
CROSSING = "crossing"
SEED = "seed"
BOUNDARY = "boundary"  # of the range of the parameter
FENCE = "fence"
FAILED = "failed"
TERMINAL = (BOUNDARY, FENCE, FAILED)

SAME_PLACE = 1e-8
SKETCH_SIZE = 32  # keeps lengths to within about 35%
# A curve keeps within max_turn / 8 of a chord's length from it, and a sketch may double that.
NEAR_CHORD = 0.15


@dataclass(frozen=True)
class Edge:
    """Points in order along a curve. `failure` says why it ends early, if it does."""

    states: Floats
    morse_indices: Integers
    events: tuple[str, ...]
    failure: str = ""

    @cached_property
    def sketched(self) -> "Edge":
        return replace(self, states=sketch(self.states))

    def passes(self, x: Floats, morse_index: int) -> int:
        """+1 if the edge runs through this regular point, −1 if through its mirror image, or 0."""
        side = self.states[:, -1] - x[-1]
        for row in np.flatnonzero(side[:-1] * side[1:] <= 0):
            # A special point leaves its zero eigenvalue out, so the larger index is the chord's.
            if self.morse_indices[row : row + 2].max() == morse_index:
                chord = self.states[row + 1] - self.states[row]
                for sign, image in ((1, x), (-1, mirror(x))):
                    offset = image - self.states[row]
                    offset -= np.clip(offset @ chord / (chord @ chord or 1.0), 0, 1) * chord
                    if offset @ offset <= NEAR_CHORD**2 * (chord @ chord):
                        return sign
        return 0


def sketch(vectors: Floats) -> Floats:
    """A fixed random projection of states or tangents that keeps the parameter.

    It tells places apart as well as the states do, so a graph of any size fits in memory.
    """
    unknowns = vectors.shape[-1] - 1
    if unknowns <= SKETCH_SIZE:
        return vectors
    return np.concatenate([vectors[..., :-1] @ _projection(unknowns), vectors[..., -1:]], axis=-1)


@cache
def _projection(unknowns: int) -> Floats:
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (unknowns, SKETCH_SIZE))
    return signs / np.sqrt(SKETCH_SIZE)


def mirror(vectors: Floats) -> Floats:
    """The image of states or tangents under the symmetry that negates all but the parameter."""
    image = -vectors
    image[..., -1] = vectors[..., -1]
    return image


def orientation(x: Floats, other: Floats) -> int:
    """+1 if the states coincide, −1 if they are mirror images, and 0 otherwise."""
    tolerance = SAME_PLACE * max(1.0, abs(x[-1]))
    if abs(x[-1] - other[-1]) <= tolerance:
        for sign in (1, -1):
            if np.abs(x[:-1] - sign * other[:-1]).max() <= tolerance:
                return sign
    return 0
