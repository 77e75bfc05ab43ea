"""A job's log: how it is written, and how the console finds the warnings and the error in it."""

import logging
import os
import re
import resource
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path

from cubicwave.errors import CubicwaveError

# Environment variables: the id of Snakemake's process, and whether our console relays the logs.
RUN_PROCESS, CONSOLE = "CUBICWAVE_RUN", "CUBICWAVE_CONSOLE"
WARNING, ERROR = "warning: ", "error: "
BLOCKS_PER_MB = 2048  # getrusage counts input and output in blocks of 512 bytes
_ENTRY = re.compile(r"^\d\d:\d\d:\d\d \w+: ", re.MULTILINE)

log = logging.getLogger("cubicwave")


class _Marking(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        record.mark = {"WARNING": WARNING, "ERROR": ERROR}.get(record.levelname, "")
        return super().format(record)


@contextmanager
def logged(rule: str, path: str) -> Iterator[None]:
    """Log to `path`. A failing job exits with its reason, and a traceback if it was unexpected."""
    try:
        handlers: list[logging.Handler] = [logging.FileHandler(path, "w", "utf-8")]
    except OSError as error:
        sys.exit(f"cubicwave: {path} cannot be written ({error.strerror}).")
    if CONSOLE not in os.environ:
        handlers.append(logging.StreamHandler())
    for handler in handlers:
        handler.setFormatter(_Marking(f"%(asctime)s {rule}: %(mark)s%(message)s", "%H:%M:%S"))
    logging.basicConfig(handlers=handlers)
    log.setLevel(logging.INFO)
    warnings.showwarning = lambda message, *_: log.warning("%s", message)
    try:
        yield
    except CubicwaveError as error:
        log.error("%s", error)
        sys.exit(1)
    except MemoryError:
        log.error("Memory ran out. Close other programs, or choose a smaller size.")
        sys.exit(1)
    except Exception:
        log.exception("unexpected failure")
        sys.exit(1)


def entries(text: str, mark: str) -> list[str]:
    """The messages in a log that bear the mark, each with all its lines."""
    marked = (entry for entry in _ENTRY.split(text)[1:] if entry.startswith(mark))
    return [entry.removeprefix(mark).rstrip() for entry in marked]


def _peak_kilobytes(of_getrusage: int) -> int:
    """The job's peak memory, from /proc if possible: getrusage includes Snakemake's own peak."""
    with suppress(OSError, IndexError):
        return int(re.findall(rb"VmHWM:\s*(\d+)", Path("/proc/self/status").read_bytes())[0])
    return of_getrusage


def usage(seconds: float) -> str:
    """The job's time and memory, as a TSV file in the format of Snakemake's benchmarks.

    Sizes are in MB. Snakemake's own benchmarks only sample the memory, and can miss its peak.
    """
    used = resource.getrusage(resource.RUSAGE_SELF)
    cpu_time = used.ru_utime + used.ru_stime
    columns = {
        "s": f"{seconds:.2f}",
        "h:m:s": str(timedelta(seconds=int(seconds))),
        "max_rss": f"{_peak_kilobytes(used.ru_maxrss) / 1024:.2f}",
        **dict.fromkeys(["max_vms", "max_uss", "max_pss"], "NA"),
        "io_in": f"{used.ru_inblock / BLOCKS_PER_MB:.2f}",
        "io_out": f"{used.ru_oublock / BLOCKS_PER_MB:.2f}",
        "mean_load": f"{100 * cpu_time / seconds:.2f}",
        "cpu_time": f"{cpu_time:.2f}",
    }
    return "".join("\t".join(row) + "\n" for row in (columns, columns.values()))
