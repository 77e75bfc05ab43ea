"""The one way in which a function is compiled: Numba's own cache, made safe against damage.

Numba compiles anew when a function's own file has changed, and looks at no other file. So a
compiled function must use no function and no constant from another file. A test checks that.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

from numba import njit, types
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., object])


@cache
def compiled(function: Function) -> Function:
    """Compile on first use and keep the result on disk. Division by zero gives inf or NaN."""
    dispatcher = njit(error_model="numpy")(function)
    if not is_jitted(dispatcher):  # with NUMBA_DISABLE_JIT, for a debugger
        return dispatcher
    if not hasattr(dispatcher, "_cache"):  # private to Numba: if renamed, ours would go unused
        raise ImportError("This Numba keeps its cache elsewhere. Install the one that is pinned.")
    with suppress(RuntimeError, OSError):  # no folder is writable, so each process compiles
        dispatcher._cache = _ForgivingCache(function)
    return dispatcher


@cache
def as_argument(function: Function, signature: Any) -> Function:
    """Wrap a function so that compiled code can take it as an argument and still be cached."""
    dispatcher: Any = compiled(function)
    if not is_jitted(dispatcher):
        return dispatcher
    return types.CompileResultWAP(dispatcher.get_compile_result(signature))


class _ForgivingCache(FunctionCache):
    """A cache that compiles again where Numba's would raise: on a damaged file or a full disk."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


class _CheckedFiles:
    """Each entry gets a checksum. It covers the types too, since two jobs that compile for
    different types at once can give Numba's index the wrong file."""

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: Any, data: Any) -> None:
        payload = dumps(data)
        self._files.save(key, (_checksum(key, payload), payload))

    def load(self, key: Any) -> Any:
        checksum, payload = self._files.load(key) or (None, b"")
        return pickle.loads(payload) if checksum == _checksum(key, payload) else None


def _checksum(key: Any, payload: bytes) -> bytes:
    return hashlib.sha256(repr(key).encode() + payload).digest()
