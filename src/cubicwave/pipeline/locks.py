"""One run of our rules at a time in a directory, and no `--unlock` after a kill.

Snakemake's lock files outlive a killed run, and then block the restart. A lock of the operating
system ends with its process. So a run that gets such a lock knows that all earlier runs of our
rules are over, and may remove their lock files. It leaves those of other workflows, which may still
be running.
"""

import logging
from contextlib import suppress
from pathlib import Path

from cubicwave.errors import CubicwaveError
from cubicwave.pipeline.internals import Workflow
from cubicwave.pipeline.recipes import Planner
from cubicwave.storage.files import lock, remove_abandoned_drafts

OWN_LOCK = ".snakemake/cubicwave.lock"


class DirectoryLock(logging.Filter):
    """As a filter of Snakemake's log it learns when jobs start, and lets every record pass."""

    def __init__(self, workflow: Workflow, planner: Planner) -> None:
        super().__init__()
        self._workflow, self._planner = workflow, planner
        self._is_held = self._is_signed = False

    def take(self) -> None:
        """Lock the directory until this process ends, and clear what a killed run has left."""
        if self._is_held:
            return
        try:
            self._is_held = lock(Path(OWN_LOCK))
        except BlockingIOError:
            raise CubicwaveError(
                f"Another run is working in {Path.cwd()}. Wait for it, or use --directory."
            ) from None
        if self._is_held:
            for file in Path(".snakemake/locks").glob("*.lock"):
                with suppress(FileNotFoundError):  # its run has just ended
                    if self._is_of_our_rules(file):
                        file.unlink()
        for folder in ("results", "figures"):
            remove_abandoned_drafts(Path(folder).rglob(".*.part"))

    def filter(self, record: logging.LogRecord) -> bool:
        """Append OWN_LOCK to this run's lock files, so that a later run knows them as ours."""
        starts_jobs = getattr(record, "event", None) in ("run_info", "job_info")
        if starts_jobs and self._is_held and not self._is_signed:
            self._is_signed = True
            for file in self._workflow.lock_files:
                with suppress(OSError), file.open("a") as stream:
                    print(OWN_LOCK, file=stream)
        return True

    def _is_of_our_rules(self, file: Path) -> bool:
        paths = file.read_text("utf-8", "replace").splitlines()
        outputs = paths if file.name.endswith(".output.lock") else []
        return OWN_LOCK in paths or any(
            rule.wildcards_for(path) is not None for path in outputs for rule in self._planner.rules
        )
