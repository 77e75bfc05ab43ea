"""Parallel work in processes, with one BLAS thread each: threads slow such small matrices down."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from threadpoolctl import threadpool_limits

from cubicwave.errors import CubicwaveError

T = TypeVar("T")
R = TypeVar("R")
READ_AHEAD = 16  # items for each worker, so that a slow one keeps no other waiting
# The limit holds for the whole process, so two callers that overlapped would restore each other's.
_LIMITING = threading.RLock()


@contextmanager
def single_threaded() -> Iterator[None]:
    import scipy.linalg  # noqa: F401  # it brings a second BLAS, which must be loaded to be limited

    with _LIMITING, threadpool_limits(1):
        yield


def in_order(work: Callable[[T], R], items: Iterable[T], workers: int) -> Iterator[tuple[T, R]]:
    """Yield each item with its result, in order, computed by `workers` processes.

    Only a few items are read ahead, so the input need not fit in memory.
    """
    if workers == 1:
        for item in items:
            with single_threaded():
                result = work(item)
            yield item, result
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    pending: deque[tuple[T, Future[R]]] = deque()
    try:
        for item in items:
            pending.append((item, pool.submit(work, item)))
            if len(pending) > READ_AHEAD * workers:
                first, future = pending.popleft()
                yield first, future.result()
        yield from ((item, future.result()) for item, future in pending)
    except BrokenExecutor:
        raise CubicwaveError("A worker was killed, perhaps for memory. Use fewer cores.") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    import scipy.linalg  # noqa: F401

    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the parent says that it was interrupted
    threadpool_limits(1)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()


def _end_with_the_parent() -> None:
    """Exit when the parent does, since a parent that is killed cannot end its workers."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
