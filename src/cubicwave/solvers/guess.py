"""A first guess of the trunk: one shape in time, times one shape in space.

Such a product holds no resonant mode, so it is smooth in Ω, also across the gaps of the trunk.
"""

import math

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.axes import SPACE_AXES, alternating_signs, odd_numbers
from cubicwave.model.balance import Balance
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.grid import midpoint_waves
from cubicwave.model.measures import residuals
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave

BUMP_ITERATIONS = 40  # each takes a third or more off the error
# sinh θ · √excess in `_plateau`. Its exact value is √6 for a small excess and π/√2 for a large one,
# and this lies between them.
PLATEAU_FACTOR = 2.3
# Where the frequency grows more slowly than this power of the amplitude, the trunk may be about to
# turn back, and a guess could lead to the wrong side of the turn.
FLATTEST = 0.7
LEAST_EXCESS = 1e-16  # guards against division by zero at the origin


def separable_guess(truncation: Truncation, omega: float, model: Model) -> Wave | None:
    """A guess of the trunk of a `family_model`, unless the trunk is too flat there to guess."""
    basis = Basis.of(truncation, model)
    shapes = [_cubic_shape(basis, omega)] if model.lead == 1 else []
    if model.term.formula.has_x:  # then the trunk may keep its shape, as it does on the sphere
        shapes.append(np.eye(1, truncation.size, basis.fundamental).reshape(truncation))
    linear, guesses = model.linear_part(basis.j, basis.k, omega), []
    for shape in shapes:
        # The amplitude makes the residual orthogonal to the shape.
        shift = -np.average(linear, weights=shape.ravel() ** 2)
        if (amplitude := Balance(shape, model).amplitude(shift, FLATTEST)) > 0:
            guesses.append(amplitude * shape)
    if len(guesses) > 1:
        guesses.sort(key=lambda a: residuals(a[None], np.array([omega]), model).relative_pde[0])
    return Wave(guesses[0], omega, model) if guesses else None


def _cubic_shape(basis: Basis, omega: float) -> Floats:
    """About the shape of the cube's trunk, in the modes of odd j and k.

    A rising trunk flattens in space. A falling one flattens in time, and a mass narrows it to a
    bump in space.
    """
    model, is_odd = basis.model, basis.k[: basis.truncation.n_x] % 2 == 1
    j, k = odd_numbers(basis.truncation.n_tau), odd_numbers(int(is_odd.sum()))
    if model.falls:
        in_space = _bump(model.linear_part(1, k, omega), model.term.formula.power)
        stiffness = np.average(model.stiffness(k), weights=in_space**2)
        in_time = alternating_signs(j.size) * _plateau(j, stiffness / omega**2 - 1)
    else:
        in_time, in_space = np.eye(j.size)[0], _flat_profile(k, omega, model)
    shape = np.zeros(basis.truncation)
    shape[:, is_odd] = np.outer(in_time, in_space)
    return shape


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


def _bump(linear: Floats, power: int) -> Floats:
    """The shape of the positive solution of linear·f = f^power, by Petviashvili's iteration."""
    waves = midpoint_waves(SPACE_AXES["odd"], linear.size, (power + 1) // 2)
    shape = np.eye(linear.size)[0]
    for _ in range(BUMP_ITERATIONS):
        shape = waves @ (shape @ waves) ** power / linear
        shape /= shape[0]
    return shape
