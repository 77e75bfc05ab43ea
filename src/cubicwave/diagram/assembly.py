"""From a traced graph to the audited tables of a diagram."""

import logging
from dataclasses import dataclass

import pandas as pd

from cubicwave.continuation.curves import Graph
from cubicwave.continuation.edges import BOUNDARY, Edge
from cubicwave.diagram.audit import audit_diagram
from cubicwave.diagram.records import from_origin, points_table, special_points_table
from cubicwave.diagram.tracing import DiagramPlan
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import GalerkinSystem

log = logging.getLogger(__name__)

HOLES_IN_MESSAGE = 5


@dataclass(frozen=True, eq=False)
class Diagram:
    """The tables of one truncation, with the columns of the result files of the same names."""

    points: pd.DataFrame
    special_points: pd.DataFrame
    curves: pd.DataFrame
    audit: pd.DataFrame


def assemble(plan: DiagramPlan, graph: Graph, accept_incomplete: bool) -> Diagram:
    curves = [(from_origin(curve), closed) for curve, closed in graph.curves()]
    points = points_table(GalerkinSystem(plan.truncation), (curve for curve, _ in curves))
    stops = pd.DataFrame([_describe(number, *curve) for number, curve in enumerate(curves)])
    audit = audit_diagram(plan, graph, points)
    reasons = ", ".join(f"{n} {why}" for why, n in stops["end"].value_counts().items())
    log.info("%s %s; curves end: %s", plan.truncation, audit.summary(), reasons)
    for hole in audit.holes:
        log.warning("hole: %s", hole)
    if audit.holes and not accept_incomplete:
        raise SolverError(
            f"The {plan.truncation} diagram has {len(audit.holes)} holes, first: "
            f"{'; '.join(audit.holes[:HOLES_IN_MESSAGE])}. Raise continuation.max_steps if a limit "
            "was reached, or else lower continuation.max_step. To keep the diagram as it is, set "
            "continuation.accept_incomplete to true."
        )
    return Diagram(points, special_points_table(plan.truncation, points), stops, audit.table())


def _describe(number: int, curve: Edge, closed: bool) -> dict[str, object]:
    start, end = (
        "closed" if closed else {BOUNDARY: "omega_max"}.get(event, event)
        for event in (curve.events[0], curve.events[-1])
    )
    return {
        "curve": number,
        "points": len(curve.events),
        "omega_min": curve.states[:, -1].min(),
        "omega_max": curve.states[:, -1].max(),
        "start": start,
        "end": end,
        "failure": curve.failure,
    }
