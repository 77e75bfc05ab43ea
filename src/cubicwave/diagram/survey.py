"""A walk over a diagram, or over one window of it, that keeps its edges in a journal."""

import logging
import time
from collections.abc import Iterable, Iterator

import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import BOUNDARY, Edge
from cubicwave.continuation.problem import Window
from cubicwave.continuation.walk import Walk
from cubicwave.diagram.cutting import rows_to_store, with_bound
from cubicwave.diagram.ledger import Ledger, Leg, Legs
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.records import columns_of
from cubicwave.diagram.scope import TRUNK_FAMILY, family_margin
from cubicwave.diagram.search import across_gap, side_branch_solutions
from cubicwave.diagram.tips import principal_tips
from cubicwave.diagram.tracing import terrain_of, trunk_start, with_origin
from cubicwave.errors import SolverError
from cubicwave.progress import progress
from cubicwave.solvers.problem import WaveProblem

log = logging.getLogger(__name__)

TANGLED_FOLDS = 100  # the whole 32 × 32 diagram has 75 outside the trunk's family
REPORT_SECONDS = 20


class Survey:
    """Legs that the journal already holds are not traced again."""

    def __init__(self, name: str, plan: DiagramPlan, share: Window, journal: Legs) -> None:
        self.name, self.plan, self.share = name, plan, share
        self.problem = WaveProblem.of(plan.basis)
        terrain = terrain_of(self.problem, plan.control, plan.walked, plan.region)
        self.walk = Walk(terrain, self._keep, share)
        self.graph = self.walk.graph
        self.ledger = Ledger(self.problem, journal)
        self._unprobed: list[int] = []
        self._tangled_folds, self._reported = 0, time.monotonic()
        for number in range(len(journal)):
            self._take_in(journal[number])
        if len(journal):
            log.info("%s: resuming after %d steps", name, self.ledger.steps)

    def trace_share(self) -> None:
        """From the origin, the principal tips and the side branches in this window."""
        start = trunk_start(self.problem)
        if self.share.holds(start):
            self.walk.visit_point(start)
        tips = principal_tips(self.plan.basis, self.share)
        for tip in progress(tips, self.name, "tips"):
            try:
                self.walk.visit_crossing(tip.state)
            except SolverError as error:  # the audit will count it as a hole
                log.warning("No curve leaves the tip at Ω = %.10g: %s.", tip.state[-1], error)
        for x in side_branch_solutions(self.problem, self.share):
            self.visit(x)
        self.finish()
        log.info("%s: %s", self.name, self.ledger)
        for reason, count in self.walk.terrain.rejections.most_common():
            log.info("%s: %d steps were shortened because %s", self.name, count, reason)

    def adopt(self, legs: Iterable[Leg]) -> None:
        for leg in legs:
            if not self.graph.holds_edge(leg.sketch):
                self.ledger.journal.append(leg)
                self._take_in(leg)

    def finish(self) -> None:
        """Follow all open half-edges, and the curve on the far side of every resolved gap."""
        self.walk.finish()
        while self._unprobed:
            leg = self.ledger.journal[self._unprobed.pop(0)]
            for fold in map(leg.state, leg.folds):
                if self.plan.region.seeks(fold):
                    for x in across_gap(self.problem, fold):
                        self.visit(x)

    def visit(self, x: Floats) -> bool:
        """Trace the curve through a solution, if it is sought and new."""
        return self.plan.region.seeks(x) and self.walk.visit_point(x)

    def edges_table(self) -> Iterator[pd.DataFrame]:
        return self.ledger.edges_table()

    def _keep(self, edge: Edge) -> tuple[Edge, Edge]:
        edge = with_bound(self.problem, with_origin(edge, self.plan.model, BOUNDARY), self.plan.end)
        columns = columns_of(self.problem, edge)
        stored = columns["stored"] = rows_to_store(edge, self.plan)
        leg = Leg(edge.sketched(self.problem.symmetry), columns, edge.states[stored, :-1])
        self.ledger.journal.append(leg)
        self._register(leg)
        if time.monotonic() - self._reported > REPORT_SECONDS:
            self._reported = time.monotonic()
            log.info("%s: %s so far", self.name, self.ledger)
        return edge, leg.sketch

    def _take_in(self, leg: Leg) -> None:
        self._register(leg)
        self.walk.add(leg.sketch, leg.state(0), leg.state(len(leg.sketch.events) - 1))

    def _register(self, leg: Leg) -> None:
        if leg.folds and not leg.adopted:
            self._unprobed.append(len(self.ledger))
            self._watch_for_tangle([leg.state(row) for row in leg.folds])
        self.ledger.enter(leg)

    def _watch_for_tangle(self, folds: list[Floats]) -> None:
        before = self._tangled_folds
        self._tangled_folds += sum(family_margin(self.plan.basis, x) < 0 for x in folds)
        if before < TANGLED_FOLDS <= self._tangled_folds:
            log.warning(
                "The %s walk is caught in a tangle near Ω = %.4g: %d folds so far belong to "
                "solutions with a sharp front, which can stand in very many places, and there may "
                "be hours more of them. Set continuation.scope, or the model's scope, to %s to "
                "leave them out.",
                self.plan.truncation,
                folds[-1][-1],
                self._tangled_folds,
                TRUNK_FAMILY,
            )
