"""The polynomial in Ω that stands for a curve of solutions on one piece of its range."""

import numpy as np
from numpy.polynomial import chebyshev

from cubicwave.arrays import Floats
from cubicwave.model.wave import Wave, basis_of, state_of
from cubicwave.proofs.check.piece import Piece
from cubicwave.proofs.frequencies import family_equation_of
from cubicwave.solvers.newton import problem_of
from cubicwave.solvers.refinement import converged

DEGREE = 6
TOLERANCE = 1e-12  # the relative residual that is aimed at; a proof needs about 1e-8
HELD = 1e30  # added to the linear part of a mode, it keeps that mode at zero


def candidate(u: Wave, lower: float, upper: float) -> Piece:
    """The curve through u, which lies in the middle of the piece, interpolated in Ω.

    Modes that are barely forced stay zero. So they may pass through resonance and leave no pole.
    """
    u = converged(u, TOLERANCE)
    allowed = TOLERANCE * float(np.linalg.norm(_forces(u, u.coefficients)))
    u = _without_weakest(u, allowed)
    is_zero = u.coefficients == 0
    problem, middle = problem_of(u).stiffened(HELD * is_zero.ravel()), state_of(u)
    nodes = chebyshev.chebpts1(DEGREE + 1)
    omegas = (lower + upper) / 2 + (upper - lower) / 2 * nodes
    states = np.array([problem.solve_near(np.append(middle[:-1], omega)) for omega in omegas])
    a = basis_of(u).coefficients(chebyshev.chebfit(nodes, states, DEGREE))
    a[:, is_zero] = 0
    needed = np.flatnonzero(np.linalg.norm(_forces(u, a), axis=(1, 2)) > allowed)
    return Piece(lower, upper, a[: max(2, needed[-1] + 1)], family_equation_of(u.model))


def _forces(u: Wave, a: Floats) -> Floats:
    """About the residual that each of the coefficients `a` leaves if it is dropped from u."""
    basis, model = basis_of(u), u.model
    linear = model.linear_part(basis.j, basis.k, u.omega).reshape(u.truncation)
    # The potential is about as large as the shift of Ω² that it causes.
    return (np.abs(linear) + abs(model.detuning(u.omega))) * np.abs(a)


def _without_weakest(u: Wave, allowed: float) -> Wave:
    """u without as many modes as leave a residual of at most `allowed`."""
    forces = _forces(u, u.coefficients)
    rising = np.sort(forces, axis=None)
    is_kept = forces >= rising[np.cumsum(rising**2) > allowed**2][0]
    shape = np.max(np.nonzero(is_kept), axis=1) + 1
    return Wave(u.coefficients * is_kept, u.omega, u.model).resized(tuple(shape))
