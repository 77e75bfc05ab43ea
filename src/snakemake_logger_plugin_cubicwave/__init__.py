"""The console of `cubicwave run`: progress, warnings and the outcome. The rest goes to a file.

Snakemake finds this logger plugin by its name, imports it at every start, and calls it in a thread.
What a job itself prints reaches the console as it does under plain Snakemake.
"""

import logging
import math
import sys
import threading
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any, TextIO

from snakemake_interface_logger_plugins.base import LogHandlerBase
from tqdm import tqdm

from cubicwave.pipeline.explaining import plain_error
from cubicwave.pipeline.joblog import WARNING, entries
from cubicwave.pipeline.outcome import JobView, built, failures, interrupted

DETAILS = Path("logs/snakemake.log")
PROGRESS_LINES = 50  # the most lines of progress, where there is no terminal for a bar
MOST_WARNINGS = 4  # shown for each rule and diagram; the rest stay in the logs
# These messages follow a failed job. They are hidden, since our closing lines give the cause.
ECHOES = ("RuleException:\nCalledProcessError", "Exiting because a job", "WorkflowError:\nAt least")


class LogHandler(LogHandlerBase):
    """Takes over when Snakemake announces the start of a run, and passes on its other modes."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        self._details: TextIO | None = None
        self._running: dict[int, JobView] = {}
        self._finished: list[JobView] = []
        self._failed: dict[int, JobView] = {}
        self._succeeded = False
        self._bar: Any = None
        self._warnings: dict[str, list[str]] = {}
        self._turn = threading.RLock()
        self._ended = threading.Event()

    def emit(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        with self._turn:
            if fields.get("event") == "workflow_started":
                self._start(record.created)
            elif fields.get("event") == "error":
                record.msg = plain_error(fields.get("exception", ""), record.msg, _run().targets())
            if self._details:
                print(self.format(record), file=self._details, flush=True)
                self._follow(record)
            elif not record.msg.startswith("Assuming unrestricted shared filesystem"):
                _say(self.format(record))

    def close(self) -> None:
        self._ended.set()
        with self._turn:
            details, self._details = self._details, None
        if self._bar is not None:
            self._bar.close()
        if details:
            details.close()
            with chdir(self._directory):  # Snakemake has left it by now
                if lines := self._closing_lines():
                    _say("\n".join(["", *lines]))
        super().close()

    def _start(self, time: float) -> None:
        self._directory, self._started = Path.cwd(), time
        with suppress(OSError):
            DETAILS.parent.mkdir(exist_ok=True)
            self._details = DETAILS.open("a", encoding="utf-8")

    def _follow(self, record: logging.LogRecord) -> None:
        fields, text = vars(record), record.getMessage()
        self._succeeded |= text.startswith("Nothing to be done")
        if text.startswith("Will exit after finishing"):  # on SIGTERM
            interrupted.set()
        match fields.get("event"):
            case _ if interrupted.is_set():
                pass
            case "run_info":
                self._begin(fields["stats"]["total"])
            case "job_info":
                self._failed.pop(fields["jobid"], None)  # it is being tried again
                job = self._running[fields["jobid"]] = JobView.of(fields, self._directory)
                budget = _run().memory_budget
                if budget and fields["resources"].get("mem_mb", 0) >= budget:
                    _say(
                        f"{job.name} may need more than the {budget} MB of memory that this run "
                        "has. It will run alone, and may be killed."
                    )
            case "job_finished" if fields["job_id"] in self._running:
                self._relay_warnings()
                self._finished.append(self._running.pop(fields["job_id"]))
            case "job_error" if fields["jobid"] in self._running:
                self._relay_warnings()
                job = self._failed[fields["jobid"]] = self._running.pop(fields["jobid"])
                job.executor_says = fields.get("rule_msg")
                _say(f"{job.rule} has failed.")
            case "progress":
                self._advance(fields["done"], fields["total"])
            case event if record.levelno >= logging.WARNING:
                self._succeeded &= event != "error"
                if not text.startswith(ECHOES):
                    _say(text.removeprefix("cubicwave: "))

    def _closing_lines(self) -> list[str]:
        if self._succeeded:
            return [built(self._finished, self._started), *_run().findings()]
        if interrupted.is_set():
            return []
        unfinished = ["The run did not finish. See above, or .snakemake/log/."]
        return failures(list(self._failed.values())) or (unfinished if self._running else [])

    def _begin(self, total: int) -> None:
        self._succeeded = total == 0  # as with --until
        jobs = "job" if total == 1 else "jobs"
        _say(f"Running {total} {jobs}. Snakemake writes to {DETAILS}.")
        if sys.stderr.isatty():
            look = "{bar:20} {n}/{total} jobs, {elapsed}  {desc}"
            self._bar = tqdm(total=total, leave=False, dynamic_ncols=True, bar_format=look)
        threading.Thread(target=self._watch, daemon=True).start()

    def _advance(self, done: int, total: int) -> None:
        self._succeeded = done == total
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self._finished and (done % math.ceil(total / PROGRESS_LINES) == 0 or done == total):
            _say(f"[{done}/{total}] {self._finished[-1].name}")

    def _watch(self) -> None:
        while not self._ended.wait(0.5):
            with self._turn:
                if self._ended.is_set() or interrupted.is_set():
                    return
                self._relay_warnings()
                if self._bar is not None:
                    self._bar.set_description_str(", ".join(j.name for j in self._running.values()))

    def _relay_warnings(self) -> None:
        """Show the jobs' new warnings. They come from the logs, so other nodes are heard too."""
        for job in self._running.values():
            said = self._warnings.setdefault(job.subject, [])
            for warning in entries(job.log_text(), WARNING):
                if warning not in said:
                    said.append(warning)
                    if len(said) <= MOST_WARNINGS:
                        _say(f"Warning from {job.name}: {warning}")
                    elif len(said) == MOST_WARNINGS + 1:
                        _say(f"More warnings from {job.subject} are in the jobs' logs.")


def _run() -> Any:
    from cubicwave.pipeline.run import Run

    return Run.latest


def _say(text: str) -> None:
    with suppress(OSError):  # a closed pipe or terminal must not end the run
        tqdm.write(text, sys.stderr)
