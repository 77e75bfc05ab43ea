import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, assert_same_tables, command

pytestmark = pytest.mark.slurm

# A Slurm with no accounting database, asked often because the jobs are short.
LOCAL_SLURM = (
    "--slurm-status-command squeue --slurm-no-account --retries 0 "
    "--slurm-init-seconds-before-status-checks 1 --seconds-between-status-checks 1"
)


def test_slurm_gives_the_tables_of_a_local_run(built, tmp_path):
    workflow = command(tmp_path, "--profile", ROOT / "profiles/slurm", *LOCAL_SLURM.split())
    run = subprocess.run(
        [Path(__file__).with_name("with_local_slurm.sh"), *workflow],
        env=os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=1200,
    )
    assert run.returncode == 0, run.stdout[-5000:]
    submitted = set(re.findall(r"submitted with SLURM jobid.*?rule_(\w+)", run.stdout))
    assert {"trace_window", "merge_windows", "small_amplitude"} <= submitted
    assert not any(rule.startswith("plot_") for rule in submitted)
    assert len(list(tmp_path.glob("results/**/*.parquet"))) == len(
        list(built.glob("results/**/*.parquet"))
    )
    assert_same_tables(built, tmp_path)
