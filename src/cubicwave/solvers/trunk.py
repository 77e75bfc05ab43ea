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
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER, Model
from cubicwave.model.solution import Solution, solution_at, state_of
from cubicwave.model.truncation import Truncation
from cubicwave.solvers.newton import ROUNDING, iterate, problem_of, soft_forces
from cubicwave.solvers.problem import WaveProblem

HIGHEST_FREQUENCY = 1e30  # far beyond it, products of the terms overflow
FIRST_HARMONICS = 16
STAGES = 12
LONGEST_STEP = 0.5  # relative to the solution; it must clear the widest gap
# The soft modes wait while the stiff ones move by more than this, relative to the solution.
SETTLED = 1e-3
# A step of a soft mode is taken as linear if it changes the eigenvalue by about this part or less.
LINEAR = 1e-2


def trunk_solution(truncation: Truncation, omega: float, model: Model = PAPER) -> Solution:
    """The solution that the mode (1, 1) dominates.

    Where a branch leaves the trunk through a wide gap, this is the foot of that branch.
    """
    if not (omega > 0 and 1 < model.progress(omega) <= HIGHEST_FREQUENCY):
        lower, upper = sorted([model.origin, model.frequency(HIGHEST_FREQUENCY)])
        sign = "focusing" if model.focusing else "defocusing"
        raise ValueError(
            f"the {sign} trunk needs Ω between {lower:.10g} and {upper:.10g}, not {omega}"
        )
    if model.focusing and model.has_swap:  # the other sign has a far better guess
        image = trunk_solution(truncation.transposed, 1 / omega).swapped()
        return Solution(image.coefficients, omega, model=model)
    narrow, positions, signs = Basis.of(truncation, model).multiples(1, 1)
    a = np.zeros(truncation)
    a.flat[positions] = signs * _narrow_trunk(narrow, omega, model.narrowed).coefficients.ravel()
    return Solution(a, omega, model=model)


def _narrow_trunk(truncation: Truncation, omega: float, model: Model) -> Solution:
    # The coefficients fall exponentially, so a huge truncation is solved in a corner of it.
    harmonics = FIRST_HARMONICS
    solution = _first_solution(_corner(truncation, harmonics, omega, model), omega, model)
    while solution.truncation != truncation:
        harmonics *= 2
        padded = solution.resized(_corner(truncation, harmonics, omega, model))
        if _spill(padded, solution.truncation) <= ROUNDING:
            return solution.resized(truncation)
        solution = _solve(padded)
    return solution


def _corner(truncation: Truncation, harmonics: int, omega: float, model: Model) -> Truncation:
    """These harmonics in time, and as many modes in space times the k that oscillates at Ω."""
    n_x = math.ceil(harmonics * model.wave_number(omega))
    return Truncation(min(truncation.n_tau, harmonics), min(truncation.n_x, n_x))


def _first_solution(truncation: Truncation, omega: float, model: Model) -> Solution:
    if not model.focusing:
        return _solve(_first_harmonic(truncation, omega, model))
    # It turns into a square wave in time, and a mass narrows it in space, so approach it in stages.
    stages = [model.origin * (omega / model.origin) ** (n / STAGES) ** 2 for n in range(1, STAGES)]
    lower, upper = model.degenerate_band or (0, 0)
    stages = [s for s in stages if model.progress(s) > 1 + 1e-9 and not lower < s < upper] + [omega]
    problem = WaveProblem(truncation, model)
    shape = solution_at(problem.basis, problem.one_mode_state(stages[0])).coefficients
    for before, stage in zip([stages[0], *stages], stages, strict=False):
        growth = math.sqrt(model.detuning(stage) / model.detuning(before))
        shape = _solve(Solution(growth * shape, stage, model=model)).coefficients
    return Solution(shape, omega, model=model)


def _spill(padded: Solution, inner: Truncation) -> float:
    """The largest force on the modes outside the inner truncation, relative to the cubic term."""
    f, _, cubic = problem_of(padded).evaluate(state_of(padded))
    forces = np.abs(f).reshape(padded.truncation)
    forces[: inner.n_tau, : inner.n_x] = 0
    return float(forces.max() / cubic)


def _first_harmonic(truncation: Truncation, omega: float, model: Model) -> Solution:
    """A guess. With cos τ alone a string's profile is Jacobi's sn, with coefficients 1/sinh(kθ)."""
    k, width = odd_numbers(truncation.n_x), math.sqrt(max(model.wave_number(omega) ** 2 - 1, 1e-16))
    theta = math.asinh(2.3 / width)  # the factor is √6 at the origin and π/√2 at ∞
    profile = np.exp((1 - k) * theta) * math.expm1(-2 * theta) / np.expm1(-2 * k * theta)
    # The cubic term forces the overtones, and less so if they are stiffer than a string's.
    linear = model.linear_part(1, k, omega)
    profile[1:] *= np.minimum(
        1, (k[1:] ** 2 - 1 + width**2) / width**2 / (2 - linear[1:] / linear[0])
    )
    # The amplitude makes the residual orthogonal to the profile.
    f, _, _ = WaveProblem(Truncation(1, k.size), model).evaluate(np.append(profile, model.origin))
    quartic = (f - model.linear_part(1, k, model.origin) * profile) @ profile
    amplitude = math.sqrt(-(linear @ profile**2) / quartic)
    return Solution(amplitude * profile[None], omega, model=model).resized(truncation)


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
