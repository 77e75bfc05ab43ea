"""Newton's method for one solution, from a guess that may be poor.

It is damped and goes on to rounding level. The corrector of a walk must instead fail fast, so that
the step is shortened, which is why `continuation.corrector` has a loop of its own.
"""

from collections.abc import Callable

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import TOLERANCE, BorderedSolver, norm
from cubicwave.continuation.problem import Splitting
from cubicwave.continuation.saddles import CROSSING_IMPERFECTION
from cubicwave.continuation.steps import parameter_axis
from cubicwave.errors import SolverError
from cubicwave.model.wave import Wave, state_of, wave_at
from cubicwave.solvers.problem import WaveProblem

MAX_SPLITTINGS = 60
TRUST_RADIUS = 0.1  # the longest Newton step, relative to the solution
ROUNDING = 1e-15  # of the residual, relative to the largest cubic term
# Below this residual, a Jacobian is kept for as long as each step gains this factor.
NEARLY_SOLVED = 1e-3
SLOWEST_GAIN = 0.5
SINGULAR = 1e-6  # an eigenvalue of the Jacobian, relative to the size of the nonlinear term

# The change of the state x that answers the residual f, given the largest cubic term.
Step = Callable[[Splitting, Floats, Floats, float], Floats]


def problem_of(solution: Wave) -> WaveProblem:
    return WaveProblem(solution.truncation, solution.model)


def is_converged(guess: Wave) -> bool:
    problem, x = problem_of(guess), state_of(guess)
    _, error, _ = problem.evaluate(x)
    if error <= 2 * TOLERANCE or not error <= 5 * CROSSING_IMPERFECTION:
        return error <= 2 * TOLERANCE
    # A tip or a crossing is stored with its imperfection, which Newton's method cannot remove.
    return bool(
        (np.abs(problem.split(x).values) <= SINGULAR * problem.term.size(norm(x[:-1]))).any()
    )


def newton(guess: Wave, normal: Floats | None = None) -> Wave:
    """Damped Newton's method at fixed Ω, or on the hyperplane with the given normal."""
    if normal is None:
        return iterate(guess, _fixed_frequency_step)
    return iterate(guess, lambda split, _, f, __: BorderedSolver(split, normal).correction(f))


def nearest_on_curve(u: Wave) -> Wave:
    """Gauss and Newton's method with Ω free: other modes move a branch in Ω, but hardly in a."""
    if is_converged(u):
        return u
    tangent = parameter_axis(u.truncation.size + 1)

    def across_the_curve(split: Splitting, _: Floats, f: Floats, __: float) -> Floats:
        nonlocal tangent
        tangent = BorderedSolver(split, tangent).tangent()
        return BorderedSolver(split, tangent).correction(f)

    try:
        return iterate(u, across_the_curve, radius=np.inf)
    except SolverError:
        raise SolverError(f"no curve of {u.truncation} modes passes near it") from None


def iterate(guess: Wave, step: Step, radius: float = TRUST_RADIUS) -> Wave:
    """Take such steps until the residual is at the level of rounding errors."""
    problem, x = problem_of(guess), state_of(guess)
    split, splittings, last_error = None, 0, np.inf
    while True:
        f, loose_error, cubic = problem.evaluate(x)
        error = _sharp_error(problem, x, f, cubic) if x[-1] == guess.omega else loose_error
        stalled = not error < SLOWEST_GAIN * last_error
        if error <= ROUNDING / 2 or (stalled and error <= TOLERANCE):
            return wave_at(problem.basis, x)
        if splittings == MAX_SPLITTINGS or not (np.isfinite(error) and x[-1] > 0):
            raise SolverError(
                f"Newton's method at Ω = {guess.omega:.10g} in {problem.truncation} modes stopped "
                f"after {splittings} iterations at a relative residual of {error:.1e}. "
                "Start from a closer guess."
            )
        if split is None or stalled or last_error > NEARLY_SOLVED:
            split, splittings = problem.split(x), splittings + 1
        dx = step(split, x, f, cubic)
        x += dx * min(1.0, radius * norm(x[:-1]) / max(norm(dx), 1e-300))
        last_error = error


def _fixed_frequency_step(split: Splitting, _: Floats, f: Floats, cubic: float) -> Floats:
    amplitudes = -soft_forces(split, f, cubic) / np.where(split.values == 0, np.inf, split.values)
    return np.append(amplitudes @ split.modes - split.solve_stiff(f), 0.0)


def soft_forces(split: Splitting, f: Floats, cubic: float) -> Floats:
    """The residual along each soft mode, less the noise that a zero eigenvalue would blow up."""
    forces = split.modes @ f
    return np.where(np.abs(forces) > ROUNDING / 2 * cubic, forces, 0.0)


def _sharp_error(problem: WaveProblem, x: Floats, f: Floats, cubic: float) -> float:
    """F relative to its terms when Ω is exact: near the origin, they then cancel exactly."""
    detuning = abs(problem.model.detuning(x[-1]))
    terms = cubic + detuning * problem.j2 * np.abs(x[:-1]) + 1e-300
    return float((np.abs(f) / terms).max()) if np.isfinite(cubic) else np.inf
