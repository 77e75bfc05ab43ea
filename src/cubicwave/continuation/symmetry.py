"""Changes of sign that map solutions to solutions, and sketches of states that respect them."""

import math
from functools import cached_property

import numpy as np

from cubicwave.arrays import Floats, Integers

SAME_PLACE = 1e-8  # relative to the norm of a state
SKETCH_SIZE = 32  # entries for each parity, which keep lengths to within about 35%


def place_tolerance(x: Floats) -> float:
    """The largest difference in any entry at which another state counts as the same as x."""
    return SAME_PLACE * math.sqrt(x.dot(x))


class Symmetry:
    """An *image* is a set of generators, as the bits of an integer. Two are composed by ^.

    Bit n of an unknown's parity says whether the nth generator negates it. The parameter stays.
    """

    def __init__(self, parities: Integers) -> None:
        self._parities, self._kinds = parities, np.unique(parities)
        images = np.arange(2 ** int(parities.max()).bit_length())[:, None]
        # How many of each image's generators negate each entry of a state.
        negations = np.bitwise_count(images & np.append(parities, 0))
        self.signs: Floats = (-1.0) ** negations

    def images_onto(self, x: Floats, other: Floats) -> list[int]:
        """The images that map the state x to the other state."""
        tolerance = place_tolerance(x)
        if abs(x[-1] - other[-1]) > tolerance:
            return []
        return np.flatnonzero(np.abs(self.signs * x - other).max(axis=1) <= tolerance).tolist()

    def sketch(self, vectors: Floats) -> Floats:
        """A fixed random projection of states or tangents that keeps the parameter.

        It tells places apart as well as the states do, so a graph of any size fits in memory.
        """
        if self.of_sketches is self:
            return vectors
        return np.concatenate([vectors[..., :-1] @ self._projection, vectors[..., -1:]], axis=-1)

    @cached_property
    def of_sketches(self) -> "Symmetry":
        """The same symmetry as it acts on sketches. Small states are their own sketches."""
        if self._parities.size <= SKETCH_SIZE * self._kinds.size:
            return self
        return Symmetry(np.repeat(self._kinds, SKETCH_SIZE))

    @cached_property
    def _projection(self) -> Floats:
        """A random matrix that never mixes parities, so that it commutes with the symmetry."""
        alike = self._parities[:, None] == self.of_sketches._parities
        signs = np.random.default_rng(0).choice([-1.0, 1.0], alike.shape)
        return signs * alike / np.sqrt(SKETCH_SIZE)
