"""The direct continuation of the focusing system against the transformed diagram."""

import numpy as np
import pandas as pd

from cubicwave.continuation.edges import BOUNDARY, CROSSING, FOLD
from cubicwave.errors import SolverError
from cubicwave.paper.focusing.components import components_of

AGREEMENT = 1e-7  # the largest relative difference in Ω and in E between twins
DIFFERENCES = ["omega_difference", "energy_difference"]


def compare_diagrams(direct: pd.DataFrame, transformed: pd.DataFrame) -> pd.DataFrame:
    """Match each landmark of the direct diagram with its twin in the transformed one.

    A landmark that only one of the two diagrams has is an error.
    """
    twins = twin_landmarks(direct, transformed)
    for point in twins[~twins["matched"]].itertuples():
        names = ["direct focusing continuation", "transformed diagram"]
        holder, other = names if point.direct else names[::-1]
        raise SolverError(
            f"The {holder} has a {point.kind} at Ω = {point.omega:.10g} that the {other} lacks."
        )
    return twins[twins["direct"]].drop(columns=["direct", "matched"])


def twin_landmarks(direct: pd.DataFrame, transformed: pd.DataFrame) -> pd.DataFrame:
    """The tips, folds, crossings and far ends of each diagram, with the distance to the other's.

    The direct continuation starts from (1, 0) alone, so it need only find what is joined to that
    point. Both diagrams must have the same scope.
    """
    components = components_of(transformed)
    joined = transformed[np.isin(components, components[transformed["event"] == "origin"])]
    ours, theirs = _nearest(direct, transformed), _nearest(joined, direct)
    return pd.concat([ours.assign(direct=True), theirs.assign(direct=False)], ignore_index=True)


def _nearest(points: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    far_end = (points["event"] == BOUNDARY) & (points["omega"] < points["omega"].max())
    landmarks = points[points["event"].isin(("tip", FOLD, CROSSING)) | far_end]
    others, rows = others[others["event"] != ""], []
    for kind, *place in landmarks[["event", "omega", "energy"]].itertuples(index=False):
        alike = others.loc[others["event"] == kind, ["omega", "energy"]].to_numpy()
        # The row of infinities is chosen if the other diagram has no landmark of this kind.
        gaps = np.vstack([np.abs(alike / place - 1), [np.inf, np.inf]])
        rows.append((kind, *place, *gaps[gaps.max(axis=1).argmin()]))
    table = pd.DataFrame(rows, columns=["kind", "omega", "energy", *DIFFERENCES])
    return table.assign(matched=(table[DIFFERENCES] <= AGREEMENT).all(axis=1))
