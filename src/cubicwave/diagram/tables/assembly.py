"""From a survey to the audited tables of a diagram, cut at the end of its range."""

import logging
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cubicwave.arrays import Floats, Integers
from cubicwave.continuation.edges import BOUNDARY, FAILED, FENCE, SEED
from cubicwave.continuation.graph import End, Passage
from cubicwave.diagram.origin import ORIGIN
from cubicwave.diagram.plan import ON_THE_BOUND, DiagramPlan
from cubicwave.diagram.resolution import coarseness
from cubicwave.diagram.survey import Survey
from cubicwave.diagram.tables.audit import SUMMARY, audit_diagram
from cubicwave.diagram.tables.columns import SPECIAL
from cubicwave.diagram.tables.records import curves_table, special_points_table
from cubicwave.errors import SolverError
from cubicwave.solvers.trunk import WrongSideError

log = logging.getLogger(__name__)

HOLES_IN_MESSAGE = 5
NEGATION = 1  # the bit of an image that negates the fundamental: see `Basis.parities`
# A point of a curve: its row in the survey, which image of it, and the chord that leads to it.
STOP = np.dtype([("row", int), ("image", int), ("chord", float)])


@dataclass(frozen=True)
class Curve:
    stops: np.ndarray
    closed: bool


class Assembly:
    """The tables of a diagram. The two with coefficients are large, so they come in parts."""

    def __init__(self, survey: Survey, landmarks: pd.DataFrame, accept_incomplete: bool) -> None:
        self._survey, rows = survey, survey.ledger.rows()
        curves = list(_curves(survey, rows))
        if not (curves or any(edge.failure for edge in survey.graph.edges)):
            raise _empty_range(survey.plan)
        stops = np.concatenate([np.empty(0, STOP), *(curve.stops for curve in curves)])
        self._rows, self._images = stops["row"], stops["image"]
        self._points = _points(survey, rows, curves, stops)
        places = _place_numbers(survey)[self._rows]
        is_first_visit = ~pd.Series(places).duplicated()
        special = self._points["event"].isin(SPECIAL) & is_first_visit
        self._special = self._points[special].sort_values("omega", kind="stable")
        failures = _failures(survey, self._points, self._rows)
        self.curves = curves_table(
            self._points, [curve.closed for curve in curves], failures, survey.plan.span
        )
        components = _component_count(self._points["curve"].to_numpy(), places)
        points = self._points.assign(source=self._rows)
        audit = audit_diagram(survey, landmarks, points, self._special["event"], components)
        self.audit = pd.DataFrame([audit.row])

        truncation, endings = survey.plan.truncation, self.curves["end"].value_counts()
        reasons = ", ".join(f"{count} {why}" for why, count in endings.items())
        log.info("%s %s; curves end: %s", truncation, SUMMARY.format_map(audit.row), reasons)
        for part in audit.left_out:
            warnings.warn(f"The {truncation} diagram is not complete: {part}.", stacklevel=3)
        if caution := coarseness(survey.plan.basis, survey.plan.end):
            warnings.warn(caution, stacklevel=3)
        if audit.holes:
            holes = f"{len(audit.holes)} holes, first: {'; '.join(audit.holes[:HOLES_IN_MESSAGE])}"
            if not accept_incomplete:
                raise SolverError(
                    f"The {truncation} diagram has {holes}. Raise continuation.max_steps if a "
                    "limit was reached, or else lower continuation.max_step. To keep the diagram "
                    "as it is, set continuation.accept_incomplete to true."
                )
            log.warning("The %s diagram is kept with %s.", truncation, holes)

    def points(self) -> Iterator[pd.DataFrame]:
        points = self._points.drop(columns=["j", "k"])
        return self._survey.ledger.filled(points, self._rows, self._images)

    def special_points(self) -> Iterator[pd.DataFrame]:
        """Each tip, fold and crossing once, by frequency, with its first row among the points."""
        rows = self._special.index.to_numpy()
        parts = self._survey.ledger.filled(self._special, self._rows[rows], self._images[rows])
        return map(special_points_table, parts)


def _empty_range(plan: DiagramPlan) -> WrongSideError:
    lower, upper = plan.span.ends
    return WrongSideError(
        f"No curve was found between Ω = {lower:.10g} and {upper:.10g}. Since no curve that the "
        f"{plan.truncation} modes resolve leads there, {plan.span.remedy(plan.model)}."
    )


