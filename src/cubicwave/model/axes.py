"""The cosines or sines of one direction that a symmetry class keeps, and their quadrature."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cubicwave.arrays import Floats, Integers, Mask

FEW_POINTS = 400  # up to so many, a product with a matrix is faster than a fast transform


@dataclass(frozen=True)
class Numbering:
    """The waves or modes with the numbers first, first + step, …"""

    first: int
    step: int

    def numbers(self, count: int) -> Floats:
        return np.arange(self.first, self.first + self.step * count, self.step, dtype=float)

    def place(self, number: Any) -> Any:
        """The index of the wave with this number."""
        return (number - self.first) // self.step

    def includes(self, number: Any) -> Any:
        return (number - self.first) % self.step == 0

    def holds(self, number: int, count: int) -> bool:
        return self.includes(number) and 0 <= self.place(number) < count


@dataclass(frozen=True)
class Axis(Numbering):
    """The waves cos nθ or sin nθ.

    By symmetry, a product of two of them is determined by its values on [0, π/step].
    """

    is_sine: bool

    def waves(self, angles: Floats, count: int) -> Floats:
        """The values of the first `count` waves at these angles, along a new last axis."""
        return (np.sin if self.is_sine else np.cos)(angles[..., None] * self.numbers(count))

    def derivatives(self, angles: Floats, count: int) -> Floats:
        """For each angle three rows: the waves, and their first and second derivatives."""
        # Each wave is the one before it, turned. A product costs far less than a cosine.
        turns = np.exp(1j * self.step * angles[:, None]).repeat(count, axis=1)
        turns[:, 0] = np.exp(1j * self.first * angles) * (-1j if self.is_sine else 1)
        waves, n = turns.cumprod(axis=1), self.numbers(count)
        return np.stack([waves.real, -n * waves.imag, -(n**2) * waves.real], axis=1)

    def repeats_beyond(self, is_present: Mask) -> Floats:
        """For each row of waves that are present, the angle beyond which |their sum| repeats."""
        numbers = self.numbers(is_present.shape[-1]).astype(int)
        return np.pi / np.gcd.reduce(is_present * numbers, axis=-1).clip(1)

    @lru_cache(maxsize=256)  # noqa: B019  # an axis is three small values
    def norms(self, count: int) -> Floats:
        """A column with each wave's L² norm over that of cos θ: √2 for the constant, or else 1."""
        return np.where(self.numbers(count)[:, None] == 0, np.sqrt(2), 1.0)

    def unknowns(self, coefficients: Floats) -> Floats:
        """The coefficients, which have a row for each wave, times the norms of the waves."""
        return coefficients * self.norms(coefficients.shape[-2])

    @property
    def offset(self) -> int:
        """The shift of the index in the product of two waves.

        The product of the waves of index m and m′ consists of cos((m − m′)·step·θ) and
        cos((m + m′ + offset)·step·θ).
        """
        return 2 * self.first // self.step

    def quadrature(self, count: int, pairs: int, spare: int = 0) -> "Midpoints":
        """A rule with `spare` more points than integrate a product of 2·`pairs` waves exactly."""
        # The waves 1, 2, … reach one step further than the others do.
        points = pairs * count + (1 if self.offset == 2 else 0) + spare
        if points > FEW_POINTS:
            points = _fft().next_fast_len(points, real=True)
        return Midpoints(self, points)


class Midpoints(NamedTuple):
    """The midpoint rule for the waves of an axis. `space.Quadrature` describes its methods."""

    axis: Axis
    points: int

    @property
    def places(self) -> Floats:
        return midpoints(self.points, np.pi / self.axis.step)

    @property
    @lru_cache(maxsize=256)  # noqa: B019  # a rule is two small values
    def weights(self) -> Floats:
        return np.full(self.points, 1 / self.points)

    @lru_cache(maxsize=256)  # noqa: B019
    def waves(self, count: int) -> Floats:
        axis, quarter_turn = self.axis, self.axis.step * self.points
        # The angles are reduced in integers, so that high modes keep their digits.
        angles = np.outer(axis.numbers(count).astype(int), np.arange(1, 2 * self.points, 2))
        one_turn = np.arange(4 * quarter_turn) * (np.pi / (2 * quarter_turn))
        table = (np.sin if axis.is_sine else np.cos)(one_turn)
        return table[angles % table.size] / axis.norms(count)

    @lru_cache(maxsize=256)  # noqa: B019
    def projection(self, count: int) -> Floats:
        return self.waves(count).T.copy() / (self.points / 2)

    def values(self, a: Floats) -> Floats:
        if self.points <= FEW_POINTS:
            return a @ self.waves(a.shape[-1])
        inverse = _fft().idst if self.axis.is_sine else _fft().idct
        return inverse(a * np.sqrt(self.points / 2), self._type, self.points, norm="ortho")

    def unknowns(self, values: Floats, count: int) -> Floats:
        if self.points <= FEW_POINTS:
            return values @ self.projection(count)
        forward = _fft().dst if self.axis.is_sine else _fft().dct
        return forward(values, self._type, norm="ortho")[..., :count] * np.sqrt(2 / self.points)

    @lru_cache(maxsize=64)  # noqa: B019
    def squares(self, count: int) -> Floats:
        # A square that is too fast for the points counts with its mean.
        is_seen = 2 * np.arange(count) + self.axis.offset < self.points
        return np.where(is_seen, 2 * self.waves(count).T ** 2, 1) / self.points

    def cosine_means(self, potential: Floats, count: int) -> Floats:
        """The means against each cosine that a product of two of `count` waves contains."""
        means = _fft().dct(potential) / (2 * self.points)
        cosines = np.arange(2 * count - 1 + self.axis.offset)
        return means.take(cosines, axis=-1, mode="clip") * (cosines < self.points)

    def moments(self, potential: Floats, count: int) -> Floats:
        """For sines: the cosine means, after a mirror image of those that n − n′ can select."""
        means = self.cosine_means(potential, count)
        return np.concatenate([means[..., count - 1 : 0 : -1], means], axis=-1)

    def moments_of(self, count: int) -> Callable[[Floats], Floats]:
        matrix = self.moments(np.eye(self.points), count)
        return lambda potential: potential.dot(matrix)

    def starts(self, count: int) -> tuple[Integers, Integers]:
        n = np.arange(count)
        return count - 1 - n, count - 1 + n + self.axis.offset

    @property
    def _type(self) -> int:
        """That of the discrete sine or cosine transform from the waves to the points."""
        return 4 if self.axis.offset == 1 else 2


TIME_AXES = {"odd": Axis(1, 2, False), "cosine": Axis(0, 1, False), "sine": Axis(1, 1, True)}


def midpoints(count: int, length: float) -> Floats:
    return odd_numbers(count) * (length / (2 * count))


def odd_numbers(count: int) -> Floats:
    return np.arange(1.0, 2 * count, 2)


def alternating_signs(count: int) -> Floats:
    """(−1)^m, which turns sin((2m+1)θ) into cos((2m+1)θ) a quarter period later."""
    return np.resize([1.0, -1.0], count)


def _fft() -> Any:
    from scipy import fft  # slow to load, and a reader of tables never needs it

    return fft
