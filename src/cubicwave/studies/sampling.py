"""Which rows of a diagram get Floquet multipliers."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from cubicwave.arrays import Integers, Mask
from cubicwave.dynamics.stability import NO_GROWTH, UNSTABLE
from cubicwave.results.rows import on_trunk

TRUNK_PART = 0.3  # of the samples
# Lengths are measured in the plane of ln E and this multiple of ln Ω, as the diagram is drawn.
STRETCH = 5.0
LOCATED = 0.02  # a change of verdict is known well enough within this length


def eligible_rows(table: pd.DataFrame, omega_max: float) -> Mask:
    eligible = ((table["energy"] > 0) & (table["omega"] <= omega_max)).to_numpy(copy=True)
    eligible[1] = True  # the first point beside the origin, so that there always is one
    return eligible


def spread_rows(table: pd.DataFrame, eligible: Mask, count: int) -> Integers:
    """Rows spread evenly along the trunk in log Ω, and along the branches in log E."""
    trunk, chosen = on_trunk(table), []
    for part, member, column in ((TRUNK_PART, trunk, "omega"), (1 - TRUNK_PART, ~trunk, "energy")):
        (rows,) = np.nonzero(eligible & member)
        if rows.size:
            logs = np.log(table[column].where(eligible))
            steps = logs.groupby(table["curve"]).diff().abs().fillna(0).to_numpy()
            lengths = np.cumsum(steps[rows])
            places = np.linspace(0, lengths[-1], math.ceil(part * count))
            chosen.append(rows[lengths.searchsorted(places)])
    return np.unique(np.concatenate(chosen))


def bisecting_rows(table: pd.DataFrame, eligible: Mask, verdicts: Mapping[int, str]) -> list[int]:
    """A row halfway between each two neighbours of opposite verdict, the widest gaps first."""
    logs = np.log(table[["omega", "energy"]].clip(lower=1e-300)).to_numpy() * (STRETCH, 1)
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(logs, axis=0), axis=1)))
    curve, gaps = table["curve"].to_numpy(), []
    for first, last in pairwise(sorted(verdicts)):
        opposite = {verdicts[first], verdicts[last]} == {UNSTABLE, NO_GROWTH}
        joined = curve[first] == curve[last] and eligible[first:last].all()
        length = along[last] - along[first]
        if opposite and joined and last - first > 1 and length > LOCATED:
            offsets = np.abs(along[first + 1 : last] - along[first] - length / 2)
            gaps.append((length, first + 1 + int(offsets.argmin())))
    return [row for _, row in sorted(gaps, reverse=True)]
