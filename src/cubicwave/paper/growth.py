"""How the diagram grows with its truncation, and what persists."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.model.equation import PAPER
from cubicwave.results.rows import principal_tips_among
from cubicwave.storage.files import PathLike
from cubicwave.storage.tables import read_table, truncation_of

COUNTS = ["tips_reached", "further_tips", "folds", "crossings", "components", "points"]


@dataclass(frozen=True, eq=False)
class Growth:
    sizes: pd.DataFrame
    bands: pd.DataFrame
    tips: pd.DataFrame


def growth_study(
    points: Sequence[PathLike],
    special: Sequence[PathLike],
    audits: Sequence[PathLike],
    omega_range: Sequence[float],
) -> Growth:
    """Compare several diagrams, given with the largest last. No coefficients are read."""
    sizes, bands, tips = [], [], []
    for curves_path, special_path, audit_path in zip(points, special, audits, strict=True):
        curves, audit = read_table(curves_path, ["curve", "omega"]), read_table(audit_path).iloc[0]
        modes = truncation_of(curves).n_x
        lower, upper = np.minimum(omega_range, curves["omega"].max())
        several = multiple_bands(curves, lower, upper)
        found = read_table(special_path, ["kind", "j", "k", "omega", "energy"])
        principal = principal_tips_among(
            found.query("kind == 'tip' and 3 <= j < k"), "j", "k", PAPER
        )
        principal = principal.drop(columns="kind").sort_values(["j", "k"])
        sizes.append(
            {"modes": modes, "scope": audit["scope"], **audit[COUNTS]}
            | {"omega_lower": lower, "omega_upper": upper}
            | {"multiple_share": np.ptp(several, axis=1).sum() / (upper - lower or np.nan)}
            | {"lowest_tip": principal["omega"].min()}
        )
        bands.append(pd.DataFrame(several, columns=["lower", "upper"]).assign(modes=modes))
        tips.append(principal.assign(modes=modes))
    return Growth(
        pd.DataFrame(sizes), pd.concat(bands, ignore_index=True), _with_shifts(pd.concat(tips))
    )


def multiple_bands(curves: pd.DataFrame, lower: float, upper: float) -> Floats:
    """Rows (from, to) of the intervals of Ω in which the curves give more than one solution."""
    omega = curves["omega"].to_numpy().clip(lower, upper)
    along = np.diff(curves["curve"]) == 0  # whether a row and the next are on one curve
    starts = np.sort(np.minimum(omega[:-1], omega[1:])[along])
    stops = np.sort(np.maximum(omega[:-1], omega[1:])[along])
    cuts = np.unique(omega)
    # Between two cuts, each step that has started and not yet stopped gives one solution.
    count = starts.searchsorted(cuts[:-1], "right") - stops.searchsorted(cuts[:-1], "right")
    has_several = count > 1
    changes = np.flatnonzero(np.diff(has_several, prepend=0, append=0))
    return cuts[changes].reshape(-1, 2)


def _with_shifts(tips: pd.DataFrame) -> pd.DataFrame:
    """How far each tip lies from its place in the largest diagram that has it."""
    tips = tips.reset_index(drop=True)
    final = tips.groupby(["j", "k"])[["omega", "energy"]].transform("last")
    shifts = (tips[["omega", "energy"]] / final - 1).abs().add_suffix("_shift")
    return pd.concat([tips, shifts], axis=1)
