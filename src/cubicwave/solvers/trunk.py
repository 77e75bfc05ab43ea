"""The trunk at a given frequency, with no path following.

A resonant mode of amplitude A obeys λA + cA³ + f = 0, where f is the small force that the trunk
exerts on it. The root nearest zero is the trunk, and the others are the arms of a branch. Where
λ is too small for three roots, the trunk has a gap and the one root is the foot of the branch.
Newton's method cycles there, so the soft modes are given the root of the cubic instead.
"""

import math
from functools import partial

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import norm
from cubicwave.continuation.problem import Splitting
from cubicwave.errors import SolverError
from cubicwave.galerkin.basis import odd_numbers
from cubicwave.model.solution import Solution, state_of
from cubicwave.model.truncation import Truncation
from cubicwave.solvers.newton import ROUNDING, iterate, problem_of, soft_forces
from cubicwave.solvers.problem import WaveProblem

HIGHEST_FREQUENCY = 1e30  # far beyond it, products of the terms overflow
FIRST_HARMONICS = 16
LONGEST_STEP = 0.5  # relative to the solution; it must clear the widest gap
# The soft modes wait while the stiff ones move by more than this, relative to the solution.
SETTLED = 1e-3
# A step of a soft mode is taken as linear if it changes the eigenvalue by about this part or less.
LINEAR = 1e-2


def trunk_solution(truncation: Truncation, omega: float) -> Solution:
    """The defocusing solution that cos τ sin x dominates.

    Where a branch leaves the trunk through a wide gap, this is the foot of that branch.
    """
    if not 1 < omega <= HIGHEST_FREQUENCY:
        raise ValueError(f"the defocusing trunk needs 1 < Ω ≤ {HIGHEST_FREQUENCY:g}, not {omega}")
    # The coefficients fall exponentially, so a huge truncation is solved in a corner of it.
    harmonics = FIRST_HARMONICS
    solution = _solve(_first_harmonic(_corner(truncation, harmonics, omega), omega))
    while solution.truncation != truncation:
        harmonics *= 2
        padded = solution.resized(_corner(truncation, harmonics, omega))
        if _spill(padded, solution.truncation) <= ROUNDING:
            return solution.resized(truncation)
        solution = _solve(padded)
    return solution


def _corner(truncation: Truncation, harmonics: int, omega: float) -> Truncation:
    """These harmonics in time, and the modes in space up to their resonances at k = Ωj."""
    return Truncation(
        min(truncation.n_tau, harmonics), min(truncation.n_x, math.ceil(harmonics * omega))
    )


def _spill(padded: Solution, inner: Truncation) -> float:
    """The largest force on the modes outside the inner truncation, relative to the cubic term."""
    f, _, cubic = problem_of(padded).evaluate(state_of(padded))
    forces = np.abs(f).reshape(padded.truncation)
    forces[: inner.n_tau, : inner.n_x] = 0
    return float(forces.max() / cubic)


def _first_harmonic(truncation: Truncation, omega: float) -> Solution:
    """A guess. With cos τ alone the profile is Jacobi's sn, with coefficients 1/sinh(kθ)."""
    k, detuning = odd_numbers(truncation.n_x), (omega - 1) * (omega + 1)
    theta = math.asinh(2.3 / math.sqrt(detuning))  # the factor is √6 at Ω = 1 and π/√2 at ∞
    profile = np.exp((1 - k) * theta) * math.expm1(-2 * theta) / np.expm1(-2 * k * theta)
    # The amplitude makes the residual orthogonal to the profile.
    linear = (k**2 - 1 - detuning) @ profile**2
    f, _, _ = WaveProblem(Truncation(1, k.size)).evaluate(np.append(profile, 1.0))
    quartic = (f - (k**2 - 1) * profile) @ profile
    amplitude = math.sqrt(-linear / quartic)
    return Solution(amplitude * profile[None], omega).resized(truncation)


def nearest_root(guess: Solution) -> Solution:
    """Newton's method at the frequency of the guess, in which no soft mode overshoots."""
    return iterate(guess, partial(_step, problem_of(guess)), LONGEST_STEP)


def _solve(guess: Solution) -> Solution:
    try:
        return nearest_root(guess)
    except SolverError as reason:
        raise SolverError(
            f"The trunk was not reached at Ω = {guess.omega:.10g} in {guess.truncation} modes. "
            "Trace the diagram and start from one of its points."
        ) from reason


def _step(problem: WaveProblem, split: Splitting, x: Floats, f: Floats, cubic: float) -> Floats:
    dx = np.append(-split.solve_stiff(f), 0.0)
    if norm(dx) > SETTLED * norm(x[:-1]):
        return dx
    forces = soft_forces(split, f, cubic)
    for mode, value, force in zip(split.modes, split.values, forces, strict=True):
        if abs(force) * norm(x[:-1]) < LINEAR * value**2:
            dx[:-1] -= force / value * mode
        elif force:
            dx[:-1] += _cubic_step(problem, split, x, mode, value, force)
    return dx


def _cubic_step(
    problem: WaveProblem, split: Splitting, x: Floats, mode: Floats, value: float, force: float
) -> Floats:
    """To the nearest root of one soft equation, to third order with the stiff ones solved."""
    v = np.append(mode, 0.0)
    # F is cubic, so F″(v)[v, v] is its third derivative along v.
    second, third = (problem.second_derivative(at, v, v[None])[0] for at in (x, v))
    bend = -split.solve_stiff(second) / 2
    roots = np.roots([mode @ third / 6 + second @ bend, mode @ second / 2, value, force])
    # A nearly real pair may be real in truth, and the next expansion, about that place, will tell.
    amplitude = min(roots[np.abs(roots.imag) <= np.abs(roots.real) / 2].real, key=abs)
    return amplitude * mode + amplitude**2 * bend
