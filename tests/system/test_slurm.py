import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from support import (
    MODELS,
    ROOT,
    SMALL,
    assert_same_tables,
    borrowing_environment,
    command,
    copy_workflow,
    snakemake,
)

pytestmark = pytest.mark.slurm

# A Slurm with no accounting database, asked often because the jobs are short.
LOCAL_SLURM = (
    "--slurm-status-command squeue --slurm-no-account --retries 0 "
    "--slurm-init-seconds-before-status-checks 1 --seconds-between-status-checks 1"
)


def beside_slurm(workflow):
    return subprocess.run(
        [Path(__file__).with_name("with_local_slurm.sh"), *workflow],
        env=os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=1200,
    )


def test_slurm_gives_the_tables_of_a_local_run(built, tmp_path):
    workflow = command(tmp_path, "--profile", ROOT / "profiles/slurm", *LOCAL_SLURM.split())
    run = beside_slurm(workflow)
    assert run.returncode == 0, run.stdout[-5000:]
    submitted = set(re.findall(r"submitted with SLURM jobid.*?rule_(\w+)", run.stdout))
    assert {"trace_window", "merge_windows", "small_amplitude"} <= submitted
    assert not any(rule.startswith("plot_") for rule in submitted)
    assert len(list(tmp_path.glob("results/**/*.parquet"))) == len(
        list(built.glob("results/**/*.parquet"))
    )
    assert_same_tables(built, tmp_path)


def test_slurm_gives_the_models_of_a_local_run(tmp_path):
    local, remote = tmp_path / "local", tmp_path / "remote"
    options = ["--profile", ROOT / "profiles/slurm", *LOCAL_SLURM.split()]
    run = beside_slurm(command(remote, "models", *options, overlay=MODELS))
    assert run.returncode == 0 and "rule_trace_window" in run.stdout, run.stdout[-5000:]
    snakemake(local, "models", overlay=MODELS)
    assert_same_tables(remote, local)


def test_the_console_spaces_and_an_untidy_overlay_reach_through_slurm(built, tmp_path):
    python = borrowing_environment(tmp_path / "my env")
    home, study = copy_workflow(tmp_path / "my checkout"), tmp_path / "my study"
    overlay = tmp_path / "my overlay.yaml"
    overlay.write_text(SMALL.read_text().replace("digits: 30", "digits: 20", 1), "utf-16")
    arguments = ["perturbation", "--config", "perturbation.digits=30", *LOCAL_SLURM.split()]
    words = command(
        study, *arguments, "--profile", home / "profiles/slurm", overlay=overlay, home=home
    )
    slurm = Path(__file__).with_name("with_local_slurm.sh")
    run = subprocess.run(
        [slurm, python, "-m", "cubicwave.cli", "run", *words[3:]],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=600,
    )
    assert run.returncode == 0 and "Built 4 tables" in run.stdout, run.stdout[-5000:]
    assert "submitted with SLURM jobid" in (study / "logs/snakemake.log").read_text()
    assert_same_tables(built, study)


def test_a_window_that_meets_its_time_limit_resumes_and_gives_the_same_tables(tmp_path):
    """The first attempt is frozen part of the way, so it meets the limit on any machine."""
    local, limited = tmp_path / "local", tmp_path / "limited"
    slow = ["results/diagram/3x3/windows/0.parquet", "--config", "continuation={max_step: 2e-4}"]
    options = ["--profile", ROOT / "profiles/slurm", *LOCAL_SLURM.split(), "--retries", "1"]
    workflow = command(limited, *slow, *options, "--set-resources", "trace_window:runtime=1")
    journal = limited / "results/diagram/3x3/windows/0.parquet.restart/edges"
    with ThreadPoolExecutor() as pool:
        running = pool.submit(beside_slurm, workflow)
        while not (journal.exists() and journal.stat().st_size > 500_000):
            assert not running.done(), running.result().stdout[-5000:]
            time.sleep(0.05)
        for process in psutil.process_iter(["cwd", "cmdline"]):
            script = (process.info["cmdline"] or [""])[-1]
            if process.info["cwd"] == str(limited) and script.endswith("trace_window.py"):
                process.suspend()
        run = running.result()
    assert run.returncode == 0 and "TIMEOUT" in run.stdout, run.stdout[-5000:]
    assert "resuming after" in (limited / "logs/diagram/3x3/trace_window-0.log").read_text()
    snakemake(local, *slow)
    assert_same_tables(local, limited)
