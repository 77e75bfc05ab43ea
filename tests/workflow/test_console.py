"""What a user reads, from `cubicwave run` and from plain Snakemake."""

import os
import re
import signal
import subprocess
import sys

import pandas as pd
import pytest
from support import SMALL, command, cubicwave_run, snakemake, with_script

from cubicwave.pipeline.summary import closing_lines
from cubicwave.storage.tables import write_table

STATIC = "results/focusing/static.parquet"


def test_a_whole_build_is_brief_and_says_what_it_found(built):
    output = (built.parent / "console.txt").read_text()
    assert len(output.splitlines()) < 100 and "jobid" not in output
    for words in ("6 of 6 principal tips", "Claims of the paper: ", "Open results/paper.pdf"):
        assert words in output
    assert "rule merge_windows:" in (built / "logs/snakemake.log").read_text()


def test_plain_snakemake_gains_the_closing_lines(rebuilt):
    (rebuilt / "results/paper.pdf").unlink()
    closing = snakemake(rebuilt).split("steps (100%) done")[1]
    assert "Audit of 5x5" in closing and "results/claims.html" in closing
    (rebuilt / STATIC).unlink()
    output = snakemake(rebuilt, STATIC)
    assert "rule static_solutions:" in output and "The tables are in" in output
    assert "Audit" not in output


def test_the_closing_lines_leave_out_what_is_out_of_date(rebuilt):
    assert "Audit" in cubicwave_run(rebuilt)
    output = cubicwave_run(rebuilt, "--config", "continuation.max_step=0.2", "--until", "series")
    assert "The tables are in" in output and "Audit" not in output


def test_the_closing_lines_count_what_the_tables_hold(tmp_path, monkeypatch):
    audit = {"tips_reached": [5], "tips_expected": [6], "open_ends": [2], "complete": [False]}
    audit |= {"scope": ["connected"], "truncated_curves": [0]}
    tables = {
        "results/diagram/2x2/audit.parquet": audit | {"complete": [True]},
        "results/diagram/3x3/audit.parquet": audit | {"scope": ["trunk_family"]},
        "results/diagram/5x5/audit.parquet": audit | {"complete": [True]},
        "results/claims.parquet": {
            "source": ["paper", "paper", "paper", "cubicwave"],
            "verdict": ["confirmed", "confirmed", "misprint", "confirmed"],
        },
        "results/proofs/5x5/certificates.parquet": {
            "j": [1, 3, 3, 3],
            "k": [1, 5, 5, 7],
            "proved": [True, True, False, False],
            "purpose": ["trunk", "frequency", "branch", "branch"],
            **dict.fromkeys("pq", (1, 1, 1, 1)),
        },
    }
    monkeypatch.chdir(tmp_path)
    for path, columns in tables.items():
        write_table(path, pd.DataFrame(columns), {"unstable": "all"})
    lines = closing_lines(tables)
    assert lines[0].startswith("Audit of 3x3, scope trunk_family: INCOMPLETE")
    assert lines[1].startswith("Audit of 5x5, scope connected: complete; 5 of 6")
    assert lines[2:4] == [
        "Claims of the paper: 2 confirmed, 1 misprint.",
        "Claims of our own: 1 confirmed.",
    ]
    assert "2 of 4 attempts proved, with the labels of 1 of 2 branches" in lines[4]
    assert lines[5] == "    Not proved: the branch (3,7)."


@pytest.mark.parametrize(
    ("before", "inside", "cause"),
    [
        ("", "raise SolverError('No luck at 2.5.')", "No luck at 2.5."),
        ("", "1 / 0", "ZeroDivisionError"),
        ("import no_such_module", "pass", "No module named 'no_such_module'"),
        ("", "os.kill(os.getpid(), 9)", "killed"),
        ("", "open(snakemake.output[0], 'w').close()", "static.parquet is damaged"),
    ],
)
def test_a_failure_shows_its_cause_and_its_log(tmp_path, before, inside, cause):
    home = with_script(tmp_path, inside, before)
    output = cubicwave_run(tmp_path, STATIC, home=home, succeeds=False)
    assert cause in output and "logs/static_solutions.log" in output
    assert len(output.splitlines()) < 25 and "Built" not in output


