"""Writing a file so that it is either whole or absent."""

import fcntl
import hashlib
import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from cubicwave.errors import ResultError

PathLike = str | os.PathLike[str]

DRAFT = re.compile(r"\..+?\.(?P<machine>[0-9a-f]{8})\.(?P<process>\d{1,9})\.part")
ABANDONED_AFTER = 6 * 3600  # seconds without a write


def write_text(path: PathLike, text: str) -> None:
    with atomic_write(path) as stream:
        stream.write(text.encode())


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    target = Path(path)
    draft = target.with_name(f".{target.name}.{_machine()}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        remove_abandoned_drafts(target.parent.glob(".*.part"))
        with draft.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        raise ResultError(
            f"{target} could not be written ({error.strerror or error}). "
            "Free some space or fix the permissions, then run the same command again."
        ) from error
    finally:
        if draft.exists():
            draft.unlink()


def lock(path: Path, wait: bool = False) -> bool:
    """Hold a lock until this process ends. False if the file system has no locks.

    Raises BlockingIOError if another process holds it, unless `wait` is true.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
    except OSError as error:
        raise ResultError(
            f"{path} cannot be written ({error.strerror}). Fix the permissions."
        ) from None
    try:
        operation = fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB
        fcntl.flock(descriptor, operation)
    except OSError as error:
        os.close(descriptor)
        if isinstance(error, BlockingIOError):
            raise
        return False
    return True


def remove_abandoned_drafts(paths: Iterable[Path]) -> None:
    """Delete the drafts of killed writers. Those of another machine are judged by age alone."""
    for path in paths:
        if name := DRAFT.fullmatch(path.name):
            with suppress(OSError):
                is_local = name["machine"] == _machine()
                is_old = time.time() - path.stat().st_mtime > ABANDONED_AFTER
                if is_old or (is_local and not _is_running(int(name["process"]))):
                    path.unlink()


@cache
def _machine() -> str:
    """A short hash of the host and PID namespace, within which a process id is unique."""
    place = os.uname().nodename
    with suppress(OSError):  # containers may share a host name
        place += str(Path("/proc/self/ns/pid").readlink())
    return hashlib.sha256(place.encode()).hexdigest()[:8]


def _is_running(process: int) -> bool:
    import psutil

    try:
        return psutil.Process(process).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)
