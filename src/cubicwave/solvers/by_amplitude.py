"""The trunk at a given amplitude of its fundamental."""

import math
from contextlib import suppress
from functools import cache

import numpy as np
from scipy.optimize import brentq

from cubicwave.continuation.corrector import TOLERANCE
from cubicwave.continuation.steps import axis_of
from cubicwave.errors import SolverError
from cubicwave.model.balance import one_mode
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave, basis_of, relative_distance, residuals_of, state_of
from cubicwave.solvers.course import near_amplitude
from cubicwave.solvers.newton import ROUNDING, newton
from cubicwave.solvers.trunk import FIRST_HARMONICS, nearest_root, trunk_solution, widened

# The *slope* of the trunk is the root of its detuning over that of the fundamental alone. It is
# sought between these bounds, the nearer ones first. That of the cube lies between 0.8 and 1.2.
SLOPES = ((0.8, 1.2), (0.6, 1.4), (0.3, 2.0))
LOWEST = 1e-9  # stands for Ω = 0, in units of the origin
SLOPE_TOLERANCE = 1e-16  # the slope is sought to rounding level


def trunk_of_amplitude(truncation: Truncation, epsilon: float, unit: float, model: Model) -> Wave:
    """The solution whose fundamental is ε times the unit."""
    if model.formula.may_turn:
        return _by_course(truncation, epsilon, unit, model)
    try:
        return _by_frequency(truncation, epsilon, unit, model)
    except SolverError:
        with suppress(SolverError):  # a heavy trunk narrows, so that its fundamental can shrink
            return _by_course(truncation, epsilon, unit, model)
        raise


def _by_course(truncation: Truncation, epsilon: float, unit: float, model: Model) -> Wave:
    """Solve beside the place on the trunk's course that has this amplitude."""
    basis, target = Basis.of(truncation, model), epsilon * unit
    (n_tau, n_x), family = basis.family.truncation, basis.family.model
    guesses = near_amplitude(Basis.of((min(n_tau, FIRST_HARMONICS), n_x), family), target)
    while True:
        try:
            guess = next(guesses).resized((n_tau, n_x))
        except SolverError as reason:
            raise SolverError(f"The trunk does not reach ε = {epsilon:g}: {reason}.") from None
        with suppress(SolverError):
            return _with_fundamental(widened(guess, basis), target, guess.omega, ROUNDING)
        with suppress(SolverError):  # in a gap, the start must be on the foot of the branch
            return _with_fundamental(
                widened(nearest_root(guess), basis), target, guess.omega, ROUNDING
            )


def _by_frequency(truncation: Truncation, epsilon: float, unit: float, model: Model) -> Wave:
    """For a single power of u: search for the frequency at which the trunk has that amplitude."""
    target = epsilon * unit
    start, balance = model.frequency(1 + 2 * math.ulp(1)), one_mode(model)

    def frequency(slope: float) -> float:
        square = model.origin**2 + slope**2 * balance.shift(target)
        return max(math.sqrt(max(square, 0)), LOWEST * model.origin)

    @cache
    def trunk(omega: float) -> Wave:
        return trunk_solution(truncation, max(omega, start, key=model.progress), model)

    def slope_at(omega: float) -> float:
        """It is smooth also where Ω rounds to the origin."""
        u = trunk(omega)
        alone = balance.shift(u.coefficients.flat[basis_of(u).fundamental])
        return math.sqrt(abs(u.model.detuning(u.omega) / alone))

    def excess(slope: float) -> float:
        return slope_at(frequency(slope)) - slope

    if model.falls and frequency(SLOPES[0][1]) < model.origin / 2:
        last = (model.origin / slope_at(LOWEST * model.origin)) ** 2
        if epsilon >= (end := balance.amplitude(-last) / unit):
            raise SolverError(
                f"The focusing trunk of {truncation} ends at ε = {end:.6g}, where Ω falls to zero, "
                f"and does not reach ε = {epsilon:g}."
            )
    brackets = (ends for ends in SLOPES if excess(ends[0]) * excess(ends[1]) <= 0)
    if (bracket := next(brackets, None)) is None:
        raise SolverError(
            f"At ε = {epsilon:g} the trunk is too far from the shape of its fundamental. Give its "
            "frequency."
        )
    omega = frequency(brentq(excess, *bracket, xtol=SLOPE_TOLERANCE))
    return _with_fundamental(trunk(omega), target, omega)


def _with_fundamental(u: Wave, target: float, omega: float, tolerance: float = TOLERANCE) -> Wave:
    """Rescale a trunk solution so that its fundamental is exactly the target.

    For a small ε, the rounding error of Ω is much or all of its distance from the origin. To
    leading order, the modes that resonate there are proportional to ε, and the others to the
    nonlinear term.
    """
    basis, a = basis_of(u), u.coefficients.ravel()
    ratio = target / a[basis.fundamental]
    is_resonant = u.model.linear_part(basis.j, basis.k, u.model.origin) == 0
    a = a * np.where(is_resonant, ratio, ratio**u.model.formula.power)
    a[basis.fundamental] = target
    scaled = Wave(a.reshape(u.truncation), omega, model=u.model)
    if residuals_of(scaled).galerkin <= tolerance:
        return scaled
    # A walk has held some modes at zero, or the search for Ω has ended at the edge of a gap.
    solution = newton(scaled, normal=axis_of(state_of(scaled), basis.fundamental))
    if relative_distance(solution, scaled) > 1:
        raise SolverError(f"The trunk of {u.truncation} has a gap there, near Ω = {omega:.10g}.")
    return solution
