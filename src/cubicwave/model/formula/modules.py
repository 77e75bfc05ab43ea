"""Each formula's code is a file in the user's cache, written once for all jobs.

So SymPy runs only when a text is new, and Numba, which caches only a function with a source file,
compiles it once.
"""

import hashlib
import os
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType

from cubicwave.model.formula import cube


def module_of(text: str) -> ModuleType:
    if text == cube.TEXT:
        return cube
    name = f"cubicwave_formula_{_digest(_writer() + text)}"
    path = _folder() / f"{name}.py"
    source = _read(path)
    if source is None:
        from cubicwave.model.formula.symbolic import source_of  # SymPy is slow to load

        source = source_of(text)
        with suppress(OSError):  # no folder is writable, so each process does the work
            _write(path, source)
    module = sys.modules[name] = ModuleType(name)  # where Numba's cache looks for it
    exec(compile(source, path, "exec"), vars(module))
    return module


def _folder() -> Path:
    import platformdirs

    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir(), "cubicwave")


@cache
def _writer() -> str:
    """The code that writes the files. If it changes, they get other names."""
    files = (Path(__file__).with_name(name) for name in ("syntax.py", "symbolic.py"))
    return "".join(file.read_text("utf-8") for file in files)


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
