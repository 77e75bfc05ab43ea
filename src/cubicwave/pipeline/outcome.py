"""How the jobs of a run went, in words."""

import threading
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from cubicwave.pipeline.joblog import ERROR, entries

UP_TO_DATE = "Nothing to be done: all that was asked for is up to date."
SILENT = "See its output above. If it has none, it may have been killed at a limit of memory."
CLOCK_TICK = 0.02  # seconds by which the time of a file can lag
CAUSE_LINES = 12
FAILURES_SHOWN = 3

interrupted = threading.Event()  # the jobs that fail from then on are no failures


@dataclass
class JobView:
    rule: str
    name: str
    log: Path | None
    outputs: list[str]
    directory: Path
    announced: float
    executor_says: str | None = None  # such as that Slurm saw a time limit

    @classmethod
    def of(cls, fields: Mapping[str, Any], directory: Path) -> Self:
        """From the fields of Snakemake's record. A diagram's name says which kind it is of."""
        wildcards = [value for key, value in fields["wildcards"].items() if value and key != "kind"]
        log = next((Path(str(path)) for path in fields["log"]), None)
        rule, outputs = fields["rule_name"], list(map(str, fields["output"]))
        return cls(rule, " ".join([rule, *wildcards]), log, outputs, directory, fields["created"])

    def __post_init__(self) -> None:
        # Snakemake is about to delete an old log. But a quick job may have written its own already.
        found = self._log_time()
        self._earlier_log = found if found and found / 1e9 < self.announced - CLOCK_TICK else None

    @property
    def subject(self) -> str:
        """The rule with its first wildcard, which names the model or the truncation."""
        return " ".join(self.name.split()[:2])

    def _log_time(self) -> int | None:
        with suppress(OSError):
            return (self.directory / self.log).stat().st_mtime_ns if self.log else None
        return None

    def log_text(self) -> str:
        with suppress(OSError):
            if self.log and self._log_time() != self._earlier_log:
                return (self.directory / self.log).read_text("utf-8", "replace")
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


def failures(failed: Sequence[JobView]) -> list[str]:
    shown = [job.failure() for job in failed[:FAILURES_SHOWN]]
    others = Counter(job.rule for job in failed[FAILURES_SHOWN:])
    return shown + [f"Also failed: {count} of {rule}." for rule, count in others.items()]


def built(finished: Sequence[JobView], started: float) -> str:
    kinds = {".parquet": "table", ".pdf": "figure", ".png": "figure", ".html": "page"}
    things = set()  # the PDF and the PNG of a figure count as one
    for path in {Path(path) for job in finished for path in job.outputs}:
        kind = "report" if path.name == "paper.pdf" else kinds.get(path.suffix, "other file")
        things.add((path.with_suffix(""), kind))
    counts = Counter(kind for _, kind in things)
    names = ("table", "figure", "page", "report", "other file")
    if parts := [_counted(counts[name], name) for name in names if counts[name]]:
        return f"Built {', '.join(parts)} in {time.time() - started:.0f} s."
    return "Done." if finished else UP_TO_DATE


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}s" if count > 1 else f"{count} {noun}"
