"""Paths, reference data and a runner for the real Snakemake."""

import json
import re
import shutil
import sys
import sysconfig
import venv
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import forked
import numpy as np
import pandas as pd
import plain
import pyarrow.parquet as pq
import pypdfium2

from cubicwave import Model, Solution, read_table
from cubicwave.api.solution import public
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.newton import newton

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "tests" / "data"
SMALL, MODELS = DATA / "small.yaml", DATA / "models.yaml"
REFERENCE = json.loads((DATA / "reference.json").read_text())
TIPS = pd.read_csv(DATA / "tips.csv")
MODEL_VALUES = pd.read_csv(DATA / "models.csv")
MODEL_VALUES["model"] = [Model(*row) for row in MODEL_VALUES.iloc[:, :6].itertuples(index=False)]


def agrees(value, printed):
    """Whether a decimal equals a printed one to within its last digit."""
    printed = Decimal(printed)
    return abs(Decimal(value) - printed) <= Decimal(1).scaleb(printed.as_tuple().exponent)


def new_special_points(diagram, modes):
    """The kind and Ω of those that the first release did not have. None of its own may be lost."""
    unmatched = diagram.special_points[["kind", "omega", "energy"]]
    for old in pd.read_csv(DATA / "special_points.csv").query("modes == @modes").itertuples():
        same = (unmatched["kind"] == old.kind) & ((unmatched["omega"] - old.omega).abs() < 1e-9)
        gaps = (unmatched["energy"][same] / old.energy - 1).abs()
        assert gaps.min() < 1e-5, old
        unmatched = unmatched.drop(gaps.idxmin())
    return [(point.kind, round(point.omega, 4)) for point in unmatched.itertuples()]


def reference_branch(row):
    """The solution in a row of MODEL_VALUES, by Newton's method from the two-mode model."""
    omega, a = float(Fraction(row.omega)), np.zeros((16, 6))
    j, k = plain.numbers(row.model, a.shape)
    linear = plain.stiffness(row.model, np.array([1, row.k])) - (omega * np.array([1, row.j])) ** 2
    first, second = np.linalg.solve([[9, 12], [12, 9]], -16 * row.model.sign * linear) ** 0.5
    a[j == 1, 0], a[j == row.j, k == abs(row.k)] = first, np.sign(row.k) * second
    return public(newton(Solution(a, omega, model=row.model)))


def curves_in(table, modes):
    """A table that was never written, with the settings that its file would have."""
    table = table.copy()
    table.attrs = {"settings": {"truncation": modes}}
    return StoredCurves(table)


def random_state(truncation, seed, omega=1.7):
    return np.append(np.random.default_rng(seed).standard_normal(truncation.size), omega)


def command(directory, *arguments, overlay=SMALL, home=ROOT):
    overlays = ["--configfile", overlay] if overlay else []
    where = ["--snakefile", home / "Snakefile", "--directory", directory]
    return [sys.executable, "-m", "snakemake", *arguments, "--cores", "2", *where, *overlays]


def snakemake(directory, *arguments, overlay=SMALL, home=ROOT, succeeds=True, **options):
    """The output of a run, which must end as expected. For the options, see `forked.run`."""
    words = command(directory, *arguments, overlay=overlay, home=home)[3:]
    status, output = forked.run("snakemake.cli", words, **options)
    assert (status == 0) == succeeds, output[-5000:]
    return output


def cubicwave_run(directory, *arguments, overlay=SMALL, home=ROOT, succeeds=True, **options):
    words = command(directory, *arguments, overlay=overlay, home=home)[3:]
    status, output = forked.run("cubicwave.cli", ["run", *words], **options)
    assert (status == 0) == succeeds, output[-5000:]
    return output


def borrowing_environment(folder):
    """The Python of a new environment that sees this one's packages."""
    venv.create(folder, symlinks=True)
    (site,) = folder.glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(f"{sysconfig.get_path('purelib')}\n{ROOT / 'src'}\n")
    return folder / "bin/python"


def with_script(folder, inside, before=""):
    """A copy of the workflow in which the rule static_solutions runs other lines."""
    home = copy_workflow(folder / "home")
    (home / "workflow/scripts/static_solutions.py").write_text(
        f"import os, time\nimport cubicwave.pipeline.startup\n{before}\n"
        "from cubicwave.errors import SolverError\n"
        "from cubicwave.pipeline.job import log, running\n"
        f"with running(snakemake):\n    {inside}\n"
    )
    return home


def copy_workflow(folder):
    """A copy that a test may edit, with fresh time stamps."""
    for name in ("workflow", "profiles"):
        shutil.copytree(ROOT / name, folder / name, copy_function=shutil.copy)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / name, folder)
    return folder


def planned_rules(directory, *arguments, **options):
    output = snakemake(directory, "--dry-run", *arguments, **options)
    return set(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE)) - {"all"}


def assert_same_tables(first, second, pattern="results/**/*.parquet"):
    """Every table under `second` equals its twin under `first`, bit for bit."""
    paths = sorted(second.glob(pattern))
    assert paths
    for path in paths:
        table, twin = read_table(path), read_table(first / path.relative_to(second))
        pd.testing.assert_frame_equal(table, twin, check_exact=True, obj=str(path))
        assert table.attrs == twin.attrs


def assert_same_types(full, other, name, other_name):
    """Also an empty table has the columns and types of a full one, so that both can be joined."""
    paths = [path for path in other.glob("results/**/*.parquet") if other_name in path.parts]
    assert any(read_table(path).empty for path in paths)
    for path in paths:
        twin = full / str(path.relative_to(other)).replace(other_name, name)
        if twin.exists():
            assert pq.read_schema(path).equals(pq.read_schema(twin)), path


def report_text(folder):
    pages = pypdfium2.PdfDocument(folder / "results/paper.pdf")
    text = " ".join(page.get_textpage().get_text_range() for page in pages)
    return " ".join(text.replace("\ufffe", "").split())
