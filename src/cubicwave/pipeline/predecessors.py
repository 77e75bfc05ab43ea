"""A result outlives the job that is to replace it, until that job has written all its outputs.

Snakemake deletes a job's outputs before it starts the job. So each result first gets a second name,
in a hidden folder beside it. Snakemake's own flag `update` copies the file instead, and on a
cluster it loses both copies if the job fails.
"""

import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from cubicwave.storage.files import atomic_write

FOLDER = ".previous"


def place_of(path: Path) -> Path:
    return path.parent / FOLDER / path.name


def keep(path: Path, is_stale: bool) -> None:
    """Where there are no hard links, only a stale result is worth the cost of a copy."""
    try:
        place_of(path).parent.mkdir(exist_ok=True)
        os.link(path, place_of(path))
    except OSError:
        if is_stale:
            with path.open("rb") as source, atomic_write(place_of(path)) as copy:
                shutil.copyfileobj(source, copy)


def settle(outputs: Collection[Path]) -> list[Path]:
    """Drop what is kept of one job's outputs, or put it back if the job has not written them all.

    Returns the files that were gone and are back.
    """
    missing = [path for path in outputs if not path.exists()]
    kept = [path for path in outputs if os.path.lexists(place_of(path))]
    for path in kept:
        if missing:
            place_of(path).replace(path)
        place_of(path).unlink(missing_ok=True)
        with suppress(OSError):  # it holds the files of other jobs
            place_of(path).parent.rmdir()
    return [path for path in kept if path in missing]
