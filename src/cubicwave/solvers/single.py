"""The public functions that find a single solution."""

import math
import warnings
from functools import cache

import numpy as np
from scipy.optimize import brentq

from cubicwave.arguments import flag, instance, positive, real
from cubicwave.continuation.corrector import TOLERANCE
from cubicwave.errors import SolverError
from cubicwave.model.solution import Solution, relative_distance
from cubicwave.model.truncation import Modes, Truncation
from cubicwave.perturbation.amplitude import first_coefficient
from cubicwave.solvers.newton import is_converged, newton
from cubicwave.solvers.trunk import HIGHEST_FREQUENCY, trunk_solution

# Along the trunk, √|Ω² − 1| / a[0, 0] stays between these bounds. It is 3/4 for one mode.
SLOPES = (0.6, 0.9)
FAR = 0.1  # from a guess, relative to it and in the energy norm


def solve_at_frequency(omega: float, modes: Modes = 16, *, focusing: bool = False) -> Solution:
    """The trunk solution of frequency Ω: above 1, or between 0 and 1 for the focusing equation."""
    omega, truncation = real("omega", omega), Truncation.of(modes)
    if not flag("focusing", focusing):
        return trunk_solution(truncation, omega)
    if not 1 / HIGHEST_FREQUENCY <= omega < 1:
        raise ValueError(f"the focusing trunk needs {1 / HIGHEST_FREQUENCY:g} ≤ Ω < 1, not {omega}")
    image = trunk_solution(truncation.transposed, 1 / omega).swapped()
    return Solution(image.coefficients, omega, focusing=True)


def solve_at_amplitude(epsilon: float, modes: Modes = 16, *, focusing: bool = False) -> Solution:
    """The trunk solution with a[0, 0] = εf₁. The focusing trunk ends near ε = 12."""
    epsilon, truncation = positive("epsilon", epsilon), Truncation.of(modes)
    focusing, target = flag("focusing", focusing), epsilon * first_coefficient()
    if epsilon > HIGHEST_FREQUENCY:
        raise ValueError(f"epsilon must be at most {HIGHEST_FREQUENCY:g}, not {epsilon}")

    def frequency(slope: float) -> float:
        detuning = (slope * target) ** 2
        return math.sqrt(max(1 - detuning, 1e-18) if focusing else 1 + detuning)

    @cache
    def defocusing(omega: float) -> Solution:
        omega = max(1 / omega if focusing else omega, math.nextafter(1, 2))
        return trunk_solution(truncation.transposed if focusing else truncation, omega)

    def slope_at(omega: float) -> float:
        """The same for a solution and its focusing image, and smooth where Ω rounds to 1."""
        u = defocusing(omega)
        return math.sqrt((u.omega - 1) * (u.omega + 1)) / u.coefficients[0, 0]

    if focusing and target > 1 and target * slope_at(1e-9) >= 1:
        end = 1 / slope_at(1e-9) / first_coefficient()
        raise SolverError(
            f"The focusing trunk of {truncation} ends at ε = {end:.6g}, where Ω falls to zero, "
            f"and does not reach ε = {epsilon:g}."
        )
    omega = frequency(brentq(lambda s: slope_at(frequency(s)) - s, *SLOPES, xtol=1e-16))
    nearest = defocusing(omega).swapped() if focusing else defocusing(omega)
    return _with_fundamental(nearest, target, omega)


def _with_fundamental(u: Solution, target: float, omega: float) -> Solution:
    """Make up for the rounding of Ω, which for a small ε is much or all of Ω − 1.

    The modes (j, j) are proportional to ε and the others to ε³, up to a factor 1 + O(Ω − 1).
    """
    ratio = target / u.coefficients[0, 0]
    a = u.coefficients * np.where(np.eye(*u.truncation), ratio, ratio**3)
    a[0, 0] = target
    scaled = Solution(a, omega, u.focusing)
    if scaled.residual() <= TOLERANCE:
        return scaled
    # The search for Ω has ended on a jump of a[0, 0], at the edge of a gap in the trunk.
    solution = newton(scaled, normal=np.eye(1, a.size + 1)[0])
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
