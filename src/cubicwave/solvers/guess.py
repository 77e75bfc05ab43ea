"""A first guess of the trunk: one shape in time, times one shape in space.

Such a product holds no resonant mode, so it is smooth in Ω, also across the gaps of the trunk.
"""

import math

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.axes import alternating_signs, odd_numbers
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.grid import midpoint_waves
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave

BUMP_ITERATIONS = 40  # each takes a third or more off the error
# sinh θ · √excess in `_plateau`. Its exact value is √6 for a small excess and π/√2 for a large one,
# and this lies between them.
PLATEAU_FACTOR = 2.3
LEAST_EXCESS = 1e-16  # guards against division by zero at the origin


def separable_guess(truncation: Truncation, omega: float, model: Model) -> Wave:
    """A guess of the trunk at this frequency, in the class of odd j and k.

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
    shape, term = np.outer(in_time, in_space), model.term
    u = Basis.of(truncation, model).grid().values(shape)
    amplitude = term.amplitude_of(-linear / (4 * np.mean(u * term.value(u))))
    return Wave(amplitude * shape, omega, model)


def _plateau(n: Floats, excess: float) -> Floats:
    """The sine coefficients of Jacobi's sn, which solves f″ + (1 + excess) f = f³ on [0, π]."""
    theta = math.asinh(PLATEAU_FACTOR / math.sqrt(max(excess, LEAST_EXCESS)))
    return np.exp((1 - n) * theta) * math.expm1(-2 * theta) / np.expm1(-2 * n * theta)


def _flat_profile(k: Floats, omega: float, model: Model) -> Floats:
    """The profile of a string's trunk, with each overtone weakened if this model's is stiffer."""
    excess = max(model.wave_number(omega) ** 2 - 1, LEAST_EXCESS)
    profile, linear = _plateau(k, excess), model.linear_part(1, k, omega)
    profile[1:] *= np.minimum(1, (k[1:] ** 2 - 1 + excess) / excess / (2 - linear[1:] / linear[0]))
    return profile


def _bump(linear: Floats, model: Model) -> Floats:
    """The shape of the positive solution of linear·f + g(f) = 0, by Petviashvili's iteration."""
    waves = midpoint_waves(model.space_axis, linear.size, model.term.pairs)
    shape = np.eye(linear.size)[0]
    for _ in range(BUMP_ITERATIONS):
        shape = waves @ model.term.value(shape @ waves) / linear
        shape /= shape[0]
    return shape
