"""What the rows of result tables hold."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cubicwave.arrays import Integers, Mask
from cubicwave.model.axes import TIME_AXES
from cubicwave.model.equation import PAPER, Model, model_in
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave


def solutions_in(table: pd.DataFrame, truncation: Truncation) -> Iterator[Wave]:
    for a, omega in zip(table["coefficients"], table["omega"], strict=True):
        yield Wave(np.reshape(a, truncation), omega, PAPER)


def on_trunk(table: pd.DataFrame) -> Mask:
    """The rows that belong to no branch, of a table that has its settings in `attrs`."""
    lead = model_in(table.attrs["settings"]).lead
    return np.asarray((table["branch_j"] == 1) & (table["branch_k"] == lead))


def breaks_symmetry(table: pd.DataFrame, numbers: str = "jk") -> Mask:
    """The rows of the curves on which some label is a mode that the trunk lacks.

    `numbers` are those of a label that are looked at: j, k or both.
    """
    model = model_in(table.attrs["settings"])
    axes = {"j": TIME_AXES[model.force.time], "k": model.family_modes(model.lead)}
    is_own = np.all([axes[n].includes(table[f"branch_{n}"]) for n in numbers], axis=0)
    return np.isin(table["curve"], table["curve"][~is_own])


def trunk_beside(table: pd.DataFrame, rows: Integers) -> Integers:
    """The trunk's rows within one width in Ω of a branch's `rows`, and one row more each way."""
    omega = table["omega"]
    lower, upper = omega[rows].min(), omega[rows].max()
    near = omega.between(lower - (upper - lower), upper + (upper - lower))
    near |= near.shift(1, fill_value=False) | near.shift(-1, fill_value=False)
    return np.flatnonzero(on_trunk(table) & near)


def principal_tips_among(tips: pd.DataFrame, j: str, k: str, model: Model) -> pd.DataFrame:
    """For each pair in the columns `j` and `k`, the tip nearest to its two-mode estimate."""
    estimates = model.tip_estimate(tips[j].to_numpy(), tips[k].to_numpy())
    distances = np.abs(tips["omega"].to_numpy() - estimates)
    return tips.iloc[distances.argsort(kind="stable")].drop_duplicates([j, k])


def truncation_in_words(audit: pd.DataFrame) -> str:
    """How many curves an audit found cut short by the truncation, and the remedy; or else ""."""
    count = audit.get("truncated_curves", pd.Series()).sum()
    if not count:
        return ""
    curves = "1 curve ends where it needs" if count == 1 else f"{count} curves end where they need"
    return f"{curves} more modes: try {audit['suggested_modes'].item()}."


def proved_labels(table: pd.DataFrame) -> pd.Series:
    """For each branch that a table of certificates has tried, whether its label has a proof."""
    labels = table.groupby(["j", "k"])["proved"].any()
    tried = table.query("purpose == 'branch'").set_index(["j", "k"]).index
    return labels[labels.index.isin(tried)]
