"""Transforms between the unknowns of a solution and its values at the midpoints of a grid.

The *unknowns* are the coefficients times the norms of their waves. A matrix of them has a row for
each wave in time, and matrices may be stacked. The grid covers only as much of the period and of
the interval as the symmetry of the class requires.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.axes import Axis, midpoints

FEW_POINTS = 400  # up to so many, a product with a matrix is faster than a fast transform

# A transform is first @ matrix @ second. These are plain tuples, which Numba takes thrice as fast
# as named ones.
Transform = tuple[Floats, Floats]
Matrices = tuple[Transform, Transform]
Shape = tuple[int, ...]


class Grid(NamedTuple):
    time: Axis
    space: Axis
    points: tuple[int, int]

    @classmethod
    def exact_for(cls, time: Axis, space: Axis, shape: Shape, pairs: int) -> "Grid":
        """A grid that integrates any product of 2·`pairs` waves of this shape exactly."""
        n_tau, n_x = shape
        points = time.points(n_tau, pairs), space.points(n_x, pairs)
        return cls(time, space, (_convenient(points[0]), _convenient(points[1])))

    @property
    def places(self) -> Floats:
        """The values of x."""
        return midpoints(self.points[1], np.pi / self.space.step)

    def values(self, a: Floats) -> Floats:
        along_tau = _values_of_rows(a.mT, self.time, self.points[0])
        return _values_of_rows(along_tau.mT, self.space, self.points[1])

    def unknowns(self, values: Floats, shape: Shape) -> Floats:
        along_x = _unknowns_of_rows(values, self.space, shape[1])
        return _unknowns_of_rows(along_x.mT, self.time, shape[0]).mT

    def means(self, values: Floats, shape: Shape) -> Floats:
        """The means of a function times each cosine that a product of two waves contains."""
        from scipy import fft  # slow to load, and a reader of tables never needs it

        rows, columns = self._cosine_counts(shape)
        return fft.dctn(values, 2)[:rows, :columns] / (4 * values.size)

    @lru_cache(maxsize=32)  # noqa: B019  # a grid is three small values
    def matrices(self, shape: Shape) -> Matrices:
        """The transforms `values` and `unknowns` as matrices, for compiled code."""
        times, places = self.points
        in_time, in_space = waves(self.time, shape[0], times), waves(self.space, shape[1], places)
        to_unknowns = in_time / (times / 2), _weights(self.space, shape[1], places)
        return (in_time.T.copy(), in_space), to_unknowns

    @lru_cache(maxsize=32)  # noqa: B019
    def mean_matrices(self, shape: Shape) -> Transform:
        """`means` as matrices, which is faster on a small grid."""
        in_time, in_space = map(cosine_weights, self._cosine_counts(shape), self.points)
        return in_time, in_space.T.copy()

    def _cosine_counts(self, shape: Shape) -> tuple[int, int]:
        return self.time.points(shape[0], 2), self.space.points(shape[1], 2)


@lru_cache(maxsize=256)
def waves(axis: Axis, count: int, points: int) -> Floats:
    """The values of the waves at the midpoints, a row for each, divided by the wave's norm."""
    wave = np.sin if axis.is_sine else np.cos
    return _sampled(wave, axis.numbers(count), points, axis.step) / axis.norms(count)[:, None]


@lru_cache(maxsize=256)
def _weights(axis: Axis, count: int, points: int) -> Floats:
    """Column n gives the unknown of the nth wave from the values at the midpoints."""
    return waves(axis, count, points).T.copy() / (points / 2)


def midpoint_waves(axis: Axis, count: int, pairs: int) -> Floats:
    """`waves`, on a grid that is exact for so many pairs of them."""
    return waves(axis, count, axis.points(count, pairs))


@lru_cache(maxsize=64)
def cosine_weights(count: int, points: int) -> Floats:
    """Row p gives the mean of a function against the cosine of p half turns over the grid."""
    return _sampled(np.cos, np.arange(float(count)), points, 1) / points


def _sampled(wave: np.ufunc, numbers: Floats, points: int, step: int) -> Floats:
    """wave(number × midpoint of [0, π/step]), looked up in a table of one turn.

    The angles are reduced in integers, so that high modes keep their digits.
    """
    full_turn = 4 * step * points
    table = wave(np.arange(full_turn) * (np.pi / (2 * step * points)))
    return table[np.outer(numbers.astype(int), np.arange(1, 2 * points, 2)) % full_turn]


def _convenient(points: int) -> int:
    """The number of points, rounded up to a length that the FFT is fast for, if it is used."""
    if points <= FEW_POINTS:
        return points
    from scipy import fft

    return fft.next_fast_len(points, real=True)


def _values_of_rows(a: Floats, axis: Axis, points: int) -> Floats:
    if points <= FEW_POINTS:
        return a @ waves(axis, a.shape[-1], points)
    from scipy import fft

    inverse = fft.idst if axis.is_sine else fft.idct
    return inverse(a * np.sqrt(points / 2), axis.transform_type, points, norm="ortho")


def _unknowns_of_rows(values: Floats, axis: Axis, count: int) -> Floats:
    points = values.shape[-1]
    if points <= FEW_POINTS:
        return values @ _weights(axis, count, points)
    from scipy import fft

    forward = fft.dst if axis.is_sine else fft.dct
    return forward(values, axis.transform_type, norm="ortho")[..., :count] * np.sqrt(2 / points)
