"""Do stored solutions come back after one period of the PDE, and better as the truncation grows?"""

from collections.abc import Iterator, Sequence
from math import cos, sin
from typing import NamedTuple

import numpy as np
import pandas as pd

from cubicwave.errors import SolverError
from cubicwave.evolution.wave_equation import return_after_one_period
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER
from cubicwave.model.truncation import Mode, Truncation
from cubicwave.model.wave import Wave
from cubicwave.progress import progress
from cubicwave.results.rows import on_trunk
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.newton import newton

TRUNK_OMEGAS = (2.0, 3.5)
BRANCHES = ((3, 5), (3, 7))
# A branch is sampled where (resonant, fundamental) has turned by this angle from its direction at
# the tip, which is short of where side branches start.
BRANCH_ANGLE = 0.4
# A branch is skipped unless some point has less than this share of ‖a‖² off that direction.
LARGEST_MISMATCH = 0.05
SECONDARY_RATIO = 1.1  # the Ωj/k at which a secondary branch is sampled
# Points of the trunk within about this relative distance of the wanted Ω count as equally near.
NEAR_ENOUGH = 0.03
SHORTEST_STEP = 1e-12  # in Ω; it avoids a division by zero
INTEGRATION_ERROR = 1e-9  # a return error below this need not fall any further
SPATIAL_FACTOR = 2  # how much further in k the integration reaches than the solution


class Sample(NamedTuple):
    family: str
    solution: Wave
    mode: Mode  # the dominant one


def time_check(points: StoredCurves, secondary: StoredCurves, sizes: Sequence[int]) -> pd.DataFrame:
    """Integrate each sample over one period: as stored, and solved again in each of `sizes`."""
    rows, stored = [], points.truncation
    for number, sample in enumerate(
        progress(list(_samples(points, secondary)), "time check", "samples")
    ):
        for truncation in sorted({stored, *map(Truncation.of, sizes)}):
            if not Basis(truncation, PAPER).holds(*sample.mode):
                continue
            solution = sample.solution if truncation == stored else _moved(sample, truncation)
            error, drift = return_after_one_period(solution, 2 * SPATIAL_FACTOR * truncation.n_x)
            label = {
                "sample": number,
                "family": sample.family,
                "j": sample.mode[0],
                "k": sample.mode[1],
            }
            size = {"modes": truncation.n_x, "stored": truncation == stored}
            rows.append(
                label
                | size
                | {"omega": solution.omega, "return_error": error, "energy_drift": drift}
            )
    table = pd.DataFrame(rows)
    for _, errors in table.groupby("sample"):
        _require_fall(errors)
    return table


def _require_fall(sample: pd.DataFrame) -> None:
    """A new resonance can raise the error from one size to the next, but not over a tripling."""
    first, last = sample.iloc[0], sample.iloc[-1]
    limit = max(first["return_error"], INTEGRATION_ERROR)
    if last["modes"] >= 3 * first["modes"] and not last["return_error"] < limit:
        raise SolverError(
            f"The {last['family']} solution at Ω = {last['omega']:.6g} returns no better with "
            f"{last['modes']} modes ({last['return_error']:.1e}) than with {first['modes']} "
            f"({first['return_error']:.1e}). Add a larger size to time_check.modes."
        )


def _moved(sample: Sample, truncation: Truncation) -> Wave:
    guess = sample.solution.resized(truncation)
    if sample.family != "branch":
        return newton(guess)
    normal = np.zeros(truncation.size + 1)
    normal[0] = 1  # a branch is too steep to keep Ω, so a(1,1) is kept
    return newton(guess, normal)


def _samples(points: StoredCurves, secondary: StoredCurves) -> Iterator[Sample]:
    table = points.table
    trunk = table[on_trunk(table) & (table["energy"] > 0)]
    steps = table.groupby("curve")["omega"].diff().abs().fillna(0)[trunk.index]

    def trunk_sample(omega: float) -> Wave:
        # Points crowd at the feet of branches. A long step in Ω marks the trunk between them.
        crowding = ((trunk["omega"] - omega).abs() + NEAR_ENOUGH * omega) / steps.clip(
            SHORTEST_STEP
        )
        return points.solution(crowding.idxmin())

    for omega in sorted({min(omega, trunk["omega"].max()) for omega in TRUNK_OMEGAS}):
        yield Sample("trunk", trunk_sample(omega), (1, 1))
    yield Sample("focusing", trunk_sample(TRUNK_OMEGAS[0]).swapped(), (1, 1))

    for pair in BRANCHES:
        branch = points.branch(*pair)
        along = branch[["resonant", "fundamental"]].abs() @ (cos(BRANCH_ANGLE), sin(BRANCH_ANGLE))
        mismatch = 1 - (along / branch["norm"]) ** 2
        if mismatch.min() < LARGEST_MISMATCH:
            yield Sample("branch", points.solution(mismatch.idxmin()), pair)

    if len(secondary.table):
        k, j = min(zip(secondary.table["k"], secondary.table["j"], strict=True))
        omegas = secondary.table.query(f"j == {j} and k == {k}")["omega"]
        row = (omegas * j / k - SECONDARY_RATIO).abs().idxmin()
        yield Sample("secondary", secondary.solution(row), (j, k))
