"""The tables of a diagram under the scaling of its equation."""

import pandas as pd


def scaled_table(table: pd.DataFrame, j: int, scale: float, speed: int) -> pd.DataFrame:
    """The table for the solutions S·u(jτ, kx), less columns that do not scale.

    See `Model.scaling`.
    """
    factors = {
        **dict.fromkeys(("omega", "omega_min", "omega_max"), speed / j),
        **dict.fromkeys(("fundamental", "resonant", "norm"), scale),
        "energy": (scale * speed) ** 2,
    }
    kept = table.drop(columns=["coefficients", "morse_index", "swapped_energy"], errors="ignore")
    return kept.assign(
        **{name: kept[name] * factor for name, factor in factors.items() if name in kept}
    )
