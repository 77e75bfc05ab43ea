"""Whether a result is up to date, judged by what it records against today's config and code.

Snakemake judges by time stamps and by notes in .snakemake/, and neither survives a copy. So those
are switched off for our rules. A rule with no recipe is left to them.
"""

import os
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from cubicwave.errors import ResultError
from cubicwave.pipeline.internals import Rule, Workflow, logger, no_triggers
from cubicwave.pipeline.recipes import Plan, Planner
from cubicwave.storage.provenance import Provenance, read_provenance, shown


class Freshness:
    """`on_graph` is called when Snakemake begins a graph of jobs, with all its options read."""

    def __init__(self, workflow: Workflow, home: Path, on_graph: Callable[[], None]) -> None:
        self._workflow, self._home, self._on_graph = workflow, home, on_graph
        self.planner = Planner(workflow)
        self._graph: object = None
        self._watched: set[Rule] = set()
        self._said: set[str] = set()
        self._current: dict[str, bool] = {}
        self._unneeded: set[str] = set()  # stale windows or batches whose merged table is fresh
        self.outputs: set[str] = set()  # of every job behind the targets
        # For the report: each key, its values, and for each value a file that was made with it.
        self.recorded: dict[str, dict[str, str]] = {}

    def watch_new_rules(self) -> None:
        for rule in set(self.planner.rules) - self._watched:
            self._watched.add(rule)
            rule.add_input(partial(self._on_job, rule))

    def was_current(self, path: str) -> bool:
        """Whether a result was there and up to date when this was first asked."""
        if path not in self._current:
            plan = self.planner.plan_for(path) if _exists(path) else None
            self._current[path] = plan is not None and not _is_stale(path, plan)
        return self._current[path]

    def _on_job(self, rule: Rule, wildcards: Any) -> list[str]:
        """An input function that reviews the job's results, and turns off Snakemake's own checks.

        Snakemake calls it for a job before it does so for the jobs that make that job's inputs.
        """
        if self.planner.busy:
            return []
        if self._workflow.graph is not None:
            if self._graph is not self._workflow.graph:
                self._begin()
            self._review(self.planner.plan(rule, wildcards))
        return [no_triggers()]

    def _begin(self) -> None:
        self._graph = self._workflow.graph
        for found in (self.outputs, self.recorded, self._unneeded):
            found.clear()
        self._on_graph()
        for rule in self._workflow.forced_rules:
            if not rule.patterns and rule.file.is_relative_to(self._home):
                self._force_stage(rule)
        if self._workflow.mode == "describe":
            for rule in self._watched:
                rule.show_in_report(
                    made_with=lambda wildcards, output: _recorded_settings(output[0])
                )

    def _force_stage(self, stage: Rule) -> None:
        """Force the jobs behind a stage. Forcing its rule, which has only inputs, does nothing."""
        for plan in filter(None, map(self.planner.plan_for, stage.inputs({}))):
            for path in (*plan.outputs, *plan.parts):
                self._workflow.force(path)

    def _review(self, plan: Plan) -> None:
        self.outputs.update(plan.outputs)
        if self._workflow.mode == "run":
            _date_no_later_than_now(plan.inputs)
        if not self._unneeded.isdisjoint(plan.outputs):
            return
        # A run with a mistyped setting may have replaced a window or batch, and been stopped before
        # it merged them. The merged table is then still right, and that part need not be remade.
        replaced = [path for path, part in plan.parts.items() if _is_stale(path, part)]
        present = list(filter(_exists, plan.outputs))
        are_fresh = [self._judge(path, plan, replaced) for path in present]
        is_asked_for = self._workflow.forces_anything or any(
            self._workflow.is_target(path) for part in plan.parts.values() for path in part.outputs
        )
        if present == plan.outputs and all(are_fresh) and not is_asked_for:
            self._unneeded.update(replaced)

    def _judge(self, path: str, plan: Plan, ignored_inputs: Collection[str]) -> bool:
        """Whether the file is up to date. If not, it will be made again."""
        try:
            found = read_provenance(path)
            reason = staleness(found, plan.provenance, ignored_inputs)
        except ResultError as error:  # such a file is for the user to delete
            self._say(str(error), once_for=str(error))
            return False
        for key, value in (found.config if found else {}).items():
            self.recorded.setdefault(key, {}).setdefault(shown(value), path)
        if reason:
            self._workflow.force(path)
            topic = reason.partition(" behind ")[0]  # one line for all edits of code
            self._say(f"{path} is out of date: it {reason}.", once_for=topic)
        return not reason

    def _say(self, message: str, once_for: str) -> None:
        if once_for not in self._said:
            self._said.add(once_for)
            logger.warning(f"cubicwave: {message}")


def staleness(
    found: Provenance | None, wanted: Provenance, ignored_inputs: Collection[str] = ()
) -> str | None:
    """Why a result must be made again, in words that follow "it"."""
    if found is None:
        return "does not record what made it"
    difference = (
        found.other_settings(wanted)
        or found.other_code(wanted)
        or found.other_inputs(ignored_inputs)
    )
    return difference and f"was made {difference}"


def _is_stale(path: str, plan: Plan) -> bool:
    with suppress(ResultError):  # the review of the file's own job reports this error
        return _exists(path) and bool(staleness(read_provenance(path), plan.provenance))
    return False


def _date_no_later_than_now(paths: Collection[str]) -> None:
    """Snakemake fails a job whose input is dated in the future."""
    for path in paths:
        with suppress(OSError):
            if Path(path).stat().st_mtime > time.time():
                os.utime(path)


def _recorded_settings(path: str) -> str:
    found = read_provenance(path) if _exists(path) else None
    return shown(found.config) if found else "not recorded"


def _exists(path: str) -> bool:
    return Path(path).exists()
