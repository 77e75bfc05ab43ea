"""Linear stability along the diagram."""

import logging
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from cubicwave.dynamics.stability import LARGEST_RESIDUAL, UNRESOLVED, Stability, assess
from cubicwave.errors import SolverError
from cubicwave.model.solution import Solution
from cubicwave.progress import progress
from cubicwave.results.rows import on_trunk
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.refinement import converge
from cubicwave.studies.sampling import bisecting_rows, eligible_rows, spread_rows

log = logging.getLogger(__name__)

SPREAD_PART = 0.75  # of the samples; the others locate the changes of verdict
TOLERANCE = 3e-3  # the relative PDE residual to which a doubtful sample is converged
# A converged sample has no perturbation modes beyond its own, which can feign weaker growth.
CONVERGED_FLOOR = 0.005
WORTH_SETTLING = 0.01  # a doubtful sample is converged if its ln|μ| is above this
CONTROL_EVERY = 12  # one in so many verdicts on solutions above that residual is checked as well
MAX_ENLARGEMENT = 6  # of the number of modes in x; the cost grows with its fourth power

Sample = dict[str, Any]


def stability_table(
    curves: StoredCurves, samples: int | str, omega_max: float, mode_factor: float
) -> pd.DataFrame:
    """Verdicts at sampled rows. Those marked `converged` belong to the converged solution."""
    table, eligible = curves.table, eligible_rows(curves.table, omega_max)
    judge = _Judge(curves, math.ceil(mode_factor * curves.truncation.n_x))
    if isinstance(samples, str):
        judge.add(np.flatnonzero(eligible))
    else:
        judge.add(spread_rows(table, eligible, math.ceil(SPREAD_PART * samples)))
        while (room := samples - len(judge.samples)) > 0 and (
            rows := bisecting_rows(table, eligible, judge.verdicts)
        ):
            judge.add(rows[:room])
    results = pd.DataFrame.from_dict(judge.samples, orient="index").sort_index()
    labels = table[["curve", "omega", "energy"]].assign(on_trunk=on_trunk(table))
    _report(results)
    return labels.join(results, how="inner").reset_index(names="row")


class _Judge:
    """Judges the stored solutions, and converges the doubtful ones and a control sample."""

    def __init__(self, curves: StoredCurves, modes: int) -> None:
        self.samples: dict[int, Sample] = {}
        self._curves, self._modes, self._trusted = curves, modes, 0

    @property
    def verdicts(self) -> dict[int, str]:
        return {row: sample["verdict"] for row, sample in self.samples.items()}

    def add(self, rows: Iterable[int]) -> None:
        for row in progress(sorted(rows), "Floquet multipliers", "solutions"):
            solution = self._curves.solution(row)
            stored = _columns(assess(solution, self._modes))
            self.samples[row] = stored | {
                "converged": False,
                "stored_verdict": stored["verdict"],
                "stored_log_multiplier": stored["log_multiplier"],
            }
            if self._needs_converging(stored):
                self.samples[row] |= self._converged(solution)

    def _needs_converging(self, stored: Sample) -> bool:
        if (residual := stored["relative_pde_residual"]) <= TOLERANCE:
            return False
        if stored["verdict"] == UNRESOLVED or residual > LARGEST_RESIDUAL:
            return stored["log_multiplier"] > WORTH_SETTLING
        self._trusted += 1
        return self._trusted % CONTROL_EVERY == 1

    def _converged(self, solution: Solution) -> Sample:
        try:
            finer = converge(solution, TOLERANCE)
        except SolverError:  # the PDE may have no such solution at this frequency
            return {"verdict": UNRESOLVED}
        if finer.truncation.n_x > max(32, MAX_ENLARGEMENT * solution.truncation.n_x):
            return {}
        modes = max(self._modes, finer.truncation.n_x)
        return _columns(assess(finer, modes, floor=CONVERGED_FLOOR)) | {"converged": True}


def _columns(stability: Stability) -> Sample:
    return {name: value for name, value in vars(stability).items() if np.isscalar(value)}


def _report(results: pd.DataFrame) -> None:
    pairs = results[results["converged"]].groupby(["stored_verdict", "verdict"]).size()
    for (before, after), count in pairs.items():
        log.info("%d samples went from '%s' to '%s' when converged", count, before, after)
