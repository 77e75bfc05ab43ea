"""The console of `cubicwave run`: progress, warnings and the outcome. The rest goes to a file.

What a job itself prints reaches the console as it does under plain Snakemake.
"""

import logging
import math
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

from cubicwave.pipeline.joblog import CONSOLE, WARNING, entries
from cubicwave.pipeline.outcome import Outcome

DETAILS = Path("logs/snakemake.log")
PROGRESS_LINES = 50  # the most lines of progress, where there is no terminal for a bar
MOST_WARNINGS = 4  # shown for each rule and diagram; the rest stay in the logs
# These messages follow a failed job. They are hidden, since our closing lines give the cause.
ECHOES = ("RuleException:\nCalledProcessError", "Exiting because a job", "WorkflowError:\nAt least")


class Console(Outcome):
    """Takes over when Snakemake announces the start of a run, and leaves its other modes alone."""

    def __init__(self) -> None:
        super().__init__()
        # Snakemake writes to sys.stderr. That gets a descriptor of its own, so that `_divert` can
        # send it to a file while our lines and the jobs' output still reach the console.
        self._stream, encoding, errors = sys.stderr, sys.stderr.encoding, sys.stderr.errors
        sys.stderr = os.fdopen(os.dup(2), "w", 1, encoding=encoding, errors=errors)
        self._diverted = False
        self._bar: Any = None
        self._warnings: dict[str, list[str]] = {}
        self._lock = threading.RLock()
        self._closed = threading.Event()

    def filter(self, record: logging.LogRecord) -> bool:
        fields, text = vars(record), str(record.msg)
        event = fields.get("event")
        with self._lock:
            if event == "workflow_started":
                self._divert()
                self.follow(list, None)  # print closing lines even if no job is of our rules
            elif event in ("job_finished", "job_error"):
                self._relay_warnings()
            super().filter(record)
            if not self._diverted or self.interrupted:
                return not text.startswith("Assuming unrestricted shared filesystem")
            if event == "run_info":
                self._begin(fields["stats"]["total"])
            elif event == "progress":
                self._advance(fields["done"], fields["total"])
            elif event == "job_error":
                self.say(f"{fields['rule_name']} has failed.")
            elif record.levelno >= logging.WARNING and not text.startswith(ECHOES):
                self.say(record.getMessage().removeprefix("cubicwave: "))
        return True

    def say(self, text: str) -> None:
        with suppress(OSError):  # a closed pipe or terminal must not end the run
            tqdm.write(text, self._stream)

    def close(self) -> None:
        self._closed.set()
        with self._lock:
            if self._bar is not None:
                self._bar.close()
            sys.stderr = self._stream
        super().close()

    def _divert(self) -> None:
        with suppress(OSError):
            DETAILS.parent.mkdir(exist_ok=True)
            with DETAILS.open("ab") as details:
                os.dup2(details.fileno(), sys.stderr.fileno(), inheritable=False)
            os.environ[CONSOLE], self._diverted = "1", True

    def _begin(self, total: int) -> None:
        jobs = "jobs" if total > 1 else "job"
        self.say(f"Running {total} {jobs}. Snakemake writes to {DETAILS}.")
        if self._stream.isatty():
            look = "{bar:20} {n}/{total} jobs, {elapsed}  {desc}"
            self._bar = tqdm(
                total=total, file=self._stream, leave=False, dynamic_ncols=True, bar_format=look
            )
        threading.Thread(target=self._watch, daemon=True).start()

    def _advance(self, done: int, total: int) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self.finished and (done % math.ceil(total / PROGRESS_LINES) == 0 or done == total):
            self.say(f"[{done}/{total}] {self.finished[-1].name}")

    def _watch(self) -> None:
        while not self._closed.wait(0.5):
            with self._lock:
                if self._closed.is_set() or self.interrupted:
                    return
                self._relay_warnings()
                if self._bar is not None:
                    self._bar.set_description_str(", ".join(j.name for j in self.running.values()))

    def _relay_warnings(self) -> None:
        """Show the jobs' new warnings. They come from the logs, so other nodes are heard too."""
        for job in self.running.values():
            said = self._warnings.setdefault(job.subject, [])
            for warning in entries(job.log_text(), WARNING):
                if warning not in said:
                    said.append(warning)
                    if len(said) <= MOST_WARNINGS:
                        self.say(f"Warning from {job.name}: {warning}")
                    elif len(said) == MOST_WARNINGS + 1:
                        self.say(f"More warnings from {job.subject} are in the jobs' logs.")
