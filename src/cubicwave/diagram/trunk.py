"""Solutions at a given frequency."""

from contextlib import suppress

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import TOLERANCE, BorderedSolver, norm
from cubicwave.continuation.edges import BOUNDARY, mirror
from cubicwave.continuation.problem import StepControl, Window
from cubicwave.continuation.steps import parameter_axis
from cubicwave.continuation.walk import Walk
from cubicwave.diagram.problem import WaveProblem
from cubicwave.diagram.tracing import new_walk, run_walk
from cubicwave.errors import SolverError
from cubicwave.solution import Solution, sign_of, solution_at, state_of
from cubicwave.truncation import Truncation

MAX_ITERATIONS = 60
TRUST_RADIUS = 0.1  # the longest Newton step, relative to the solution


def problem_of(solution: Solution) -> WaveProblem:
    return WaveProblem(Truncation(*solution.coefficients.shape), sign_of(solution.focusing))


def converge(guess: Solution, normal: Floats | None = None) -> Solution:
    """Damped Newton's method at fixed Ω, or on the hyperplane with the given normal."""
    problem, x = problem_of(guess), state_of(guess)
    axis = parameter_axis(x.size) if normal is None else normal
    last_error = np.inf
    for _ in range(MAX_ITERATIONS):
        f, error, _ = problem.evaluate(x)
        if last_error / 2 <= error <= TOLERANCE:  # rounding level
            return solution_at(problem, x)
        last_error = error
        dx = BorderedSolver(problem.split(x), axis).correction(f)
        x += dx * min(1.0, TRUST_RADIUS * norm(x[:-1]) / max(norm(dx), 1e-300))
        if normal is None:
            x[-1] = guess.omega
    raise SolverError(
        f"Newton's method at Ω = {guess.omega:.10g} in {problem.truncation} modes stopped after "
        f"{MAX_ITERATIONS} iterations at a relative residual of {error:.1e}. "
        "Start from a closer guess."
    )


def trunk_solution(truncation: Truncation, omega: float) -> Solution:
    """The defocusing solution that cos τ sin x dominates.

    Where a branch leaves the trunk through a wide gap, this is the foot of that branch.
    """
    if not 1 < omega < np.inf:
        raise ValueError(f"the defocusing trunk has Ω > 1, not {omega}")
    for offset in (0, 0.002, 0.008, 0.032):
        with suppress(SolverError):
            start = converge(
                _single_harmonic(truncation.n_x, omega * (1 + offset)).resized(truncation)
            )
            return _walk_down(start, omega) if offset else start
    raise SolverError(
        f"The trunk of {truncation} was not reached at Ω = {omega:.10g}, by Newton's method or "
        "from above. Trace the diagram and start from one of its points."
    )


def _single_harmonic(n_x: int, omega: float) -> Solution:
    """With one mode in time there is no resonance, so the solution can be carried up in Ω."""
    start = min(omega, 1.3)
    problem = WaveProblem(Truncation(1, n_x))
    solution = solution_at(problem, problem.one_mode_state(start))
    for stage in np.geomspace(omega, start, 2 + int(3 * np.log(omega / start)))[::-1]:
        growth = np.sqrt((stage**2 - 1) / (solution.omega**2 - 1))
        solution = converge(Solution(growth * solution.coefficients, stage))
    return solution


def _walk_down(start: Solution, omega: float) -> Solution:
    """Newton's method cycles beside a fold. Coming from above, the curve passes it by."""
    problem, x = problem_of(start), state_of(start)

    def prepare() -> Walk:
        walk = new_walk(problem, StepControl(), Window(omega, start.omega))
        walk.add_point(x, BOUNDARY, -parameter_axis(x.size)[None])
        return walk

    ends = [edge.states[-1] for edge in run_walk("trunk", prepare) if edge.states[-1, -1] == omega]
    if not ends:
        raise SolverError("no curve comes down to this frequency")
    best = max(ends, key=lambda end: abs(end[0]))
    return solution_at(problem, best if best[0] > 0 else mirror(best))
