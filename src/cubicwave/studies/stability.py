"""Linear stability along the curves of a diagram."""

import logging
import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from cubicwave.arrays import Integers, Mask
from cubicwave.diagram.columns import SPECIAL
from cubicwave.dynamics.floquet import FINE, QUICK, Stepping, floquet_spectrum
from cubicwave.dynamics.stability import (
    UNRESOLVED,
    UNSTABLE,
    Stability,
    assess,
    fastest,
    resonance,
    signed_square,
)
from cubicwave.errors import SolverError
from cubicwave.model.solution import Solution, basis_of
from cubicwave.model.truncation import Truncation
from cubicwave.progress import progress
from cubicwave.results.rows import on_trunk
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.refinement import converge_across
from cubicwave.studies.sampling import eligible_rows, reaches, run_numbers, spread_rows

log = logging.getLogger(__name__)

OMEGA_MAX = 12.0
MOST_MODES = 400  # of each parity; the cost grows with the fourth power
LOCATED = 0.01  # of the distance between two rows
LABELS = ["curve", "branch_j", "branch_k", "arm"]
CHANGES = {
    "row": float,
    **dict.fromkeys(LABELS, int),
    **dict.fromkeys(("omega", "energy", "amplitude", "threshold", "multiplier_angle"), float),
    **dict.fromkeys(("colliding_k1", "colliding_k2"), int),
}


class Effort(NamedTuple):
    tolerance: float  # the relative PDE residual to which a sample is converged
    # Of its threshold. It has no perturbation modes beyond its own, which can feign weaker growth.
    floor: float
    stepping: Stepping


SURVEY, CLOSE_LOOK = Effort(3e-3, 5e-3, QUICK), Effort(1e-4, 5e-4, FINE)
FOCUSING = Effort(1e-10, 5e-4, FINE)  # whose orbits amplify their defects


@dataclass(frozen=True, eq=False)
class StabilityTables:
    """With the columns of the result files `stability` and `changes`."""

    samples: pd.DataFrame
    changes: pd.DataFrame


class Sample(NamedTuple):
    row: int
    stored: Stability
    solution: Solution
    judged: Stability
    converged: bool = False


def stability_of_diagram(
    curves: StoredCurves,
    samples: int | str = 600,
    omega_max: float = OMEGA_MAX,
    mode_factor: float = 2,
    changes: int | str = "all",
) -> StabilityTables:
    eligible = eligible_rows(curves, omega_max)
    is_all = isinstance(samples, str)
    rows = np.flatnonzero(eligible) if is_all else spread_rows(curves.table, eligible, int(samples))
    most = None if isinstance(changes, str) else changes
    return _along(_Judge(curves, mode_factor, SURVEY), eligible, rows, most)


def stability_of_branch(curves: StoredCurves, rows: Integers) -> StabilityTables:
    """At each of these rows but the special ones, whose zero eigenvalue would blur the verdict."""
    is_trunk = on_trunk(curves.table)[rows].all()  # which goes on to where it needs too many modes
    eligible = curves.table.index.isin(rows) & eligible_rows(
        curves, OMEGA_MAX if is_trunk else np.inf
    )
    regular = ~curves.table["event"].isin(SPECIAL).to_numpy()
    return _along(_Judge(curves, 2, CLOSE_LOOK), eligible, np.flatnonzero(eligible & regular), None)


def _along(
    judge: "_Judge", eligible: Mask, rows: Integers, most_changes: int | None
) -> StabilityTables:
    """Verdicts at these rows, and the changes between them wherever eligible rows join them."""
    table = judge.curves.table
    runs, order = run_numbers(table, eligible), table[["branch_j", "branch_k"]].max(axis=1)
    samples = [judge.sample(row) for row in progress(rows.tolist(), "stability", "solutions")]
    brackets = [
        (first, second)
        for first, second in pairwise(s for s in samples if s.judged.verdict != UNRESOLVED)
        if runs[first.row] == runs[second.row] and first.judged.verdict != second.judged.verdict
    ]
    brackets.sort(key=lambda ends: order[ends[0].row : ends[1].row + 1].max())
    found = (judge.change(*ends) for ends in progress(brackets[:most_changes], "changes", "roots"))
    changes = pd.DataFrame(filter(None, found), columns=list(CHANGES)).astype(CHANGES)
    changes = changes.sort_values("row", ignore_index=True)
    first, last = reaches(rows, runs, changes["row"].to_numpy())
    labels = table[["curve", "omega", "energy"]].assign(on_trunk=on_trunk(table))
    verdicts = pd.DataFrame(map(_columns, samples), rows).assign(from_row=first, to_row=last)
    counts = ", ".join(
        f"{n} {verdict}" for verdict, n in verdicts["verdict"].value_counts().items()
    )
    log.info("%s; %d of %d changes located", counts, len(changes), len(brackets))
    return StabilityTables(labels.join(verdicts, how="inner").reset_index(names="row"), changes)