def _curves(survey: Survey, rows: pd.DataFrame) -> Iterator[Curve]:
    """Join the edges into curves, and cut these at the end of the range."""
    arclength, omega = rows["arclength"].to_numpy(), rows["omega"].to_numpy()
    kept = survey.plan.kept
    is_kept = (kept.lower <= omega) & (omega <= kept.upper)
    for route, closed in survey.graph.routes(survey.plan.model.sign):
        stops = _stops_along(route, survey.ledger.starts, arclength)
        if rows["norm"].iat[stops["row"][-1]] == 0:  # a curve is to start at the origin
            route = [Passage(edge, -way, image) for edge, way, image in route[::-1]]
            stops = _stops_along(route, survey.ledger.starts, arclength)
        if rows["norm"].iat[stops["row"][0]] == 0:
            # The trunk is to start with a positive fundamental, which only the negation flips.
            is_negative = rows["fundamental"].iat[stops["row"][1]] < 0
            is_negated = stops["image"][1] & NEGATION > 0
            if is_negative != is_negated:
                stops["image"] ^= NEGATION
        below = is_kept[stops["row"]]
        if below.all():
            yield Curve(stops, closed)
            continue
        if closed:  # begin beyond the cut, so that no piece is broken where the loop begins
            again = stops[1:].copy()
            again["image"] ^= _closing_image(survey, route)
            first = int(below.argmin())
            stops = np.concatenate([stops[first:], again[:first]])
            below = is_kept[stops["row"]]
        kept_runs = np.flatnonzero(np.diff(below, prepend=0, append=0)).reshape(-1, 2)
        for start, stop in kept_runs:
            yield Curve(stops[start:stop], False)


def _stops_along(route: list[Passage], starts: list[int], arclength: Floats) -> np.ndarray:
    pieces: list[np.ndarray] = []
    for number, way, image in route:
        stops = np.zeros(starts[number + 1] - starts[number], STOP)
        stops["row"], stops["image"] = np.arange(starts[number], starts[number + 1])[::way], image
        stops["chord"][1:] = np.abs(np.diff(arclength[stops["row"]]))
        pieces.append(stops[1:] if pieces else stops)
    return np.concatenate(pieces)


def _closing_image(survey: Survey, route: list[Passage]) -> int:
    """The symmetry that maps the first point of a closed curve to its last."""
    first, last = route[0], route[-1]
    start = survey.graph.image_at(End(first.edge, 0 if first.way > 0 else -1))
    end = survey.graph.image_at(End(last.edge, -1 if last.way > 0 else 0))
    return start ^ first.image ^ end ^ last.image  # ^ composes images


def _points(
    survey: Survey, rows: pd.DataFrame, curves: list[Curve], stops: np.ndarray
) -> pd.DataFrame:
    points = rows.iloc[stops["row"]].reset_index(drop=True)
    points["curve"] = np.repeat(np.arange(len(curves)), [len(curve.stops) for curve in curves])
    chords = pd.Series(stops["chord"]).where(points["curve"].duplicated(), 0.0)
    points["arclength"] = chords.groupby(points["curve"]).cumsum()
    plan, signs, omega = survey.plan, survey.problem.symmetry.signs, points["omega"].to_numpy()
    resonant = plan.basis.position(points["branch_j"].to_numpy(), points["branch_k"].to_numpy())
    points["fundamental"] *= signs[stops["image"], plan.basis.fundamental]
    points["resonant"] *= signs[stops["image"], resonant]
    if "shifted_energy" in points:
        # Only the shift by half a period treats two successive harmonics differently.
        is_shifted = signs[stops["image"], 0] != signs[stops["image"], plan.truncation.n_x]
        points["energy"] = points["energy"].mask(is_shifted, points.pop("shifted_energy"))
    events = points["event"].replace(SEED, "").mask(points["norm"] == 0, ORIGIN)
    for row in np.flatnonzero(events == FENCE):
        events[row] = plan.region.ending(survey.ledger.state_in(stops["row"][row]))
    for end in plan.span.ends:
        events = events.mask((np.abs(omega / end - 1) <= ON_THE_BOUND) & (events == ""), BOUNDARY)
    points["event"], points["omega"] = events, omega.clip(*plan.span.ends)
    return points


def _place_numbers(survey: Survey) -> Integers:
    """A number for each row of the survey, which the rows at one vertex share."""
    starts = survey.ledger.starts
    numbers = np.arange(starts[-1])
    for vertex in survey.graph.vertices:
        rows = [starts[edge] if side == 0 else starts[edge + 1] - 1 for edge, side in vertex.ports]
        numbers[rows] = rows[0]
    return numbers


def _component_count(curve: Integers, places: Integers) -> int:
    """The number of connected components. Curves are connected if they share a place."""
    if curve.size == 0:
        return 0
    visits = coo_array((np.ones(curve.size), (curve, places))).tocsr()
    return int(connected_components(visits @ visits.T, directed=False)[0])


def _failures(survey: Survey, points: pd.DataFrame, rows: Integers) -> pd.Series:
    failures = pd.Series("", points.index)
    for point in np.flatnonzero(points["event"] == FAILED):
        number = np.searchsorted(survey.ledger.starts, rows[point], "right") - 1
        failures[point] = survey.graph.edges[number].failure
    return failures
