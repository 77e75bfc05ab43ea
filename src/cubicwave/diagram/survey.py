"""A walk over a diagram, or over one window of it, that keeps its edges in a journal."""

import logging
import time
from collections.abc import Iterable
from functools import lru_cache, partial

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import BOUNDARY, FENCE, FOLD, Edge
from cubicwave.continuation.problem import StepControl, Window
from cubicwave.continuation.walk import Walk
from cubicwave.diagram.cutting import beyond_cut, resolved_part, rows_to_store, with_bound
from cubicwave.diagram.ledger import Entry, Ledger, Leg, Legs
from cubicwave.diagram.origin import trunk_start, with_origin
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.scope import TRUNK_FAMILY, family_margin
from cubicwave.diagram.seeds.arms import across_gap, arms_along, other_arm
from cubicwave.diagram.seeds.search import solutions_from
from cubicwave.diagram.seeds.tips import PrincipalTip, principal_tips
from cubicwave.diagram.seeds.trunk import trunk_states
from cubicwave.diagram.tables.records import Columns, columns_of, neutral_modes, shifted_energies
from cubicwave.diagram.tracing import terrain_of
from cubicwave.diagram.windows.seams import is_sharp, seam_events
from cubicwave.errors import SolverError
from cubicwave.progress import progress
from cubicwave.solvers.problem import WalkProblem

log = logging.getLogger(__name__)

# A walk warns after so many folds outside the trunk's family. The whole 32 × 32 diagram has 75.
TANGLED_FOLDS = 100
# A whole walk may take `max_steps` for each so many modes, and at least this share of it. A lower
# setting than the default limits only its edges, and shorter steps may be more.
MODES_PER_LIMIT, LEAST_SHARE = 100, 0.1
BESIDE_FOLD = 1e-3  # the trunk is sought this far beyond a fold, relative to Ω
REPORT_SECONDS = 20


