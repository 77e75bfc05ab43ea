"""The paper's own discretisation in plain NumPy, to check and benchmark the kernels against.

It writes out the cube itself, and does not ask `model.force`, because it is the independent
check of the kernels.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.axes import odd_numbers

# The relative step of a forward difference: about the square root of machine precision.
DIFFERENCE_STEP = 1e-8


@cache
def _collocation(n_tau: int, n_x: int) -> tuple[Floats, Floats, float]:
    """Basis values on the 3N − 1 points of arXiv:2407.16507, and the normalised weight."""
    times, places = 3 * n_tau - 1, 3 * n_x - 1
    tau = np.pi * (np.arange(times) + 0.5) / (2 * times + 1)
    x = np.pi * (np.arange(places) + 1) / (2 * places + 1)
    weight = 16 / ((2 * times + 1) * (2 * places + 1))
    return np.cos(np.outer(tau, odd_numbers(n_tau))), np.sin(np.outer(x, odd_numbers(n_x))), weight


def residual(a: Floats, omega: float, sign: int = 1) -> Floats:
    """F[m, n] for a matrix of coefficients; sign is +1 for defocusing and −1 for focusing."""
    n_tau, n_x = a.shape
    cosines, sines, weight = _collocation(n_tau, n_x)
    cubic = weight * cosines.T @ (cosines @ a @ sines.T) ** 3 @ sines
    linear = odd_numbers(n_x) ** 2 - (omega * odd_numbers(n_tau)[:, None]) ** 2
    return linear * a + sign * cubic


def difference_jacobian(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    """The Jacobian by forward differences, which takes one evaluation for each column."""
    step = DIFFERENCE_STEP * max(1.0, float(np.abs(x).max()))
    value = function(x)
    return np.array([function(x + step * unit) - value for unit in np.eye(x.size)]).T / step
