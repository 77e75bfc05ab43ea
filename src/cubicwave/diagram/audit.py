"""The diagram's check of itself. docs/method.md says what it does not prove."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import CROSSING, FAILED, FOLD
from cubicwave.diagram.columns import MAX_RESIDUAL, TIP
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.search import few_mode_solutions, sample_frequencies
from cubicwave.diagram.survey import Survey
from cubicwave.diagram.tips import principal_tips
from cubicwave.diagram.tracing import ORIGIN


@dataclass(frozen=True)
class Search:
    """What Newton's method found from few-mode guesses, at sampled frequencies."""

    frequencies: int
    solutions: int
    missing: list[Floats]  # from the survey
    seeds: int = 0  # solutions that the survey has only because an earlier search found them


def search_diagram(survey: Survey, draw: int) -> Search:
    plan = survey.plan
    omegas = [
        omega
        for omega in sample_frequencies(plan.basis, draw)
        if plan.walked.lower < omega < plan.walked.upper and plan.region.band_margin(omega) > 0
    ]
    count, seeds, missing = 0, 0, []
    for omega in omegas:
        found = list(filter(plan.region.seeks, few_mode_solutions(survey.problem, omega)))
        count += len(found)
        seeds += sum(survey.graph.vertex_at(survey.walk.sketch(x)) is not None for x in found)
        missing += [x for x in found if not survey.walk.holds(x)]
    return Search(len(omegas), count, missing, seeds)


@dataclass(frozen=True)
class Audit:
    counts: dict[str, Any]
    holes: list[str]
    scope: str
    search: Search
    left_out: list[str]  # on purpose

    def table(self) -> pd.DataFrame:
        verdict = {
            "complete": not (self.holes or self.left_out),
            "holes": "\n".join(self.holes + self.left_out),
            "scope": self.scope,
            "search_frequencies": self.search.frequencies,
            "search_solutions": self.search.solutions,
            "search_missing": len(self.search.missing),
        }
        return pd.DataFrame([self.counts | verdict])

    def summary(self) -> str:
        return (
            "audit, scope {scope}: {tips_reached} of {tips_expected} tips reached, "
            "{further_tips} further tips, {folds} folds, {crossings} crossings too narrow to "
            "resolve, {open_ends} open ends, {components} components, largest residual "
            "{max_residual:.0e}, {search_missing} of {search_solutions} searched solutions missing"
        ).format_map(self.table().iloc[0])


def audit_diagram(
    survey: Survey, search: Search, points: pd.DataFrame, kinds: pd.Series, components: int
) -> Audit:
    """The counts end at omega_max. Holes do not, since one above it could hide a curve below."""
    plan, graph = survey.plan, survey.graph
    expected, reached, missed = 0, 0, []
    for tip in principal_tips(plan.basis, plan.walked):
        x = tip.state
        vertex = graph.vertex_at(survey.walk.sketch(x))
        is_joined = vertex is not None and vertex.event == TIP and vertex.is_whole
        expected += plan.kept.holds(x)
        reached += plan.kept.holds(x) and is_joined
        if not is_joined:
            name = f"the tip ({tip.subspace.j},{tip.subspace.k})"
            missed.append(f"{name} at Ω = {x[-1]:.10g} is not joined to a branch")
    open_ends = [
        f"{len(vertex.ports)} edges end at Ω = {vertex.place[-1]:.10g} ({vertex.event or 'plain'})"
        for vertex in graph.vertices
        if vertex.event == FAILED or not vertex.is_whole
    ]
    failures = [f"a curve stopped {edge.failure}" for edge in graph.edges if edge.failure]
    strays = [f"a solution at Ω = {x[-1]:.10g} lies on no traced curve" for x in search.missing]
    holes = failures + missed + open_ends + strays
    if not (points["event"] == ORIGIN).any():
        holes.append(f"no curve starts at (Ω, E) = ({plan.model.origin:.10g}, 0)")
    residual = float(points["residual"].max(skipna=False))
    if not residual <= MAX_RESIDUAL:
        holes.append(f"a point has a relative residual of {residual:.1e}")
    counts = {
        "tips_expected": expected,
        "tips_reached": reached,
        "further_tips": int((kinds == TIP).sum()) - reached,
        "folds": int((kinds == FOLD).sum()),
        "crossings": int((kinds == CROSSING).sum()),
        "open_ends": len(open_ends),
        "components": components,
        "curves": points["curve"].nunique(),
        "points": len(points),
        "max_residual": residual,
    }
    return Audit(counts, holes, plan.scope, search, list(_left_out(plan)))


def _left_out(plan: DiagramPlan) -> Iterator[str]:
    lower, upper = plan.region.band or (0, 0)
    if lower < plan.kept.upper and upper > plan.kept.lower:
        yield f"{lower:.6g} < Ω < {upper:.6g} is left out: all modes (j,j) resonate there at once"
