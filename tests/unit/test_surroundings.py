"""Limits of memory, plain locales, and other versions of Snakemake."""

import os
import select
import subprocess
import sys
import time
from types import SimpleNamespace

import psutil
import pytest
import snakemake

from cubicwave import CubicwaveError, Solution
from cubicwave.pipeline import internals
from cubicwave.pipeline.memory import available_memory
from cubicwave.threads import in_order


@pytest.mark.parametrize(
    ("groups", "limits"),
    [
        ("0::/slurm/job_7/step_0", {"slurm/job_7/memory.max": 3e8, "slurm/memory.max": "max"}),
        ("0::/slurm/job_7", {"slurm/job_7/memory.high": 3e8, "memory.max": 9e8}),
        ("0::/elsewhere", {"memory.max": 3e8, "slurm/memory.max": 1e8}),
        ("5:cpu:/\n4:memory:/slurm/job_7/x", {"memory/slurm/job_7/memory.limit_in_bytes": 3e8}),
    ],
)
def test_the_memory_budget_is_the_least_limit_above_this_process(tmp_path, groups, limits):
    files = {
        f"sys/fs/cgroup/{name}": str(limit).removesuffix(".0") for name, limit in limits.items()
    }
    assert available_memory(tmp_path) > 300
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert available_memory(tmp_path) == 300


def test_a_solution_can_be_printed_in_latin_1(monkeypatch):
    assert "Ω = 2" in repr(Solution([[1]], 2))
    monkeypatch.setattr("sys.stdout", SimpleNamespace(encoding="latin-1"))
    assert "Omega = 2" in repr(Solution([[1]], 2))


def test_another_snakemake_fails_loudly(monkeypatch):
    workflow = SimpleNamespace(dag_settings=SimpleNamespace(force_incomplete=False))
    assert internals.guarded(workflow, "dag_settings.force_incomplete") is workflow
    with pytest.raises(SystemExit, match=r"no attribute 'rules'.*pip install"):
        internals.Workflow(workflow)
    monkeypatch.setattr(snakemake, "__version__", "9.28.0")
    with pytest.raises(SystemExit, match=r"9\.28\.0: it is untested"):
        internals.guarded(workflow, "dag_settings")


def test_work_comes_back_in_order_and_a_killed_worker_is_reported():
    items = range(-100, 0)
    assert (
        list(in_order(abs, items, 2)) == list(in_order(abs, items, 1)) == [(n, -n) for n in items]
    )
    with pytest.raises(CubicwaveError, match="worker was killed"):
        list(in_order(os._exit, [1], 2))


def test_workers_end_with_a_parent_that_is_killed():
    program = "import time, cubicwave.threads as t; list(t.in_order(time.sleep, [300] * 2, 2))"
    with subprocess.Popen([sys.executable, "-c", program]) as parent:
        while len(children := psutil.Process(parent.pid).children()) < 3:  # with a resource tracker
            time.sleep(0.05)
        ends = [os.pidfd_open(child.pid) for child in children]
        parent.kill()
    assert all(select.select([end], [], [], 60)[0] for end in ends)


def test_the_kernels_run_as_plain_python_for_a_debugger():
    program = "import cubicwave; print(cubicwave.solve_at_frequency(2, 4).energy)"
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    energy = float(subprocess.check_output([sys.executable, "-c", program], env=env))
    assert energy == pytest.approx(14.6254243127, rel=1e-3)
