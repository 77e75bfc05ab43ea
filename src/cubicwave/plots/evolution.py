"""How a run strays from its orbit, for `Evolution.plot`."""

import textwrap

import numpy as np
from matplotlib.axes import Axes

from cubicwave.arrays import Floats
from cubicwave.plots.solution import axes_or_new
from cubicwave.plots.style import BLUE, GREY

ROUNDING = 1e-15  # smaller values are rounding errors, and are left off the logarithmic axis


def plot_evolution(
    periods: Floats, distance: Floats, energy: Floats, warning: str, axes: Axes | None
) -> Axes:
    axes = axes_or_new(axes)
    drift = np.abs(energy - energy[0]) / (abs(energy[0]) or 1)
    for values, colour, label in (
        (distance, BLUE, "distance from the orbit"),
        (drift, GREY, "change of the energy"),
    ):
        axes.plot(
            periods, np.where(values > ROUNDING, values, np.nan), color=colour, lw=1, label=label
        )
    axes.set(xlabel="periods", ylabel="relative size", yscale="log")
    axes.set_title(textwrap.fill(warning, 70), fontsize="medium")
    axes.legend()
    return axes
