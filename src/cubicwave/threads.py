"""One BLAS thread, for work on matrices so small that more threads only slow it down."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

# The limit holds for the whole process, so two callers that overlapped would restore each other's.
_LIMITING = threading.RLock()


@contextmanager
def single_threaded() -> Iterator[None]:
    import scipy.linalg  # noqa: F401  # it brings a second BLAS, which must be loaded to be limited

    with _LIMITING, threadpool_limits(1):
        yield