def test_a_warning_arrives_at_once_and_an_interrupt_is_no_failure(tmp_path):
    home = with_script(tmp_path, "log.warning('caught in a tangle'); time.sleep(300)")
    words = [sys.executable, "-m", "cubicwave.cli", "run"]
    with subprocess.Popen(
        words + command(tmp_path, STATIC, home=home)[3:],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        assert "Warning from static_solutions: caught in a tangle\n" in run.stderr
        os.killpg(run.pid, signal.SIGINT)
        rest = run.stderr.read()
    assert run.returncode != 0
    assert re.fullmatch(r"\s*Interrupted\. .* the same command resumes the run\.\s*", rest)


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--dry-run", "rule static_solutions:"),
        ("--list-target-rules", "small_amplitude ("),
        ("--dag", "digraph snakemake_dag"),
        ("--printshellcmds", "Finished jobid"),
    ],
)
def test_snakemakes_other_modes_keep_their_output(tmp_path, flag, words):
    assert words in cubicwave_run(tmp_path, STATIC, flag)
    assert not (tmp_path / "logs/snakemake.log").exists()


def test_a_report_after_the_run_leaves_the_closing_lines_true(tmp_path):
    output = cubicwave_run(tmp_path, STATIC, "--report", "report.html", "--report-after-run")
    assert "Built 1 table" in output and (tmp_path / "report.html").exists()


@pytest.mark.parametrize(
    ("target", "guess"),
    [
        ("stabilty", "stability"),
        ("figures/diagrams.pdf", "figures/diagram.pdf"),
        ("results/diagram/6x9/point.parquet", "results/diagram/6x9/points.parquet"),
        ("xyz", None),
    ],
)
def test_a_mistyped_target_gets_a_suggestion(tmp_path, target, guess):
    output = cubicwave_run(tmp_path, target, succeeds=False)
    assert f"No rule to produce {target}." in output and "Exception" not in output
    assert f"Did you mean {guess}?" in output if guess else "Did you mean" not in output


def test_the_help_fits_a_screen_and_points_to_snakemakes(tmp_path):
    lines = cubicwave_run(tmp_path, "--help").splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 80 and "snakemake --help" in lines[-1]


@pytest.mark.parametrize("encoding", ["utf-16", "latin-1"])
def test_an_overlay_is_read_like_config_yaml(built, tmp_path, encoding):
    overlay, empty = tmp_path / "overlay.yaml", tmp_path / "empty.yaml"
    overlay.write_text(f"# Poincaré\n{SMALL.read_text()}", encoding)
    empty.touch()
    output = cubicwave_run(built, "-n", "--configfile", overlay, empty, overlay=None)
    assert "Nothing to be done" in output
    overlay.write_text("# Poincaré\ncontinuation:\n  modes:8\n  max_step: 0.1", encoding)
    output = cubicwave_run(built, "-n", overlay=overlay, succeeds=False)
    assert f"{overlay}, line 3: put a space" in output and "Traceback" not in output


def test_a_dotted_key_and_a_decimal_comma_on_the_command_line(tmp_path):
    entries = ["continuation.modes=3", "convergence.trunk_omegas=[2,65]"]
    output = cubicwave_run(tmp_path, "diagram", "-n", "--config", *entries)
    assert "results/diagram/3x3/points.parquet" in output
    assert "read as the two numbers 2 and 65" in output


def test_verify_needs_neither_snakemake_nor_a_solver(tmp_path):
    row = {"p": 2, "q": 1, "j": 1, "k": 1, "n_tau": 1, "n_x": 1, "coefficients": [2.0]}
    row |= {"energy_lower": 1.0, "energy_upper": 2.0, "sup_error": 1e-9}
    verify = [sys.executable, "-X", "importtime", "-m", "cubicwave.cli", "verify", tmp_path / "t"]
    for proved in (False, True):
        write_table(tmp_path / "t", pd.DataFrame([row | {"proved": proved}]), {})
        run = subprocess.run(verify, capture_output=True, text=True)
        assert run.returncode == 1 and ("row 0" if proved else "Nothing is proved") in run.stdout
    assert not re.search(
        r"\| +(snakemake|numba|cubicwave\.(continuation|diagram|solvers))\b", run.stderr
    )
