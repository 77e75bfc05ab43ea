"""Walking a known stretch of curve again, from the lengths of its chords."""

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import Point, norm
from cubicwave.continuation.problem import Problem
from cubicwave.continuation.steps import axis_of
from cubicwave.errors import SolverError

MAX_ATTEMPTS = 30  # for one chord
CHORD_TOLERANCE = 1e-12  # relative to the state
REACH = 0.25  # the part of a chord by which the corrector may move a guess


def retrace(problem: Problem, x: Floats, rising: bool, chords: Floats) -> Floats:
    """The state that these chords lead to from a regular point, with no fold on the way."""
    point = Point.at(problem, x, (1 if rising else -1) * axis_of(x))
    for chord in chords:
        point = _at_distance(problem, point, chord)
    return point.x


def _at_distance(problem: Problem, start: Point, chord: float) -> Point:
    """Newton's method for the length of the chord, with steps that keep to the curve."""
    point, step = start, chord
    for _ in range(MAX_ATTEMPTS):
        try:
            guess = point.x + step * point.tangent
            ahead = Point.near(problem, guess, point.tangent, REACH * chord, point.split)
        except SolverError:
            ahead = None
        if ahead is None or ahead.split.morse_index != start.split.morse_index:
            step /= 2
            continue
        point, span = ahead, ahead.x - start.x
        step = (chord - norm(span)) * norm(span) / float(span @ point.tangent)
        if abs(step) <= CHORD_TOLERANCE * norm(start.x):
            return point
    raise SolverError(f"the curve could not be followed again from parameter {start.x[-1]:.10g}")
