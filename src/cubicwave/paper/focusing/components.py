"""Which curves of a table of points hang together. It needs no coefficients and no graph."""

import numpy as np
import pandas as pd

from cubicwave.arrays import Integers, Mask
from cubicwave.continuation.edges import CROSSING
from cubicwave.continuation.symmetry import SAME_PLACE

SAME_ENERGY = 1e-6  # relative
VANISHING = 1e-7  # below this part of the norm, the sign of a(1,1) is noise


def has_no_arm(points: pd.DataFrame) -> Mask:
    """Rows whose columns cannot tell them from a twin with the other sign of a high mode."""
    return np.asarray(points["fundamental"].abs() < VANISHING * points["norm"])


def components_of(points: pd.DataFrame) -> Integers:
    """For each row, the lowest number of a curve that is joined to its own through crossings."""
    labels = np.arange(points["curve"].to_numpy().max(initial=-1) + 1)
    crossings = points[points["event"] == CROSSING]
    curve, omega, energy = (crossings[name].to_numpy() for name in ("curve", "omega", "energy"))
    # The two arms of a high branch agree in Ω and E, and differ in this sign.
    arm = np.sign((crossings["fundamental"] * crossings["resonant"]).to_numpy())
    arm[has_no_arm(crossings)] = 0
    for row in range(len(crossings)):
        same = np.isclose(omega, omega[row], SAME_PLACE, 0) & (arm == arm[row])
        met = labels[curve[same & np.isclose(energy, energy[row], SAME_ENERGY, 0)]]
        labels[np.isin(labels, met)] = met.min(initial=labels[curve[row]])
    return labels[points["curve"].to_numpy()]
