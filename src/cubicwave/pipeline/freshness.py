"""Whether a result is up to date, judged by what it records against today's config and code.

Snakemake judges by time stamps and by notes in .snakemake/, and neither survives a copy. A rule
with no recipe is left to that.
"""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from cubicwave.errors import ResultError
from cubicwave.pipeline.internals import Rule, Workflow, logger
from cubicwave.pipeline.recipes import Plan, Planner
from cubicwave.storage.provenance import Provenance, hash_of, read_provenance, shown


class Freshness:
    """`on_graph` is called when Snakemake begins a graph of jobs, with all its options read."""

    def __init__(self, workflow: Workflow, scripts: Path, on_graph: Callable[[], None]) -> None:
        self._workflow, self._on_graph = workflow, on_graph
        self.planner = Planner(workflow)
        self._scripts_time = max(map(_modified, scripts.glob("*.py")))
        self._graph: object = None
        self._watched: set[Rule] = set()
        self._said: set[str] = set()
        self.times: dict[str, float] = {}  # of every output behind the targets
        # For the report: each key, its values, and for each value a file that was made with it.
        self.recorded: dict[str, dict[str, str]] = {}

    def watch_new_rules(self) -> None:
        for rule in set(self.planner.rules) - self._watched:
            self._watched.add(rule)
            rule.extend(partial(self._review, rule), partial(self._signature, rule))

    def _signature(self, rule: Rule, wildcards: Any) -> str:
        return hash_of(vars(self.planner.plan(rule, wildcards).own))

    def _review(self, rule: Rule, wildcards: Any) -> list[str]:
        if self.planner.busy or self._workflow.graph is None:
            return []
        if self._graph is not self._workflow.graph:
            self._begin()
        plan = self.planner.plan(rule, wildcards)
        self._order_times(plan)
        for path in filter(_exists, plan.outputs):
            try:
                found = read_provenance(path)
                for key, value in (found.config if found else {}).items():
                    self.recorded.setdefault(key, {}).setdefault(shown(value), path)
                if reason := staleness(found, plan.provenance):
                    self._workflow.force(path)
                    topic = reason.partition(" behind ")[0]  # one line for all edits of code
                    self._say(f"{path} is out of date: it {reason}.", once_for=topic)
                else:  # Snakemake's notes may speak of a file that this one has replaced
                    self._workflow.forget_unless(path, self._signature(rule, wildcards))
            except ResultError as error:  # such a file is for the user to delete
                self._say(str(error), once_for=str(error))
        return []

    def _begin(self) -> None:
        self._graph = self._workflow.graph
        self.times.clear()
        self.recorded.clear()
        self._on_graph()
        for rule in self._watched if self._workflow.mode == "describe" else ():
            rule.show_in_report(made_with=lambda wildcards, output: _recorded_settings(output[0]))

    def _say(self, message: str, once_for: str) -> None:
        if once_for not in self._said:
            self._said.add(once_for)
            logger.warning(f"cubicwave: {message}")

    def _order_times(self, plan: Plan) -> None:
        """Let Snakemake see no output as older than its inputs or its script."""
        if plan.outputs[0] in self.times:
            return
        for source in filter(None, plan.inputs.values()):
            self._order_times(source)
        inputs = (self.times.get(path) or _modified(path) for path in plan.inputs)
        earliest = max([self._scripts_time + 1e-3, *inputs])
        for path in plan.outputs:
            if _modified(path) > time.time() and self._workflow.mode == "run":
                with suppress(OSError):  # Snakemake fails a job whose input is dated in the future
                    os.utime(path)
            self.times[path] = max(earliest, _modified(path))
            if _exists(path):
                self._workflow.assume_time(path, self.times[path])


def staleness(found: Provenance | None, wanted: Provenance) -> str | None:
    """Why a result must be made again, in words that follow "it"."""
    if found is None:
        return "does not record what made it"
    difference = found.other_settings(wanted) or found.other_code(wanted) or found.other_inputs()
    return difference and f"was made {difference}"


def _recorded_settings(path: str) -> str:
    found = read_provenance(path) if _exists(path) else None
    return shown(found.config) if found else "not recorded"


def _exists(path: str | Path) -> bool:
    return Path(path).exists()


def _modified(path: str | Path) -> float:
    return Path(path).stat().st_mtime if _exists(path) else 0.0
