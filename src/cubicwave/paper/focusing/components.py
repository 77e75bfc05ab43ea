"""The connected components of a table of points, found without coefficients or a graph."""

import numpy as np
import pandas as pd

from cubicwave.arrays import Integers, Mask
from cubicwave.continuation.edges import CROSSING
from cubicwave.continuation.symmetry import SAME_PLACE

SAME_ENERGY = 1e-6  # relative
VANISHING = 1e-7  # below this fraction of the norm, the sign of a(1,1) is noise


def has_no_arm(points: pd.DataFrame) -> Mask:
    """The rows where a(1,1) vanishes, so that the columns cannot tell which arm they are on."""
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
        same = np.isclose(omega, omega[row], rtol=SAME_PLACE, atol=0) & (arm == arm[row])
        same &= np.isclose(energy, energy[row], rtol=SAME_ENERGY, atol=0)
        met = labels[curve[same]]
        labels[np.isin(labels, met)] = met.min(initial=labels[curve[row]])
    return labels[points["curve"].to_numpy()]
