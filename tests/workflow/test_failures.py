import os
import re
import select
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
from support import (
    SMALL,
    assert_same_tables,
    command,
    cubicwave_run,
    planned_rules,
    snakemake,
    with_script,
)

from cubicwave import read_table

TARGET = "results/diagram/5x5/points.parquet"
STATIC = "results/focusing/static.parquet"


@pytest.mark.slow
def test_a_killed_continuation_resumes_and_gives_the_same_diagram(tmp_path):
    killed, whole = tmp_path / "killed", tmp_path / "whole"
    target = "results/diagram/3x3/points.parquet"
    slow = [target, "--config", "continuation={max_step: 5e-4}"]
    log, snapshot = (
        killed / "logs/diagram/3x3/merge_windows.log",
        killed / "results/diagram/3x3/points.parquet.restart/edges",
    )
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "start_new_session": True}
    with subprocess.Popen(command(whole, *slow), **quiet) as undisturbed:
        with subprocess.Popen(command(killed, *slow), **quiet) as run:
            while not (snapshot.exists() and snapshot.stat().st_size > 500_000):
                assert run.poll() is None, "the run ended before its first snapshot"
                time.sleep(0.1)
            os.killpg(run.pid, signal.SIGSTOP)
            try:
                refusal = snakemake(killed, *slow, succeeds=False)
            finally:
                os.killpg(run.pid, signal.SIGKILL)
        assert "Another run is working" in refusal
        assert not (killed / target).exists()
        other = shutil.copytree(killed, tmp_path / "other")
        snakemake(killed, *slow)
    assert undisturbed.returncode == 0
    assert "resuming after" in log.read_text() and not snapshot.exists()
    assert_same_tables(whole, killed)

    assert "from other settings or code" in snakemake(other, target)
    assert len(read_table(other / target)) < 1000


@pytest.mark.slow
def test_a_table_that_does_not_fit_on_the_disk_is_no_result(built, tmp_path):
    output = snakemake(tmp_path, TARGET, succeeds=False, max_file_size=100_000)
    assert "could not be written" in output and "Free some space" in output
    assert not (tmp_path / TARGET).exists() and not list(tmp_path.rglob("*.part"))
    snakemake(tmp_path, TARGET)
    assert_same_tables(built, tmp_path)


def test_a_hole_fails_the_rule_unless_it_is_accepted(tmp_path):
    output = snakemake(tmp_path, TARGET, "--config", "continuation={max_steps: 30}", succeeds=False)
    assert "limit of 30 steps" in output and "accept_incomplete" in output
    assert not (tmp_path / TARGET).exists()
    snakemake(tmp_path, TARGET, "--config", "continuation={max_steps: 30, accept_incomplete: true}")
    audit = read_table(tmp_path / "results/diagram/5x5/audit.parquet").iloc[0]
    assert not audit["complete"] and audit["open_ends"] > 0


def test_a_damaged_result_gets_a_clear_message(rebuilt):
    (rebuilt / TARGET).write_bytes((rebuilt / TARGET).read_bytes()[:5000])
    output = snakemake(rebuilt, "figures/diagram.png", succeeds=False)
    assert f"{TARGET} is damaged" in output


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("continuation:\n  max_stpe: 0.1\n", "line 2: continuation.max_stpe is not a known key"),
        ("figures:\n  dpi: 50\n  dpi: 60\n", "line 3: figures.dpi is given twice"),
        ("branches: {tips: [[5, 41]]}\n", "branches.tips: the tip (5,41) lies outside"),
    ],
)
@pytest.mark.parametrize("name", ["config.yaml", "overlay.yaml"])
def test_a_bad_config_stops_before_any_job(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    overlay = tmp_path / name if name == "overlay.yaml" else None
    output = snakemake(tmp_path, overlay=overlay, succeeds=False)
    assert output.count(message) == 1 and "Traceback" not in output
    assert not (tmp_path / "results").exists()


def test_a_huge_truncation_is_refused_at_once(tmp_path):
    output = snakemake(tmp_path, "results/diagram/5000x5000/points.parquet", succeeds=False)
    assert "GB of memory" in output and "Traceback" not in output


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("config.yaml", "utf-16"), ("config.yaml", "latin-1"), ("overlay.yaml", "utf-8-sig")],
)
def test_an_untidy_config_means_the_same_as_the_clean_one(rebuilt, name, encoding):
    text = "# Poincaré\n" + SMALL.read_text().replace("modes: 16", "modes: 16.0")
    (rebuilt / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert (
        planned_rules(rebuilt, overlay=rebuilt / name if name == "overlay.yaml" else None) == set()
    )


@pytest.mark.slow
def test_a_job_ends_with_a_snakemake_that_is_killed_alone(tmp_path):
    home = with_script(tmp_path, "print(os.getpid(), flush=True); time.sleep(300)")
    with subprocess.Popen(command(tmp_path, STATIC, home=home), stdout=subprocess.PIPE) as run:
        job = os.pidfd_open(int(run.stdout.readline()))
        run.kill()
    assert select.select([job], [], [], 60)[0]
    snakemake(tmp_path, STATIC)


@pytest.mark.slow
def test_a_job_waits_for_an_orphan_that_cannot_know_of_the_kill(tmp_path):
    """A stopped job stands for one on another node."""
    slow = ["results/diagram/3x3/windows/0.parquet", "--config", "continuation={max_step: 1e-3}"]
    journal, log = (
        tmp_path / f"{slow[0]}.restart/edges",
        tmp_path / "logs/diagram/3x3/trace_window-0.log",
    )
    with subprocess.Popen(command(tmp_path, *slow)) as run:
        wait_until(lambda: journal.exists() and journal.stat().st_size > 100_000, run)
        orphan = psutil.Process(run.pid).children(recursive=True)[-1]
        orphan.suspend()
        run.kill()
    with subprocess.Popen(command(tmp_path, *slow)) as run:
        try:
            wait_until(lambda: log.exists() and "earlier run is still" in log.read_text(), run)
        finally:
            orphan.resume()
    assert run.returncode == 0 and len(read_table(tmp_path / slow[0])) > 1000


def wait_until(condition, run):
    while not condition():
        assert run.poll() is None
        time.sleep(0.05)


@pytest.mark.parametrize("folder", ["", "results", "logs", "figures"])
def test_a_folder_that_cannot_be_written_gets_one_sentence(tmp_path, folder):
    (tmp_path / "study" / folder).parent.mkdir(exist_ok=True)
    (tmp_path / "study" / folder).symlink_to("/proc/self/fdinfo")  # closed even to root
    output = cubicwave_run(tmp_path / "study", STATIC, succeeds=False)
    assert re.search("cannot be (written|used)", output) and "Traceback" not in output


@pytest.mark.slow
def test_a_plain_locale_and_an_unwritable_home(rebuilt):
    hostile = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "HOME": "/proc/none"}
    env = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}

    def cubicwave(*words):
        program = [sys.executable, "-m", "cubicwave.cli", *words]
        done = subprocess.run(program, env=env | hostile, capture_output=True, encoding="ascii")
        assert done.returncode == 0 and "arning" not in done.stderr, done.stderr
        return done.stdout

    assert "small epsilon" in cubicwave("run", *command(rebuilt, "--list-target-rules")[3:])
    again = ["--forcerun", "claims", "explorer", "plot_series"]
    cubicwave(
        "run", *command(rebuilt, "claims", *again, "--report", "r.html", "--report-after-run")[3:]
    )
    assert "Ω" in (rebuilt / "results/claims.html").read_text()
