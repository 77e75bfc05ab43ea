"""Transforms between a matrix of unknowns of any size and values at the midpoints of a grid."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from cubicwave.arrays import Floats
from cubicwave.model.axes import Axis

FEW_POINTS = 400  # up to so many, a transform is faster as a product with its matrix


class Grid(NamedTuple):
    time: Axis
    space: Axis
    points: tuple[int, int]

    @classmethod
    def exact_for(cls, time: Axis, space: Axis, shape: tuple[int, ...], pairs: int = 2) -> "Grid":
        """For products of so many pairs of waves."""
        times, places = (
            fft.next_fast_len(axis.points(count, pairs), real=True)
            for axis, count in zip((time, space), shape, strict=True)
        )
        return cls(time, space, (times, places))

    def values(self, a: Floats) -> Floats:
        return _sums(_sums(a, self.space, self.points[1]).T, self.time, self.points[0]).T

    def coefficients(self, values: Floats, shape: tuple[int, ...]) -> Floats:
        return _parts(_parts(values.T, self.time, shape[0]).T, self.space, shape[1])


def _sums(a: Floats, axis: Axis, points: int) -> Floats:
    """Of the waves with the coefficients in each row."""
    if points <= FEW_POINTS:
        return a @ _matrix(axis, points)[: a.shape[1]]
    return _fast(fft.idst if axis.is_sine else fft.idct, a * np.sqrt(points / 2), axis, points)


def _parts(values: Floats, axis: Axis, count: int) -> Floats:
    if (points := values.shape[1]) <= FEW_POINTS:
        return values @ _matrix(axis, points)[:count].T * (2 / points)
    whole = _fast(fft.dst if axis.is_sine else fft.dct, values, axis, points)
    return whole[:, :count] * np.sqrt(2 / points)


@cache
def _matrix(axis: Axis, points: int) -> Floats:
    waves = np.eye(points) * np.sqrt(points / 2)
    return _fast(fft.idst if axis.is_sine else fft.idct, waves, axis, points)


def _fast(transform: Callable[..., Floats], rows: Floats, axis: Axis, points: int) -> Floats:
    return transform(rows, 4 if axis.offset == 1 else 2, points, norm="ortho")
