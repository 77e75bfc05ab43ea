"""Imports run one way, from the top of LAYERS to its bottom, and never in a circle."""

import ast
import graphlib
import re

import pytest
from support import ROOT

PACKAGE = ROOT / "src/cubicwave"
BASE = {"arguments", "arrays", "compiling", "errors", "progress", "text", "threads"}
LAYERS = [
    *("cli", "api", "pipeline", "paper", "plots", "proofs", "stability", "evolution"),
    *("results", "diagram", "solvers", "storage", "galerkin", "continuation", "model"),
]
# These parts see less than all that is below them.
MAY_IMPORT = {
    "proofs.check": {"arrays", "errors"},
    "continuation": BASE,
    "plots": BASE | {"model", "storage", "results.rows", "results.families"},
    "paper": BASE | {*LAYERS[LAYERS.index("proofs") :]},
    "pipeline": BASE | {*LAYERS[LAYERS.index("proofs") :], "paper.tips"},
}
MAY_IMPORT |= {
    part: BASE | {*LAYERS[place:]} for place, part in enumerate(LAYERS) if part not in MAY_IMPORT
}
MAY_IMPORT |= dict.fromkeys(BASE, BASE)
SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path.read_text()
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}


def within(module, part):
    return f"{module}.".startswith(f"{part}.")


def imported_names(source):
    """Also inside functions, and for type checkers."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)


def forbidden_imports(module, source):
    part = next(part for part in MAY_IMPORT if within(module, part))
    ours = [name for name in imported_names(source) if name.startswith((".", "cubicwave"))]
    allowed = [f"cubicwave.{other}" for other in (part, *MAY_IMPORT[part])]
    return [name for name in ours if not any(within(name, other) for other in allowed)]


def test_no_part_imports_one_above_it():
    found = {module: forbidden_imports(module, source) for module, source in SOURCES.items()}
    assert len(found) > 50 and {name: bad for name, bad in found.items() if bad} == {}


@pytest.mark.parametrize(
    ("module", "line"),
    [
        ("proofs.check.theorem", "from cubicwave.galerkin import kernels"),
        ("proofs.check.theorem", "from cubicwave.proofs import hints"),
        ("proofs.check.theorem", "from ..search import prove"),
        ("continuation.walk", "import cubicwave.galerkin.system"),
        ("plots.diagrams", "def f():\n    from cubicwave.solvers.trunk import trunk_solution"),
        ("model.wave", "from cubicwave.plots.style import BLUE"),
        ("paper.anatomy", "from cubicwave.plots.style import BLUE"),
        ("solvers.trunk", "from cubicwave import Solution"),
    ],
)
def test_an_import_against_the_direction_is_noticed(module, line):
    assert forbidden_imports(module, line)


def in_order(sources):
    graph = {
        module: {
            other
            for name in imported_names(source)
            for other in (
                name.removeprefix("cubicwave."),
                name.removeprefix("cubicwave.").rpartition(".")[0],
            )
            if name.startswith("cubicwave.") and other in sources
        }
        for module, source in sources.items()
    }
    return list(graphlib.TopologicalSorter(graph).static_order())


def test_no_modules_import_each_other_in_a_circle():
    assert len(in_order(SOURCES)) == len(SOURCES)
    with pytest.raises(graphlib.CycleError):
        in_order(SOURCES | {"model.axes": "def f():\n    from cubicwave.model.wave import Wave"})


def test_one_file_knows_snakemake():
    importing = re.compile(r"^\s*(from|import) snakemake", re.MULTILINE)
    files = [path.name for path in PACKAGE.rglob("*.py") if importing.search(path.read_text())]
    assert files == ["internals.py"]
