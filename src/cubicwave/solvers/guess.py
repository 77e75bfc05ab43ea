"""A first guess of the trunk: one shape in time, times one shape in space.

Such a product holds no resonant mode, so it is smooth in Ω, also across the gaps of the trunk.
"""

import math
from contextlib import suppress

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.model.axes import alternating_signs, odd_numbers
from cubicwave.model.balance import Balance
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave
from cubicwave.solvers.course import at_frequency
from cubicwave.solvers.newton import newton

# sinh θ · √excess in `_plateau`. Its exact value is √6 for a small excess and π/√2 for a large one,
# and this lies between them.
PLATEAU_FACTOR = 2.3
# Where the frequency grows more slowly than this power of the amplitude, the trunk may be about to
# turn back, and a guess could lead to the wrong side of the turn.
FLATTEST = 0.7
# Where more of g cancels than this, the modes that the guess lacks may decide the frequency.
MOST_CANCELLED = 0.2
LEAST_EXCESS = 1e-16  # guards against division by zero at the origin


def separable_guess(truncation: Truncation, omega: float, model: Model) -> Wave | None:
    """A guess of the trunk of a `family_model`, unless only a walk can tell where it is.

    A rising trunk flattens in space. A falling one flattens in time, and a mass narrows it to a
    bump in space.
    """
    if not model.formula.is_odd:  # its even harmonics decide the frequency
        return None
    j, k = odd_numbers(truncation.n_tau), model.space_modes.numbers(truncation.n_x)
    if (in_space := _one_harmonic_profile(truncation.n_x, omega, model)) is None:
        return None
    in_time = np.eye(j.size)[0]
    if model.sign < 0:
        stiffness = np.average(model.stiffness(k), weights=in_space**2)
        in_time = alternating_signs(j.size) * _plateau(j, stiffness / omega**2 - 1)
    # The amplitude makes the residual orthogonal to the shape.
    shape = np.outer(in_time, in_space)
    shift = -np.average(model.linear_part(j[:, None], k, omega), weights=shape**2)
    balance = Balance(shape, model)
    amplitude = balance.amplitude(shift, FLATTEST)
    is_sound = amplitude > 0 and balance.cancellation(amplitude) < MOST_CANCELLED
    return Wave(amplitude * shape, omega, model) if is_sound else None


def _one_harmonic_profile(n_x: int, omega: float, model: Model) -> Floats | None:
    """The shape of the trunk if only cos τ is kept, by a walk from its origin.

    There are many other profiles, on which Newton's method from a guess would land.
    """
    with suppress(SolverError):
        profile = newton(at_frequency(Basis.of((1, n_x), model), omega)).coefficients[0]
        return profile / np.abs(profile).max()
    return None


def _plateau(n: Floats, excess: float) -> Floats:
    """The sine coefficients of Jacobi's sn, which solves f″ + (1 + excess) f = f³ on [0, π]."""
    theta = math.asinh(PLATEAU_FACTOR / math.sqrt(max(excess, LEAST_EXCESS)))
    return np.exp((1 - n) * theta) * math.expm1(-2 * theta) / np.expm1(-2 * n * theta)
