"""A whole diagram or one branch on one pair of axes, for `Diagram.plot`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cubicwave.arrays import Floats, Integers, Mask
from cubicwave.model.truncation import Mode
from cubicwave.plots.labels import diagram_label, formula
from cubicwave.plots.layers import Look, layer
from cubicwave.plots.plane import (
    DOT,
    draw,
    energy_limits,
    energy_range,
    last_frequency,
    overview_axes,
    smooth_part,
)
from cubicwave.plots.stretches import (
    VERTICALS,
    points_at,
    polyline,
    segments_of,
    stretches,
    threshold_in_words,
    verdicts_along,
)
from cubicwave.plots.style import GREY, OMEGA, RED
from cubicwave.plots.ticks import label_plainly
from cubicwave.results.rows import breaks_symmetry, on_trunk
from cubicwave.storage.tables import model_of

LIGHT_GREY = "0.78"
THIN = 0.6
DASHED = (0, (3, 1.5))
BROKEN = "broken symmetry"
PALE, BROAD = 0.3, 3  # the opacity and the relative width of a curve that breaks the symmetry
BACKBONE_END, PAST_TIPS = 5, 1.15  # it is shown up to these multiples of the origin and of each tip
# The tables `samples`, `changes` and perhaps `bands`, or none if stability is not shown.
Judged = Mapping[str, pd.DataFrame]


class Branch(NamedTuple):
    pair: Mode
    rows: Integers
    nearby: Integers  # the rows of the trunk and of side branches, which are drawn behind it
    segments: Floats  # of the whole table


def plot_diagram(
    axes: Axes, table: pd.DataFrame, vertical: str, judged: Judged, look: Look
) -> Axes:
    segments = segments_of(table, vertical)
    with layer(axes, title_of(table), look, _note(judged)) as colour:
        if judged:
            draw(axes, polyline(segments), LIGHT_GREY, linewidth=0.3, label="not judged")
            _draw_verdicts(axes, table, segments, colour, 0.8, **judged)
        else:
            _draw_families(axes, table, segments, vertical, colour)
        _mark_tips(axes, segments, table["event"].to_numpy() == "tip", 3)
        _frame_diagram(axes, table, segments, vertical)
        _label(axes, vertical)
    return axes


def plot_branch(
    axes: Axes, table: pd.DataFrame, branch: Branch, vertical: str, judged: Judged, look: Look
) -> Axes:
    pair, rows, nearby, segments = branch
    is_own, is_trunk = table.index.isin(rows), on_trunk(table)
    name = "trunk" if is_trunk[rows].all() else "branch ({},{})".format(*pair)
    remark = f", {BROKEN}" if breaks_symmetry(table)[rows].all() else ""
    with layer(axes, f"{title_of(table)}, {name}{remark}", look, _note(judged)) as colour:
        if judged:
            _draw_verdicts(axes, table, segments, colour, 1.5, **judged)
        else:
            draw(axes, polyline(segments[_steps_in(is_own)]), colour, linewidth=1.5)
        axes.margins(0.08)
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # what follows must not widen the view
        is_behind = _steps_in(table.index.isin(nearby)) & ~_steps_in(is_own)
        for chosen, grey, label in (
            (is_behind & ~_steps_in(~is_trunk), GREY, "trunk"),
            (is_behind & _steps_in(~is_trunk), LIGHT_GREY, "side branches"),
        ):
            if chosen.any():
                draw(axes, polyline(segments[chosen]), grey, linewidth=1, zorder=1, label=label)
        _mark_tips(axes, segments, is_own & (table["event"].to_numpy() == "tip"), 5)
        _label(axes, vertical)
    return axes


def title_of(table: pd.DataFrame) -> str:
    return f"{formula(model_of(table))}\n{diagram_label(table)}"


def _label(axes: Axes, vertical: str) -> None:
    axes.set_xlabel(OMEGA)
    axes.set_ylabel(VERTICALS[vertical], wrap=True)
    label_plainly(axes)


def _note(judged: Judged) -> str:
    return threshold_in_words(judged["samples"]) if judged else ""


def _steps_in(is_chosen: Mask) -> Mask:
    """The segments that join two chosen rows."""
    return is_chosen[:-1] & is_chosen[1:]


def _stroke(width: float, is_pale: bool) -> dict[str, Any]:
    if is_pale:
        return {"linewidth": BROAD * width, "alpha": PALE, "zorder": 1.5}
    return {"linewidth": width}


def _draw_families(
    axes: Axes, table: pd.DataFrame, segments: Floats, vertical: str, colour: Any
) -> None:
    """The curves that keep the trunk's symmetry, those that break it, and the trunk on top."""

    def line_through(is_chosen: Mask) -> Floats:
        if vertical != "energy":  # the others have corners, which a cubic would overshoot
            return polyline(segments[_steps_in(is_chosen)])
        return smooth_part(table, is_chosen)

    is_broken, is_trunk = breaks_symmetry(table), on_trunk(table)
    has_branches = (~is_broken & ~is_trunk).any()
    label = "branches" if has_branches else None
    draw(axes, line_through(~is_broken), colour, linewidth=THIN, label=label)
    if is_broken.any():
        draw(axes, line_through(is_broken), colour, **_stroke(THIN, True), label=BROKEN)
    draw(axes, line_through(is_trunk), colour, linewidth=2, label="trunk")


