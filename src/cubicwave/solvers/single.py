"""The public functions that find a single solution."""

import math
import warnings
from functools import cache

import numpy as np
from scipy.optimize import brentq

from cubicwave.arguments import instance, positive, real
from cubicwave.continuation.corrector import TOLERANCE
from cubicwave.errors import SolverError
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model, chosen_model
from cubicwave.model.truncation import Modes, Truncation
from cubicwave.model.wave import Solution, basis_of, relative_distance
from cubicwave.paper.series.amplitude import first_coefficient
from cubicwave.solvers.newton import is_converged, newton
from cubicwave.solvers.trunk import HIGHEST_FREQUENCY, trunk_solution

# Along the trunk, √|Ω² − w(1)| over the mode (1, 1) lies between these. It is 3/4 for one mode.
SLOPES = (0.6, 0.9)
LOWEST = 1e-9  # stands for Ω = 0, in units of the origin
FAR = 0.1  # from a guess, relative to it and in the energy norm


def solve_at_frequency(
    omega: float, modes: Modes = 16, *, focusing: bool | None = None, model: Model | None = None
) -> Solution:
    """The trunk solution of frequency Ω: above the trunk's origin, or below it if focusing."""
    return trunk_solution(Truncation.of(modes), real("omega", omega), chosen_model(model, focusing))


def solve_at_amplitude(
    epsilon: float, modes: Modes = 16, *, focusing: bool | None = None, model: Model | None = None
) -> Solution:
    """The trunk solution whose mode (1, 1) is εf₁. The focusing string's ends near ε = 12."""
    epsilon, truncation = positive("epsilon", epsilon), Truncation.of(modes)
    model, target = chosen_model(model, focusing), epsilon * first_coefficient()
    if epsilon > HIGHEST_FREQUENCY:
        raise ValueError(f"epsilon must be at most {HIGHEST_FREQUENCY:g}, not {epsilon}")
    is_image = model.focusing and model.has_swap
    source = Basis.of(truncation.transposed) if is_image else Basis.of(truncation, model)
    start = source.model.frequency(1 + 2 * math.ulp(1))

    def frequency(slope: float) -> float:
        square = model.stiffness(1) + model.sign * (slope * target) ** 2
        return max(math.sqrt(max(square, 0)), LOWEST * model.origin)

    @cache
    def trunk(omega: float) -> Solution:
        omega = max(1 / omega if is_image else omega, start, key=source.model.progress)
        return trunk_solution(source.truncation, omega, source.model)

    def slope_at(omega: float) -> float:
        """The same for a solution and its focusing image, and smooth where Ω rounds to 1."""
        u = trunk(omega)
        return math.sqrt(abs(u.model.detuning(u.omega))) / u.coefficients.flat[source.fundamental]

    def excess(slope: float) -> float:
        return slope_at(frequency(slope)) - slope

    if model.focusing and target > model.origin:
        end = model.origin / slope_at(LOWEST * model.origin) / first_coefficient()
        if epsilon >= end:
            raise SolverError(
                f"The focusing trunk of {truncation} ends at ε = {end:.6g}, where Ω falls to zero, "
                f"and does not reach ε = {epsilon:g}."
            )
    if excess(SLOPES[0]) * excess(SLOPES[1]) > 0:
        raise SolverError(
            f"At ε = {epsilon:g} the trunk is too far from the shape of (1,1). Give its frequency."
        )
    omega = frequency(brentq(excess, *SLOPES, xtol=1e-16))
    return _with_fundamental(trunk(omega).swapped() if is_image else trunk(omega), target, omega)


def _with_fundamental(u: Solution, target: float, omega: float) -> Solution:
    """Make up for the rounding of Ω, which for a small ε is much or all of its way from the origin.

    The modes that resonate there are proportional to ε and the others to ε³, to leading order.
    """
    basis, a = basis_of(u), u.coefficients.ravel()
    ratio = target / a[basis.fundamental]
    a = a * np.where(u.model.linear_part(basis.j, basis.k, u.model.origin), ratio**3, ratio)
    a[basis.fundamental] = target
    scaled = Solution(a.reshape(u.truncation), omega, model=u.model)
    if scaled.residual() <= TOLERANCE:
        return scaled
    # The search for Ω has ended on a jump of the mode (1, 1), at the edge of a gap in the trunk.
    solution = newton(scaled, normal=np.eye(1, a.size + 1, basis.fundamental)[0])
    if relative_distance(solution, scaled) > 1:
        raise SolverError(f"The trunk of {u.truncation} has a gap there, near Ω = {omega:.10g}.")
    return solution


def refine(guess: Solution) -> Solution:
    """Newton's method from a guess, at its frequency and in its truncation.

    A converged guess comes back as is. A RuntimeWarning tells of a result far from the guess.
    """
    if is_converged(instance("guess", guess, Solution)):
        return guess
    solution = newton(guess)
    if (distance := relative_distance(solution, guess)) > FAR:
        warnings.warn(
            f"Newton's method at Ω = {guess.omega:.10g} went from E = {guess.energy:.6g} to "
            f"E = {solution.energy:.6g}, a distance of {distance:.0%} of the guess. "
            "This may be another solution than the one you meant.",
            RuntimeWarning,
            stacklevel=2,
        )
    return solution
