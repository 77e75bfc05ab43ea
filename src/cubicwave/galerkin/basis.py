"""Transforms between the unknowns and the quadrature grid, on which u³ has no aliasing."""

from functools import lru_cache

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.axes import Axis

# u = first @ a @ second, and a = third @ u @ fourth. Numba takes a named tuple thrice as slowly.
Transforms = tuple[Floats, Floats, Floats, Floats]


def odd_numbers(count: int) -> Floats:
    return np.arange(1.0, 2 * count, 2)


def alternating_signs(count: int) -> Floats:
    """(−1)^m, which turns sin((2m+1)θ) into cos((2m+1)θ) a quarter period later."""
    return np.resize([1.0, -1.0], count)


def _angles(numbers: Floats, points: int, step: int) -> Floats:
    """number × midpoint of [0, π/step], reduced exactly so that high modes keep their digits."""
    return (
        np.outer(numbers, odd_numbers(points)) % (4 * step * points) * (np.pi / (2 * step * points))
    )


@lru_cache(maxsize=64)
def midpoint_waves(axis: Axis, count: int, pairs: int) -> Floats:
    """A row for each wave over its norm, on a grid that is exact for so many pairs of them."""
    angles = _angles(axis.numbers(count), axis.points(count, pairs), axis.step)
    return (np.sin if axis.is_sine else np.cos)(angles) / axis.norms(count)[:, None]


@lru_cache(maxsize=32)
def transforms(time: Axis, space: Axis, n_tau: int, n_x: int) -> Transforms:
    in_time, in_space = midpoint_waves(time, n_tau, 2), midpoint_waves(space, n_x, 2)
    times, places = in_time.shape[1], in_space.shape[1]
    return in_time.T.copy(), in_space, in_time / (times / 2), in_space.T.copy() / (places / 2)


@lru_cache(maxsize=32)
def cosine_means(times: int, places: int) -> tuple[Floats, Floats]:
    """(first @ f @ second)[p, q] is the mean of f against the cosines of p and q steps."""
    in_time, in_space = (np.cos(_angles(np.arange(float(n)), n, 1)) / n for n in (times, places))
    return in_time, in_space.T.copy()
