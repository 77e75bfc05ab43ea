"""Imports run one way: kernels ← solvers ← studies ← scripts, and tables → plots."""

import ast
import re

import pytest
from support import ROOT

PACKAGE = ROOT / "src/cubicwave"
BASE = {"arguments", "arrays", "compiling", "errors", "progress", "text", "threads"}
CORE = BASE | {"model", "galerkin"}
SOLVERS = CORE | {"continuation", "perturbation", "solvers"}
DIAGRAMS = SOLVERS | {"storage", "dynamics", "diagram", "results"}
MAY_IMPORT = {
    "continuation": BASE,
    "galerkin": BASE | {"model.axes", "model.basis", "model.equation", "model.truncation"},
    "model": CORE,
    "storage": CORE,
    "perturbation": CORE,
    "dynamics": CORE,
    "solvers": SOLVERS,
    "diagram": SOLVERS | {"storage"},
    "results": SOLVERS | {"storage", "diagram"},
    "proofs.check": {"arrays", "errors"},
    "proofs": DIAGRAMS,
    "studies": DIAGRAMS,
    "claims": DIAGRAMS | {"studies"},
    "plots": CORE | {"storage", "results.stored", "results.rows", "diagram.scope", "proofs.table"},
    "report": CORE | {"storage", "results.rows", "claims.findings"},
    "api": DIAGRAMS | {"studies"},
} | dict.fromkeys(BASE, BASE)


def within(module, part):
    return f"{module}.".startswith(f"{part}.")


def without_conveniences(module, source):
    """The methods of the public classes may reach upward, for a plot or for stability."""
    if module not in ("model.solution", "results.diagram", "dynamics.long_run"):
        return source
    return re.sub(r"from cubicwave\.(dynamics|plots|studies)\..*", "pass", source)


def forbidden_imports(module, source):
    part = next(part for part in MAY_IMPORT if within(module, part))
    names = []
    for node in ast.walk(ast.parse(without_conveniences(module, source))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names]
    ours = [name for name in names if name.startswith((".", "cubicwave", "snakemake"))]
    allowed = [f"cubicwave.{other}" for other in (part, *MAY_IMPORT[part])]
    return [name for name in ours if not any(within(name, other) for other in allowed)]


def test_no_part_imports_one_above_it():
    found = {}
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
        if module.split(".")[0] not in ("__init__", "cli", "pipeline"):
            found[module] = forbidden_imports(module, path.read_text())
    assert len(found) > 50 and {name: bad for name, bad in found.items() if bad} == {}


@pytest.mark.parametrize(
    ("module", "line"),
    [
        ("proofs.check.theorem", "from cubicwave.galerkin import kernels"),
        ("proofs.check.theorem", "from cubicwave.proofs import hints"),
        ("proofs.check.theorem", "from ..search import prove"),
        ("continuation.walk", "import cubicwave.galerkin.system"),
        ("plots.diagrams", "def f():\n    from cubicwave.solvers.trunk import trunk_solution"),
        ("model.truncation", "from cubicwave.plots.style import BLUE"),
        ("studies.static", "import snakemake"),
    ],
)
def test_an_import_against_the_direction_is_noticed(module, line):
    assert forbidden_imports(module, line)


def test_one_file_knows_snakemake():
    importing = re.compile(r"^\s*(from|import) snakemake", re.MULTILINE)
    files = [path.name for path in PACKAGE.rglob("*.py") if importing.search(path.read_text())]
    assert files == ["internals.py"]
