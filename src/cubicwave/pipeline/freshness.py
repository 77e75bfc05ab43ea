"""Whether a result is up to date, judged by what it records against today's config and code.

The rule: a target names all the files that it stands for, and Snakemake makes those that are
missing. Every file behind them must carry the stamp that today's settings give, or is made again.

Snakemake judges by time stamps and by notes in .snakemake/, and neither survives a copy. So those
are switched off for our rules. A rule with no recipe is left to them.
"""

import os
import sys
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from cubicwave.errors import ResultError
from cubicwave.pipeline import predecessors
from cubicwave.pipeline.internals import Rule, Workflow, logger, without_triggers
from cubicwave.pipeline.recipes import Plan, Planner
from cubicwave.storage.provenance import read_provenance, shown


class Freshness:
    """`on_graph` is called when Snakemake begins a graph of jobs, with all its options read."""

    def __init__(self, workflow: Workflow, home: Path, on_graph: Callable[[], None]) -> None:
        self._workflow, self._home, self._on_graph = workflow, home, on_graph
        self.planner = Planner(workflow)
        self._graph: object = None
        self._watched: set[Rule] = set()
        self._said: set[str] = set()
        self._first_seen: dict[str, bool] = {}
        self._spared: set[Plan] = set()  # parts of tables that are whole and up to date
        self._current: dict[str, bool] = {}  # for each output behind the targets
        self._kept: dict[Plan, list[Path]] = {}
        # For the report: each key, its values, and for each value a file that was made with it.
        self.recorded: dict[str, dict[str, str]] = {}

    def watch_new_rules(self) -> None:
        for rule in set(self.planner.rules) - self._watched:
            self._watched.add(rule)
            rule.add_input(partial(self._on_job, rule))

    def was_current(self, path: str) -> bool:
        """Whether a result was there and up to date when this was first asked."""
        if path not in self._first_seen:
            self._first_seen[path] = self._is_current(path)
        return self._first_seen[path]

    def current_outputs(self) -> list[str]:
        """The results behind the targets that are up to date now."""
        return [path for path, was in self._current.items() if was or self._is_current(path)]

    def restore(self) -> list[Path]:
        """End the run: put back the results whose successors are not whole, and return them."""
        kept, self._kept = self._kept, {}
        return [path for outputs in kept.values() for path in predecessors.settle(outputs)]

    def _is_current(self, path: str) -> bool:
        plan = self.planner.plan_for(path)
        with suppress(ResultError):
            return plan is not None and not plan.staleness(read_provenance(path))
        return False

    def _on_job(self, rule: Rule, wildcards: Any) -> list[str]:
        """An input function that reviews the job's results, and turns off Snakemake's own checks.

        Snakemake calls it for a job before it does so for the jobs that make that job's inputs.
        """
        if self.planner.busy or self._workflow.graph is None:
            return []
        if self._graph is not self._workflow.graph:
            self._begin()
        plan = self.planner.plan(rule, wildcards)
        if self._workflow.mode == "run":
            _date_no_later_than_now([*plan.inputs, plan.script])
        if plan not in self._spared:
            self._review(plan)
        return [without_triggers(plan.script)]

    def _begin(self) -> None:
        self._graph = self._workflow.graph
        for found in (self._current, self.recorded, self._spared):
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
        must_keep = self._workflow.mode == "run" and not plan.is_part and plan not in self._kept
        if must_keep:
            self._kept[plan] = [Path(path).absolute() for path in plan.outputs]
            predecessors.settle(self._kept[plan])  # as a killed run has left them
        present = [path for path in plan.outputs if Path(path).exists()]
        for path in plan.outputs:
            if path not in self._current:
                self._current[path] = path in present and self._judge(path, plan)
        is_done = all(map(self._current.get, plan.outputs)) and not self._is_asked_anew(plan)
        # A run with a mistyped setting may have replaced a window or batch, and been stopped before
        # it merged them. The merged table is then still right, and that part need not be remade.
        if is_done:
            self._spared.update(plan.parts.values())
        # A job that seems done is kept too, since it runs if one of its inputs is made again.
        for path in present if must_keep else ():
            self._or_stop(predecessors.keep, Path(path), not self._current[path])
            if not is_done:
                self._say(
                    "A result is kept until its successor is whole, in a folder beside it: "
                    f"{path} as {predecessors.place_of(Path(path))}.",
                    once_for=predecessors.FOLDER,
                )

    def _is_asked_anew(self, plan: Plan) -> bool:
        """Whether the job may run although its outputs are up to date."""
        of_parts = (path for part in plan.parts.values() for path in part.outputs)
        return self._workflow.forces_anything or any(map(self._workflow.is_target, of_parts))

    def _judge(self, path: str, plan: Plan) -> bool:
        """Whether the file is up to date. If not, it will be made again."""
        found = self._or_stop(partial(read_provenance, with_data=True), path)
        for key, value in (found.config if found else {}).items():
            self.recorded.setdefault(key, {}).setdefault(shown(value), path)
        if reason := plan.staleness(found):
            self._workflow.force(path)
            topic = reason.partition(" behind ")[0]  # one line for all edits of code
            self._say(f"{path} is out of date: it {reason}.", once_for=topic)
        return not reason

    def _or_stop(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """A file that cannot be judged or kept stops the run, since a job might overwrite it."""
        try:
            return function(*arguments)
        except ResultError as error:
            if self._workflow.mode != "describe":
                sys.exit(f"cubicwave: {error}")
            return self._say(str(error), once_for=str(error))

    def _say(self, message: str, once_for: str) -> None:
        if once_for not in self._said:
            self._said.add(once_for)
            logger.warning(f"cubicwave: {message}")


def _date_no_later_than_now(paths: Collection[str]) -> None:
    """Snakemake fails a job whose input is dated in the future."""
    for path in paths:
        with suppress(OSError):
            if Path(path).stat().st_mtime > time.time():
                os.utime(path)


def _recorded_settings(path: str) -> str:
    with suppress(ResultError):
        if found := read_provenance(path):
            return shown(found.config)
    return "not recorded"
