"""Stretches of a solution curve, as they are recorded."""

from dataclasses import dataclass

import numpy as np

from cubicwave.arrays import Floats, Integers

# What happens at a point. Regular points have the empty string; a problem may add its own names.
FOLD = "fold"
CROSSING = "crossing"
BOUNDARY = "boundary"
SEED = "seed"
FAILED = "failed"

SAME_PLACE = 1e-8


@dataclass(frozen=True)
class Edge:
    """Points in order along a curve. `failure` says why it ends early, if it does."""

    states: Floats
    morse_indices: Integers
    events: tuple[str, ...]
    failure: str = ""

    def reversed(self) -> "Edge":
        return Edge(self.states[::-1], self.morse_indices[::-1], self.events[::-1], self.failure)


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
