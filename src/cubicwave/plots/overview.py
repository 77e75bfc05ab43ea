"""A whole diagram or one branch on one pair of axes, for `Diagram.plot`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cubicwave.arrays import Floats, Integers
from cubicwave.model.truncation import Mode
from cubicwave.plots.labels import diagram_label, formula
from cubicwave.plots.plane import (
    draw,
    energy_limits,
    last_frequency,
    mark_tips,
    overview_axes,
    plain_frequencies,
    smooth,
)
from cubicwave.plots.solution import axes_or_new
from cubicwave.plots.stretches import (
    VERTICALS,
    points_at,
    polyline,
    segments_of,
    stretches,
    threshold_in_words,
    verdicts_along,
)
from cubicwave.plots.style import BLUE, GREY, OMEGA, RED
from cubicwave.results.rows import trunk_beside
from cubicwave.storage.tables import model_of

LIGHT_GREY = "0.78"
VERDICTS = {"no growth": (BLUE, "-"), "unstable": (RED, (0, (3, 1.5))), "unresolved": (GREY, ":")}


def plot_diagram(
    points: pd.DataFrame,
    axes: Axes | None,
    vertical: str,
    judged: Mapping[str, pd.DataFrame],
) -> Axes:
    axes, model, segments = axes_or_new(axes), model_of(points), segments_of(points, vertical)
    line = smooth(points) if vertical == "energy" else polyline(segments)
    if not judged:
        draw(axes, line)
    else:
        draw(axes, line, LIGHT_GREY, linewidth=0.3, label="not judged")
        _draw_verdicts(axes, points, segments, 0.8, **judged)
    if vertical != "energy":
        axes.set_xscale("log")
        axes.set_xlim(right=None if model.falls else last_frequency(points))
    elif model.falls:
        top = points["energy"].max()
        axes.set(xscale="log", yscale="log", ylim=energy_limits(top, model.origin))
    else:
        overview_axes(axes, line, last_frequency(points), points["omega"].min())
    plain_frequencies(axes)
    if vertical == "energy":
        mark_tips(axes, points)
    axes.set(ylabel=VERTICALS[vertical], title=_title(points))
    return axes


def plot_branch(
    table: pd.DataFrame,
    segments: Floats,
    pair: Mode,
    rows: Integers,
    axes: Axes | None,
    vertical: str,
    judged: Mapping[str, pd.DataFrame],
) -> Axes:
    """Plot these rows of a branch, with the trunk and the starts of side branches behind them."""
    axes = axes_or_new(axes)

    def between(chosen: np.ndarray) -> Floats:
        return polyline(segments[chosen[:-1] & chosen[1:]])

    own = between(table.index.isin(rows))
    if not judged:
        draw(axes, own, linewidth=1.5)
    else:
        _draw_verdicts(axes, table, segments, 1.5, **judged)
    axes.margins(0.08)
    limits = axes.get_xlim(), axes.get_ylim()
    labelled = (table["branch_j"] == pair[0]) & (table["branch_k"] == pair[1])
    around = between(labelled.to_numpy() | table.index.isin(trunk_beside(table, rows)))
    draw(axes, around, LIGHT_GREY, linewidth=0.8, zorder=1)
    name = "the trunk" if pair == (1, model_of(table).lead) else "branch ({},{})".format(*pair)
    axes.set(xlim=limits[0], ylim=limits[1], xlabel=OMEGA, ylabel=VERTICALS[vertical])
    axes.set_title(f"{_title(table)}, {name}")
    return axes


def _draw_verdicts(
    axes: Axes,
    table: pd.DataFrame,
    segments: Floats,
    width: float,
    samples: pd.DataFrame,
    changes: pd.DataFrame,
    bands: pd.DataFrame | None = None,
) -> None:
    pieces, judged = stretches(segments, verdicts_along(table, samples, bands))
    for verdict, (colour, dashes) in VERDICTS.items():
        chosen = (judged["verdict"] == verdict).to_numpy()
        if chosen.any():
            draw(
                axes,
                polyline(pieces[chosen]),
                colour,
                linestyle=dashes,
                linewidth=width,
                label=verdict,
            )
    if len(changes):
        places = points_at(segments, changes["row"])
        axes.plot(
            *places.T,
            "ko",
            markersize=2.5 * width,
            markerfacecolor="white",
            label="change of stability",
        )
    axes.legend(title=threshold_in_words(samples))


def _title(points: pd.DataFrame) -> str:
    model = model_of(points)
    return diagram_label(points) if model.has_swap else f"{formula(model)}\n{diagram_label(points)}"