class _Judge:
    def __init__(self, curves: StoredCurves, mode_factor: float, effort: Effort) -> None:
        self.curves = curves
        self._effort, self._closer = (
            [FOCUSING] * 2 if curves.model.focusing else (effort, CLOSE_LOOK)
        )
        self._modes = self._modes_up_to(mode_factor * curves.truncation.n_x)

    def sample(self, row: int) -> Sample:
        """One that stays unresolved gets a closer look."""
        stored = assess(u := self.curves.solution(row), self._modes, self._effort.stepping)
        found = Sample(row, stored, u, stored)
        for tolerance, floor, stepping in dict.fromkeys([self._effort, self._closer]):
            if found.judged.relative_pde_residual > tolerance:
                try:
                    finer = self._converged(row, found.solution.truncation, tolerance)
                except SolverError as reason:
                    log.info("Row %d stays unresolved. %s", row, reason)
                    doubt = replace(
                        found.judged,
                        verdict=UNRESOLVED,
                        multiplier_angle=math.nan,
                        colliding_modes=None,
                    )
                    return found._replace(judged=doubt)
                modes = max(self._modes, self._modes_up_to(finer.truncation.n_x))
                found = Sample(row, stored, finer, assess(finer, modes, stepping, floor), True)
            if found.judged.verdict != UNRESOLVED:
                break
        return found

    def change(self, first: Sample, second: Sample) -> tuple[Any, ...] | None:
        """Where ln|μ| passes the threshold, by Brent's method on the curve between two samples."""
        ends = first.judged, second.judged
        quiet, growing = sorted((first, second), key=lambda end: end.judged.verdict == UNSTABLE)
        growth = growing.judged.log_multiplier
        level = min(max(end.threshold for end in ends), 0.9 * growth)
        modes = max(end.perturbation_modes for end in ends) // 2
        shape = Truncation(*map(max, first.solution.truncation, second.solution.truncation))
        known: dict[float, float] = {quiet.row: -(growth**2), growing.row: growth**2 - level**2}
        unstable = floquet_spectrum(
            growing.solution, modes, self._effort.stepping
        )  # the nearest one so far

        def excess(place: float) -> float:
            nonlocal unstable
            if place in known:
                return known[place]
            spectrum = floquet_spectrum(
                self._converged(place, shape, self._effort.tolerance), modes, self._effort.stepping
            )
            if (rate := fastest(spectrum).real) <= level:
                return min(signed_square(spectrum, fastest(unstable).imag), rate**2) - level**2
            unstable = spectrum
            return rate**2 - level**2

        try:
            place = brentq(excess, first.row, second.row, xtol=LOCATED)
            place = float(np.clip(place, first.row + LOCATED / 2, second.row - LOCATED / 2))
            u = self._converged(place, shape, self._effort.tolerance)
        except SolverError as reason:
            log.info("The change after row %d is not located. %s", first.row, reason)
            return None
        curve, j, k, arm = self.curves.table[LABELS].iloc[round(place)]
        amplitude = arm * abs(u.coefficients.flat[basis_of(u).position(j, k)])
        angle, colliding = resonance(unstable)
        return place, curve, j, k, arm, u.omega, u.energy, amplitude, level, angle, *colliding

    def _converged(self, place: float, shape: Truncation, tolerance: float) -> Solution:
        """At a row, or between two."""
        curve, row = self.curves.table["curve"], math.floor(place)
        row -= row + 1 == len(curve) or curve.iat[row + 1] != curve.iat[row]
        first, second = self.curves.solutions([row, row + 1])
        part, chord = place - row, second.coefficients - first.coefficients
        omega = first.omega + part * (second.omega - first.omega)
        guess = Solution(first.coefficients + part * chord, omega, model=first.model)
        u = converge_across(guess, chord, tolerance, shape)
        if self._modes_up_to(u.truncation.n_x) > MOST_MODES:
            raise SolverError(f"It needs {u.truncation} modes, which are too many to judge.")
        return u

    def _modes_up_to(self, n_x: float) -> int:
        """Of each parity, to reach as far in k as so many modes of the class."""
        return math.ceil(n_x * self.curves.model.space_axis.step / 2)


def _columns(sample: Sample) -> dict[str, Any]:
    k1, k2 = sample.judged.colliding_modes or (0, 0)
    return {name: value for name, value in vars(sample.judged).items() if np.isscalar(value)} | {
        "colliding_k1": k1,
        "colliding_k2": k2,
        "converged": sample.converged,
        "converged_omega": sample.solution.omega,
        "stored_verdict": sample.stored.verdict,
        "stored_log_multiplier": sample.stored.log_multiplier,
    }
