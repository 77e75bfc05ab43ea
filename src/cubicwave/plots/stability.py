"""The diagram coloured by stability, the trunk's bands, and the checks of the multipliers."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cubicwave.arrays import Floats
from cubicwave.model.omitted import DOUBTFUL, WHY_FAINT
from cubicwave.plots.labels import diagram_label, formula
from cubicwave.plots.plane import (
    FAINT,
    energy_limits,
    overview_axes,
    read_curves,
    runs,
    smooth,
)
from cubicwave.plots.stretches import (
    points_at,
    segments_of,
    stretches,
    threshold_in_words,
    verdicts_along,
)
from cubicwave.plots.style import BLUE, ENERGY, GREEN, GREY, OMEGA, RED, new_figure, say, two_rows
from cubicwave.plots.ticks import label_plainly
from cubicwave.storage.tables import model_of, read_table

GROWTH = r"$\ln|\mu|$"
LIGHT_GREY, PURPLE = "0.75", "#7B1F5E"
HEAT = ListedColormap(colormaps["YlOrRd"](np.linspace(0.3, 1, 128)))
SMALLEST_SHOWN = 1e-3  # the ln|μ| at which the colour scale and the comparisons start
MOST_VECTOR_SEGMENTS = 50_000  # more segments than this are rasterised
AXIS_MARGIN = 1.02  # the axis of Ω reaches beyond what it shows by this factor
NAME_SPACING = 1 / 28  # labels keep half of this fraction of the axes' width apart
PROVED: dict[str, Any] = {
    "marker": "*",
    "color": GREEN,
    "mec": "black",
    "mew": 0.3,
    "ms": 7,
    "ls": "",
    "zorder": 6,
}


def stability(
    points: str, stability: str, changes: str, bands: str, growth: str, certificates: str
) -> Figure:
    samples, table = read_table(stability), read_curves(points, "norm", "branch_j", "branch_k")
    bounds = ["log_multiplier_lower", "log_multiplier_upper"]
    proved = read_table(certificates, ["omega", "energy_lower", "j", "k", *bounds]).dropna()
    figure = new_figure(9.2)
    upper, lower = two_rows(figure, 3.8)
    diagram, trunk = upper.subplots(2, 1, sharex=True, height_ratios=(2.1, 1))
    heat = _diagram(diagram, table, samples, read_table(bands), read_table(changes), proved)
    upper.colorbar(heat, ax=diagram, label=rf"{GROWTH} over a period", extend="min", pad=0.02)
    is_trunk = (proved["j"] == 1) & (proved["k"] == model_of(table).lead)
    _trunk(trunk, samples[samples["on_trunk"]], read_table(bands), proved[is_trunk])

    fewer, converged, direct = lower.subplots(1, 3)
    unstable, checked = (
        samples[samples["verdict"] == "unstable"],
        samples[samples["converged"]].dropna(subset="stored_log_multiplier"),
    )
    _compare(fewer, unstable, "log_multiplier_fewer_modes", "unstable samples", "with fewer modes")
    _compare(converged, checked, "stored_log_multiplier", "converged samples", "as stored")
    _direct(direct, read_table(growth))
    return figure


def _diagram(
    axes: Axes,
    table: pd.DataFrame,
    samples: pd.DataFrame,
    bands: pd.DataFrame,
    changes: pd.DataFrame,
    proved: pd.DataFrame,
) -> ScalarMappable:
    verdicts = verdicts_along(table, samples, bands)
    rates = verdicts.query("verdict == 'unstable'")["log_multiplier"]
    heat = ScalarMappable(LogNorm(SMALLEST_SHOWN, max([0.1, *rates])), HEAT)
    segments, model = segments_of(table), model_of(table)
    pieces, judged = stretches(segments, verdicts)
    is_doubtful = pieces[..., 2].max(axis=1) > DOUBTFUL
    handles = axes.plot(*smooth(table).T, color="0.85", lw=0.3, zorder=0, label="not judged")
    if is_doubtful.any():
        handles.append(Line2D([], [], color=BLUE, alpha=FAINT, linewidth=1.5, label=WHY_FAINT))
    for verdict, colour, width in (
        ("unresolved", GREY, 0.5),
        ("no growth", BLUE, 0.7),
        ("unstable", RED, 1.1),
    ):
        for alpha, is_meant in (1, ~is_doubtful), (FAINT, is_doubtful):
            chosen = is_meant & (judged["verdict"] == verdict).to_numpy()
            growth = np.where(verdict == "unstable", judged["log_multiplier"][chosen], 0)
            paths, growth = runs(pieces[chosen, :, :2], growth)
            colours = heat.to_rgba(growth) if verdict == "unstable" and chosen.any() else colour
            lines = LineCollection(paths, colors=colours, linewidths=width, alpha=alpha)
            lines.set(capstyle="round", rasterized=len(pieces) > MOST_VECTOR_SEGMENTS)
            axes.add_collection(lines)
        handles.insert(0, Line2D([], [], color=colour, linewidth=1.5, label=verdict))
    if len(changes):
        handles += axes.plot(
            *points_at(segments, changes["row"]).T, "ko", ms=1.8, mew=0, label="located change"
        )
    if len(proved):
        handles += axes.plot(
            proved["omega"], proved["energy_lower"], label="proved unstable", **PROVED
        )
    if model.sign < 0:
        top = samples["energy"].max()
        axes.set(
            xscale="log",
            yscale="log",
            xlim=(samples["omega"].min(), AXIS_MARGIN * model.origin),
            ylim=energy_limits(top, model.origin, model.space_modes.volume),
        )
        label_plainly(axes)
    else:
        overview_axes(
            axes,
            smooth(table),
            AXIS_MARGIN * samples["omega"].max(),
            model.origin,
            model.space_modes.volume,
        )
    axes.set_ylabel(ENERGY)
    axes.set_title("" if model.has_swap else formula(model), wrap=True)
    title = f"{diagram_label(table)}\n{threshold_in_words(samples)}"
    axes.legend(handles=handles, loc="best", title=title, title_fontsize=8.5)
    return heat


def _trunk(axes: Axes, samples: pd.DataFrame, bands: pd.DataFrame, proved: pd.DataFrame) -> None:
    """Each band as a bar from edge to edge, and each complex multiplier that a sample met."""
    collisions = samples[samples["multiplier_angle"] > 0]
    top = max([0.1, *bands["log_multiplier"], *collisions["log_multiplier"]])
    axes.set(xlabel=OMEGA, ylabel=f"{GROWTH} on the trunk", yscale="log", ylim=(1e-6, 150 * top))
    if len(bands):
        widths = bands["upper"] - bands["lower"]
        label = "band $(j,k)$ of a real multiplier"
        axes.bar(
            bands["lower"],
            bands["log_multiplier"],
            widths,
            align="edge",
            label=label,
            fc="#F6CDB0",
            ec=RED,
            lw=0.4,
        )
    if len(collisions):
        label = "complex, of the modes $k_1$+$k_2$"
        axes.plot(
            "omega",
            "log_multiplier",
            "o",
            data=collisions,
            color=PURPLE,
            ms=2.2,
            mew=0,
            label=label,
        )
    if len(proved):
        axes.plot(proved["omega"], proved.filter(like="log_multiplier").mean(axis=1), **PROVED)
    wide = bands[bands["log_multiplier"] > top / 10]
    wide = wide.loc[(wide["lower"] / wide["upper"]).sort_values().index]  # the widest get names
    _name(
        axes,
        (wide["lower"] + wide["upper"]) / 2,
        wide["log_multiplier"],
        wide[["j", "k"]],
        "({},{})",
        RED,
        5,
    )
    strongest = collisions.sort_values("log_multiplier", ascending=False)
    modes = strongest[["colliding_k1", "colliding_k2"]]
    _name(axes, strongest["omega"], strongest["log_multiplier"], modes, "{}+{}", PURPLE, -4)
    _shade_unsearched(axes, bands)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", ncols=3)
    if bands.empty and collisions.empty:
        axes.text(0.5, 0.5, "no band was found", ha="center", transform=axes.transAxes, color=GREY)


def _shade_unsearched(axes: Axes, bands: pd.DataFrame) -> None:
    """Mark where the search for bands did not go, lest a blank be read as "no band"."""
    model, limits = model_of(bands), axes.get_xlim()
    far_edge = max(limits, key=model.progress)
    end = bands.attrs["settings"]["searched_to"]
    if model.progress(far_edge) > AXIS_MARGIN**2 * model.progress(end):
        axes.axvspan(end, far_edge, fc="0.93", ec=LIGHT_GREY, zorder=0, label="no search for bands")
        axes.set_xlim(limits)


def _name(
    axes: Axes, x: pd.Series, y: pd.Series, pairs: pd.DataFrame, form: str, colour: str, rise: float
) -> None:
    """Label the points with their pairs, in order, and skip any too near an earlier label."""
    room = NAME_SPACING / 2 * np.ptp(np.log(axes.get_xlim()))
    taken = [-np.inf]  # ln Ω of the labels so far; −∞ lets the first one pass
    for omega, height, pair in zip(x, y, pairs.to_numpy(), strict=True):
        if np.abs(np.log(omega) - np.array(taken)).min() > room:
            taken.append(np.log(omega))
            style: dict[str, Any] = {
                "ha": "center",
                "va": "bottom" if rise > 0 else "top",
                "rotation": 90,
            }
            axes.annotate(
                form.format(*pair),
                (omega, height),
                (0, rise),
                textcoords="offset points",
                size=6.5,
                color=colour,
                **style,
            )


def _compare(axes: Axes, samples: pd.DataFrame, column: str, title: str, label: str) -> None:
    if samples.empty:
        say(axes, f"no {title}")
        return
    pairs: Floats = samples[["log_multiplier", column]].clip(lower=SMALLEST_SHOWN).to_numpy()
    limits = (SMALLEST_SHOWN / 1.5, 1.5 * max(0.1, pairs.max()))
    axes.loglog(limits, limits, color=LIGHT_GREY, linewidth=0.6)
    axes.plot(*pairs.T, "o", color=RED, markersize=2.2, markeredgewidth=0)
    axes.set(xlim=limits, ylim=limits, xlabel=GROWTH, ylabel=f"{GROWTH} {label}", title=title)


def _direct(axes: Axes, history: pd.DataFrame) -> None:
    if history.empty:
        say(axes, "no instability to follow")
        return
    first, periods = history.iloc[0], history["period"]
    slope = first["log_multiplier"]
    growth = np.log(history["separation"] / first["separation"])
    axes.plot(periods, slope * periods, color=RED, label=rf"slope {GROWTH} = {slope:.4f}")
    axes.plot(periods, growth, "o", color=BLUE, markersize=2.5, label="nonlinear evolution")
    axes.set(
        xlabel="periods",
        ylabel="ln(separation / kick)",
        title=rf"a kick at $\Omega = {first['omega']:.4f}$",
    )
    axes.set_ylim(top=1.3 * axes.get_ylim()[1])
    axes.legend(loc="upper left")
