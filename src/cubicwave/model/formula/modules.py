"""What is worked out for a formula is kept in files in the user's cache, once for all jobs.

Its code needs a file anyway, since Numba caches only a function that has one.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType


def cached(text: str, suffix: str, work: Callable[[], str]) -> str:
    """The result of the work on this text, from the file with this suffix if there is one."""
    path = _path(text, suffix)
    result = _read(path)
    if result is None:
        result = work()
        with suppress(OSError):  # no folder is writable, so each process does the work
            _write(path, result)
    return result


def module_of(text: str, write_source: Callable[[], str]) -> ModuleType:
    path, source = _path(text, ".py"), cached(text, ".py", write_source)
    module = sys.modules[path.stem] = ModuleType(path.stem)  # where Numba's cache looks for it
    exec(compile(source, path, "exec"), vars(module))
    return module


def _path(text: str, suffix: str) -> Path:
    import platformdirs

    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir(), "cubicwave")
    return folder / f"cubicwave_formula_{_digest(_writer() + ascii(text))}{suffix}"


@cache
def _writer() -> str:
    """A digest of the code that writes the files. If it changes, they get other names."""
    files = sorted(Path(__file__).parent.glob("*.py"))
    return _digest("".join(file.read_text("utf-8") for file in files))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


def _read(path: Path) -> str | None:
    """The source, unless the file is missing or its last line shows that it is damaged."""
    with suppress(OSError, UnicodeError):
        source, _, digest = path.read_text("utf-8").rpartition("\n# ")
        if digest == _digest(path.name + source):
            return source
    return None


def _write(path: Path, source: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=path.parent, delete=False) as draft:
        draft.write(f"{source}\n# {_digest(path.name + source)}")
    Path(draft.name).replace(path)
