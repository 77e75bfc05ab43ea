# The functions that the rules call.

import sys
from functools import cache
from typing import NamedTuple

from cubicwave.diagram.windows import window_cuts
from cubicwave.errors import ConfigError
from cubicwave.model.truncation import Truncation
from cubicwave.studies import costs
from cubicwave.pipeline.config.values import MAX_MODES, diagram_memory
from cubicwave.pipeline.run import plainly

# Most jobs wait for the main diagram, so its windows lead, and the short plots come last.
# While its first window compiles the kernels, the other cores do work that needs few of them.
FIRST_WINDOW, WHILE_COMPILING = 6, 5


def main_first(priority):
    return lambda wildcards: priority if wildcards.truncation == str(MAIN) else priority - 2


def window_priority(wildcards):
    is_first = (wildcards.truncation, wildcards.window) == (str(MAIN), "0")
    return FIRST_WINDOW if is_first else main_first(4)(wildcards)


def per_attempt(estimate):
    """The nth attempt asks for n times the estimate, which may be a function of the wildcards."""
    return lambda wildcards, attempt: attempt * (
        estimate(wildcards) if callable(estimate) else estimate
    )


def checked_truncation(text):
    truncation = Truncation.of(text)
    if max(truncation) > MAX_MODES:
        raise ConfigError(
            f"A diagram of {truncation} modes would need up to "
            f"{diagram_memory(max(truncation)) // 1000} GB of memory. Choose at most {MAX_MODES} modes."
        )
    return truncation


def truncation_of(wildcards):
    return plainly(checked_truncation, wildcards.truncation)


def diagram_points(truncation):
    return costs.stored_points(
        truncation, SETTINGS.continuation.max_step, SETTINGS.continuation.max_turn
    )


def diagram_mem_mb(wildcards):
    """For a job that holds a whole diagram: the one it is asked for, or else the configured one."""
    truncation = truncation_of(wildcards) if "truncation" in wildcards.keys() else MAIN
    return costs.table_memory(truncation, diagram_points(truncation))


# diagram.smk


def window_count(wildcards):
    continuation = SETTINGS.continuation
    return 1 + len(
        window_cuts(truncation_of(wildcards), continuation.omega_max, continuation.tips_per_job)
    )


def window_files(wildcards):
    folder = f"results/diagram/{wildcards.truncation}/windows"
    return [f"{folder}/{window}.parquet" for window in range(window_count(wildcards))]


def window_load(wildcards):
    """The truncation, and the points of one window, which may hold well over its share."""
    truncation = truncation_of(wildcards)
    return truncation, diagram_points(truncation) * min(1, 2.5 / window_count(wildcards))


def compared(table):
    return [f"results/diagram/{n}x{n}/{table}.parquet" for n in COMPARED]


# branches.smk


def every_tip(wildcards):
    return plainly(SETTINGS.switched_tips, truncation_of(wildcards), True)


def part_count(wildcards):
    return max(1, -(-len(every_tip(wildcards)) // TIPS_PER_PART))


def switched_tips(wildcards):
    """Those of the config, or one part of all. The dear ones, of low j, are dealt out in turn."""
    if not wildcards.which:
        return plainly(SETTINGS.switched_tips, truncation_of(wildcards))
    return every_tip(wildcards)[int(wildcards.which.removeprefix("_all/")) :: part_count(wildcards)]


def switched_keys(wildcards):
    return ["continuation.omega_max"] + ([] if wildcards.which else ["branches.tips"])


def secondary_runtime(wildcards):
    truncation, continuation = truncation_of(wildcards), SETTINGS.continuation
    tips = len(switched_tips(wildcards))
    points = costs.stored_points(truncation, continuation.max_step, continuation.max_turn, tips)
    return costs.walk_runtime(truncation, points * SETTINGS.branches.reach)


def parts_of(table):
    def paths(wildcards):
        folder = f"results/diagram/{wildcards.truncation}/{table}_all"
        return [f"{folder}/{part}.parquet" for part in range(part_count(wildcards))]

    return paths


# focusing.smk


def transposed_diagram(wildcards):
    n_tau, n_x = truncation_of(wildcards)
    return f"results/diagram/{n_x}x{n_tau}/points.parquet"


# dynamics.smk


def stability_runtime(wildcards):
    truncation, samples = truncation_of(wildcards), SETTINGS.stability.samples
    solutions = diagram_points(truncation) if samples == "all" else samples
    return costs.floquet_runtime(SETTINGS.stability.mode_factor * max(truncation), solutions)


# proofs.smk


@cache
def proof_batches(truncation):
    return plainly(SETTINGS.proofs.batches, truncation, SETTINGS.continuation.omega_max)


def proof_batch(wildcards):
    batches = proof_batches(truncation_of(wildcards))
    if int(wildcards.batch) >= len(batches):
        sys.exit(f"cubicwave: the proofs of {wildcards.truncation} have {len(batches)} batches.")
    return batches[int(wildcards.batch)]


def proof_batch_files(wildcards):
    folder = f"results/proofs/{wildcards.truncation}/batches"
    return [f"{folder}/{n}.parquet" for n in range(len(proof_batches(truncation_of(wildcards))))]


# figures.smk


class Drawing(NamedTuple):
    """A figure NAME is drawn by the function NAME of the module cubicwave.plots.FAMILY."""

    family: str
    category: str
    tables: dict
    options: dict = {}
    keys: tuple = ()  # of the config, behind the options

    @property
    def uses(self):
        of_main = f"/{MAIN}/" in str(self.tables)
        return [*self.keys, *(["continuation.modes"] if of_main else [])]
