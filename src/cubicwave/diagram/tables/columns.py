"""What all tables of curves have in common.

This module needs no Numba, so jobs that only rewrite tables do not load it.
"""

from collections.abc import Iterable, Iterator

import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import CROSSING, FOLD

TIP = "tip"
MAX_RESIDUAL = 1e-9
SPECIAL = (TIP, FOLD, CROSSING)
LEADING_COLUMNS = [
    "curve",
    "arclength",
    "omega",
    "energy",
    "morse_index",
    "residual",
    "event",
    "coefficients",
]


def with_coefficients(rows: pd.DataFrame, coefficients: Iterable[Floats | None]) -> pd.DataFrame:
    """The rows with their coefficients, and with the columns in the order of the files."""
    rows = rows.assign(coefficients=pd.Series(list(coefficients), rows.index, dtype=object))
    leading = [name for name in LEADING_COLUMNS if name in rows]
    return rows[[*leading, *rows.columns.drop(leading)]]


def renumbered(tables: Iterable[Iterable[pd.DataFrame]]) -> Iterator[pd.DataFrame]:
    """Chain the parts of several tables of curves, and number their curves consecutively."""
    count = 0
    for parts in tables:
        offset = count
        for part in parts:
            count = offset + int(part["curve"].to_numpy().max(initial=-1)) + 1
            yield part.assign(curve=part["curve"] + offset)
