"""Setting up the general walk for this equation, and small walks that stay in memory."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import norm
from cubicwave.continuation.edges import BOUNDARY, Edge
from cubicwave.continuation.graph import joined
from cubicwave.continuation.problem import StepControl, Window
from cubicwave.continuation.tracer import Terrain
from cubicwave.continuation.walk import edges_through
from cubicwave.diagram.scope import CONNECTED, Scope
from cubicwave.diagram.tips import classify
from cubicwave.diagram.windows import START
from cubicwave.errors import SolverError
from cubicwave.model.balance import one_mode_amplitude
from cubicwave.model.equation import Model
from cubicwave.model.wave import state_of
from cubicwave.solvers.problem import WaveProblem
from cubicwave.solvers.trunk import trunk_solution

ORIGIN = "origin"


def terrain_of(problem: WaveProblem, control: StepControl, window: Window, scope: Scope) -> Terrain:
    naming = partial(classify, problem.basis)
    return Terrain(problem, control, window, naming, scope.fence, scope.is_artefact)


def trunk_start(problem: WaveProblem) -> Floats:
    """The trunk just beside its origin."""
    return state_of(
        trunk_solution(problem.truncation, problem.model.frequency(START), problem.model)
    )


def curves_from_origin(
    name: str,
    problem: WaveProblem,
    control: StepControl,
    omega_end: float,
    scope: str = CONNECTED,
    seeds: Iterable[Floats] = (),
    max_truncation_error: float | None = None,
) -> list[Edge]:
    """The curves connected to the start of the trunk, or to a seed, up to `omega_end`."""
    start = trunk_start(problem)
    window = Window(*sorted([start[-1], omega_end]))
    region = Scope(problem.basis, scope, window, max_truncation_error)
    terrain = replace(terrain_of(problem, control, window, region), fence=region.whole_margin)
    edges = edges_through(terrain, [start, *seeds])
    curves = [curve for curve, _ in joined(edges, problem.symmetry, problem.model.sign)]
    if failure := "; ".join(curve.failure for curve in curves if curve.failure):
        raise SolverError(f"{name} stopped {failure}")
    return curves


def inserted(edge: Edge, row: int, x: Floats, event: str) -> Edge:
    """The edge with the point x inserted before that row."""
    index = edge.morse_indices[max(0, row - 1) : row + 1].max()
    return Edge(
        np.insert(edge.states, row, x, axis=0),
        np.insert(edge.morse_indices, row, index),
        (*edge.events[:row], event, *edge.events[row:]),
        edge.failure,
    )


def with_origin(edge: Edge, model: Model, event: str = ORIGIN) -> Edge:
    """Put the trunk's origin at an end of the edge that lies beside it."""
    for side in (0, -1):
        x = edge.states[side]
        if (
            edge.events[side] == BOUNDARY
            and x[-1] == model.frequency(START)
            and _is_small(x, model)
        ):
            events = list(edge.events)
            events[side] = ""
            edge = Edge(edge.states, edge.morse_indices, tuple(events), edge.failure)
            origin = np.append(np.zeros(edge.states.shape[1] - 1), model.origin)
            return inserted(edge, 0 if side == 0 else len(events), origin, event)
    return edge


def _is_small(x: Floats, model: Model) -> bool:
    """Whether a state at the trunk's first frequency is its start, and no curve that returns."""
    return norm(x[:-1]) < 2 * model.state_term.unit * one_mode_amplitude(model, x[-1])
