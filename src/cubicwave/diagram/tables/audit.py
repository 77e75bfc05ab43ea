"""The diagram's check of itself. docs/method.md says what it does not prove."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cubicwave.continuation.edges import CROSSING, FAILED, FOLD
from cubicwave.diagram.landmarks import FREQUENCY, SEARCHED, TRUNK
from cubicwave.diagram.origin import ORIGIN
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.resolution import modes_to_resolve, profile_error
from cubicwave.diagram.scope import AMPLITUDE, DEGENERATE, ON_THE_FENCE, TRUNCATION, WHY_LEFT_OUT
from cubicwave.diagram.survey import Survey
from cubicwave.diagram.tables.columns import MAX_RESIDUAL, TIP

SUMMARY = (
    "audit, scope {scope}: {tips_reached} of {tips_expected} tips reached, "
    "{further_tips} further tips, {folds} folds, {crossings} crossings too narrow to "
    "resolve, {open_ends} open ends, {components} components, largest residual "
    "{max_residual:.0e}, {search_missing} of {search_solutions} searched solutions "
    "missing, and {trunk_missing} of {trunk_solutions} of the trunk's solver, "
    "{truncated_curves} curves cut by the truncation"
)


class Audit(NamedTuple):
    row: dict[str, Any]  # of its table
    holes: list[str]
    left_out: list[str]  # what the diagram omits on purpose, unlike a hole


def audit_diagram(
    survey: Survey, landmarks: pd.DataFrame, points: pd.DataFrame, kinds: pd.Series, components: int
) -> Audit:
    """Count what the diagram holds up to omega_max, and list its holes.

    Holes beyond omega_max are listed too, since they could hide a curve that returns into the
    range. The column `source` of the points is their row in the survey.
    """
    plan, graph = survey.plan, survey.graph
    tips, searched, trunk, frequencies = (
        landmarks[landmarks["kind"] == kind] for kind in (TIP, SEARCHED, TRUNK, FREQUENCY)
    )
    vertices = map(graph.vertex_at, tips["sketch"])
    is_joined = np.array([v is not None and v.event == TIP and v.is_whole for v in vertices], bool)
    is_expected = tips["omega"].between(plan.kept.lower, plan.kept.upper)
    reached = (is_expected & is_joined).sum()
    missed = [
        f"the tip ({tip.j},{tip.k}) at Ω = {tip.omega:.10g} is not joined to a branch"
        for tip in tips[~is_joined].itertuples()
    ]
    open_ends = [
        f"{len(vertex.ports)} edges end at Ω = {vertex.place[-1]:.10g} ({vertex.event or 'plain'})"
        for vertex in graph.vertices
        if vertex.event == FAILED or not vertex.is_whole
    ]
    failures = [f"a curve stopped {edge.failure}" for edge in graph.edges if edge.failure]
    strays, lost = _off_the_curves(survey, searched), _off_the_curves(survey, trunk)
    holes = failures + missed + open_ends
    holes += [f"the trunk at Ω = {omega:.10g} lies on no traced curve" for omega in lost]
    holes += [f"a solution at Ω = {omega:.10g} lies on no traced curve" for omega in strays]
    if plan.kept.holds(np.array([plan.model.origin])) and ORIGIN not in set(points["event"]):
        holes.append(f"no curve starts at (Ω, E) = ({plan.model.origin:.10g}, 0)")
    residual = float(points["residual"].max(skipna=False))
    if not residual <= MAX_RESIDUAL:
        holes.append(f"a point has a relative residual of {residual:.1e}")
    left_out = list(_left_out(plan, points))
    if not any(map(plan.kept.holds, [*tips["sketch"], *searched["sketch"], *trunk["sketch"]])):
        left_out.append("the audit has found no solution in the range to check it with")
    cuts = points[points["event"] == TRUNCATION]
    omitted = (plan.region.omitted_part(survey.ledger.state_in(row)) for row in cuts["source"])
    row = {
        "tips_expected": is_expected.sum(),
        "tips_reached": reached,
        "further_tips": (kinds == TIP).sum() - reached,
        "folds": (kinds == FOLD).sum(),
        "crossings": (kinds == CROSSING).sum(),
        "open_ends": len(open_ends),
        "components": components,
        "curves": points["curve"].nunique(),
        "points": len(points),
        "max_residual": residual,
        "complete": not (holes or left_out),
        "holes": "\n".join(holes + left_out),
        "scope": plan.scope,
        "search_frequencies": len(frequencies),
        "search_solutions": len(searched),
        "search_missing": len(strays),
        "trunk_solutions": len(trunk),
        "trunk_missing": len(lost),
        "profile_error": profile_error(plan.basis, plan.end),
        "truncated_curves": cuts["curve"].nunique(),
        "suggested_modes": str(modes_to_resolve(plan.truncation, omitted)),
    }
    return Audit(row, holes, left_out)


def _off_the_curves(survey: Survey, landmarks: pd.DataFrame) -> list[float]:
    """The frequencies of the landmarks that lie on no traced curve."""
    places = zip(landmarks["sketch"], landmarks["morse_index"], strict=True)
    return [place[-1] for place, index in places if not survey.graph.holds_point(place, index)]


def _left_out(plan: DiagramPlan, points: pd.DataFrame) -> Iterator[str]:
    if count := (points["event"] == AMPLITUDE).sum():
        yield f"all above |u| = {plan.region.highest:g} is left out (curves cut there: {count})"
    cuts = points.loc[points["event"] == DEGENERATE, "omega"].to_numpy()
    if (cuts := cuts[plan.region.band_margin(cuts) > ON_THE_FENCE]).size:
        yield f"a tip near Ω = {cuts.mean():.3g} is left out: {WHY_LEFT_OUT}"
    if plan.region.band is None:
        return
    lower, upper = plan.region.band
    if lower < plan.kept.upper and upper > plan.kept.lower:
        yield f"{lower:.6g} < Ω < {upper:.6g} is left out: {WHY_LEFT_OUT}"
