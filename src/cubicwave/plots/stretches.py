"""From verdicts at sampled rows to stretches of curve."""

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats

PLANE = ["omega", "energy"]
ASPECT = (5, 1)  # of ln Ω and ln E in the figure
# Lengths in that plane: how far a sample speaks for its curve, and when two locate a change.
REACH, CLOSE = 1.5, 0.1


def stretches(
    table: pd.DataFrame, samples: pd.DataFrame, largest_residual: float
) -> tuple[Floats, pd.DataFrame]:
    """Each half of the way from a row to the next, and the verdict of the sample that it follows.

    That is the nearest sample on the same piece of the trunk or of a branch. With none in reach a
    row is unresolved, and so is a poor solution beside a sample that shows no growth.
    """
    labels = table[["curve", "branch_j", "branch_k"]]
    rows = pd.DataFrame(
        {"piece": (labels.diff() != 0).any(axis=1).cumsum(), "along": _path_lengths(table)}
    )
    sampled = rows.join(samples.set_index("row")[["verdict", "log_multiplier"]], how="inner")
    judged = pd.merge_asof(
        rows, sampled, on="along", by="piece", direction="nearest", tolerance=REACH
    )
    poor = (table["relative_pde_residual"] > largest_residual) & ~table.index.isin(samples["row"])
    doubtful = judged["verdict"].isna() | (poor & (judged["verdict"] == "no growth"))
    judged.loc[doubtful, "verdict"] = "unresolved"

    plane = table[PLANE].to_numpy()
    (starts,) = np.nonzero(np.diff(table["curve"]) == 0)
    middles = (plane[starts] + plane[starts + 1]) / 2
    halves = np.stack([plane[starts], middles, middles, plane[starts + 1]], axis=1)
    owners = np.column_stack([starts, starts + 1]).ravel()
    return halves.reshape(-1, 2, 2), judged.iloc[owners]


def changes(table: pd.DataFrame, samples: pd.DataFrame) -> Floats:
    """(Ω, E) halfway between close samples, one unstable and the other with no growth."""
    rows, verdicts = samples["row"].to_numpy(), samples["verdict"].to_numpy()
    known = verdicts != "unresolved"
    opposite = known[:-1] & known[1:] & (verdicts[:-1] != verdicts[1:])
    close = (np.diff(rows) == 1) | (np.diff(_path_lengths(table)[rows]) <= CLOSE)
    (first,) = np.nonzero(opposite & close & (np.diff(samples["curve"]) == 0))
    plane = samples[PLANE].to_numpy()
    return (plane[first] + plane[first + 1]) / 2


def _path_lengths(table: pd.DataFrame) -> Floats:
    logs = np.log(table[PLANE].clip(lower=1e-6).to_numpy()) * ASPECT
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(logs, axis=0), axis=1)))
