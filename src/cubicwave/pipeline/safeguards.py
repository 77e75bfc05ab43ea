"""Guards against a job that runs edited code, runs twice at once, or outlives its Snakemake."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from cubicwave.errors import ResultError
from cubicwave.pipeline.fingerprint import fingerprint
from cubicwave.pipeline.joblog import RUN_PROCESS, log
from cubicwave.storage.files import lock
from cubicwave.storage.provenance import hash_of


@contextmanager
def planned_code(files: list[Path], code: str, started: float) -> Iterator[None]:
    """Fail the job unless the code that it runs has the fingerprint `code`.

    The files' ctimes also reveal an edit that was undone again. A module that is already imported
    may be edited without harm.
    """

    def require_unchanged(watched: list[Path], is_planned: bool = True) -> None:
        edited = [file for file in watched if not file.exists() or file.stat().st_ctime > started]
        if edited or not is_planned:
            subject = edited[0] if edited else f"The code behind {files[0].name}"
            raise ResultError(f"{subject} has changed since the run began. Start the run again.")

    require_unchanged(files, all(map(Path.exists, files)) and fingerprint(files) == code)
    loaded = _loaded_files()
    yield
    require_unchanged([file for file in files[1:] if file not in loaded])
    if unplanned := _loaded_files() - set(files):
        raise ResultError(
            f"The job loaded {min(unplanned)}, which its fingerprint does not cover. Import that "
            "module in the script, or name it in the rule's recipe."
        )


def _loaded_files() -> set[Path]:
    ours = (m for name, m in [*sys.modules.items()] if name.partition(".")[0] == "cubicwave")
    return {Path(module.__file__) for module in ours if module.__file__}


def end_with_the_run() -> None:
    """End this job when its Snakemake ends. It would outlive a Snakemake that is killed alone."""

    def watch(run: psutil.Process) -> None:
        with suppress(psutil.NoSuchProcess):
            while run.is_running() and run.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    for parent in psutil.Process().parents():
        if str(parent.pid) == os.environ.get(RUN_PROCESS):
            threading.Thread(target=watch, args=(parent,), daemon=True).start()


def wait_for_twin(output: str) -> None:
    """Wait for any other job that is making the same output, since both would write one journal.

    A killed run can leave such a job behind on a cluster.
    """
    path = Path(".snakemake/jobs", f"{hash_of(output)}.lock")
    try:
        lock(path)
    except BlockingIOError:
        log.warning("A job of an earlier run is still making %s. Waiting for it to end.", output)
        lock(path, wait=True)
