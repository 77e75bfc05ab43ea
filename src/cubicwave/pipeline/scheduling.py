"""The order of the jobs, and the memory and time that they ask for."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil
from snakemake.logging import logger

from cubicwave.model.truncation import Truncation

DIAGRAM_RULES = ("trace_window", "merge_windows")
LITTLE_COMPILING = ("series", "perturbation", "static_solutions", "small_amplitude", "plot_small_")
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def set_priorities(rules: Iterable[Any], main: Truncation) -> None:
    for rule in rules:
        rule.priority = partial(_priority, rule, str(main))


def _priority(rule: Any, main: str, wildcards: Any) -> int:
    """Most jobs wait for the main diagram, so its windows lead, and the short plots come last.

    While the first window compiles the kernels, the other cores do work that needs few.
    """
    of_main = wildcards.get("truncation") == main
    if rule.name in DIAGRAM_RULES:
        return 6 if of_main and wildcards.get("window") == "0" else 4 if of_main else 2
    if rule.name.startswith(LITTLE_COMPILING):
        return 5
    if rule.name.startswith("plot_"):
        return 0
    return 3 if of_main else 1


def grow_with_attempts(workflow: Any, rules: Iterable[Any]) -> None:
    """The nth attempt asks for n times the estimate. A value from --set-resources stays."""
    for rule in rules:
        fixed = workflow.resource_settings._parsed_overwrite_resources.get(rule.name, {})
        for name in ("mem_mb", "runtime"):
            if name in rule.resources and name not in fixed:
                rule.resources[name] = partial(_grown, rule.resources[name])


def _grown(estimate: Any, wildcards: Any, input: Any, threads: int, attempt: int) -> int:
    return attempt * estimate.evaluate(wildcards, input=input, threads=threads, attempt=1).value


def keep_within_memory(workflow: Any) -> None:
    """Unless --resources sets a budget. Snakemake runs a job that exceeds the budget alone."""
    if workflow.local_exec and "mem_mb" not in workflow.global_resources:
        workflow.register_resource("mem_mb", available_memory())


def warn_of_large_jobs(workflow: Any) -> None:
    budget = workflow.global_resources.get("mem_mb").value if workflow.local_exec else None
    jobs = workflow.dag.needrun_jobs() if budget else ()
    if large := sorted({job.name for job in jobs if job.resources.get("mem_mb", 0) >= budget}):
        logger.warning(
            f"cubicwave: {', '.join(large)} may need more than the {budget} MB of memory that "
            "this run has. Each such job will run alone, and may be killed."
        )


def available_memory() -> int:
    """In MB."""
    limits = [psutil.virtual_memory().available]
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits) // 10**6
