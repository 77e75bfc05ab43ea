"""The tables of a diagram under the scaling of its equation."""

import pandas as pd

from cubicwave.model.scaling import Scaling


def scaled_table(table: pd.DataFrame, scaling: Scaling) -> pd.DataFrame:
    """The table for the rescaled solutions, less columns that do not scale."""
    factors = {
        **dict.fromkeys(("omega", "omega_min", "omega_max"), scaling.frequency(1)),
        **dict.fromkeys(("fundamental", "resonant", "norm"), scaling.amplitude),
        "energy": scaling.energy,
    }
    kept = table.drop(columns=["coefficients", "morse_index", "swapped_energy"], errors="ignore")
    return kept.assign(
        **{name: kept[name] * factor for name, factor in factors.items() if name in kept}
    )
