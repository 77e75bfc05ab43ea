"""Transforms between coefficients and the quadrature grid.

The grid has 2N midpoints of [0, π/2] in each direction. That rule integrates cos(2pθ) exactly for
p < 4N, and a product of four kept modes has p ≤ 4N − 2, so the cubic term is free of aliasing.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.truncation import Truncation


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


@cache
def transforms(truncation: Truncation) -> Transforms:
    n_tau, n_x = truncation
    cosines = np.cos(_harmonics(odd_numbers(n_tau), 2 * n_tau))
    sines = np.sin(_harmonics(odd_numbers(n_x), 2 * n_x))
    tau_means, x_means = (np.cos(_harmonics(np.arange(0.0, 4 * n, 2), 2 * n)) for n in truncation)
    return Transforms(
        cosines.T.copy(),
        sines,
        cosines / n_tau,
        sines.T.copy() / n_x,
        tau_means / (2 * n_tau),
        x_means.T.copy() / (2 * n_x),
    )
