"""Newton's method for one solution, from a guess that may be poor.

It is damped and goes on to rounding level. The corrector of a walk must instead fail fast, so that
the step is shortened, which is why `continuation.corrector` has a loop of its own.
"""

from collections.abc import Callable

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import TOLERANCE, BorderedSolver, correct, norm
from cubicwave.continuation.problem import Splitting
from cubicwave.continuation.saddles import CROSSING_IMPERFECTION
from cubicwave.continuation.steps import axis_of
from cubicwave.errors import SolverError
from cubicwave.model.wave import Wave, basis_of, state_of, wave_at
from cubicwave.solvers.problem import WaveProblem

# Relative to the state: a step this short is near its curve, and the corrector may move so far.
NEAR_THE_CURVE, POLISHING = 1e-6, 1e-4
MAX_SPLITTINGS = 60
TRUST_RADIUS = 0.1  # the longest Newton step, relative to the solution
ROUNDING = 1e-15  # the rounding error of the residual, relative to the largest nonlinear term
# Below this residual, a Jacobian is kept for as long as each step gains this factor.
NEARLY_SOLVED = 1e-3
SLOWEST_GAIN = 0.5
SINGULAR = 1e-5  # an eigenvalue below this part of the bound of the soft ones counts as zero
# The relative residuals up to which a regular point, and a tip or crossing, count as converged.
CONVERGED, CONVERGED_IF_SINGULAR = 2 * TOLERANCE, 5 * CROSSING_IMPERFECTION
TINY = 1e-300  # guards against division by zero

# The change of the state x that answers the residual f, given the largest nonlinear term.
Step = Callable[[Splitting, Floats, Floats, float], Floats]


def problem_of(solution: Wave) -> WaveProblem:
    return WaveProblem(solution.truncation, solution.model)


def is_converged(guess: Wave) -> bool:
    problem, x = problem_of(guess), state_of(guess)
    _, error, _ = problem.evaluate(x)
    if error <= CONVERGED:
        return True
    if not error <= CONVERGED_IF_SINGULAR:
        return False
    # A tip or a crossing is stored with its imperfection, which Newton's method cannot remove.
    split = problem.split(x)
    return bool((np.abs(split.values) <= SINGULAR * split.softness).any())


def newton(guess: Wave, normal: Floats | None = None) -> Wave:
    """Damped Newton's method at fixed Ω, or on the hyperplane with the given normal."""
    if normal is None:
        return iterate(guess, _fixed_frequency_step)

    def on_the_hyperplane(split: Splitting, _: Floats, f: Floats, __: float) -> Floats:
        return BorderedSolver(split, normal).correction(f)

    return _polished(iterate(guess, on_the_hyperplane, last_step=ROUNDING), normal)


def _polished(u: Wave, normal: Floats) -> Wave:
    """The last steps with Ω free. They are the corrector's, which allows for the rounding of Ω."""
    x = state_of(u)
    return wave_at(basis_of(u), correct(problem_of(u), x, normal, POLISHING * norm(x)))


def nearest_on_curve(u: Wave) -> Wave:
    """The nearest point of a curve of solutions, by the Gauss–Newton method with Ω free.

    Ω is free because a change of truncation moves a branch in Ω, but hardly in its amplitudes.
    """
    if is_converged(u):
        return u
    tangent = axis_of(state_of(u))

    def across_the_curve(split: Splitting, _: Floats, f: Floats, __: float) -> Floats:
        nonlocal tangent
        tangent = BorderedSolver(split, tangent).tangent()
        return BorderedSolver(split, tangent).correction(f)

    try:
        near = iterate(u, across_the_curve, radius=np.inf, last_step=NEAR_THE_CURVE)
        return _polished(near, tangent)
    except SolverError:
        raise SolverError(f"no curve of {u.truncation} modes passes near it") from None


def iterate(guess: Wave, step: Step, radius: float = TRUST_RADIUS, last_step: float = 0.0) -> Wave:
    """Repeat `step` from the guess until the residual is at the level of rounding errors.

    It ends sooner after a step that is shorter than `last_step`, relative to the state.
    """
    problem, x = problem_of(guess), state_of(guess)
    split, splittings, last_error = None, 0, np.inf
    while True:
        f, loose_error, term_size = problem.evaluate(x)
        error = _sharp_error(problem, x, f, term_size) if x[-1] == guess.omega else loose_error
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
            split, splittings = problem.split(x, None if stalled else split), splittings + 1
        dx = step(split, x, f, term_size)
        x += dx * min(1.0, radius * norm(x[:-1]) / max(norm(dx), TINY))
        if norm(dx) < last_step * norm(x) and x[-1] > 0:
            return wave_at(problem.basis, x)
        last_error = error


def _fixed_frequency_step(split: Splitting, _: Floats, f: Floats, term_size: float) -> Floats:
    amplitudes = -soft_forces(split, f, term_size) / np.where(
        split.values == 0, np.inf, split.values
    )
    return np.append(amplitudes @ split.modes - split.solve_stiff(f), 0.0)


def soft_forces(split: Splitting, f: Floats, term_size: float) -> Floats:
    """The residual along each soft mode, less the noise that a zero eigenvalue would blow up."""
    forces = split.modes @ f
    return np.where(np.abs(forces) > ROUNDING / 2 * term_size, forces, 0.0)


def _sharp_error(problem: WaveProblem, x: Floats, f: Floats, term_size: float) -> float:
    """The largest entry of F relative to its terms, for an Ω that has no rounding error.

    The linear term then counts as (Ω² − w(1))j²a, which near the origin is far below Ω²j²a.
    """
    detuning = abs(problem.model.detuning(x[-1]))
    terms = term_size + detuning * problem.j2 * np.abs(x[:-1]) + TINY
    return float((np.abs(f) / terms).max()) if np.isfinite(term_size) else np.inf
