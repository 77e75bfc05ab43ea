"""A first guess of the trunk: one shape in time, times one shape in space.

Such a product holds no resonant mode, so it is smooth in Ω, also across the gaps of the trunk. The
shapes of the cube have closed forms.
"""

import math
from contextlib import suppress
from functools import lru_cache

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.model.axes import SPACE_AXES, alternating_signs, odd_numbers
from cubicwave.model.balance import Balance
from cubicwave.model.equation import Model
from cubicwave.model.grid import midpoint_waves
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave, wave_at
from cubicwave.solvers.holding import along_trunk
from cubicwave.solvers.problem import WaveProblem

BUMP_ITERATIONS = 40  # each takes a third or more off the error
# sinh θ · √excess in `_plateau`. Its exact value is √6 for a small excess and π/√2 for a large one,
# and this lies between them.
PLATEAU_FACTOR = 2.3
# Where the frequency grows more slowly than this power of the amplitude, the trunk may be about to
# turn back, and a guess could lead to the wrong side of the turn.
FLATTEST = 0.7
FIRST_STATION = 1e-5  # in `Model.progress`, less 1
LEAST_EXCESS = 1e-16  # guards against division by zero at the origin


def separable_guess(truncation: Truncation, omega: float, model: Model) -> Wave | None:
    """A guess of the trunk of a `family_model`, unless the trunk is too flat there to guess.

    A rising trunk flattens in space. A falling one flattens in time, and a mass narrows it to a
    bump in space.
    """
    j, k = odd_numbers(truncation.n_tau), model.space_axis.numbers(truncation.n_x)
    if not model.is_cubic:
        if (in_space := _one_harmonic_profile(truncation.n_x, omega, model)) is None:
            return None
    elif model.falls:
        in_space = _bump(model.linear_part(1, k, omega))
    else:
        in_space = _flat_profile(k, omega, model)
    in_time = np.eye(j.size)[0]
    if model.falls:
        stiffness = np.average(model.stiffness(k), weights=in_space**2)
        in_time = alternating_signs(j.size) * _plateau(j, stiffness / omega**2 - 1)
    # The amplitude makes the residual orthogonal to the shape.
    shape = np.outer(in_time, in_space)
    shift = -np.average(model.linear_part(j[:, None], k, omega), weights=shape**2)
    amplitude = Balance(shape, model).amplitude(shift, FLATTEST)
    return Wave(amplitude * shape, omega, model) if amplitude > 0 else None


def _one_harmonic_profile(n_x: int, omega: float, model: Model) -> Floats | None:
    """The shape of the trunk if only cos τ is kept, by a walk from its origin.

    There are many other profiles, on which Newton's method from a guess would land.
    """
    if (excess := model.progress(omega) - 1) <= FIRST_STATION:
        return np.eye(1, n_x, model.space_axis.place(model.lead))[0]
    if start := _station(n_x, math.floor(math.log2(excess / FIRST_STATION)), model):
        with suppress(SolverError):
            profile = along_trunk(start, omega).coefficients[0]
            return profile / np.abs(profile).max()
    return None


@lru_cache(maxsize=1024)
def _station(n_x: int, number: int, model: Model) -> Wave | None:
    """A solution on that walk. Each lies twice as far from the origin as the one before."""
    omega = model.frequency(1 + FIRST_STATION * 2**number)
    with suppress(SolverError):
        if number == 0:
            problem = WaveProblem(Truncation(1, n_x), model)
            return wave_at(problem.basis, problem.solve_near(problem.one_mode_state(omega)))
        if before := _station(n_x, number - 1, model):
            return along_trunk(before, omega)
    return None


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


def _bump(linear: Floats) -> Floats:
    """The shape of the positive solution of linear·f = f³, by Petviashvili's iteration."""
    waves = midpoint_waves(SPACE_AXES["odd"], linear.size, 2)
    shape = np.eye(linear.size)[0]
    for _ in range(BUMP_ITERATIONS):
        shape = waves @ (shape @ waves) ** 3 / linear
        shape /= shape[0]
    return shape
