"""One branch from the trunk to its tip and back, with the paper's stations (a) to (g)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats, Integers
from cubicwave.diagram.tables.columns import TIP
from cubicwave.errors import SolverError
from cubicwave.model.labels import EXCITED
from cubicwave.model.truncation import Mode
from cubicwave.results.arms import Ways
from cubicwave.results.stored import StoredCurves

# The resonant mode's amplitude at (c) and (b), as a fraction of that at the tip (d).
STATION_AMPLITUDES = (0.9, 0.3)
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
    "truncation_error",
    "swapped_energy",
    "arm",
]


def branch_anatomy(curves: StoredCurves, pair: Sequence[int] | None) -> pd.DataFrame:
    """The rows from (a) to (g), with signs chosen so that both modes start positive."""
    if pair is None:
        return curves.table.iloc[:0].assign(j=0, k=0, station="", coefficients=None)[COLUMNS]
    j, k = pair
    first, second = (_arm(curves, (j, k), sign) for sign in (1, -1))
    rows = np.concatenate([first[::-1], second[1:]])
    middle = len(first) - 1  # the tip, which both arms share

    a = np.array([u.coefficients.ravel() for u in curves.solutions(rows)])
    position = curves.basis.position(j, k)
    # a and −a are the same solution. Choose the sign that makes the coefficients continuous:
    # a(1,1) is positive before the tip and negative after it, and a(j,k) is positive at the tip.
    signs = np.sign(a[:, 0])
    signs[middle] = np.sign(a[middle, position])
    signs[middle + 1 :] *= -1
    a *= signs[:, None]
    shares = a[:, position] / a[middle, position]
    before_tip = (middle - _stations(shares[middle::-1]))[::-1]
    after_tip = middle + _stations(shares[middle:])
    labels = np.full(len(rows), "", dtype=object)
    labels[[*before_tip, middle, *after_tip]] = list("abcdefg")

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


def _arm(curves: StoredCurves, pair: Mode, sign: int) -> Integers:
    """The rows from the tip to the nearest point of the trunk where the mode has died away."""
    if not (curves.branch(*pair)["event"] == TIP).any():
        raise SolverError(f"The diagram lacks the tip {pair}. Choose another anatomy.tip.")
    ways = Ways(curves, pair, sign)
    for row in ways.trunk_rows():
        if _is_calm(curves, row, pair):
            return ways.to(row)[::-1]
    raise SolverError(
        f"The branch {pair} does not come down to the trunk in this diagram. "
        "Raise continuation.omega_max, or choose another anatomy.tip."
    )


def _is_calm(curves: StoredCurves, row: int, pair: Mode) -> bool:
    """Whether the branch's mode has died away.

    The label cannot tell: a point labelled as trunk may still hold much of a mode of low j.
    """
    a = curves.solution(row).coefficients
    return bool(pair[0] * abs(a[pair[0] // 2, pair[1] // 2]) <= EXCITED * np.linalg.norm(a))


def _stations(shares: Floats) -> Integers:
    """Rows, counted from the tip, at which the amplitude first falls to each station's value."""
    rows = np.array([*(np.argmax(shares <= part) for part in STATION_AMPLITUDES), len(shares) - 1])
    # With long steps two stations could fall on one row. The earlier one is then moved back.
    order = np.arange(len(rows))
    return np.minimum.accumulate((rows - order)[::-1])[::-1] + order
