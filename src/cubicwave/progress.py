"""Progress bars that stay quiet for short work and sparse in a log file."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


def progress(
    items: Iterable[T], description: str, unit: str, total: int | None = None
) -> "tqdm[T]":
    interval = 0.5 if sys.stderr.isatty() else 10.0
    return tqdm(
        items, description, total, unit=f" {unit}", delay=3, mininterval=interval, leave=False
    )
