"""What is settled when a run begins, whichever profile is in force."""

import atexit
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from cubicwave.errors import CubicwaveError
from cubicwave.pipeline.freshness import Freshness
from cubicwave.pipeline.internals import Workflow, allow_spaces_in_interpreter, logger
from cubicwave.pipeline.joblog import RUN_PROCESS
from cubicwave.pipeline.locks import DirectoryLock
from cubicwave.pipeline.memory import available_cores, available_memory
from cubicwave.pipeline.outcome import Outcome
from cubicwave.pipeline.workspace import copy_missing

T = TypeVar("T")


def plainly(function: Callable[..., T], *arguments: Any) -> T:
    """Call a function whose refusal should reach the user as one message, with no traceback."""
    try:
        return function(*arguments)
    except CubicwaveError as error:
        sys.exit(f"cubicwave: {error}")


class Run:
    _of_workflow: ClassVar[dict[int, "Run"]] = {}

    @classmethod
    def of(cls, workflow: Any, home: Path) -> "Run":
        """The workflow's one Run, which all modules that load our rules share."""
        if id(workflow) not in cls._of_workflow:
            cls._of_workflow[id(workflow)] = cls(workflow, home)
        return cls._of_workflow[id(workflow)]

    def __init__(self, workflow: Any, home: Path) -> None:
        self.workflow, self._home = Workflow(workflow), home
        self.freshness = Freshness(self.workflow, home, self._settle)
        self.checks: list[Callable[[], None]] = []  # for when all Snakefiles have been read
        self._outcome = next((f for f in logger.filters if isinstance(f, Outcome)), Outcome())
        self._outcome.targets = self._targets
        logger.addFilter(self._outcome)
        self._directory = DirectoryLock(self.workflow, self.freshness.planner)
        logger.addFilter(self._directory)
        self.workflow.use_all_cores_by_default(available_cores())
        os.environ[RUN_PROCESS] = str(os.getpid())
        allow_spaces_in_interpreter()

    def _targets(self) -> list[str]:
        return [name for rule in self.workflow.rules for name in (rule.name, *rule.patterns)]

    def _settle(self) -> None:
        """Snakemake has now read its options, and has not yet decided which jobs to run."""
        for check in self.checks:
            plainly(check)
        self.workflow.rerun_incomplete()
        if self.workflow.mode in ("run", "touch"):
            plainly(self._directory.take)
        if self.workflow.mode == "run":
            plainly(copy_missing, self._home, Path(), "results/README.md", "figures/README.md")
            budget = self.workflow.limit_memory(available_memory())
            atexit.register(self._restore, Path.cwd())  # `onerror` misses Ctrl-C, and a module
            if not self.workflow.is_quiet:
                self._outcome.follow(self.freshness.current_outputs, budget)
                atexit.register(self._outcome.close)  # `onsuccess` is left free for the user

    def _restore(self, directory: Path) -> None:
        if restored := [str(path.relative_to(directory)) for path in self.freshness.restore()]:
            print(
                "cubicwave: these results were not replaced, and are back in their places as they "
                f"were before the run: {', '.join(restored)}.",
                file=sys.stderr,
            )