def _draw_verdicts(
    axes: Axes,
    table: pd.DataFrame,
    segments: Floats,
    colour: Any,
    width: float,
    samples: pd.DataFrame,
    changes: pd.DataFrame,
    bands: pd.DataFrame | None = None,
) -> None:
    pieces, judged = stretches(segments, verdicts_along(table, samples, bands))
    styles = {"no growth": (colour, "-"), "unstable": (RED, DASHED), "unresolved": (GREY, ":")}
    is_broken = breaks_symmetry(table)[judged["from_row"].to_numpy(int)]
    # A branch that is drawn alone needs no paler shade to tell it from the others.
    is_pale = is_broken & ~is_broken.all()
    for verdict, (shade, dashes) in styles.items():
        for pale, label in (False, verdict), (True, f"{verdict}, {BROKEN}"):
            chosen = (judged["verdict"].to_numpy() == verdict) & (is_pale == pale)
            if chosen.any():
                style = _stroke(width, pale) | {"linestyle": dashes, "label": label}
                draw(axes, polyline(pieces[chosen]), shade, **style)
    if len(changes):
        places = points_at(segments, changes["row"])
        axes.plot(
            *places.T,
            "ko",
            markersize=6 * width,  # a change at a tip must show around its dot
            markerfacecolor="white",
            label="change of stability",
        )


def _mark_tips(axes: Axes, segments: Floats, is_tip: Mask, size: float) -> None:
    """Mark the ends of the segments at a tip. It has two signed amplitudes, one for each arm."""
    places = np.concatenate([segments[is_tip[:-1], 0], segments[is_tip[1:], 1]])
    places = np.unique(places[np.isfinite(places[:, 1])], axis=0)
    if len(places):
        draw(axes, places, "black", **DOT, markersize=size, label="tip")


def _frame_diagram(axes: Axes, table: pd.DataFrame, segments: Floats, vertical: str) -> None:
    line = polyline(segments[np.isfinite(segments).all(axis=(1, 2))])
    model, first = model_of(table), table["omega"].min()
    volume = model.space_modes.volume
    if vertical == "displacement":
        _frame_backbone(axes, table, line)
        return
    axes.set_xscale("log")
    if vertical == "amplitude":
        axes.set_xlim(right=None if model.sign < 0 else last_frequency(table))
    elif model.sign < 0:
        axes.set(yscale="log", ylim=energy_limits(table["energy"].max(), model.origin, volume))
    else:
        overview_axes(axes, line, last_frequency(table), first, volume)


def _frame_backbone(axes: Axes, table: pd.DataFrame, line: Floats) -> None:
    """Linear axes, as is usual for a backbone curve, that end a little past the last tip."""
    omega = table["omega"]
    wanted = max([BACKBONE_END * omega.iat[0], *(PAST_TIPS * omega[table["event"] == "tip"])])
    ends = omega.min(), min(omega.max(), wanted)
    _, top = energy_range(line, ends) or (0, 1)
    margin = 0.02 * (ends[1] - ends[0])
    axes.set(xscale="linear", xlim=(ends[0] - margin, ends[1] + margin), ylim=(0, 1.05 * top))
