"""Which rows of a diagram get Floquet multipliers, and which stretch each verdict covers."""

import math

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats, Integers, Mask
from cubicwave.results.rows import on_trunk
from cubicwave.results.stored import StoredCurves

TRUNK_PART = 0.3  # the part of the samples that lie on the trunk


def eligible_rows(curves: StoredCurves, omega_max: float) -> Mask:
    """The rows that may be judged: up to `omega_max`, or down to its inverse if focusing."""
    table = curves.table
    eligible = (table["norm"] > 0) & (table["omega"] ** curves.model.sign <= omega_max)
    # The row beside the origin is always eligible, so that there is at least one sample.
    return np.asarray(eligible | (table.index == 1))


def run_numbers(table: pd.DataFrame, eligible: Mask) -> Integers:
    """Successive eligible rows of one curve share a number. The other rows have −1."""
    continued = eligible & np.roll(eligible, 1) & (table["curve"].diff() == 0).to_numpy()
    starts_a_run = ~continued
    return np.where(eligible, np.cumsum(starts_a_run), -1)


def spread_rows(table: pd.DataFrame, eligible: Mask, count: int) -> Integers:
    """Rows spread evenly along the trunk in log Ω, and along the branches in relative arclength."""
    trunk, chosen = on_trunk(table), []
    trunk_steps = np.log(table["omega"]).diff().abs()
    branch_steps = table["arclength"].diff() / table["norm"]
    on_a_run = np.diff(run_numbers(table, eligible), prepend=-1) == 0
    share = math.ceil(TRUNK_PART * count) if (eligible & ~trunk).any() else count
    for number, member, step in (share, trunk, trunk_steps), (count - share, ~trunk, branch_steps):
        (rows,) = np.nonzero(eligible & member)
        if rows.size and number:
            lengths = np.cumsum(step.where(on_a_run, 0).to_numpy()[rows])
            places = (np.arange(number) + 0.5) / number * lengths[-1]
            chosen.append(rows[lengths.searchsorted(places)])
    return np.unique(np.concatenate([np.empty(0, int), *chosen]))


def reaches(rows: Integers, runs: Integers, changes: Floats) -> tuple[Floats, Floats]:
    """The first and last row that each sample's verdict covers.

    Within a run it reaches to a located change, or else halfway to the next sample.
    """
    borders = (rows[:-1] + rows[1:]) / 2
    borders[rows.searchsorted(changes) - 1] = changes
    ends = pd.Series(np.arange(runs.size)).groupby(runs).agg(["min", "max"]).loc[runs[rows]]
    first, last = ends.to_numpy(float, copy=True).T
    joined = np.diff(runs[rows]) == 0
    first[1:][joined] = last[:-1][joined] = borders[joined]
    return first, last
