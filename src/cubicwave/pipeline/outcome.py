"""How a run went, gathered from Snakemake's log records, and said when it is over."""

import logging
import sys
import time
from collections import Counter
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from signal import SIGINT, default_int_handler, getsignal, signal
from types import FrameType
from typing import Any

from cubicwave.model.truncation import Truncation
from cubicwave.pipeline.joblog import ERROR, entries

INTERRUPTED = "Interrupted. Finished results are kept, and the same command resumes the run."
SILENT = "It ended without a word, as when it is killed at a limit of memory or time."
CAUSE_LINES = 12
FAILURES_SHOWN = 3


@dataclass
class JobView:
    rule: str
    name: str
    log: Path | None
    executor_says: str | None = None  # such as that Slurm saw a time limit

    def log_text(self) -> str:
        try:
            return self.log.read_text("utf-8", "replace") if self.log else ""
        except OSError:
            return ""

    def failure(self) -> str:
        errors = entries(self.log_text(), ERROR)
        lines = errors[-1].splitlines() if errors else []
        if len(lines) > CAUSE_LINES:
            lines[CAUSE_LINES // 2 : -CAUSE_LINES // 2] = ["..."]
        cause = lines or (self.executor_says or SILENT).splitlines()
        return "\n    ".join([f"{self.name} failed; its log is {self.log}", *cause])


class Outcome(logging.Filter):
    """A filter for Snakemake's logger that lets every record pass."""

    def __init__(self) -> None:
        super().__init__()
        self.running: dict[int, JobView] = {}
        self.finished: list[JobView] = []
        self.failed: dict[int, JobView] = {}
        self.interrupted = self.succeeded = False
        self._started = time.monotonic()
        self._run: tuple[Any, Truncation, Path] | None = None

    def follow(self, workflow: Any, main: Truncation) -> None:
        """Call in a run that executes jobs. Any other has no closing lines."""
        self._run = self._run or (workflow.dag, main, Path.cwd())  # a report builds another DAG

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        self.interrupted = True
        raise KeyboardInterrupt

    def filter(self, record: logging.LogRecord) -> bool:
        fields, text = vars(record), str(record.msg)
        match fields.get("event"):
            case "workflow_started" if getsignal(SIGINT) is default_int_handler:
                signal(SIGINT, self._interrupt)
            case "job_info":
                self.failed.pop(fields["jobid"], None)  # it is being tried again
                self.running[fields["jobid"]] = _view(fields)
            case "job_finished" if fields["job_id"] in self.running:
                self.finished.append(self.running.pop(fields["job_id"]))
            case "job_error" if fields["jobid"] in self.running:
                job = self.failed[fields["jobid"]] = self.running.pop(fields["jobid"])
                job.executor_says = fields.get("rule_msg")
        self.succeeded |= text.startswith("Nothing to be done")
        self.interrupted |= text.startswith("Will exit after finishing")  # on SIGTERM
        return True

    def close(self) -> None:
        if lines := self._lines():
            print("", *lines, sep="\n", file=sys.stderr)
        self._run = None

    def _lines(self) -> list[str]:
        if self._run is None:
            return []
        if self.interrupted and not self.succeeded:
            return [INTERRUPTED]
        dag, main, directory = self._run
        with chdir(directory):  # Snakemake has left it by now
            if not self.succeeded:
                return self._failures()
            from cubicwave.pipeline.closing import closing_lines

            outputs = [str(path) for job in dag.jobs for path in job.output]
            return [self._built(dag), *closing_lines(outputs, main)]

    def _failures(self) -> list[str]:
        shown = [job.failure() for job in list(self.failed.values())[:FAILURES_SHOWN]]
        others = Counter(job.rule for job in list(self.failed.values())[FAILURES_SHOWN:])
        return shown + [f"Also failed: {count} of {rule}." for rule, count in others.items()]

    def _built(self, dag: Any) -> str:
        built = [path for job in dag.finished_jobs for path in job.output]
        if not built:
            return "Nothing to be done: all that was asked for is up to date."
        kinds = {".parquet": "table", ".pdf": "figure", ".html": "page"}
        counts = Counter(kinds.get(Path(path).suffix) for path in built)
        parts = [f"{n} {kind}{'s' * (n > 1)}" for kind in kinds.values() if (n := counts[kind])]
        return f"Built {', '.join(parts)} in {time.monotonic() - self._started:.0f} s."


def _view(fields: dict[str, Any]) -> JobView:
    name = " ".join([fields["rule_name"], *filter(None, fields["wildcards"].values())])
    logs = [Path(str(path)) for path in fields["log"]]
    return JobView(fields["rule_name"], name, logs[0] if logs else None)
