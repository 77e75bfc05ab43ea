"""The field of a run, and how the run strays from its orbit, for `Evolution.plot`."""

import numpy as np
from matplotlib.axes import Axes

from cubicwave.arrays import Floats
from cubicwave.plots.legends import add_legend
from cubicwave.plots.solution import ticks_to
from cubicwave.plots.style import BLUE, GREY

ROUNDING = 1e-15  # smaller values are rounding errors, and are left off the logarithmic axis
FEWEST_FRAMES = 8  # in a period, for the field to look like a motion and not like snapshots


def new_panels() -> tuple[Axes, Axes]:
    # Imported late: pyplot chooses a backend, which the workflow's figures do not need.
    from matplotlib import pyplot

    _, (upper, lower) = pyplot.subplots(2, sharex=True, figsize=(6.4, 5.6), layout="constrained")
    return upper, lower


def plot_field(axes: Axes, periods: Floats, x: Floats, field: Floats) -> None:
    step = periods[1] if len(periods) > 1 else 1.0
    limit = np.abs(field).max() or 1.0
    image = axes.imshow(
        field.T,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        origin="lower",
        extent=(-step / 2, periods[-1] + step / 2, -x[1] / 2, x[-1] + x[1] / 2),
        aspect="auto",
    )
    axes.figure.colorbar(image, ax=axes, label="$u$")
    has_numbers = axes.xaxis.get_tick_params()["labelbottom"]  # or it shares those of a lower panel
    axes.set(xlabel="periods" if has_numbers else "", ylabel="$x$", ylim=(0, x[-1]))
    axes.set_yticks(*ticks_to(x[-1]))
    if step > 1 / FEWEST_FRAMES:
        often = "once a period" if np.isclose(step, 1) else f"every {step:.3g} periods"
        axes.set_title(f"snapshots of $u$, {often}", fontsize="medium", wrap=True)


def plot_distance(
    axes: Axes, periods: Floats, distance: Floats, energy: Floats, warning: str
) -> None:
    drift = np.abs(energy - energy[0]) / (abs(energy[0]) or 1)
    for values, colour, label in (
        (distance, BLUE, "distance from the orbit"),
        (drift, GREY, "change of the energy"),
    ):
        axes.plot(
            periods, np.where(values > ROUNDING, values, np.nan), color=colour, lw=1, label=label
        )
    axes.set(xlabel="periods", ylabel="relative size", yscale="log")
    axes.set_title(warning, fontsize="medium", wrap=True)
    axes.margins(y=0.25)  # room for the legend
    add_legend(axes, axes.get_legend_handles_labels()[0])
