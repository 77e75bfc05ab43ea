"""The diagram of any model, the string's classes over each other, and several models in a row."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from cubicwave.arrays import Floats
from cubicwave.model.basis import Basis
from cubicwave.plots.families import LABEL, PALE_GREEN, proved_stretches
from cubicwave.plots.labels import diagram_label, formula
from cubicwave.plots.legends import in_lines
from cubicwave.plots.plane import draw, energy_range, line_of, mark_tips, read_curves, smooth_part
from cubicwave.plots.style import BLUE, GREEN, GREY, ORANGE, RED, SKY, colours, new_figure
from cubicwave.plots.ticks import label_plainly
from cubicwave.results.rows import breaks_symmetry, on_trunk
from cubicwave.storage.tables import model_of, read_table

NEAR = 2.0  # the zoom ends at this multiple or fraction of the origin
CLASS_COLOURS = (ORANGE, RED, SKY, GREEN)
PANEL_LETTERS = 56  # so many fit over a panel of `nonlinearities`
CLASS_ZOOM = (1.3, 2.5)  # the range of Ω in the lower panel of `classes`


def model_diagram(points: str, certificates: str, families: Sequence[str] = ()) -> Figure:
    table = read_curves(points, "branch_j", "branch_k")
    proved = read_table(certificates, ["omega", "energy_lower", "proved"]).query("proved")
    model, band = model_of(table), Basis.in_settings(table.attrs["settings"]).left_out_band
    last, is_wide = _last_shown(table), breaks_symmetry(table)
    own, other = "the trunk's symmetry", "broken symmetry"
    if model.formula.is_odd and model.family_modes(model.lead) == model.space_modes.in_class("odd"):
        own, other = "odd $j$ and $k$", "even $j$ or $k$"
    stretches = [
        np.array([(u.omega, u.energy) for u in stretch.waves])
        for stretch in proved_stretches(families)
    ]
    figure = new_figure(7.4)
    panels = figure.subplots(2)
    for axes, end, size in zip(
        panels, (last, min(NEAR, 1 + (last - 1) / 3)), (1.8, 2.6), strict=True
    ):
        if stretches:
            axes.add_collection(
                LineCollection(stretches, color=PALE_GREEN, linewidth=4, label=LABEL, zorder=2)
            )
        draw(axes, line_of(table[~is_wide]), BLUE, linewidth=0.5, label=own)
        if is_wide.any():
            draw(axes, line_of(table[is_wide]), RED, linewidth=0.5, label=other)
        mark_tips(axes, table, size, "tips")
        if len(proved):
            style = {
                "color": GREEN,
                "markersize": 1.5 * size,
                "fillstyle": "none",
                "markeredgewidth": 0.6,
            }
            axes.plot(
                proved["omega"],
                proved["energy_lower"],
                "o",
                label=f"proved ({len(proved)})",
                **style,
            )
        limits = _limits(table, end)
        if band and max(band[0], min(limits)) < min(band[1], max(limits)):
            axes.axvspan(*band, color=GREY, alpha=0.25, linewidth=0, label="left out")
        _frame(axes, line_of(table), *limits, model.origin)
    panels[0].set_title(f"{formula(model)}, {diagram_label(table)}", wrap=True)
    panels[0].legend(loc="lower left" if model.sign < 0 else "lower right", markerscale=2)
    return figure


def classes(diagrams: Sequence[str]) -> Figure:
    tables = [read_curves(path, "branch_j", "branch_k") for path in diagrams]
    last = min(8.0, *(table["omega"].max() for table in tables))
    figure = new_figure(7.4)
    panels = figure.subplots(2)
    for axes, limits in zip(panels, ((0.98, last), CLASS_ZOOM), strict=True):
        for table, colour in zip(tables, colours(*CLASS_COLOURS), strict=False):
            model = model_of(table)
            # A class with even j and even k shows only the curves that have both, since the
            # narrower classes show the others.
            kinds = {"j": model.time, "k": model.space}
            numbers = [letter for letter, kind in kinds.items() if kind != "odd"]
            rows = np.all([breaks_symmetry(table, number) for number in numbers], axis=0)
            name = f"time {model.time}, space {model.space}: even ${'$ and $'.join(numbers)}$"
            style = {"linewidth": 0.8, "linestyle": "--" if model.time == "sine" else "-"}
            draw(axes, line_of(table[rows]), colour, label=name, **style)
        paper = line_of(tables[0][~breaks_symmetry(tables[0])])
        draw(axes, paper, "black", linewidth=1.0, label="the paper's class: odd $j$ and $k$")
        _frame(axes, np.concatenate(list(map(line_of, tables))), *limits)
    panels[0].legend(loc="lower right")
    _name_widest(panels[1], tables)
    return figure


def nonlinearities(diagrams: Sequence[str]) -> Figure:
    tables = [read_curves(path, "branch_j", "branch_k") for path in diagrams]
    return _side_by_side(tables, [in_lines(formula(model_of(t)), PANEL_LETTERS) for t in tables], 2)


def structures(diagrams: Sequence[str]) -> Figure:
    """Their equations are too long for a panel, so their names stand for them."""
    tables = [read_curves(path, "branch_j", "branch_k") for path in diagrams]
    return _side_by_side(tables, [Path(path).parent.name for path in diagrams], 3)


def _side_by_side(tables: list[pd.DataFrame], titles: list[str], columns: int) -> Figure:
    rows = math.ceil(len(tables) / columns)
    figure = new_figure(2.7 * rows)
    for number, (table, title) in enumerate(zip(tables, titles, strict=True), 1):
        axes = figure.add_subplot(rows, columns, number)
        line = line_of(table)
        draw(axes, line, BLUE, linewidth=0.4, label="branches")
        trunk = smooth_part(table, on_trunk(table))
        draw(axes, trunk, "black", linewidth=0.9, label="trunk")
        mark_tips(axes, table, 2, "tips")
        _frame(axes, line, *_limits(table, _last_shown(table)), model_of(table).origin)
        axes.set_title(f"{title}\n{diagram_label(table)}", size=9)
    entries = {line.get_label(): line for axes in figure.axes for line in axes.lines}
    named = [line for label, line in entries.items() if not str(label).startswith("_")]
    figure.legend(handles=named, loc="outside upper center", ncols=4, markerscale=2)
    return figure


def _limits(table: pd.DataFrame, last: float) -> tuple[float, float]:
    """The frequencies of the curves as far as this `Model.progress`, or back to its inverse."""
    model = model_of(table)
    progress = model.progress(table["omega"])
    first, last = max(progress.min(), 1 / last), min(progress.max(), last)
    return model.frequency(first * (last / first) ** -0.02), model.frequency(last)


def _last_shown(table: pd.DataFrame) -> float:
    """The `Model.progress` at which an overview ends: well past the last tip, on either side."""
    progress = model_of(table).progress(table["omega"])
    progress = np.maximum(progress, 1 / progress)
    return min(progress.max(), 1.4 * max([NEAR, *progress[table["event"] == "tip"]]))


def _frame(axes: Axes, line: Floats, first: float, last: float, origin: float = 1.0) -> None:
    limits = min(first, last), max(first, last)
    lowest, top = energy_range(line, limits) or (0, 1)
    # E → 0 at the origin, so the 5% of the range in ln Ω beside it must not set the lower limit.
    beside = (limits[1] / limits[0]) ** 0.05
    sides = (limits[0], origin / beside), (origin * beside, limits[1])
    ranges = (energy_range(line, side) for side in sides if side[0] < side[1])
    early = min((low for low, _ in filter(None, ranges)), default=top)
    axes.set(xlim=limits, yscale="log", ylim=(max(lowest / 1.5, early / 10), 1.8 * top))
    if limits[1] > 3 * limits[0]:
        axes.set_xscale("log")
    label_plainly(axes)


def _name_widest(axes: Axes, tables: list[pd.DataFrame]) -> None:
    """Label the branches with j ≤ 3 at their tips."""
    tips = pd.concat(table.query("event == 'tip' and 1 < branch_j <= 3") for table in tables)
    tips = tips[tips["omega"].between(*CLASS_ZOOM)].sort_values("omega")
    for tip in tips.drop_duplicates(["branch_j", "branch_k"]).itertuples():
        name = f"({tip.branch_j},{tip.branch_k})"
        box = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
        place: dict[str, Any] = {"xytext": (-3, 1), "textcoords": "offset points", "ha": "right"}
        axes.annotate(name, (tip.omega, tip.energy), size=8.5, bbox=box, **place)
