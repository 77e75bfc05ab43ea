"""Progress bars that stay quiet for short work and sparse in a log file."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")
QUIET_SECONDS = 3  # work that ends sooner shows no bar
TERMINAL_INTERVAL, LOG_INTERVAL = 0.5, 10.0  # seconds between updates of a bar


def progress(
    items: Iterable[T], description: str, unit: str, total: int | None = None
) -> "tqdm[T]":
    interval = TERMINAL_INTERVAL if sys.stderr.isatty() else LOG_INTERVAL
    return tqdm(
        items,
        description,
        total,
        unit=f" {unit}",
        delay=QUIET_SECONDS,
        mininterval=interval,
        leave=False,
    )
