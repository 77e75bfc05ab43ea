"""The waves of one direction, time or space, that a symmetry class keeps."""

from typing import Any, NamedTuple

import numpy as np

from cubicwave.arrays import Floats


class Axis(NamedTuple):
    """cos nθ or sin nθ for n = first, first + step, … Their products are known on [0, π/step]."""

    first: int
    step: int
    is_sine: bool

    def numbers(self, count: int) -> Floats:
        return self.first + self.step * np.arange(float(count))

    def place(self, number: Any) -> Any:
        return (number - self.first) // self.step

    def holds(self, number: int, count: int) -> bool:
        return (number - self.first) % self.step == 0 and 0 <= self.place(number) < count

    def waves(self, angles: Floats, count: int) -> Floats:
        """Their values, along a new last axis."""
        return (np.sin if self.is_sine else np.cos)(angles[..., None] * self.numbers(count))

    def norms(self, count: int) -> Floats:
        """Relative to that of any oscillating wave. Only the constant has another."""
        return np.where(self.numbers(count) == 0, np.sqrt(2), 1.0)

    @property
    def offset(self) -> int:
        """Waves of the indices m and m′ make the multiples m − m′ and m + m′ + offset of step."""
        return 2 * self.first // self.step

    @property
    def transform_type(self) -> int:
        """That of the discrete sine or cosine transform between these waves and midpoints."""
        return 4 if self.offset == 1 else 2

    def points(self, count: int, pairs: int) -> int:
        """The midpoint rule on so many points is exact for a product of so many pairs of waves."""
        # The waves 1, 2, … reach one step further than the others do.
        return pairs * count + (1 if self.offset == 2 else 0)


TIME_AXES = {"odd": Axis(1, 2, False), "cosine": Axis(0, 1, False), "sine": Axis(1, 1, True)}
SPACE_AXES = {"odd": Axis(1, 2, True), "all": Axis(1, 1, True)}


def odd_numbers(count: int) -> Floats:
    return np.arange(1.0, 2 * count, 2)


def alternating_signs(count: int) -> Floats:
    """(−1)^m, which turns sin((2m+1)θ) into cos((2m+1)θ) a quarter period later."""
    return np.resize([1.0, -1.0], count)
