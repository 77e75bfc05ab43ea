"""Locks, checkpoints, kills and forced stages: what is rebuilt, and what is left alone."""

import os
import re
import shutil
import subprocess
import sys
import time
from base64 import urlsafe_b64encode

import forked
import pandas as pd
import pytest
from support import ROOT, SMALL, copy_workflow, planned_rules, snakemake

from cubicwave import load_diagram, read_table
from cubicwave.storage.tables import write_table

STATIC = "results/focusing/static.parquet"
DIAGRAM = "results/diagram/5x5"
SLOW = "touch started; while [ ! -e go ]; do sleep 0.05; done; echo done >> mine"


def study_in(folder, rules, home=ROOT):
    (folder / "Snakefile").write_text(f"include: {str(home / 'Snakefile')!r}\n{rules}")
    shutil.copy(SMALL, folder / "config.yaml")
    return folder


def run(folder, *arguments, succeeds=True):
    status, output = forked.run("snakemake.cli", [*arguments, "--cores", "2"], cwd=folder)
    assert (status == 0) == succeeds, output[-4000:]
    return output


def started(folder, *targets):
    words = [sys.executable, "-m", "snakemake", "--cores", "1", *targets]
    process = subprocess.Popen(words, cwd=folder, start_new_session=True)
    while not (folder / "started").exists():
        assert process.poll() is None
        time.sleep(0.05)
    return process


def test_the_live_lock_of_a_run_of_the_users_rules_is_respected(rebuilt):
    study_in(rebuilt, f"rule mine:\n    output: 'mine'\n    shell: {SLOW!r}\n")
    with started(rebuilt, "mine") as first:
        try:
            assert "cannot be locked" in run(rebuilt, "mine", STATIC, succeeds=False)
        finally:
            (rebuilt / "go").touch()
    assert first.returncode == 0 and (rebuilt / "mine").read_text() == "done\n"


def test_a_killed_run_needs_no_unlock_even_if_only_the_users_job_was_left(rebuilt):
    study_in(
        rebuilt, f"rule mine:\n    input: {STATIC!r}\n    output: 'mine'\n    shell: {SLOW!r}\n"
    )
    with started(rebuilt, "mine") as first:
        os.killpg(first.pid, 9)
    assert list(rebuilt.glob(".snakemake/locks/*"))
    (rebuilt / "go").touch()
    run(rebuilt, "mine")


def test_after_a_checkpoint_the_lock_stays_and_copied_results_are_kept(built, tmp_path):
    shutil.copytree(built / "results", tmp_path / "results")
    for age, name in enumerate(["landmarks/0", "points", "anatomy"]):
        os.utime(tmp_path / DIAGRAM / f"{name}.parquet", (0, 1000 - age))
    rules = (
        "checkpoint first:\n    output: touch('first')\n"
        "rule mine:\n"
        f"    input: lambda _: [checkpoints.first.get().output[0], '{DIAGRAM}/anatomy.parquet']\n"
        "    output: 'mine'\n    shell: 'ls .snakemake/locks > mine'\n"
    )
    output = run(study_in(tmp_path, rules), "mine")
    assert set(re.findall(r"(?:rule|checkpoint) (\w+):", output)) == {"first", "mine"}
    assert "output.lock" in (tmp_path / "mine").read_text()


def test_a_new_installation_does_not_rerun_a_users_rule(rebuilt):
    rule = f"rule mine:\n    input: '{DIAGRAM}/points.parquet'\n    output: touch('mine')\n"
    (rebuilt / "mine").touch()
    study_in(rebuilt, rule, copy_workflow(rebuilt / "home"))
    assert "Nothing to be done" in run(rebuilt, "mine", "-n")
    os.utime(rebuilt / "mine", (1, 1))
    assert "rule mine:" in run(rebuilt, "mine", "-n")


def test_a_merge_that_was_killed_between_its_tables_is_repeated(rebuilt):
    """Snakemake's notes are of other settings, and it has marked the outputs as incomplete."""
    points = f"{DIAGRAM}/points.parquet"
    for name in ("special_points", "curves", "audit"):
        (rebuilt / DIAGRAM / f"{name}.parquet").unlink()
    name = urlsafe_b64encode(points.encode()).decode()
    notes = rebuilt / ".snakemake/metadata" / name
    notes.write_text(re.sub(r'"params": \[.*?\], "', '"params": ["0"], "', notes.read_text()))
    (mark := rebuilt / ".snakemake/incomplete" / name).write_text("{}")
    assert "merge_windows" in planned_rules(rebuilt, points) and mark.exists()
    with pytest.warns(UserWarning, match="no audit.parquet"):
        load_diagram(rebuilt / DIAGRAM)


def test_one_window_of_a_mistyped_setting_does_not_condemn_the_diagram(rebuilt):
    window = f"{DIAGRAM}/windows/0.parquet"
    snakemake(rebuilt, window, "--config", "continuation={max_step: 0.2}")
    assert planned_rules(rebuilt) == set()
    assert planned_rules(rebuilt, window) == {"trace_window"}
    (rebuilt / DIAGRAM / "audit.parquet").unlink()
    assert snakemake(rebuilt, "diagram", "-n").count("rule trace_window:") == 2


@pytest.mark.parametrize(
    ("stages", "rules"),
    [
        ("diagram", "trace_window merge_windows"),
        ("proofs branches", "attempt_proofs collect_proofs switch_branches"),
        ("anatomy time_check", "dissect_branch integrate_samples"),
        ("stability", "floquet_multipliers trunk_bands"),
        ("focusing", "transform_diagram continue_focusing static_solutions"),
    ],
)
def test_a_forced_stage_repeats_its_own_jobs(built, stages, rules):
    planned = planned_rules(built, *stages.split(), "--forcerun", *stages.split())
    assert planned - set(stages.split()) == set(rules.split())


def test_only_a_local_run_is_limited_to_this_machines_cores(tmp_path):
    shutil.copytree(ROOT / "profiles", tmp_path / "profiles")
    study_in(
        tmp_path,
        "rule mine:\n    output: 'mine'\n    threads: 999\n    shell: 'echo {threads} > mine'\n",
    )
    _, output = forked.run(
        "snakemake.cli", ["mine", "-n", "--profile", "profiles/slurm"], cwd=tmp_path
    )
    assert "threads: 999" in output
    assert forked.run("snakemake.cli", ["mine"], cwd=tmp_path)[0] == 0
    assert int((tmp_path / "mine").read_text()) == len(os.sched_getaffinity(0))


def test_the_peak_memory_of_a_job_is_its_own(tmp_path):
    run(study_in(tmp_path, "ballast = b'x' * 900_000_000\n"), STATIC)
    assert 50 < pd.read_csv(tmp_path / "logs/static_solutions.tsv", sep="\t")["max_rss"][0] < 500


def test_an_input_that_was_replaced_is_noticed_whatever_its_date(rebuilt):
    """Snakemake's own triggers are off, so this rests on the digest alone."""
    path = rebuilt / "results/focusing/static.parquet"
    table = read_table(path)
    write_table(path, table[:1], **table.attrs)
    assert planned_rules(rebuilt, "figures/focusing_diagram.png") == {"plot_focusing_diagram"}
