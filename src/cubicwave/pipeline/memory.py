"""How much memory and how many cores a run on this machine may use."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def available_memory(root: Path = Path("/")) -> int:
    """In MB: what is free, or less if a container or an allocation of Slurm sets a limit."""
    limits = [psutil.virtual_memory().available]
    with suppress(OSError):  # only Linux has control groups
        for path in _limit_files(root):
            with suppress(OSError, ValueError):  # "max" is no limit
                limits.append(int(path.read_bytes()))
    return min(limits) // 10**6


def _limit_files(root: Path) -> Iterator[Path]:
    """The files with the memory limits of this process's cgroup and its parents (v1 or v2)."""
    for line in (root / "proc/self/cgroup").read_text("utf-8").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            names = ["memory.limit_in_bytes"] if controllers else ["memory.max", "memory.high"]
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                yield from (root / "sys/fs/cgroup" / controllers / folder / name for name in names)
