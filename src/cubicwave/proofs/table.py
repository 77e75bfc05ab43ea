"""The table of certificates: its columns, its distinct solutions and its counts."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.proofs.check.equation import Equation
from cubicwave.proofs.check.instability import Growth
from cubicwave.proofs.check.labels import differ
from cubicwave.proofs.check.theorem import Enclosures, Hints

COLUMNS: dict[str, Any] = {
    **dict.fromkeys(("p", "q"), np.int64),
    "omega": float,
    **dict.fromkeys(("j", "k"), np.int64),
    "purpose": "str",
    "proved": bool,
    "reason": "str",
    "distinct": bool,
    "breaks_symmetry": bool,
    **dict.fromkeys((*Enclosures._fields, *Hints._fields, "truncated_energy"), float),
    "sharp_height": bool,
    **Growth.__annotations__,
    **dict.fromkeys(("n_tau", "n_x"), np.int64),
    "coefficients": object,
}


def certificate_table(rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """The rows as a table. `distinct` stays false until `merged` has compared them."""
    unset = dict.fromkeys(("sharp_height", "growth_odd_j", "growth_odd_k"), False)
    filled = [{**unset, **row, "distinct": False} for row in rows]
    return pd.DataFrame(filled, columns=list(COLUMNS)).astype(COLUMNS)


def merged(parts: Sequence[pd.DataFrame], equation: Equation) -> pd.DataFrame:
    """Join the parts, sorted by frequency, and mark as `distinct` the rows proved to differ."""
    table = pd.concat(parts).sort_values(["omega", "j", "k", "purpose", "truncated_energy"])
    table = table.reset_index(drop=True).assign(distinct=False)
    for _, rows in table[table["proved"]].groupby(["p", "q"]):
        kept: list[tuple[Floats, float]] = []
        for row in rows.itertuples():
            ball = np.reshape(row.coefficients, (row.n_tau, row.n_x)), row.coefficient_error
            if all(differ(*ball, *other, equation) for other in kept):
                kept.append(ball)
                table.loc[row.Index, "distinct"] = True
    return table


def by_frequency(table: pd.DataFrame) -> pd.DataFrame:
    """Count the rows at each frequency. The one with the most distinct solutions comes first."""
    counts = table.groupby(["p", "q", "omega"], as_index=False).agg(
        attempts=("proved", "size"), proved=("proved", "sum"), distinct=("distinct", "sum")
    )
    return counts.sort_values(["distinct", "omega"], ascending=[False, True], ignore_index=True)
