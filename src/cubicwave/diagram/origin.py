"""Where curves meet the origin. A chord joins it to the box in `Scope.origin_margin`."""

import math
from functools import lru_cache

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import BOUNDARY, FENCE, Edge
from cubicwave.diagram.scope import Scope
from cubicwave.diagram.windows.cuts import START
from cubicwave.errors import SolverError
from cubicwave.model.basis import Basis
from cubicwave.model.wave import state_of
from cubicwave.solvers.course import course
from cubicwave.solvers.trunk import trunk_solution

ORIGIN = "origin"
ON_THE_BOX = 1e-3  # a state with a smaller margin is beside the origin


@lru_cache(maxsize=16)
def trunk_start(basis: Basis) -> tuple[Floats, int]:
    """The trunk where its Ω first differs from the origin by the factor START, and which way."""
    model, way = basis.model, basis.model.sign
    if model.formula.may_turn:
        offsets = (math.log(x[-1] / model.origin, START) for x in course(basis.family, 0))
        try:
            way = next(1 if offset > 0 else -1 for offset in offsets if abs(offset) >= 1)
        except SolverError as reason:
            raise SolverError(
                f"The trunk of {basis.truncation} modes does not leave its origin: {reason}."
            ) from None
    return state_of(trunk_solution(basis.truncation, model.origin * START**way, model)), way


def with_origin(edge: Edge, basis: Basis, event: str = ORIGIN) -> Edge:
    """Put the origin at each end of the edge that lies beside it."""
    origin = np.append(np.zeros(basis.truncation.size), basis.model.origin)
    box = Scope(basis, start=trunk_start(basis)[0])
    for side in (0, -1):
        events = list(edge.events)
        if events[side] in (BOUNDARY, FENCE) and box.origin_margin(edge.states[side]) < ON_THE_BOX:
            events[side] = ""
            edge = Edge(edge.states, edge.morse_indices, tuple(events), edge.failure)
            edge = edge.inserted(0 if side == 0 else len(events), origin, event)
    return edge
