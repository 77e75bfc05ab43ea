"""This equation as the walk sees it, and walks that are small enough to be kept whole."""

from functools import partial

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import BOUNDARY, Edge
from cubicwave.continuation.graph import joined
from cubicwave.continuation.problem import StepControl, Window
from cubicwave.continuation.tracer import Terrain
from cubicwave.continuation.walk import edges_through
from cubicwave.diagram.scope import CONNECTED, TRUNK_FAMILY, family_margin
from cubicwave.diagram.tips import classify
from cubicwave.diagram.windows import LOWEST_FREQUENCY
from cubicwave.errors import SolverError
from cubicwave.model.solution import solution_at, state_of
from cubicwave.solvers.problem import WaveProblem

ORIGIN = "origin"


def terrain_of(
    problem: WaveProblem, control: StepControl, window: Window, scope: str = CONNECTED
) -> Terrain:
    truncation = problem.truncation

    def margin(x: Floats) -> float:
        if problem.sign > 0:
            return family_margin(truncation, x)
        return family_margin(truncation.transposed, state_of(solution_at(problem, x).swapped()))

    fence = margin if scope == TRUNK_FAMILY else None
    return Terrain(problem, control, window, partial(classify, truncation), fence)


def trunk_start(problem: WaveProblem) -> Floats:
    """The trunk just beside (Ω, E) = (1, 0), on the side where this equation has it."""
    return problem.solve_near(problem.one_mode_state(LOWEST_FREQUENCY**problem.sign))


def curves_from_origin(
    name: str, problem: WaveProblem, control: StepControl, omega_end: float, scope: str = CONNECTED
) -> list[Edge]:
    """All that is connected to the start of the trunk, as far as a frequency. No other seed."""
    start = trunk_start(problem)
    terrain = terrain_of(problem, control, Window(*sorted([start[-1], omega_end])), scope)
    curves = [curve for curve, _ in joined(edges_through(terrain, [start]))]
    if failure := "; ".join(curve.failure for curve in curves if curve.failure):
        raise SolverError(f"{name} stopped {failure}")
    return curves


def inserted(edge: Edge, row: int, x: Floats, event: str) -> Edge:
    """With one more point, which comes before that row."""
    index = edge.morse_indices[max(0, row - 1) : row + 1].max()
    return Edge(
        np.insert(edge.states, row, x, axis=0),
        np.insert(edge.morse_indices, row, index),
        (*edge.events[:row], event, *edge.events[row:]),
        edge.failure,
    )


def with_origin(edge: Edge, event: str = ORIGIN) -> Edge:
    """Put (Ω, E) = (1, 0) at an end of the edge that lies beside it."""
    for side in (0, -1):
        if edge.events[side] == BOUNDARY and edge.states[side, -1] == LOWEST_FREQUENCY:
            events = list(edge.events)
            events[side] = ""
            edge = Edge(edge.states, edge.morse_indices, tuple(events), edge.failure)
            origin = np.append(np.zeros(edge.states.shape[1] - 1), 1.0)
            return inserted(edge, len(events) if side else 0, origin, event)
    return edge
