"""One branch from the trunk to its tip and back, with the paper's stations (a) to (g)."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from cubicwave.arrays import Floats, Integers
from cubicwave.diagram.columns import TIP
from cubicwave.diagram.tips import principal_tip
from cubicwave.errors import SolverError
from cubicwave.galerkin.measures import EXCITED
from cubicwave.model.truncation import Mode
from cubicwave.results.rows import on_trunk
from cubicwave.results.stored import StoredCurves

# The resonant mode's amplitude at (c) and (b), as a part of that at the tip (d).
STATION_AMPLITUDES = (0.9, 0.3)
# An arm is broken wherever a side branch leaves it through a resolved gap. A leap across a gap
# counts this many times its length, so that it is taken only where the curve leaves the branch.
LEAP_COST = 3
LEAP_CANDIDATES = 80
LONGEST_LEAP = 0.3  # relative to the norm
NEAR_TRUNK = 0.8  # a[0, 0] over the norm, on the way from a foot to a point of the trunk
COLUMNS = [
    "j",
    "k",
    "station",
    "arclength",
    "omega",
    "energy",
    "fundamental",
    "resonant",
    "coefficients",
    "branch_j",
    "branch_k",
    "norm",
    "relative_pde_residual",
    "swapped_energy",
]


def branch_anatomy(curves: StoredCurves, pair: Sequence[int] | None) -> pd.DataFrame:
    """The rows from (a) to (g), with signs chosen so that both modes start positive."""
    if pair is None:
        return curves.table.iloc[:0].assign(j=0, k=0, station="", coefficients=None)[COLUMNS]
    j, k = pair
    tip = _tip_row(curves, (j, k))
    first, second = (_arm(curves, (j, k), tip, sign) for sign in (1, -1))
    rows, middle = np.concatenate([first[::-1], second[1:]]), len(first) - 1

    a = np.array([u.coefficients.ravel() for u in curves.solutions(rows)])
    position, signs = curves.basis.position(j, k), np.sign(a[:, 0])
    signs[middle], signs[middle + 1 :] = np.sign(a[middle, position]), -signs[middle + 1 :]
    a *= signs[:, None]
    shares = a[:, position] / a[middle, position]
    places = [*(middle - _stations(shares[middle::-1]))[::-1], middle]
    labels = np.full(len(rows), "", dtype=object)
    labels[[*places, *(middle + _stations(shares[middle:]))]] = list("abcdefg")

    branch = curves.table.iloc[rows].reset_index(drop=True)
    chords = np.linalg.norm(np.diff(np.column_stack([a, branch["omega"]]), axis=0), axis=1)
    return branch.assign(
        j=j,
        k=k,
        station=labels,
        arclength=np.append(0.0, np.cumsum(chords)),
        fundamental=a[:, 0],
        resonant=a[:, position],
        coefficients=list(a),
    )[COLUMNS]


def _tip_row(curves: StoredCurves, pair: Mode) -> int:
    branch, omega = curves.branch(*pair), principal_tip(curves.basis, *pair)[-1]
    rows = branch.index[(branch["event"] == TIP) & ((branch["omega"] - omega).abs() < 1e-9)]
    if rows.empty:
        raise SolverError(f"The diagram lacks the tip {pair}. Choose another anatomy.tip.")
    return int(rows[0])


def _arm(curves: StoredCurves, pair: Mode, tip: int, sign: int) -> Integers:
    """The shortest way from the tip to the trunk on which a[0, 0] · a[j, k] has this sign."""
    table = curves.table
    on_branch = table.index.isin(curves.branch(*pair).index)
    on_arm = (
        on_branch & (sign * table["fundamental"] * table["resonant"] > 0) & (table["event"] != TIP)
    )
    omegas = table["omega"][on_branch]
    nearby = table["omega"].between(0.9 * omegas.min(), 1.1 * omegas.max())
    low = ~on_branch & nearby & (table["fundamental"].abs() > NEAR_TRUNK * table["norm"])
    nodes = table[on_arm | low | (table.index == tip)]

    start = nodes.index.get_loc(tip)
    costs, before = dijkstra(_links(nodes, pair), False, start, return_predecessors=True)
    costs[~on_trunk(nodes)] = np.inf
    reached = costs.argsort()[: np.isfinite(costs).sum()].tolist()
    path = list(islice((end for end in reached if _is_calm(curves, nodes.index[end], pair)), 1))
    if not path:
        raise SolverError(
            f"The branch {pair} does not come down to the trunk in this diagram. "
            "Raise continuation.omega_max, or choose another anatomy.tip."
        )
    while path[-1] != start:
        path.append(before[path[-1]])
    return np.asarray(nodes.index[path[::-1]])


def _is_calm(curves: StoredCurves, row: int, pair: Mode) -> bool:
    """Whether the branch's mode has died away. The trunk's label allows a low mode much more."""
    a = curves.solution(row).coefficients
    return bool(pair[0] * abs(a[pair[0] // 2, pair[1] // 2]) <= EXCITED * np.linalg.norm(a))


def _links(nodes: pd.DataFrame, pair: Mode) -> coo_array:
    """Steps along curves and leaps to near points, by distance in Ω and in the main amplitudes."""
    fundamental = nodes["fundamental"].abs()
    resonant = nodes["resonant"].abs() * (
        (nodes["branch_j"] == pair[0]) & (nodes["branch_k"] == pair[1])
    )
    rest = np.sqrt((nodes["norm"] ** 2 - fundamental**2 - resonant**2).clip(0))
    places = np.column_stack([nodes["omega"], fundamental, resonant, rest])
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


def _stations(shares: Floats) -> Integers:
    """Rows, counted from the tip, at which the amplitude first falls to each station's value."""
    rows = np.array([*(np.argmax(shares <= part) for part in STATION_AMPLITUDES), len(shares) - 1])
    # With long steps two stations could fall on one row.
    return np.minimum.accumulate((rows - np.arange(3))[::-1])[::-1] + np.arange(3)
