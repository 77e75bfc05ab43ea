"""A first guess of the trunk: one shape in time, times one shape in space.

Such a product holds no resonant mode, so it is smooth in Ω, also across the gaps of the trunk.
"""

import math

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.galerkin.basis import alternating_signs, midpoint_waves, odd_numbers
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Solution

BUMP_ITERATIONS = 40  # each takes a third or more off the error


def separable_guess(truncation: Truncation, omega: float, model: Model) -> Solution:
    """In the class of odd j and k.

    A defocusing trunk flattens in space. A focusing one flattens in time, and a mass narrows it to
    a bump in space.
    """
    j, k = map(odd_numbers, truncation)
    if model.focusing:
        in_space = _bump(model.linear_part(1, k, omega), model)
        stiffness = np.average(model.stiffness(k), weights=in_space**2)
        in_time = alternating_signs(j.size) * _plateau(j, stiffness / omega**2 - 1)
    else:
        in_time, in_space = np.eye(j.size)[0], _flat_profile(k, omega, model)
    # The amplitude makes the residual orthogonal to the shape.
    linear = in_time**2 @ model.linear_part(j[:, None], k, omega) @ in_space**2
    quartic = 4.0 * model.sign
    for shape, axis in (in_time, model.time_axis), (in_space, model.space_axis):
        quartic *= float(np.mean((shape @ midpoint_waves(axis, shape.size, 2)) ** 4))
    return Solution(math.sqrt(-linear / quartic) * np.outer(in_time, in_space), omega, model=model)


def _plateau(n: Floats, excess: float) -> Floats:
    """The sine coefficients of Jacobi's sn, which solves f″ + (1 + excess) f = f³ on [0, π]."""
    theta = math.asinh(
        2.3 / math.sqrt(max(excess, 1e-16))
    )  # 2.3 is between √6 and π/√2, its limits
    return np.exp((1 - n) * theta) * math.expm1(-2 * theta) / np.expm1(-2 * n * theta)


def _flat_profile(k: Floats, omega: float, model: Model) -> Floats:
    """A string's, with overtones that are weaker by as much as they are stiffer."""
    excess = max(model.wave_number(omega) ** 2 - 1, 1e-16)
    profile, linear = _plateau(k, excess), model.linear_part(1, k, omega)
    profile[1:] *= np.minimum(1, (k[1:] ** 2 - 1 + excess) / excess / (2 - linear[1:] / linear[0]))
    return profile


def _bump(linear: Floats, model: Model) -> Floats:
    """The shape of the positive solution of linear·f = f³, by Petviashvili's iteration."""
    waves, shape = midpoint_waves(model.space_axis, linear.size, 2), np.eye(linear.size)[0]
    for _ in range(BUMP_ITERATIONS):
        shape = waves @ (shape @ waves) ** 3 / linear
        shape /= shape[0]
    return shape
