"""A hash of the code behind a rule, so that an edit reruns just the stages it can affect.

Every import statement that can run is followed, also inside a function. A job that loads any other
module of ours fails; see `safeguards`.
"""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
BLOCKS = ("body", "orelse", "handlers", "finalbody", "cases")  # in which statements nest
ASSETS = (".html", ".js", ".css", ".typ")


def fingerprint(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


def files_behind(script: Path, *modules: str, package: Path = PACKAGE) -> list[Path]:
    """The named modules, and all of the package that they and the script import.

    A module's assets count too: the files beside it whose names begin with its own, as
    page.js does for page.py.
    """
    pending = [*_imports(script, package), *_sources(modules, package)]
    sources: set[Path] = set()
    while pending:
        source = pending.pop()
        if source not in sources:
            sources.add(source)
            pending += _imports(source, package)
    return sorted(sources.union(*map(_assets, sources)))


@cache
def _assets(source: Path) -> list[Path]:
    return [file for file in source.parent.glob(f"{source.stem}*") if file.suffix in ASSETS]


@cache
def _imports(source: Path, package: Path) -> list[Path]:
    modules = []
    for node in _statements(ast.parse(source.read_bytes(), source).body):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = _absolute(node, source, package)
            modules += [module, *(f"{module}.{alias.name}" for alias in node.names)]
    return list(_sources(modules, package))


def _statements(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """All statements at any depth, except those under `if TYPE_CHECKING`."""
    for node in nodes:
        yield node
        is_for_types = isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"
        blocks = ["orelse"] if is_for_types else BLOCKS
        for part in blocks:
            yield from _statements(getattr(node, part, ()))


def _absolute(node: ast.ImportFrom, source: Path, package: Path) -> str:
    if not node.level or not source.is_relative_to(package):
        return node.module or ""
    anchor = source.relative_to(package.parent).parts[: -node.level]
    return ".".join(filter(None, [*anchor, node.module]))


def _sources(modules: Iterable[str], package: Path) -> Iterator[Path]:
    """The files that run when the modules are imported: their own, and their packages'."""
    for module in modules:
        while module:
            if source := _source(module, package):
                yield source
            module = module.rpartition(".")[0]


@cache
def _source(module: str, package: Path) -> Path | None:
    top, *parts = module.split(".")
    if top != package.name:
        return None
    path = package.joinpath(*parts)
    return next((p for p in (path / "__init__.py", path.with_suffix(".py")) if p.is_file()), None)
