"""Preparing an edge for a table: adding points where it is to end, and thinning it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from cubicwave.arrays import Floats, Mask
from cubicwave.continuation.corrector import Point
from cubicwave.continuation.edges import BOUNDARY, FENCE, Edge
from cubicwave.continuation.problem import Problem
from cubicwave.continuation.steps import axis_of, state_at_parameter, state_where
from cubicwave.continuation.tracer import HOP, EdgeTracer, Terrain
from cubicwave.diagram.plan import ON_THE_BOUND, DiagramPlan
from cubicwave.diagram.scope import AT_THE_LIMIT, Scope
from cubicwave.errors import SolverError

# Beyond a cut, a curve is followed while its error lies between these multiples of the limit.
SOUND, HOPELESS = 0.5, 5


def with_bound(problem: Problem, edge: Edge, end: float, event: str = BOUNDARY) -> Edge:
    """The edge with a point wherever it passes Ω = `end`, so that it can be cut there."""
    side = _side_of_bound(edge, end)
    for row in np.flatnonzero(side[:-1] * side[1:] < 0)[::-1]:
        first, second = edge.states[row : row + 2]
        try:
            x = state_at_parameter(problem, first, second, end)
        except SolverError as reason:
            raise SolverError(
                f"A curve could not be cut at Ω = {end:.10g}: {reason}. Change the range a little."
            ) from None
        edge = edge.inserted(row + 1, x, event)
    return edge


def resolved_part(problem: Problem, edge: Edge, errors: Floats, scope: Scope) -> Edge:
    """The edge up to where the truncation errors of its rows first reach their limit."""
    (beyond,) = np.nonzero(1 - errors[1:] / scope.max_truncation_error <= AT_THE_LIMIT)
    if not beyond.size:
        return edge
    count = beyond[0] + 1
    inside, last = edge.states[count - 1 : count + 1]
    with suppress(SolverError, ValueError):  # the latter if that row lies on the limit already
        last = state_where(problem, inside, last, scope.resolution_margin)
    index = edge.morse_indices[count - 1 : count + 1].max()
    return Edge(
        np.vstack([edge.states[:count], last]),
        np.append(edge.morse_indices[:count], index),
        (*edge.events[:count], FENCE),
    )


def beyond_cut(terrain: Terrain, scope: Scope, x: Floats, rising: bool) -> Iterator[Floats]:
    """The first sound solution on the curve beyond a cut, if the error soon falls again.

    It does so once the curve has passed the resonance of an omitted mode.
    """
    problem = terrain.problem

    def share_of_limit(state: Floats) -> float:
        return 1 - scope.resolution_margin(state)

    def has_come_to_rest(state: Floats) -> bool:
        return not SOUND < share_of_limit(state) < HOPELESS

    with suppress(SolverError):
        start = Point.at(problem, x, (1 if rising else -1) * axis_of(x))
        scout = EdgeTracer(replace(terrain, is_astray=has_come_to_rest), [])
        edge = scout.from_point(start, "", HOP * problem.length_scale(x))
        regular = edge.states[np.array(edge.events) == ""]
        yield from islice((state for state in regular if share_of_limit(state) < SOUND), 1)


def rows_to_store(edge: Edge, plan: DiagramPlan) -> Mask:
    """The rows that keep their coefficients.

    Any other row can be retraced from a stored regular one, with no fold between them.
    """
    special = np.array(edge.events) != ""
    for end in plan.span.ends:
        special |= _side_of_bound(edge, end) == 0
    follows_special = np.roll(special, 1)
    stored = special | follows_special
    stored[:: plan.store_every] = stored[-1] = True
    return stored


def _side_of_bound(edge: Edge, end: float) -> Floats:
    excess = edge.states[:, -1] / end - 1
    return np.where(np.abs(excess) <= ON_THE_BOUND, 0, np.sign(excess))
