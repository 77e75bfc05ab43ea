"""Results are judged by what they record, wherever they were copied from."""

import os
import random
import shutil
import time
from base64 import urlsafe_b64encode

import pytest
from support import DATA, ROOT, copy_workflow, cubicwave_run, planned_rules, snakemake

from cubicwave import read_table
from cubicwave.storage.provenance import read_provenance
from cubicwave.storage.tables import write_table

POINTS = "results/diagram/5x5/points.parquet"
STATIC = "results/focusing/static.parquet"


def time_stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("[rf]*/**/*.*")}


def shuffle_time_stamps(folder, seed=0):
    draw = random.Random(seed)
    for path in sorted(folder.glob("[rf]*/**/*.*")):
        os.utime(path, (0, path.stat().st_mtime - draw.uniform(0, 1000)))


@pytest.fixture
def copied(built, tmp_path):
    """The results and figures alone, with time stamps in any order."""
    for name in ("results", "figures"):
        shutil.copytree(built / name, tmp_path / "copied" / name)
    shuffle_time_stamps(tmp_path / "copied")
    return tmp_path / "copied"


def test_every_output_records_the_settings_of_all_its_sources(built):
    for path in [POINTS, "results/claims.html", "figures/diagram.pdf", "figures/explorer.html"]:
        config = read_provenance(built / path).config
        assert (config["continuation.omega_max"], config["continuation.max_step"]) == (60, 0.1)
    assert read_provenance(built / "figures/series.png").config["series.order"] == 8
    assert "series.order" not in read_provenance(built / "figures/diagram.png").config
    settings = read_table(built / POINTS).attrs["settings"]
    assert settings["omega_max"] == 60 and settings["steps"]["max_step"] == 0.1


def test_copied_results_that_match_are_kept(copied):
    before = time_stamps(copied)
    assert "Nothing to be done" in snakemake(copied)
    assert time_stamps(copied) == before
    shutil.rmtree(copied / "results/diagram/5x5/landmarks")
    assert planned_rules(copied) == set()


def test_results_copied_over_an_older_run_are_kept(built, tmp_path):
    snakemake(tmp_path, STATIC, "--config", "focusing={static_solutions: 1}")
    for name in ("results", "figures"):
        shutil.copytree(built / name, tmp_path / name, dirs_exist_ok=True)
    assert planned_rules(tmp_path) == set()


@pytest.mark.parametrize("removed", [None, "landmarks/*", "points.parquet", "**/*.parquet"])
@pytest.mark.parametrize(("key", "old", "new"), [("omega_max", 60, 50), ("max_step", 0.1, 0.01)])
def test_copied_results_of_other_settings_are_rebuilt(copied, removed, key, old, new):
    for path in (copied / "results/diagram/5x5").glob(removed) if removed else ():
        path.unlink()
    output = snakemake(
        copied, "figures/diagram.png", "-n", "--config", f"continuation={{{key}: {new}}}"
    )
    assert f"continuation.{key} = {old} (now {new})" in output
    for rule in ("trace_window", "merge_windows", "plot_diagram"):
        assert f"rule {rule}:" in output


def test_a_released_result_has_no_record_and_is_rebuilt(copied):
    shutil.copy(DATA / "format-1/points.parquet", copied / POINTS)
    output = snakemake(copied, POINTS, "-n")
    assert "does not record what made it" in output and "rule merge_windows:" in output


def test_a_job_refuses_inputs_of_other_settings(copied):
    step = ["--config", "continuation={max_step: 0.01}"]
    snakemake(copied, POINTS, "--touch", *step)
    assert "trace_window" in planned_rules(copied, POINTS, *step)
    (copied / (figure := "figures/diagram.png")).unlink()
    output = snakemake(copied, figure, "--allowed-rules", "plot_diagram", *step, succeeds=False)
    assert "points.parquet was made with continuation.max_step = 0.1 (now 0.01)" in output
    assert not (copied / figure).exists()


def test_a_new_input_reruns_what_depends_on_it(copied):
    users = {"claims", "plot_focusing_diagram", "paper"}
    assert planned_rules(copied, "all", "-R", "static_solutions") == {"static_solutions", *users}
    table = read_table(copied / STATIC)
    write_table(copied / STATIC, table[:1], **table.attrs)
    os.utime(copied / STATIC, (0, 0))
    assert planned_rules(copied) == users


def test_an_edited_literal_param_reruns_its_rule(copied, tmp_path):
    home = copy_workflow(tmp_path / "home")
    rules, line = home / "workflow/rules/figures.smk", "drawing.uses),"
    rules.write_text(rules.read_text().replace(line, f"{line} literal=1,"))
    assert planned_rules(copied, "figures/diagram.png", home=home) == {"plot_diagram"}


def test_the_report_shows_the_settings_of_the_results(copied):
    edit = "continuation={omega_max: 54.321, modes: 4}"
    snakemake(copied, "--report", "report.html", "--config", edit)
    page = (copied / "report.html").read_text()
    assert "54.321" not in page and "continuation.omega_max: 60" in page
    for key, value in [("omega_max", 60), ("modes", 5)]:
        assert f'continuation.{key} = <tt class=\\"docutils literal\\">{value}<' in page


def test_a_profile_of_the_users_changes_neither_reruns_nor_locking(rebuilt):
    (rebuilt / "profiles/default").mkdir(parents=True)
    (rebuilt / "profiles/default/config.yaml").write_text("printshellcmds: true\n")
    home = copy_workflow(rebuilt / "home")
    assert planned_rules(rebuilt, home=home, cwd=rebuilt) == set()

    # What a killed run leaves behind.
    (rebuilt / ".snakemake/locks/0.input.lock").write_text(f"{ROOT}/workflow/scripts/plot.py\n")
    (rebuilt / ".snakemake/locks/0.output.lock").write_text(f"{STATIC}\n")
    (rebuilt / ".snakemake/incomplete" / urlsafe_b64encode(STATIC.encode()).decode()).write_text(
        "{}"
    )
    output = snakemake(rebuilt, STATIC, cwd=rebuilt)
    assert "profile profiles/default" in output and "rule static_solutions:" in output


def test_copied_results_without_logs_are_kept_for_every_stage(copied):
    stages = ["perturbation", "series", "small_amplitude", "convergence", "growth", "claims"]
    assert planned_rules(copied, *stages, "explorer", "plot_diagram") == set()
    assert "Nothing to be done" in snakemake(copied, *stages, "explorer", "plot_diagram")


def test_inputs_dated_in_the_future_are_used(copied):
    (copied / "figures/diagram.pdf").unlink()
    for path in copied.glob("results/**/*.parquet"):
        os.utime(path, (0, time.time() + 120))
    assert "Built 1 figure" in cubicwave_run(copied, "figures/diagram.pdf")
    assert planned_rules(copied) == set()
