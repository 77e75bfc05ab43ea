"""A whole diagram on one pair of axes, for `Diagram.plot`."""

import pandas as pd
from matplotlib.axes import Axes

from cubicwave.plots.labels import formula
from cubicwave.plots.plane import (
    LOWEST_ENERGY,
    diagram_label,
    draw,
    last_frequency,
    mark_tips,
    overview_axes,
    smooth,
)
from cubicwave.plots.solution import axes_or_new
from cubicwave.storage.tables import model_of


def plot_diagram(points: pd.DataFrame, axes: Axes | None) -> Axes:
    axes, line = axes_or_new(axes), smooth(points)
    draw(axes, line)
    mark_tips(axes, points)
    if (model := model_of(points)).focusing:
        top = points["energy"].max()
        axes.set(xscale="log", yscale="log", ylim=(min(LOWEST_ENERGY, top / 100), 2 * top))
    else:
        overview_axes(axes, line, last_frequency(points), model.origin)
    axes.set_title(
        diagram_label(points) if model.has_swap else f"{formula(model)}\n{diagram_label(points)}"
    )
    return axes