class Survey:
    """The curves in the window `share`: edges `adopted` from narrower surveys, and those it traces.

    Legs that the journal already holds are not traced again.
    """

    def __init__(
        self,
        name: str,
        plan: DiagramPlan,
        share: Window,
        journal: Legs,
        adopted: Iterable[Entry] = (),
    ) -> None:
        self.name, self.plan, self.share = name, plan, share
        # On a detour of the trunk, the walk only follows the curves that it meets.
        self.searched = Window(
            max(share.lower, plan.searched.lower), min(share.upper, plan.searched.upper)
        )
        self.problem = WalkProblem.of(plan.basis)
        self.walk = Walk(terrain_of(self.problem, plan.control, share, plan.region), self._keep)
        self.graph, self.ledger = self.walk.graph, Ledger(self.problem)
        self._journal, self._leg = journal, lru_cache(maxsize=1)(journal.__getitem__)
        self._unprobed: list[int] = []  # the legs beside which no other curve has yet been sought
        self._tangled_folds, self._reported = 0, time.monotonic()
        for entry in adopted:
            self.ledger.enter(*entry)
            self._take_in()
        self.adopted_edges, self.adopted_steps = len(self.ledger), self.ledger.steps
        for number in range(len(journal)):
            self._register(number, journal[number])
            self._take_in()
        if len(journal):
            log.info("%s: resuming after %d steps", name, self.ledger.steps)

    def trace_share(self) -> None:
        """Trace from all seeds: the origin, the principal tips, and the cuts between windows."""
        start, way = trunk_start(self.plan.basis)
        if self.share.holds(start):
            self.walk.visit_point(start, way)
        for tip in progress(self.tips(), self.name, "tips"):
            try:
                self.walk.visit_crossing(tip.state)
            except SolverError as error:  # the audit will count it as a hole
                log.warning("No curve leaves the tip at Ω = %.10g: %s.", tip.state[-1], error)
        for cut in filter(self.plan.is_cut, (self.share.lower, self.share.upper)):
            for x in filter(partial(is_sharp, self.problem), self.solutions_at(cut)):
                self.walk.visit_point(x)
        self.finish()
        log.info("%s: %s", self.name, self.ledger)
        for reason, count in self.walk.terrain.rejections.most_common():
            log.info("%s: %d steps were shortened because %s", self.name, count, reason)

    def finish(self) -> None:
        """Follow all open half-edges, and the curve on the far side of every gap and cut."""
        self.walk.finish()
        while self._unprobed:
            self._probe(self._leg(self._unprobed.pop(0)))

    def _probe(self, leg: Leg) -> None:
        region = self.plan.region
        for row in leg.rows_of(FOLD, FENCE):
            x = leg.state(row)
            onward = np.sign(x[-1] - leg.sketch.states[row - 1, -1])
            if leg.sketch.events[row] == FOLD:
                self._cross_gap(x, onward)
            elif self.searched.holds(x) and region.is_artefact(x):
                for sound in beyond_cut(self.walk.terrain, region, x, onward > 0):
                    self.walk.visit_point(sound)
        for position, x in leg.arms:
            for other in other_arm(self.problem, position, x):
                self.visit(other)

    def _cross_gap(self, fold: Floats, onward: float) -> None:
        if self.plan.region.seeks(fold):
            for x in across_gap(self.problem, fold):
                self.visit(x)
        if np.abs(fold[:-1]).argmax() == self.plan.basis.fundamental:
            # The trunk may break off here, at a gap too wide for `across_gap`.
            for x in self.trunk_at([fold[-1] * (1 + onward * BESIDE_FOLD)]):
                self.walk.visit_point(x)

    def visit(self, x: Floats) -> bool:
        """Trace the curve through a solution, if it is sought and new."""
        is_new = self.share.holds(x) and not self.walk.holds(x)
        return is_new and self.plan.region.seeks(x) and self.walk.visit_point(x)

    def solutions_at(self, omega: float, *known: Floats) -> list[Floats]:
        """Those that are sought, as far as they arise from the trunk or from the known ones."""
        starts = [*trunk_states(self.plan.basis, [omega]), *known]
        return solutions_from(self.problem, starts, self.plan.region.seeks)

    def tips(self) -> list[PrincipalTip]:
        """The principal tips in this survey's window and scope."""
        tips = principal_tips(self.plan.basis, self.searched)
        return [tip for tip in tips if self.plan.region.holds(tip.state)]

    def covers(self, omega: float) -> bool:
        is_left_out = self.plan.region.band_margin(omega) <= 0
        return self.share.lower < omega < self.share.upper and not is_left_out

    def trunk_at(self, omegas: Iterable[float]) -> list[Floats]:
        """The solutions of the trunk's own solver that lie in this survey's window and scope."""
        states = trunk_states(self.plan.basis, filter(self.covers, omegas))
        return list(filter(self.plan.region.holds, states))

    def _keep(self, edge: Edge) -> tuple[Edge, Edge]:
        """Record an edge that the walk has traced. Return the edge as recorded, and its sketch."""
        edge = with_origin(edge, self.plan.basis, BOUNDARY)
        for end in self.plan.span.ends:
            edge = with_bound(self.problem, edge, end)
        edge, columns = self._resolved(edge)
        columns |= shifted_energies(self.plan.basis, edge.states)
        columns |= neutral_modes(self.problem, edge.events, edge.states)
        columns["event"] = seam_events(self.problem, self.plan, edge)
        stored = rows_to_store(edge, self.plan)
        columns["stored"] = stored
        unknowns = dict(zip(np.flatnonzero(stored).tolist(), edge.states[stored, :-1], strict=True))
        leg = Leg(
            edge.sketched(self.problem.symmetry),
            columns,
            unknowns,
            arms_along(self.plan.basis, edge.states),
        )
        self._journal.append(leg)
        self._register(len(self._journal) - 1, leg)
        self._require_progress(edge)
        if time.monotonic() - self._reported > REPORT_SECONDS:
            self._reported = time.monotonic()
            log.info("%s: %s so far", self.name, self.ledger)
        return edge, leg.sketch

    def _resolved(self, edge: Edge) -> tuple[Edge, Columns]:
        """The part of the edge that the truncation resolves, and its columns."""
        # A step can pass over a short unresolved stretch, and onto a curve that has ended before
        # it. A point at that end shows this.
        for end in self.graph.vertices_on(edge.sketched(self.problem.symmetry), FENCE):
            edge = with_bound(self.problem, edge, end.place[-1], event="")
        columns = columns_of(self.problem, edge)
        part = resolved_part(self.problem, edge, columns["truncation_error"], self.plan.region)
        return part, columns if part is edge else columns_of(self.problem, part)

    def _require_progress(self, last: Edge) -> None:
        """End a walk that goes on and on."""
        plan, steps = self.plan, self.ledger.steps - self.adopted_steps
        share = max(LEAST_SHARE, plan.truncation.size / MODES_PER_LIMIT)
        share *= max(1, StepControl.max_step / plan.control.max_step)
        if steps > share * max(plan.control.max_steps, StepControl.max_steps):
            raise SolverError(
                f"The {plan.truncation} walk has taken {steps} steps, and is still going on near "
                f"Ω = {last.states[-1, -1]:.6g}. Keep the range away from there with omega_min or "
                "omega_max, or raise continuation.max_steps."
            )

    def _take_in(self) -> None:
        """Let the walk know the ledger's last leg."""
        number = len(self.ledger) - 1
        self.walk.add(self.ledger.sketches[number], partial(self.ledger.state, number))

    def _register(self, number: int, leg: Leg) -> None:
        """Enter a leg of this survey's own in the ledger, given its number in the journal."""
        self._unprobed.append(number)
        self._watch_for_tangle(list(map(leg.state, leg.rows_of(FOLD))))
        self.ledger.enter(leg.sketch, leg.columns, lambda row: self._leg(number).unknowns[row])

    def _watch_for_tangle(self, folds: list[Floats]) -> None:
        before = self._tangled_folds
        tangled = [x for x in folds if family_margin(self.plan.basis, x) < 0]
        self._tangled_folds += len(tangled)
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
