"""Preparing an edge for a table: adding points at the end of the range, and thinning it."""

import numpy as np

from cubicwave.arrays import Floats, Mask
from cubicwave.continuation.edges import BOUNDARY, Edge
from cubicwave.continuation.problem import Problem
from cubicwave.continuation.steps import state_at_parameter
from cubicwave.diagram.plan import ON_THE_BOUND, DiagramPlan
from cubicwave.diagram.tracing import inserted
from cubicwave.errors import SolverError


def with_bound(problem: Problem, edge: Edge, end: float) -> Edge:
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
        edge = inserted(edge, row + 1, x, BOUNDARY)
    return edge


def rows_to_store(edge: Edge, plan: DiagramPlan) -> Mask:
    """The rows that keep their coefficients.

    Any other row can be retraced from a stored regular one, with no fold between them.
    """
    special = np.array(edge.events) != ""
    for end in plan.ends:
        special |= _side_of_bound(edge, end) == 0
    follows_special = np.roll(special, 1)
    stored = special | follows_special
    stored[:: plan.store_every] = stored[-1] = True
    return stored


def _side_of_bound(edge: Edge, end: float) -> Floats:
    excess = edge.states[:, -1] / end - 1
    return np.where(np.abs(excess) <= ON_THE_BOUND, 0, np.sign(excess))
