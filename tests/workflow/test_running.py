"""How jobs are started and scheduled."""

import os
import re
import subprocess

import pandas as pd
from support import (
    assert_same_tables,
    borrowing_environment,
    command,
    copy_workflow,
    cubicwave_run,
    snakemake,
)

STATIC = "results/focusing/static.parquet"


def test_spaces_in_the_paths_of_the_workflow_and_the_environment(built, tmp_path):
    python = borrowing_environment(tmp_path / "my env (2) & more")
    words = command(tmp_path / "my study", STATIC, home=copy_workflow(tmp_path / "my checkout"))
    subprocess.run([python, *words[1:]], check=True)
    assert_same_tables(built, tmp_path / "my study")


def test_a_job_records_its_time_and_memory(built):
    usage = pd.read_csv(built / "logs/plot/diagram.tsv", sep="\t").iloc[0]
    assert usage["max_rss"] > 80 and usage["cpu_time"] > 0


def test_the_last_window_leads_and_the_plots_follow(tmp_path):
    jobs = re.split(r"^\[.*\]$", snakemake(tmp_path, "-n"), flags=re.MULTILINE)[1:]

    def priority(log):
        (job,) = (job for job in jobs if f"log: logs/{log}.log" in job)
        return int([*re.findall(r"priority: (\d+)", job), 0][0])

    first, last = (f"diagram/5x5/trace_window-{number}" for number in (0, 1))
    order = [last, "series", first, "convergence", "plot/diagram"]
    assert [priority(log) for log in order] == sorted({*map(priority, order)}, reverse=True)


def test_estimates_grow_with_the_attempt_unless_they_are_overridden(tmp_path):
    def estimates(*arguments):
        output = snakemake(tmp_path, "-n", *arguments)
        found = re.findall(r"log: (\S+)\n(?:    .*\n)*?    resources: (.*)", output)
        return {
            (log, name): int(re.search(rf"{name}=(\d+)", resources)[1])
            for log, resources in found
            for name in ("mem_mb", "runtime")
        }

    first, third = estimates(), estimates("--attempt", "3", "--set-resources", "series:mem_mb=900")
    expected = {key: 3 * value for key, value in first.items()}
    assert len(first) > 60 and third == expected | {("logs/series.log", "mem_mb"): 900}


def test_a_local_run_has_a_memory_budget_and_runs_a_larger_job_alone(tmp_path):
    huge = [STATIC, "--set-resources", "static_solutions:mem_mb=100000000"]
    assert "Provided resources: mem_mb=" in snakemake(tmp_path / "plain", *huge)
    output = cubicwave_run(tmp_path, *huge)
    assert "static_solutions may need more than" in output and (tmp_path / STATIC).exists()


def test_a_run_clears_the_drafts_of_killed_writers(rebuilt):
    draft = rebuilt / "results/diagram/5x5/landmarks/.0.parquet.0123abcd.999999999.part"
    draft.touch()
    os.utime(draft, (0, 0))
    snakemake(rebuilt)
    assert not draft.exists()
