"""The waves of one direction, time or space, that a symmetry class keeps."""

from typing import Any, NamedTuple

import numpy as np

from cubicwave.arrays import Floats


class Axis(NamedTuple):
    """The waves cos nθ or sin nθ for n = first, first + step, …

    By symmetry, a product of two of them is determined by its values on [0, π/step].
    """

    first: int
    step: int
    is_sine: bool

    def numbers(self, count: int) -> Floats:
        return np.arange(self.first, self.first + self.step * count, self.step, dtype=float)

    def place(self, number: Any) -> Any:
        """The index of the wave with this wave number."""
        return (number - self.first) // self.step

    def includes(self, number: Any) -> Any:
        return (number - self.first) % self.step == 0

    def holds(self, number: int, count: int) -> bool:
        return self.includes(number) and 0 <= self.place(number) < count

    def waves(self, angles: Floats, count: int) -> Floats:
        """The values of the first `count` waves at these angles, along a new last axis."""
        return (np.sin if self.is_sine else np.cos)(angles[..., None] * self.numbers(count))

    def norms(self, count: int) -> Floats:
        """The L² norm of each wave over that of cos θ: √2 for the constant, and otherwise 1."""
        norms = np.ones(count)
        norms[:1] = 1 if self.first else np.sqrt(2)
        return norms

    @property
    def offset(self) -> int:
        """The shift of the index in the product of two waves.

        The product of the waves of index m and m′ consists of cos((m − m′)·step·θ) and
        cos((m + m′ + offset)·step·θ).
        """
        return 2 * self.first // self.step

    @property
    def transform_type(self) -> int:
        """The type of the discrete sine or cosine transform from these waves to the midpoints."""
        return 4 if self.offset == 1 else 2

    def points(self, count: int, pairs: int) -> int:
        """How many midpoints exactly integrate a product of 2·`pairs` of `count` such waves."""
        # The waves 1, 2, … reach one step further than the others do.
        return pairs * count + (1 if self.offset == 2 else 0)


TIME_AXES = {"odd": Axis(1, 2, False), "cosine": Axis(0, 1, False), "sine": Axis(1, 1, True)}
SPACE_AXES = {"odd": Axis(1, 2, True), "all": Axis(1, 1, True), "even": Axis(2, 2, True)}


def midpoints(count: int, length: float = np.pi) -> Floats:
    return odd_numbers(count) * (length / (2 * count))


def odd_numbers(count: int) -> Floats:
    return np.arange(1.0, 2 * count, 2)


def alternating_signs(count: int) -> Floats:
    """(−1)^m, which turns sin((2m+1)θ) into cos((2m+1)θ) a quarter period later."""
    return np.resize([1.0, -1.0], count)
