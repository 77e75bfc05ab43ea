"""The trunk at a given frequency, by Newton's method from a smooth guess.

A resonant mode of amplitude A obeys λA + cA³ + f = 0, where f is the small force that the trunk
exerts on it. The root nearest zero is the trunk, and the others are the arms of a branch. Where
λ is too small for three roots, the trunk has a gap and the one root is the foot of the branch.
Newton's method cycles there, so the soft modes are given the root of the cubic instead.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.continuation.corrector import norm
from cubicwave.continuation.problem import Splitting
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import Jacobian
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave, basis_of, relative_distance, state_of
from cubicwave.solvers.course import TrunkEndError, at_frequency
from cubicwave.solvers.guess import separable_guess
from cubicwave.solvers.newton import ROUNDING, iterate, problem_of, soft_forces
from cubicwave.solvers.problem import WaveProblem, eigenvalues_by_mode

HIGHEST_FREQUENCY = 1e30  # far beyond it, products of the terms overflow
FIRST_HARMONICS = 16  # modes in time of the first solve; each further solve doubles them
# A mode that sustains itself at the amplitude A has an eigenvalue of about A². One whose eigenvalue
# is above this multiple of A² is only forced.
FORCED = 2.0
# The largest distance from the smooth guess, relative to it and in the energy norm, at which a
# solution counts as the trunk. The feet in the widest gaps of a beam reach 1.6.
MOST_EXCITED = 2.0
SAME_PROFILE = 0.97  # the cosine between two profiles that count as alike
# For a mode below this part of the norm, Newton's own steps find the nearest root.
NEGLIGIBLE = 0.03
# A diagonal entry is taken to be within this part of the nonlinear term's size of its eigenvalue.
DIAGONAL_ERROR = 0.25
STATIC = 1e-3  # a solution whose oscillating modes have less than this part of the norm is at rest
ANOTHER = 1e-6  # a solution that is nearer by less than this part is the same one
LONGEST_STEP = 0.5  # relative to the solution; it must clear the widest gap
# The soft modes wait while the stiff ones move by more than this, relative to the solution.
SETTLED = 1e-3
# A step of a soft mode is taken as linear if it changes the eigenvalue by about this part or less.
LINEAR = 1e-2


class WrongSideError(TrunkEndError, ValueError):
    """The trunk never comes there. That can be a wrong argument, or a finding of the solver."""


def trunk_solution(truncation: Truncation, omega: float, model: Model) -> Wave:
    """The solution that the fundamental dominates.

    Where a branch leaves the trunk through a wide gap, this is the foot of that branch. A trunk
    that passes a frequency several times counts where it first does.
    """
    _require_in_reach(omega, model)
    basis = Basis.of(truncation, model)
    try:
        return widened(_narrow_trunk(basis.family.truncation, omega, basis.family.model), basis)
    except TrunkEndError as end:
        raise (end if model.progress(omega) > 1 else WrongSideError(end)) from None


def _require_in_reach(omega: float, model: Model) -> None:
    back = 1 / HIGHEST_FREQUENCY if model.formula.may_turn else 1
    if not (omega > 0 and back < model.progress(omega) <= HIGHEST_FREQUENCY):
        lower, upper = sorted(map(model.frequency, (back, HIGHEST_FREQUENCY)))
        raise ValueError(
            f"the trunk of {model} needs Ω between {lower:.10g} and {upper:.10g}, not {omega}"
        )


def widened(u: Wave, basis: Basis) -> Wave:
    """A wave of `Basis.family`, in the modes of the basis itself."""
    _, positions, signs = basis.multiples(1, basis.model.lead)
    a = np.zeros(basis.truncation)
    a.flat[positions] = signs * u.coefficients.ravel()
    return Wave(a, u.omega, basis.model)


def _narrow_trunk(truncation: Truncation, omega: float, model: Model) -> Wave:
    # The coefficients fall exponentially, so a huge truncation is solved in a corner of it.
    harmonics = FIRST_HARMONICS
    smooth, solution = _first_solution(_corner(truncation, harmonics, omega, model), omega, model)
    while solution.truncation != truncation:
        harmonics *= 2
        padded = solution.resized(_corner(truncation, harmonics, omega, model))
        if _spill(padded, solution.truncation) <= ROUNDING:
            return solution.resized(truncation)
        solution = _least_excited(padded, smooth.resized(padded.truncation))
    return solution


def _first_solution(truncation: Truncation, omega: float, model: Model) -> tuple[Wave, Wave]:
    """A smooth approximation of the trunk, and the solution that it leads to."""
    if guess := separable_guess(truncation, omega, model):
        with suppress(SolverError):
            return guess, _least_excited(guess, guess)
    walked = at_frequency(Basis.of(truncation, model), omega)
    return walked, _least_excited(walked, walked)


def _corner(truncation: Truncation, harmonics: int, omega: float, model: Model) -> Truncation:
    """The part of the truncation with `harmonics` modes in time.

    In space it has `harmonics` times k modes, where k is the wave number that oscillates at Ω.
    """
    n_x = math.ceil(harmonics * model.wave_number(omega))
    return Truncation(min(truncation.n_tau, harmonics), min(truncation.n_x, n_x))


def _spill(padded: Wave, inner: Truncation) -> float:
    """The largest force on a mode outside the inner truncation, relative to the nonlinear term."""
    f, _, term_size = problem_of(padded).evaluate(state_of(padded))
    forces = np.abs(f).reshape(padded.truncation)
    forces[: inner.n_tau, : inner.n_x] = 0
    return float(forces.max() / term_size)


def _least_excited(start: Wave, smooth: Wave) -> Wave:
    """The solution nearest to the smooth guess, by Newton's method from the start.

    That can land on a branch, so the result is bettered for as long as a nearer one is found.
    """
    place = f"Ω = {start.omega:.10g} in {start.truncation} modes"
    remedy = "Trace the diagram, and ask it for its solutions at that frequency."
    try:
        u = nearest_root(start)
    except SolverError as reason:
        raise SolverError(f"The trunk was not reached at {place}. {remedy}") from reason
    while nearer := _nearer_solution(u, smooth):
        u = nearer
    sizes = np.abs(u.coefficients)
    is_led = sizes.argmax() in (basis_of(u).fundamental, np.abs(smooth.coefficients).argmax())
    if not (is_led and _has_profile_of(u, smooth)) or relative_distance(u, smooth) > MOST_EXCITED:
        j, k = basis_of(u).mode(_excess(u, smooth).argmax())
        raise SolverError(
            f"The trunk has a gap at {place}: in the nearest solution that was found, the mode "
            f"({j},{k}) is stronger than the trunk itself. {remedy}"
        )
    return u


def _has_profile_of(u: Wave, smooth: Wave) -> bool:
    """Whether the first harmonics are alike."""
    own, expected = (v.coefficients[basis_of(u).first_harmonic] for v in (u, smooth))
    return bool(own @ expected > SAME_PROFILE * norm(own) * norm(expected))


def _nearer_solution(u: Wave, smooth: Wave) -> Wave | None:
    """Try the other roots of each mode that may be sustaining itself."""
    distance = relative_distance(u, smooth)
    for position in _self_sustained(u, smooth):
        # The three roots of its cubic add up to zero, so the smallest is within half of this one.
        amplitude = u.coefficients.flat[position] - smooth.coefficients.flat[position]
        for start in (u, smooth):
            a = start.coefficients.copy()
            a.flat[position] = smooth.coefficients.flat[position] - amplitude / 3
            with suppress(SolverError):
                other = nearest_root(replace(u, coefficients=a))
                if relative_distance(other, smooth) < (1 - ANOTHER) * distance:
                    return other
    return None


def _self_sustained(u: Wave, smooth: Wave) -> Integers:
    """The modes whose eigenvalue is too small for a forced one, the strongest first."""
    problem, x = problem_of(u), state_of(u)
    excess, eigenvalues = _excess(u, smooth), np.abs(Jacobian(problem, x).diagonal)
    strengths, size = problem.cubic_strengths(x), norm(x[:-1])
    limits = FORCED * strengths * (excess / problem.basis.j.clip(1)) ** 2
    # The diagonal is near enough to the eigenvalues to rule most modes out, and costs far less.
    is_doubtful = (excess > NEGLIGIBLE * size) & (
        eigenvalues < limits + DIAGONAL_ERROR * strengths * size**2
    )
    if is_doubtful.any():
        eigenvalues = eigenvalues_by_mode(problem.split(x), eigenvalues)
    (positions,) = np.nonzero(is_doubtful & (eigenvalues < limits))
    return positions[np.argsort(-excess[positions])]


def _excess(u: Wave, smooth: Wave) -> Floats:
    """j times the amplitude that each higher harmonic has beyond the smooth guess."""
    j = basis_of(u).j
    return np.where(j > 1, j, 0) * np.abs(state_of(u) - state_of(smooth))[:-1]


def nearest_root(guess: Wave) -> Wave:
    """Newton's method at the frequency of the guess, in which no soft mode overshoots."""
    problem = problem_of(guess)
    strength = float(problem.cubic_strengths(state_of(guess)).max())
    u = iterate(guess, partial(_step, problem, strength), LONGEST_STEP)
    if norm((problem.basis.j > 0) * u.coefficients.ravel()) < STATIC * np.linalg.norm(
        u.coefficients
    ):
        raise SolverError(f"Newton's method at Ω = {u.omega:.10g} has found a static solution.")
    return u


