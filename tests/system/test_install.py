"""The package in an environment of its own, which borrows only the dependencies from this one."""

import os
import shutil
import subprocess
import sys

import pytest
from support import (
    ROOT,
    SMALL,
    assert_same_tables,
    assert_same_types,
    borrowing_environment,
    report_text,
)

from cubicwave import read_table
from cubicwave.pipeline.workspace import study_config


def run(*arguments, cwd=None):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        arguments, cwd=cwd, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == 0, done.stdout[-5000:]
    return done.stdout


@pytest.fixture(scope="module", params=["wheel", pytest.param("git", marks=pytest.mark.install)])
def installed(request, built, tmp_path_factory):
    """Its command, the words that installed it, and a study with the small overlay."""
    source, tmp_path = request.param, tmp_path_factory.mktemp("installed")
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
    assert (study / "config.yaml").read_bytes() == study_config()
    (study / "config.yaml").write_text(SMALL.read_text())
    return cubicwave, install, study


def test_the_commands_are_there(installed):
    cubicwave, _, study = installed
    assert subprocess.run([cubicwave, "init", study], capture_output=True).returncode == 1
    assert run(cubicwave, "manual", "tutorial") == (ROOT / "docs/tutorial.md").read_text() + "\n"


def test_another_run_on_one_core_gives_identical_tables(installed, built):
    cubicwave, _, study = installed
    stages = ["claims", "series", "focusing", "time_check", "stability"]
    run(cubicwave, "run", *stages, "--cores", "1", cwd=study)
    assert (study / "results/diagram/5x5/points.parquet").exists()
    assert_same_tables(built, study)


@pytest.mark.slow
def test_a_build_with_next_to_nothing_has_every_figure_and_leaves_out_the_rest(installed, built):
    cubicwave, install, study = installed
    bare = "stability={samples: 1, omega_max: 1.1}", "proofs={trunk: [], frequencies: []}"
    build = [cubicwave, "run", "--cores", "2", "--config", "continuation={modes: 1}", *bare]
    assert len(run(*build, cwd=study).splitlines()) < 100
    captions = {path.stem for path in ROOT.glob("workflow/report/*.rst")}
    figures = {path.stem for path in study.glob("figures/*.pdf")}
    assert figures == captions - {"overview", "claims", "explorer", "paper"}
    assert (study / "results/paper.pdf").stat().st_size > 100_000

    assert read_table(study / "results/diagram/1x1/special_points.parquet").empty
    assert "Not checked with this config" in (study / "results/claims.html").read_text()
    assert_same_types(built, study, "5x5", "1x1")
    text = report_text(study)
    assert "We judge 1 sample of" in text and "reaches 0 of the 0 tips" in text
    for absent in ("we prove the existence", "Proofs.", "shows a few generations", "was kicked"):
        assert absent not in text

    run(*install)
    assert "Nothing to be done" in run(*build, cwd=study)
