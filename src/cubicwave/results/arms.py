"""The arms of a branch, as ways through its rows from the trunk to the tip.

A side branch that leaves through a resolved gap takes the curve with it, and shares the arm's label
for a while. So an arm is the shortest way through the labelled rows, which may leap such gaps.
"""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from cubicwave.arrays import Floats, Integers
from cubicwave.diagram.columns import TIP
from cubicwave.model.truncation import Mode
from cubicwave.results.rows import on_trunk, principal_tips_among
from cubicwave.results.stored import StoredCurves

LEAP_COST = 3  # times its length, so that a leap is taken only where the curve leaves the branch
LEAP_CANDIDATES = 80
LONGEST_LEAP = 0.3  # relative to the norm
NEAR_TRUNK = 0.8  # the mode (1, 1) over the norm, on the way from a foot to a point of the trunk


def arms(curves: StoredCurves, pair: Mode) -> list[pd.DataFrame]:
    """Rows with the branch's label, the arm's `side`, and a `piece` that counts breaks."""
    found = []
    for sign in sorted({*curves.branch(*pair)["arm"]} - {0}, reverse=True):
        way = curves.table.loc[Ways(curves, pair, sign).to_foot()]
        way = way[(way["branch_j"] == pair[0]) & (way["branch_k"] == pair[1])]
        # At a crossing, or where a loop closes, two rows are one point and make no break.
        is_leap = (np.abs(np.diff(way.index)) != 1) | (np.diff(way["curve"]) != 0)
        moves = np.linalg.norm(np.diff(_places(way, pair), axis=0), axis=1) > 1e-6 * way["norm"][1:]
        pieces = np.append(0, np.cumsum(is_leap & moves))
        found.append(way.assign(side=sign, piece=pieces))
    return found


class Ways:
    """The shortest ways from the tip to the rows of one arm, and to those of the trunk nearby."""

    def __init__(self, curves: StoredCurves, pair: Mode, sign: int) -> None:
        table, branch = curves.table, curves.branch(*pair)
        on_branch = table.index.isin(branch.index)
        on_arm = on_branch & (table["arm"] == sign)
        tips = principal_tips_among(
            branch[branch["event"] == TIP], "branch_j", "branch_k", curves.model
        )
        # A pair may lack its tip, in the range of Ω or at all.
        shares = (table["resonant"] / table["norm"])[on_arm].abs()
        tip = tips.index[0] if len(tips) else shares.idxmax()
        nearby = table["omega"].between(0.9 * branch["omega"].min(), 1.1 * branch["omega"].max())
        low = ~on_branch & nearby & (table["fundamental"].abs() > NEAR_TRUNK * table["norm"])
        self._nodes = nodes = table[on_arm | low | (table.index == tip)]
        self._amplitudes = nodes["resonant"].abs().where(nodes.index.isin(branch.index))
        self._costs, self._before = dijkstra(
            _links(nodes, pair), False, nodes.index.get_loc(tip), return_predecessors=True
        )

    def trunk_rows(self) -> Integers:
        """Those within reach, the nearest first."""
        costs = np.where(on_trunk(self._nodes), self._costs, np.inf)
        return np.asarray(self._nodes.index[costs.argsort()[: np.isfinite(costs).sum()]])

    def to_foot(self) -> Integers:
        """As `to` the trunk or, if the range of Ω ends before it, as far down as the arm goes."""
        lowest = self._amplitudes[np.isfinite(self._costs)].idxmin()
        return self.to(next(iter(self.trunk_rows()), lowest))

    def to(self, row: int) -> Integers:
        """The rows from this one to the tip."""
        path = [self._nodes.index.get_loc(row)]
        while self._before[path[-1]] >= 0:
            path.append(self._before[path[-1]])
        return np.asarray(self._nodes.index[path])


def _places(nodes: pd.DataFrame, pair: Mode) -> Floats:
    """Ω, and the sizes of (1, 1), of the branch's mode and of all the others."""
    fundamental = nodes["fundamental"].abs()
    resonant = nodes["resonant"].abs() * (
        (nodes["branch_j"] == pair[0]) & (nodes["branch_k"] == pair[1])
    )
    rest = np.sqrt((nodes["norm"] ** 2 - fundamental**2 - resonant**2).clip(0))
    return np.column_stack([nodes["omega"], fundamental, resonant, rest])


def _links(nodes: pd.DataFrame, pair: Mode) -> coo_array:
    """Steps along curves and leaps to near points, by the distance between their places."""
    places = _places(nodes, pair)
    ranks = np.arange(1, min(LEAP_CANDIDATES, len(nodes)) + 1)
    gaps, targets = KDTree(places).query(places, ranks)
    (steps,) = np.nonzero((np.diff(nodes.index) == 1) & (np.diff(nodes["curve"]) == 0))
    sources = np.repeat(np.arange(len(nodes)), ranks.size)
    leaps = gaps.ravel() < LONGEST_LEAP * nodes["norm"].to_numpy()[sources]
    leaps &= ~(np.isin(sources, steps) & (targets.ravel() == sources + 1))
    lengths = np.linalg.norm(places[steps + 1] - places[steps], axis=1)
    costs = np.concatenate([lengths, LEAP_COST * gaps.ravel()[leaps]]) + 1e-15
    ends = (
        np.concatenate([steps, sources[leaps]]),
        np.concatenate([steps + 1, targets.ravel()[leaps]]),
    )
    return coo_array((costs, ends), shape=(len(nodes), len(nodes)))
