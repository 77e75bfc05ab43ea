"""What is settled when a run begins, whichever profile is in force."""

import atexit
import sys
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake.settings.enums import Quietness, RerunTrigger

from cubicwave.errors import CubicwaveError
from cubicwave.model.truncation import Truncation
from cubicwave.pipeline import scheduling
from cubicwave.pipeline.freshness import Freshness
from cubicwave.pipeline.launch import hookup
from cubicwave.pipeline.outcome import Outcome
from cubicwave.pipeline.workspace import copy_missing, lock_directory
from cubicwave.storage.files import remove_abandoned_drafts

FOLDERS = ("results", "figures")


class Run:
    """Make one after the last rule."""

    def __init__(self, workflow: Any, home: Path, main: Truncation) -> None:
        self._workflow, self._home, self._main = workflow, home, main
        self.freshness = Freshness(workflow, on_dag=self._settle)
        self._rules = self.freshness.rules
        self._outcome = next((f for f in logger.filters if isinstance(f, Outcome)), Outcome())
        logger.addFilter(self._outcome)
        scheduling.set_priorities(self._rules, main)
        scheduling.grow_with_attempts(workflow, self._rules)
        hookup.launch_through_client()

    def _settle(self) -> None:
        """Snakemake has now read its options, and has not yet decided which jobs to run."""
        workflow = self._workflow
        workflow.dag_settings.force_incomplete = True
        # The other triggers consult .snakemake/, which may speak of files since replaced.
        workflow.dag_settings.rerun_triggers = {RerunTrigger.MTIME}
        if workflow.executor_plugin is None or workflow.dryrun:
            return
        _take_directory()
        scheduling.keep_within_memory(workflow)
        hookup.let_jobs_measure_themselves(workflow, self._rules)
        if not workflow.touch and Quietness.ALL not in (workflow.output_settings.quiet or ()):
            self._outcome.follow(workflow, self._main)
            atexit.register(self._outcome.close)  # no hook is called if there is nothing to do

    def start(self) -> None:
        hookup.start_server(self._workflow)
        scheduling.warn_of_large_jobs(self._workflow)
        copy_missing(self._home, Path(), *(f"{folder}/README.md" for folder in FOLDERS))

    def succeed(self) -> None:
        self._outcome.succeeded = True


def _take_directory() -> None:
    try:
        lock_directory()
    except CubicwaveError as error:
        sys.exit(f"cubicwave: {error}")
    for lock in Path(".snakemake/locks").glob("*.lock"):  # now known to be a killed run's
        lock.unlink(missing_ok=True)
    for folder in FOLDERS:
        remove_abandoned_drafts(Path(folder).rglob(".*.part"))
