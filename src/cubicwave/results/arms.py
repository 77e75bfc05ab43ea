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
from cubicwave.diagram.tables.columns import TIP
from cubicwave.model.truncation import Mode
from cubicwave.results.rows import on_trunk, principal_tips_among
from cubicwave.results.stored import StoredCurves

# A leap costs this many times its length, so it is taken only where the curve leaves the branch.
LEAP_COST = 3
LEAP_CANDIDATES = 80  # the nearest rows to which a row may leap
LONGEST_LEAP = 0.3  # relative to the norm
LEAST_COST = 1e-15  # is added to every link, so that none is a zero of the sparse matrix
LOOP = 0.9  # an arm that never falls below this part of its tip's amplitude leads to another tip
SAME_POINT = 1e-6  # two rows within this part of the norm are one point
# The way from a foot to the trunk may use rows of other labels, if (1, 1) has this part of their
# norm and their Ω lies between these multiples of the branch's lowest and highest.
NEAR_TRUNK = 0.8
BELOW_BRANCH, ABOVE_BRANCH = 0.9, 1.1


def arms(curves: StoredCurves, pair: Mode) -> list[pd.DataFrame]:
    """For each arm, its rows from the foot to the tip.

    They gain the arm's sign as `side`, and a `piece` that rises by one at every leap.
    """
    found = []
    for sign in sorted({*curves.branch(*pair)["arm"]} - {0}, reverse=True):
        way = curves.table.loc[Ways(curves, pair, sign).to_foot()]
        way = way[(way["branch_j"] == pair[0]) & (way["branch_k"] == pair[1])]
        # At a crossing, or where a loop closes, two rows are one point and make no break.
        is_leap = (np.abs(np.diff(way.index)) != 1) | (np.diff(way["curve"]) != 0)
        distances = np.linalg.norm(np.diff(_places(way, pair), axis=0), axis=1)
        moves = distances > SAME_POINT * way["norm"][1:]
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
        # A loop starts and ends at its tip, and each of the two rows lies beside one arm.
        twins = branch.index[
            (branch["event"] == TIP) & np.isclose(branch["omega"], table["omega"][tip], 1e-9, 0)
        ]
        tip = next((row for row in twins if on_arm.loc[row - 1 : row + 1].any()), tip)
        nearby = table["omega"].between(
            BELOW_BRANCH * branch["omega"].min(), ABOVE_BRANCH * branch["omega"].max()
        )
        low = ~on_branch & nearby & (table["fundamental"].abs() > NEAR_TRUNK * table["norm"])
        self._nodes = nodes = table[on_arm | low | (table.index == tip)]
        self._amplitudes = nodes["resonant"].abs().where(nodes.index.isin(branch.index))
        self._pair, self._tip = pair, tip
        self._explore(LONGEST_LEAP)

    def _explore(self, longest_leap: float) -> None:
        links, start = (
            _links(self._nodes, self._pair, longest_leap),
            self._nodes.index.get_loc(self._tip),
        )
        self._costs, self._before = dijkstra(links, False, start, return_predecessors=True)

    def trunk_rows(self) -> Integers:
        """The rows of the trunk that can be reached from the tip, the nearest first."""
        costs = np.where(on_trunk(self._nodes), self._costs, np.inf)
        reachable = np.count_nonzero(np.isfinite(costs))
        return np.asarray(self._nodes.index[costs.argsort()[:reachable]])

    def to_foot(self) -> Integers:
        """The rows from the trunk to the tip or, if no trunk is reached, from the arm's low end."""
        lowest = self._amplitudes[np.isfinite(self._costs)].idxmin()
        is_loop = self._amplitudes[lowest] > LOOP * self._amplitudes[self._tip]
        if is_loop and not self.trunk_rows().size:
            self._explore(SAME_POINT)  # a leap would cut across to the other tip
            lowest = self._nodes.index[np.where(np.isfinite(self._costs), self._costs, 0).argmax()]
        return self.to(next(iter(self.trunk_rows()), lowest))

    def to(self, row: int) -> Integers:
        """The rows from this one to the tip."""
        path = [self._nodes.index.get_loc(row)]
        while self._before[path[-1]] >= 0:
            path.append(self._before[path[-1]])
        return np.asarray(self._nodes.index[path])


def _places(nodes: pd.DataFrame, pair: Mode) -> Floats:
    """The coordinates of each row: Ω, and the sizes of (1, 1), the branch's mode and the rest."""
    fundamental = nodes["fundamental"].abs()
    on_branch = (nodes["branch_j"] == pair[0]) & (nodes["branch_k"] == pair[1])
    resonant = nodes["resonant"].abs().where(on_branch, 0.0)
    rest = np.sqrt((nodes["norm"] ** 2 - fundamental**2 - resonant**2).clip(0))
    return np.column_stack([nodes["omega"], fundamental, resonant, rest])


def _links(nodes: pd.DataFrame, pair: Mode, longest_leap: float) -> coo_array:
    """The costs of the graph's links: steps along curves, and leaps to nearby rows."""
    places = _places(nodes, pair)
    ranks = np.arange(1, min(LEAP_CANDIDATES, len(nodes)) + 1)
    gaps, targets = KDTree(places).query(places, ranks)
    (steps,) = np.nonzero((np.diff(nodes.index) == 1) & (np.diff(nodes["curve"]) == 0))
    sources = np.repeat(np.arange(len(nodes)), ranks.size)
    leaps = gaps.ravel() < longest_leap * nodes["norm"].to_numpy()[sources]
    is_a_step = np.isin(sources, steps) & (targets.ravel() == sources + 1)
    leaps &= ~is_a_step
    lengths = np.linalg.norm(places[steps + 1] - places[steps], axis=1)
    costs = np.concatenate([lengths, LEAP_COST * gaps.ravel()[leaps]]) + LEAST_COST
    ends = (
        np.concatenate([steps, sources[leaps]]),
        np.concatenate([steps + 1, targets.ravel()[leaps]]),
    )
    return coo_array((costs, ends), shape=(len(nodes), len(nodes)))
