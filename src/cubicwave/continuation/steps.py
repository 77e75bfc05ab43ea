"""One guarded step along a curve, and the location of events inside it."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy.optimize import brentq

from cubicwave.arrays import Floats
from cubicwave.continuation import kernels
from cubicwave.continuation.corrector import Point, correct, norm
from cubicwave.continuation.kernels import distance
from cubicwave.continuation.problem import Problem
from cubicwave.continuation.saddles import CROSSING_IMPERFECTION
from cubicwave.errors import SolverError

# A step may pass an extrapolated zero of an eigenvalue by this factor. Below 2, it cannot clear a
# parabola that dips under zero and returns.
OVERSHOOT = 1.5
# The last Jacobian steers the corrector if a step is below this part of the way to the nearest zero
# of an eigenvalue, and of the problem's length scale.
STEADY = 0.2, 0.02
POLISHES = 5  # Newton steps for a state beside a crossing
BESIDE_CROSSING = 20 * CROSSING_IMPERFECTION  # the residual that may remain there
# A fold, and a zero of a function of the state, are located to these parts of their step.
FOLD_TOLERANCE, EVENT_TOLERANCE = 1e-8, 1e-14


def turn(start: Point, end: Point) -> float:
    """The angle between the tangents at two points."""
    return 2 * math.asin(min(1.0, distance(end.tangent, start.tangent) / 2))


def hermite(start: Point, end: Point) -> tuple[Callable[[float], Floats], float]:
    """The cubic through two points and tangents, in arclength from the second, and its span."""
    # The arc is longer than its chord by the factor 1 + θ²/24, if the tangent turns by θ.
    span = distance(start.x, end.x) * (1 + (1 - float(start.tangent.dot(end.tangent))) / 12)
    return partial(kernels.hermite, start.x, end.x, start.tangent, end.tangent, span), span


def take_step(
    problem: Problem, previous: Point | None, start: Point, length: float, max_turn: float
) -> Point:
    """The next point of the same curve. A SolverError says why this length will not do."""
    if previous:
        extrapolate, _ = hermite(previous, start)
        guess = extrapolate(length)
    else:
        guess = start.x + length * start.tangent
    room = min([start.horizon, *map(abs, start.zeros)])
    part_of_room, part_of_scale = STEADY
    steady = length < min(part_of_room * room, part_of_scale * problem.length_scale(guess))
    end = Point.near(problem, guess, start.tangent, max_turn * length, start.split, steady)
    if start.tangent.dot(end.tangent) < math.cos(max_turn):
        raise SolverError("the curve turns too sharply")
    # Along one curve the Morse index changes at folds only, and by one. This also fixes the sign of
    # the bordered determinant, which is (−1)^index times that of the tangent's last entry.
    folds = 0 if end.rising == start.rising else 1
    if abs(end.split.morse_index - start.split.morse_index) != folds:
        raise SolverError("the Morse index changes other than by one at a fold")
    zeros_passed = sum(-length / OVERSHOOT < zero < 0 for zero in end.zeros)
    if zeros_passed > folds:
        raise SolverError("two eigenvalues may have changed sign together")
    return end


def locate_fold(problem: Problem, start: Point, end: Point) -> Point:
    """The point between two others of a curve at which the parameter turns back."""
    state_at, span = hermite(start, end)
    across = (end.x - start.x) / norm(end.x - start.x)
    known = {-span: start, 0.0: end}

    def point_at(s: float) -> Point:
        if s not in known:
            nearest = min(known, key=lambda other: abs(other - s))
            guess = state_at(s) + known[nearest].x - state_at(nearest)
            known[s] = Point.near(problem, guess, across, span, known[nearest].split)
        return known[s]

    return point_at(
        brentq(
            lambda s: point_at(s).tangent[-1], -span, 0.0, xtol=FOLD_TOLERANCE * span, disp=False
        )
    )


def state_where(
    problem: Problem, first: Floats, second: Floats, event: Callable[[Floats], float]
) -> Floats:
    """The state between two neighbours of a curve at which a function of the state vanishes.

    The search runs along the chord, so either neighbour may be a fold or a crossing.
    """
    chord = second - first
    length = norm(chord)

    @cache
    def state_at(s: float) -> Floats:
        if s in (0, 1):
            return second if s else first
        guess = first + s * chord
        try:
            return correct(problem, guess, chord / length, min(s, 1 - s) * length / 2)
        except SolverError:
            return _beside_crossing(problem, guess)

    return state_at(
        brentq(lambda s: event(state_at(s)), 0.0, 1.0, xtol=EVENT_TOLERANCE, disp=False)
    )


def _beside_crossing(problem: Problem, x: Floats) -> Floats:
    """Solve all equations but that of the null mode, for a state very near a crossing.

    The exact curves turn a tiny corner there, so that equation has no solution on the chord.
    """
    split, x = problem.split(x), x.copy()
    others = np.abs(split.values).argsort()[1:]
    for _ in range(POLISHES):
        f = problem.evaluate(x)[0]
        amplitudes = split.modes[others] @ f / split.values[others]
        x[:-1] -= amplitudes @ split.modes[others] + split.solve_stiff(f)
    if not (error := problem.evaluate(x)[1]) <= BESIDE_CROSSING:
        raise SolverError(f"Newton's method stopped at a relative residual of {error:.1e}")
    return x


def state_at_parameter(problem: Problem, first: Floats, second: Floats, value: float) -> Floats:
    """The state between two neighbours of a curve at which the parameter has exactly this value."""
    return np.append(state_where(problem, first, second, lambda x: x[-1] - value)[:-1], value)


def axis_of(x: Floats, entry: int = -1) -> Floats:
    """The unit vector along one entry of a state, by default its parameter."""
    axis = np.zeros(x.size)
    axis[entry] = 1
    return axis
