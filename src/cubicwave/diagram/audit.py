"""The diagram's check of itself. docs/method.md says what it does not prove."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd

from cubicwave.continuation.curves import Graph, Junction
from cubicwave.continuation.edges import BOUNDARY, CROSSING, FOLD, orientation
from cubicwave.continuation.problem import Window
from cubicwave.diagram.tips import TIP, principal_tips
from cubicwave.diagram.tracing import LOWEST_FREQUENCY, DiagramPlan

MAX_RESIDUAL = 1e-9


@dataclass(frozen=True)
class Audit:
    counts: dict[str, float]
    holes: list[str]

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            [self.counts | {"complete": not self.holes, "holes": "\n".join(self.holes)}]
        )

    def summary(self) -> str:
        return (
            "audit: {tips_reached} of {tips_expected} tips reached, {further_tips} further tips, "
            "{folds} folds, {crossings} crossings too narrow to resolve, {open_ends} open ends, "
            "{components} components, largest residual {max_residual:.0e}"
        ).format_map(self.counts)


def audit_diagram(plan: DiagramPlan, graph: Graph, points: pd.DataFrame) -> Audit:
    expected = principal_tips(plan.truncation, Window(LOWEST_FREQUENCY, plan.omega_max))
    tips = [junction for junction in graph.junctions if junction.event == TIP]
    joined = [tip for tip in tips if len(tip.headings) == 2]
    missed = [
        f"the tip {pair} at Ω = {x[-1]:.10g} is not joined to a branch"
        for pair, x in expected.items()
        if not any(orientation(tip.x, x) for tip in joined)
    ]
    open_ends = [
        f"{len(junction.headings)} edges end at Ω = {junction.x[-1]:.10g} ({junction.event})"
        for junction in graph.junctions
        if len(junction.headings) != _degree(junction, plan)
    ]
    failures = [f"a curve stopped {edge.failure}" for edge in graph.edges if edge.failure]
    holes = failures + missed + open_ends
    residual = float(points["residual"].max())
    if not residual <= MAX_RESIDUAL:
        holes.append(f"a point has a relative residual of {residual:.1e}")
    reached = len(expected) - len(missed)
    counts = {
        "tips_expected": len(expected),
        "tips_reached": reached,
        "further_tips": len(tips) - reached,
        "folds": sum(edge.events.count(FOLD) for edge in graph.edges),
        "crossings": Counter(junction.event for junction in graph.junctions)[CROSSING],
        "open_ends": len(open_ends),
        "components": graph.component_count(),
        "curves": points["curve"].nunique(),
        "points": len(points),
        "max_residual": residual,
    }
    return Audit(counts, holes)


def _degree(junction: Junction, plan: DiagramPlan) -> int:
    """How many edges must end here. None may end in a failure."""
    if junction.event == BOUNDARY:
        return 1 if junction.x[-1] in (LOWEST_FREQUENCY, plan.omega_max) else 2
    return {TIP: 2, CROSSING: 4}.get(junction.event, 0)
