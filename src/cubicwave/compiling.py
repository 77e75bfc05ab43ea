"""The one way in which a function is compiled. The cache can save time, but never do harm."""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType
from typing import Any, TypeVar

import numpy as np
from numba import njit
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Compile on first use and keep the result on disk. Division by zero gives inf or NaN."""
    dispatcher = njit(error_model="numpy")(function)
    if not is_jitted(dispatcher):  # with NUMBA_DISABLE_JIT, for a debugger
        return dispatcher
    if not hasattr(dispatcher, "_cache"):  # undocumented, and setting it would fail in silence
        raise ImportError("This Numba keeps its cache elsewhere. Install the one that is pinned.")
    with suppress(RuntimeError, OSError):  # no folder is writable, so each process compiles
        dispatcher._cache = _ForgivingCache(function)
    return dispatcher


class _ForgivingCache(FunctionCache):
    """Whatever goes wrong with the files, the function is compiled again."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._cache_file: Any = _SealedFiles(self._cache_file, function)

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


class _SealedFiles:
    """Numba checks only the function's own file, and would run damaged machine code."""

    def __init__(self, files: Any, function: Callable[..., object]) -> None:
        self._files, self._function = files, function
        self.flush = files.flush
        _source(function.__code__.co_filename)  # now, while it is what Python has loaded

    def save(self, key: Any, data: Any) -> None:
        payload = dumps(data)
        self._files.save(key, (self._seal(key, payload), payload))

    def load(self, key: Any) -> Any:
        seal, payload = self._files.load(key) or (None, b"")
        return pickle.loads(payload) if seal == self._seal(key, payload) else None

    def _seal(self, key: Any, payload: bytes) -> bytes:
        described = repr((key, list(_layouts(key[0])))).encode()
        return hashlib.sha256(self._ingredients + described + payload).digest()

    @cached_property
    def _ingredients(self) -> bytes:
        return _source(__file__) + b"".join(_frozen_into(self._function, set()))


def _frozen_into(function: Any, seen: set[Any]) -> Iterator[bytes]:
    """All that the machine code has copied from any file: callees, constants and tuple types."""
    seen.add(function)
    yield _source(function.__code__.co_filename)
    names = list(_names(function.__code__))
    scopes = [function.__globals__]
    scopes += [vars(module) for module in map(scopes[0].get, names) if _is_beside(module, function)]
    for value in (scope[name] for scope in scopes for name in names if name in scope):
        if is_jitted(value):
            yield from () if value.py_func in seen else _frozen_into(value.py_func, seen)
        elif isinstance(value, np.ndarray):
            yield value.tobytes()
        elif isinstance(value, int | float | complex | str | tuple | np.generic):
            yield repr(value).encode()
        elif inspect.isclass(value):
            yield repr(getattr(value, "_fields", None)).encode()


def _is_beside(value: Any, function: Any) -> bool:
    """Whether it is a module of the function's own package."""
    package = function.__module__.partition(".")[0]
    return inspect.ismodule(value) and value.__name__.partition(".")[0] == package


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _names(inner)


def _layouts(types: Any) -> Iterator[Any]:
    """The fields of each named tuple among the types of the arguments, however deep."""
    for member in getattr(types, "args", types):
        yield getattr(member, "fields", None)
        yield from _layouts(getattr(member, "types", ()))


@cache
def _source(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()