def _step(
    problem: WaveProblem, strength: float, split: Splitting, x: Floats, f: Floats, term_size: float
) -> Floats:
    """A Newton step in which a soft mode, unless its equation is nearly linear, solves a cubic."""
    dx = np.append(-split.solve_stiff(f), 0.0)
    if norm(dx) > SETTLED * norm(x[:-1]):
        return dx
    forces, size = soft_forces(split, f, term_size), norm(x[:-1])
    curvature = strength * size  # the order of g″
    for mode, value, force in zip(split.modes, split.values, forces, strict=True):
        if abs(force) * curvature < LINEAR * value**2:
            dx[:-1] -= force / value * mode
        elif force:
            dx[:-1] += _cubic_step(problem, split, x, mode, value, force)
    return dx


def _cubic_step(
    problem: WaveProblem, split: Splitting, x: Floats, mode: Floats, value: float, force: float
) -> Floats:
    """The step to the nearest root of one soft equation.

    That equation is expanded to third order in the mode, with the stiff equations solved.
    """
    second, third = problem.derivatives_along(x, mode)
    bend = -split.solve_stiff(second) / 2
    cubic = np.array([mode @ third / 6 + second @ bend, mode @ second / 2, value, force])
    roots = np.roots(cubic)
    # A nearly real pair may be real in truth, and the next expansion, about that place, will tell.
    is_nearly_real = np.abs(roots.imag) <= np.abs(roots.real) / 2
    amplitude = min(roots[is_nearly_real].real, key=abs)
    return amplitude * mode + amplitude**2 * bend
