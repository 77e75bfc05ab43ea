"""How a run went, gathered from Snakemake's log records, and said when it is over."""

import logging
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import chdir, suppress
from dataclasses import dataclass
from pathlib import Path
from signal import SIGINT, default_int_handler, getsignal, signal
from types import FrameType
from typing import Any

from cubicwave.pipeline.explaining import plain_error
from cubicwave.pipeline.joblog import ERROR, entries

INTERRUPTED = "Interrupted. Finished results are kept, and the same command resumes the run."
UP_TO_DATE = "Nothing to be done: all that was asked for is up to date."
SILENT = "See its output above. If it has none, it may have been killed at a limit of memory."
CAUSE_LINES = 12
FAILURES_SHOWN = 3


@dataclass
class JobView:
    rule: str
    name: str
    log: Path | None
    outputs: list[str]
    executor_says: str | None = None  # such as that Slurm saw a time limit

    def __post_init__(self) -> None:
        self._earlier_log = self._log_time()  # of an old log, which Snakemake is about to delete

    @property
    def subject(self) -> str:
        """The rule with its first wildcard, which names the model or the truncation."""
        return " ".join(self.name.split()[:2])

    def _log_time(self) -> int | None:
        return self.log.stat().st_mtime_ns if self.log and self.log.exists() else None

    def log_text(self) -> str:
        with suppress(OSError):
            if self.log and self._log_time() != self._earlier_log:
                return self.log.read_text("utf-8", "replace")
        return ""

    def failure(self) -> str:
        text = self.log_text()
        # From our own logs only the last error is shown. A user's log is shown as it is.
        if errors := entries(text, ERROR):
            lines = errors[-1].splitlines()
        else:
            is_our_log = bool(entries(text, ""))
            lines = [] if is_our_log else text.splitlines()
        if len(lines) > CAUSE_LINES:
            lines[CAUSE_LINES // 2 : -CAUSE_LINES // 2] = ["..."]
        title = f"{self.name} failed" + (f"; its log is {self.log}" if self.log else ".")
        return "\n    ".join([title, *(lines or (self.executor_says or SILENT).splitlines())])


class Outcome(logging.Filter):
    """A filter for Snakemake's logger that lets every record pass."""

    def __init__(self) -> None:
        super().__init__()
        self.running: dict[int, JobView] = {}
        self.finished: list[JobView] = []
        self.failed: dict[int, JobView] = {}
        self.interrupted = self.succeeded = False
        self.targets: Callable[[], list[str]] = list
        self._started = time.monotonic()
        self._run: tuple[Callable[[], list[str]], Path] | None = None
        self._budget: int | None = None

    def follow(self, outputs: Callable[[], list[str]], budget: int | None) -> None:
        """Ask for closing lines about these outputs. Only a run that executes jobs calls this."""
        self._run, self._budget = (outputs, Path.cwd()), budget

    def say(self, text: str) -> None:
        print(text, file=sys.stderr)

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
                job = self.running[fields["jobid"]] = _view(fields)
                if self._budget and fields["resources"].get("mem_mb", 0) >= self._budget:
                    self.say(
                        f"{job.name} may need more than the {self._budget} MB of memory that this "
                        "run has. It will run alone, and may be killed."
                    )
            case "job_finished" if fields["job_id"] in self.running:
                self.finished.append(self.running.pop(fields["job_id"]))
            case "job_error" if fields["jobid"] in self.running:
                job = self.failed[fields["jobid"]] = self.running.pop(fields["jobid"])
                job.executor_says = fields.get("rule_msg")
            case "progress":
                self.succeeded = fields["done"] == fields["total"]
            case "error":
                self.succeeded = False
                record.msg = plain_error(fields.get("exception", ""), text, self.targets())
        self.succeeded |= text.startswith("Nothing to be done")
        self.interrupted |= text.startswith("Will exit after finishing")  # on SIGTERM
        return True

    def close(self) -> None:
        if self._run is not None:
            (outputs, directory), self._run = self._run, None
            with chdir(directory):  # Snakemake has left it by now
                if lines := self._lines(outputs):
                    self.say("\n".join(["", *lines]))

    def _lines(self, outputs: Callable[[], list[str]]) -> list[str]:
        if not self.succeeded:
            return [INTERRUPTED] if self.interrupted else self._failures()
        from cubicwave.pipeline.summary import closing_lines

        return [self._built(), *closing_lines(outputs())]

    def _failures(self) -> list[str]:
        shown = [job.failure() for job in list(self.failed.values())[:FAILURES_SHOWN]]
        others = Counter(job.rule for job in list(self.failed.values())[FAILURES_SHOWN:])
        lines = shown + [f"Also failed: {count} of {rule}." for rule, count in others.items()]
        if not lines and self.running:
            return ["The run did not finish. See above, or .snakemake/log/."]
        return lines

    def _built(self) -> str:
        kinds = {".parquet": "table", ".pdf": "figure", ".png": "figure", ".html": "page"}
        built = {Path(path) for job in self.finished for path in job.outputs}
        things = set()  # the PDF and the PNG of a figure count as one
        for path in built:
            kind = "report" if path.name == "paper.pdf" else kinds.get(path.suffix, "other file")
            things.add((path.with_suffix(""), kind))
        counts = Counter(kind for _, kind in things)
        names = ("table", "figure", "page", "report", "other file")
        parts = [_counted(counts[name], name) for name in names if counts[name]]
        if parts:
            return f"Built {', '.join(parts)} in {time.monotonic() - self._started:.0f} s."
        return "Done." if self.finished else UP_TO_DATE


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}s" if count > 1 else f"{count} {noun}"


def _view(fields: dict[str, Any]) -> JobView:
    name = " ".join([fields["rule_name"], *filter(None, fields["wildcards"].values())])
    log = next((Path(str(path)) for path in fields["log"]), None)
    return JobView(fields["rule_name"], name, log, list(map(str, fields["output"])))
