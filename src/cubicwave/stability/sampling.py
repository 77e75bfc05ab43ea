"""Which rows of a diagram the search along its curves starts from."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd

from cubicwave.arrays import Integers, Mask
from cubicwave.results.rows import on_trunk
from cubicwave.results.stored import StoredCurves

TRUNK_PART = 0.3  # the part of the samples that lie on the trunk


def eligible_rows(curves: StoredCurves, reach: float) -> Mask:
    """The rows that may be judged: up to this `Model.progress`, on either side of the origin."""
    table, progress = curves.table, curves.model.progress(curves.table["omega"])
    eligible = (table["norm"] > 0) & progress.between(1 / reach, reach)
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


def pieces_between(table: pd.DataFrame, eligible: Mask, rows: Integers) -> list[tuple[int, int]]:
    """Each run that holds one of the rows, cut at them. A lone row is a piece of no length."""
    runs = run_numbers(table, eligible)
    ends = pd.Series(np.arange(runs.size)).groupby(runs).agg(["min", "max"]).loc[runs[rows]]
    cuts = np.union1d(rows, ends).tolist()
    single = [(row, row) for row in ends["min"][ends["min"] == ends["max"]].tolist()]
    return [(a, b) for a, b in pairwise(cuts) if runs[a] == runs[b]] + single
