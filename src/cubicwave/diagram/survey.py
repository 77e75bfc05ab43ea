"""A walk over a diagram, or over one window of it, that keeps its edges in a journal."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import Any, Protocol

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats, Integers, Mask
from cubicwave.continuation.edges import BOUNDARY, Edge
from cubicwave.continuation.problem import Window
from cubicwave.continuation.steps import state_at_parameter
from cubicwave.continuation.walk import Walk
from cubicwave.diagram.plan import ON_THE_BOUND, DiagramPlan
from cubicwave.diagram.records import Columns, Leg, columns_of, table_of, with_coefficients
from cubicwave.diagram.scope import TRUNK_FAMILY, family_margin, is_sought
from cubicwave.diagram.search import across_gap, side_branch_solutions
from cubicwave.diagram.tips import principal_tips
from cubicwave.diagram.tracing import inserted, terrain_of, trunk_start, with_origin
from cubicwave.errors import SolverError
from cubicwave.progress import progress
from cubicwave.solvers.problem import WaveProblem

log = logging.getLogger(__name__)

TANGLED_FOLDS = 100  # the whole 32 × 32 diagram has 75 outside the trunk's family
REPORT_SECONDS = 20
VALUES_AT_ONCE = 2_000_000  # coefficients in one part of a table


class Legs(Protocol):
    """A list, or a journal on disk."""

    def __len__(self) -> int: ...
    def __getitem__(self, number: int, /) -> Any: ...
    def append(self, leg: Leg, /) -> None: ...


class Survey:
    """Legs that the journal already holds are not traced again."""

    def __init__(self, name: str, plan: DiagramPlan, share: Window, journal: Legs) -> None:
        self.name, self.plan, self.share, self._journal = name, plan, share, journal
        self.problem = WaveProblem(plan.truncation)
        terrain = terrain_of(self.problem, plan.control, plan.walked, plan.scope)
        self.walk = Walk(terrain, self._keep, share)
        self.graph = self.walk.graph
        self.starts = [0]  # of each leg among all rows
        self._columns: list[Columns] = []
        self._unprobed: list[int] = []
        self._tangled_folds, self._reported = 0, time.monotonic()
        for number in range(len(journal)):
            self._take_in(journal[number])
        if len(journal):
            log.info("%s: resuming after %d steps", name, self.steps)

    @property
    def steps(self) -> int:
        return self.starts[-1] - len(self._columns)

    def trace_share(self) -> None:
        """From (Ω, E) = (1, 0), the principal tips and the side branches in this window."""
        if self.share.lower == self.plan.walked.lower:
            self.walk.visit_point(trunk_start(self.problem))
        tips = principal_tips(self.plan.truncation, self.share)
        for tip in progress(tips, self.name, "tips"):
            try:
                self.walk.visit_crossing(tip.state)
            except SolverError as error:  # the audit will count it as a hole
                log.warning("No curve leaves the tip at Ω = %.10g: %s.", tip.state[-1], error)
        for x in side_branch_solutions(self.problem, self.share):
            self.visit(x)
        self.finish()
        log.info("%s: %d steps on %d edges", self.name, self.steps, len(self._columns))
        for reason, count in self.walk.terrain.rejections.most_common():
            log.info("%s: %d steps were shortened because %s", self.name, count, reason)

    def adopt(self, legs: Iterable[Leg]) -> None:
        for leg in legs:
            if not self.graph.holds_edge(leg.sketch):
                self._journal.append(leg)
                self._take_in(leg)

    def finish(self) -> None:
        """Follow all open half-edges, and the curve on the far side of every resolved gap."""
        self.walk.finish()
        while self._unprobed:
            leg = self._journal[self._unprobed.pop(0)]
            for fold in map(leg.state, leg.folds):
                if is_sought(self.plan.truncation, fold):
                    for x in across_gap(self.problem, fold):
                        self.visit(x)

    def visit(self, x: Floats) -> bool:
        """Trace the curve through a solution, if it is sought and new."""
        return is_sought(self.plan.truncation, x) and self.walk.visit_point(x)

    def rows(self) -> pd.DataFrame:
        """The points of all legs, without coefficients."""
        nothing = Edge(np.ones((1, self.plan.truncation.size + 1)), np.zeros(1, int), ("",))
        pieces = self._columns or [columns_of(self.problem, nothing)]
        return table_of(pieces).iloc[: self.starts[-1]]

    def filled(self, table: pd.DataFrame, rows: Integers, signs: Floats) -> Iterator[pd.DataFrame]:
        """A table in parts, with the coefficients of these rows of `rows()`, times these signs."""
        numbers = np.searchsorted(self.starts, rows, "right") - 1
        size = max(1, VALUES_AT_ONCE // self.plan.truncation.size)
        loaded = None

        def coefficients(position: int) -> Floats | None:
            nonlocal loaded
            number = numbers[position]
            row = rows[position] - self.starts[number]
            if not self._columns[number]["stored"][row]:
                return None
            if loaded is None or loaded[0] != number:
                loaded = number, self._journal[number]
            return signs[position] * loaded[1].coefficients_of(row)

        for start in range(0, max(1, len(table)), size):
            part = table.iloc[start : start + size]
            yield with_coefficients(part, map(coefficients, range(start, start + len(part))))

    def edges_table(self) -> Iterator[pd.DataFrame]:
        """In parts, one row a point. The failure of an edge stands in each of its rows."""
        table, edges, lengths = self.rows(), self.graph.edges, np.diff(self.starts)
        table["edge"] = np.repeat(np.arange(len(edges)), lengths)
        table["failure"] = pd.array(np.repeat([edge.failure for edge in edges], lengths), "str")
        table["sketch"] = pd.Series([x for edge in edges for x in edge.states], dtype=object)
        return self.filled(table, np.arange(len(table)), np.ones(len(table)))

    def _keep(self, edge: Edge) -> Edge:
        edge = self._with_bound(with_origin(edge, BOUNDARY))
        columns = columns_of(self.problem, edge)
        stored = columns["stored"] = self._rows_to_store(edge)
        leg = Leg(edge.sketched(), columns, edge.states[stored, :-1])
        self._journal.append(leg)
        self._register(leg)
        if time.monotonic() - self._reported > REPORT_SECONDS:
            self._reported = time.monotonic()
            log.info("%s: %d steps on %d edges so far", self.name, self.steps, len(self._columns))
        return edge

    def _take_in(self, leg: Leg) -> None:
        self._register(leg)
        self.walk.add(leg.sketch, leg.state(0), leg.state(len(leg.sketch.events) - 1))

    def _register(self, leg: Leg) -> None:
        if leg.folds and not leg.adopted:
            self._unprobed.append(len(self._columns))
            self._watch_for_tangle([leg.state(row) for row in leg.folds])
        self._columns.append(leg.columns)
        self.starts.append(self.starts[-1] + len(leg.sketch.events))

    def _watch_for_tangle(self, folds: list[Floats]) -> None:
        before = self._tangled_folds
        self._tangled_folds += sum(family_margin(self.plan.truncation, x) < 0 for x in folds)
        if before < TANGLED_FOLDS <= self._tangled_folds:
            log.warning(
                "The %s walk is caught in a tangle near Ω = %.4g: %d folds so far belong to "
                "solutions with a sharp front, which can stand in very many places, and there may "
                "be hours more of them. Set continuation.scope to %s to leave them out.",
                self.plan.truncation,
                folds[-1][-1],
                self._tangled_folds,
                TRUNK_FAMILY,
            )

    def _side_of_bound(self, edge: Edge) -> Floats:
        excess = edge.states[:, -1] / self.plan.omega_max - 1
        return np.where(np.abs(excess) <= ON_THE_BOUND, 0, np.sign(excess))

    def _with_bound(self, edge: Edge) -> Edge:
        """With a point wherever the edge passes omega_max, for the diagram to be cut at."""
        side = self._side_of_bound(edge)
        for row in np.flatnonzero(side[:-1] * side[1:] < 0)[::-1]:
            first, second = edge.states[row : row + 2]
            try:
                x = state_at_parameter(self.problem, first, second, self.plan.omega_max)
            except SolverError as reason:
                raise SolverError(
                    f"A curve could not be cut at Ω = {self.plan.omega_max:.10g}: {reason}. "
                    "Change continuation.omega_max a little."
                ) from None
            edge = inserted(edge, row + 1, x, BOUNDARY)
        return edge

    def _rows_to_store(self, edge: Edge) -> Mask:
        """Every row that is left out can be reached from a regular one, with no fold between."""
        special = (np.array(edge.events) != "") | (self._side_of_bound(edge) == 0)
        stored = special | np.roll(special, 1)
        stored[:: self.plan.store_every] = stored[-1] = True
        return stored
