"""The public functions that find a single solution."""

import warnings

from cubicwave.api.solution import Solution, public
from cubicwave.arguments import instance, positive, real
from cubicwave.model.equation import Model, chosen_model
from cubicwave.model.truncation import Modes, Truncation
from cubicwave.model.wave import relative_distance
from cubicwave.paper.series.amplitude import first_coefficient
from cubicwave.solvers.by_amplitude import trunk_of_amplitude
from cubicwave.solvers.newton import is_converged, newton
from cubicwave.solvers.refinement import SMALLEST_TOLERANCE, converged
from cubicwave.solvers.trunk import HIGHEST_FREQUENCY, trunk_solution

FAR = 0.1  # `refine` warns beyond this distance from the guess, relative and in the energy norm


def solve_at_frequency(
    omega: float, modes: Modes = 16, *, focusing: bool | None = None, model: Model | None = None
) -> Solution:
    """The trunk solution of frequency Ω: above its origin, or below it if the trunk falls."""
    model = chosen_model(model, focusing)
    return public(trunk_solution(Truncation.of(modes), real("omega", omega), model))


def solve_at_amplitude(
    epsilon: float, modes: Modes = 16, *, focusing: bool | None = None, model: Model | None = None
) -> Solution:
    """The trunk solution whose leading mode is εf₁. The focusing string's ends near ε = 12."""
    epsilon, truncation = positive("epsilon", epsilon), Truncation.of(modes)
    model = chosen_model(model, focusing)
    if epsilon > HIGHEST_FREQUENCY:
        raise ValueError(f"epsilon must be at most {HIGHEST_FREQUENCY:g}, not {epsilon}")
    return public(trunk_of_amplitude(truncation, epsilon, first_coefficient(), model))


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
    return public(solution)


def converge(u: Solution, tolerance: float = 1e-10) -> Solution:
    """The same solution, with as many modes as bring the PDE's relative residual below `tolerance`.

    Raises SolverError if the solution does not survive the added modes at its frequency, if
    Newton's method slides to another one, or beyond 4096 modes a side or 400,000 in all.
    """
    u, tolerance = instance("u", u, Solution), real("tolerance", tolerance)
    if not SMALLEST_TOLERANCE <= tolerance < 1:
        raise ValueError(f"choose a tolerance from {SMALLEST_TOLERANCE} up to 1, not {tolerance}")
    return public(converged(u, tolerance))
