"""Whole diagrams: with zooms, for the focusing equation, and for several truncations."""

import math
from collections.abc import Mapping, Sequence
from string import ascii_lowercase
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from cubicwave.arrays import Floats
from cubicwave.plots.plane import (
    LOWEST_ENERGY,
    diagram_label,
    draw,
    energy_range,
    last_frequency,
    line_of,
    mark_both_kinds_of_tips,
    mark_tips,
    overview_axes,
    read_curves,
)
from cubicwave.plots.style import ORANGE, RED, new_figure, say
from cubicwave.plots.ticks import label_plainly
from cubicwave.storage.tables import read_table

LABELS = ("branch_j", "branch_k")
LOG_AXIS_RATIO = 30  # a zoom whose energies span more than this factor gets a logarithmic axis


def diagram(points: str, zooms: Sequence[Mapping[str, Any]]) -> Figure:
    table = read_curves(points, *LABELS)
    line = line_of(table)
    figure = new_figure(max(6.0, 1.6 * len(zooms)))
    grid = figure.add_gridspec(max(1, len(zooms)), 2, width_ratios=(1.65, 1))
    main = figure.add_subplot(grid[:, 0] if zooms else grid[:, :])
    draw(main, line, linewidth=0.45, label=diagram_label(table))
    mark_both_kinds_of_tips(main, table, 1.8)
    overview_axes(main, line, last_frequency(table))
    main.legend(loc="lower right", markerscale=2)
    for place, zoom in enumerate(zooms):
        axes = figure.add_subplot(grid[place, 1])
        if _zoom(main, axes, line, zoom, ascii_lowercase[place]):
            mark_both_kinds_of_tips(axes, table, 2.7)
    return figure


def _zoom(main: Axes, axes: Axes, line: Floats, zoom: Mapping[str, Any], letter: str) -> bool:
    """Draw one zoom and mark its window on `main`. Return False if no curve enters its range."""
    left, right = zoom["omega"]
    energies = energy_range(line, (left, right))
    if energies is None:
        say(axes, f"{left:g} ≤ Ω ≤ {right:g}\nis outside the traced range")
        return False
    bottom, top = zoom["energy"] or (
        max(energies[0], min(LOWEST_ENERGY, energies[1] / 10)) / 1.4,
        energies[1] * 1.6,
    )
    draw(axes, line)
    axes.set(
        xlim=(left, right),
        ylim=(bottom, top),
        yscale="log" if top > LOG_AXIS_RATIO * bottom else "linear",
    )
    label_plainly(axes)
    axes.set_title(f"({letter})", loc="left", pad=3)
    main.add_patch(
        Rectangle((left, bottom), right - left, top - bottom, color=ORANGE, alpha=0.3, linewidth=0)
    )
    main.annotate(
        f"({letter})",
        (math.sqrt(left * right), bottom),
        (0, -3),
        textcoords="offset points",
        ha="center",
        va="top",
    )
    return True


def focusing_diagram(points: str, static: str) -> Figure:
    table = read_curves(points)
    line, limit = line_of(table), float(read_table(static)["energy"].iloc[0])
    figure = new_figure(4.4)
    axes = figure.subplots()
    draw(axes, line, linewidth=0.45, label=diagram_label(table))
    mark_tips(axes, table, 1.8, "tips")
    axes.axhline(
        limit,
        color=RED,
        linestyle="--",
        linewidth=0.9,
        label=f"static solution, $E_1 = {limit:.6f}$",
    )
    lowest = table.iloc[int(table["omega"].argmin())]
    axes.set(xscale="log", yscale="log", xlim=(lowest["omega"], lowest["omega"] ** -0.015))
    axes.set_ylim(min(LOWEST_ENERGY, lowest["energy"]) / 1.5, 2 * max(limit, table["energy"].max()))
    label_plainly(axes)
    axes.legend(loc="upper left")
    return figure


def truncations(diagrams: Sequence[str]) -> Figure:
    tables = [read_curves(path, *LABELS) for path in diagrams]
    columns = min(len(tables), 2 if len(tables) <= 4 else 3)
    rows = math.ceil(len(tables) / columns)
    figure = new_figure(3.1 * rows)
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, table in zip(panels, tables, strict=False):
        line = line_of(table)
        draw(axes, line, linewidth=0.4)
        mark_both_kinds_of_tips(axes, table, 1.7)
        axes.legend(
            loc="lower right",
            title=diagram_label(table),
            alignment="right",
            markerscale=2,
            markerfirst=False,
        )
        overview_axes(axes, line, last_frequency(table))  # the largest comes last and sets the view
        axes.label_outer()
    for axes in panels[len(tables) :]:
        axes.remove()
    return figure
