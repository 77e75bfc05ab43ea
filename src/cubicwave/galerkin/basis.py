"""Transforms between coefficients and the quadrature grid.

The grid has 2N midpoints of [0, π/2] in each direction. That rule integrates cos(2pθ) exactly for
p < 4N, and a product of four kept modes has p ≤ 4N − 2, so the cubic term is free of aliasing.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.truncation import Truncation


class Transforms(NamedTuple):
    """u = tau_to_grid @ a @ x_to_grid, and a = tau_from_grid @ u @ x_from_grid.

    (tau_means @ f @ x_means)[p, q] is the mean of f cos(2pτ) cos(2qx).
    """

    tau_to_grid: Floats
    x_to_grid: Floats
    tau_from_grid: Floats
    x_from_grid: Floats
    tau_means: Floats
    x_means: Floats


def odd_numbers(count: int) -> Floats:
    return np.arange(1.0, 2 * count, 2)


def alternating_signs(count: int) -> Floats:
    """(−1)^m, which turns sin((2m+1)θ) into cos((2m+1)θ) a quarter period later."""
    return np.resize([1.0, -1.0], count)


def _harmonics(frequencies: Floats, points: int) -> Floats:
    """Angles frequency × midpoint, reduced exactly so that high modes keep all their digits."""
    steps = np.outer(frequencies, odd_numbers(points)) % (8 * points)
    return steps * (np.pi / (4 * points))


@lru_cache(maxsize=32)
def midpoint_values(n_tau: int, n_x: int, factor: int) -> tuple[Floats, Floats]:
    """u = cosines @ a @ sines, on `factor` times as many midpoints of [0, π/2] as modes."""
    cosines = np.cos(_harmonics(odd_numbers(n_tau), factor * n_tau))
    return cosines.T.copy(), np.sin(_harmonics(odd_numbers(n_x), factor * n_x))


@lru_cache(maxsize=32)
def transforms(truncation: Truncation) -> Transforms:
    n_tau, n_x = truncation
    cosines, sines = midpoint_values(n_tau, n_x, 2)
    tau_means, x_means = (np.cos(_harmonics(np.arange(0.0, 4 * n, 2), 2 * n)) for n in truncation)
    return Transforms(
        cosines,
        sines,
        cosines.T.copy() / n_tau,
        sines.T.copy() / n_x,
        tau_means / (2 * n_tau),
        x_means.T.copy() / (2 * n_x),
    )
