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
from cubicwave.pipeline.joblog import CONSOLE, RUN_PROCESS
from cubicwave.pipeline.locks import take_directory
from cubicwave.pipeline.memory import available_cores, available_memory
from cubicwave.pipeline.workspace import copy_missing

T = TypeVar("T")


def plainly(function: Callable[..., T], *arguments: Any) -> T:
    """Call a function whose refusal should reach the user as one message, with no traceback."""
    try:
        return function(*arguments)
    except CubicwaveError as error:
        sys.exit(f"cubicwave: {error}")


class Run:
    latest: ClassVar["Run | None"] = None

    @classmethod
    def of(cls, workflow: Any, home: Path) -> "Run":
        """The workflow's one Run, which all modules that load our rules share."""
        if cls.latest is None or cls.latest._source is not workflow:
            cls.latest = cls(workflow, home)
        return cls.latest

    def __init__(self, workflow: Any, home: Path) -> None:
        self._source, self.workflow, self._home = workflow, Workflow(workflow), home
        self.freshness = Freshness(self.workflow, home, self._settle)
        self.checks: list[Callable[[], None]] = []  # for when all Snakefiles have been read
        self.memory_budget: int | None = None
        self._has_directory = False
        self.workflow.use_all_cores_by_default(available_cores())
        os.environ[RUN_PROCESS] = str(os.getpid())
        allow_spaces_in_interpreter()

    def targets(self) -> list[str]:
        return [name for rule in self.workflow.rules for name in (rule.name, *rule.patterns)]

    def findings(self) -> list[str]:
        from cubicwave.pipeline.summary import closing_lines

        return closing_lines(self.freshness.current_outputs())

    def sum_up(self) -> None:
        """For `onsuccess`. The console of `cubicwave run` sums up by itself."""
        if CONSOLE not in os.environ:
            logger.info("\n".join(["", *self.findings()]))

    def _settle(self) -> None:
        """Snakemake has now read its options, and has not yet decided which jobs to run."""
        for check in self.checks:
            plainly(check)
        self.workflow.rerun_incomplete()
        if self.workflow.mode in ("run", "touch") and not self._has_directory:
            plainly(take_directory, self._home / "workflow/scripts")
            self._has_directory = True
        if self.workflow.mode == "run":
            plainly(copy_missing, self._home, Path(), "results/README.md", "figures/README.md")
            self.memory_budget = self.workflow.limit_memory(available_memory())
            atexit.register(self._restore, Path.cwd())  # `onerror` misses Ctrl-C, and a module

    def _restore(self, directory: Path) -> None:
        if restored := [str(path.relative_to(directory)) for path in self.freshness.restore()]:
            print(
                "cubicwave: these results were not replaced, and are back in their places as they "
                f"were before the run: {', '.join(restored)}.",
                file=sys.stderr,
            )
