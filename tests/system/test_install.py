"""The package in an environment of its own, which borrows only the dependencies from this one."""

import shutil
import subprocess
import sys

import pytest
from support import ROOT, SMALL, assert_same_tables, borrowing_environment


def run(*arguments, cwd=None):
    done = subprocess.run(
        arguments, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == 0, done.stdout[-5000:]
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.install)])
def test_an_installed_package_gives_the_same_tables_on_one_core(
    source, built, tmp_path, monkeypatch
):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    package = next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    python = borrowing_environment(tmp_path / "my env")
    cubicwave, study = python.with_name("cubicwave"), tmp_path / "my study"
    install = [
        python,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        package,
    ]
    run(*install)
    assert str(python.parents[1]) in run(
        python, "-c", "import cubicwave; print(cubicwave.__file__)", cwd=tmp_path
    )

    (site,) = python.parents[1].glob("lib/*/site-packages")
    for compiled in (ROOT / "src").rglob("*.nb[ic]"):  # which saves half a minute
        copy = site / compiled.relative_to(ROOT / "src")
        copy.parent.mkdir(exist_ok=True)
        shutil.copy(compiled, copy)

    run(cubicwave, "init", study)
    assert (study / "config.yaml").read_text() == (ROOT / "config.yaml").read_text()
    (study / "config.yaml").write_text(SMALL.read_text())
    assert subprocess.run([cubicwave, "init", study], capture_output=True).returncode == 1
    assert len(run(cubicwave, "run", "--cores", "1", cwd=study).splitlines()) < 100
    assert_same_tables(study, built)
    captions = {path.stem for path in ROOT.glob("workflow/report/*.rst")}
    figures = {path.stem for path in study.glob("figures/*.pdf")}
    assert figures == captions - {"overview", "claims", "explorer", "paper"}
    assert (study / "results/paper.pdf").stat().st_size > 100_000
    assert run(cubicwave, "manual", "tutorial") == (ROOT / "docs/tutorial.md").read_text() + "\n"
    assert (study / "results/diagram/5x5/points.parquet").exists()

    run(*install)
    assert "Nothing to be done" in run(cubicwave, "run", cwd=study)
