"""The diagram coloured by stability, and the checks of the multipliers."""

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
from cubicwave.plots.labels import diagram_label
from cubicwave.plots.plane import overview_axes, read_curves, runs, smooth
from cubicwave.plots.stretches import changes, stretches
from cubicwave.plots.style import BLUE, ENERGY, OMEGA, RED, new_figure, say, two_rows
from cubicwave.storage.tables import read_table

GROWTH = r"$\ln|\mu|$"
LIGHT_GREY = "0.75"
HEAT = ListedColormap(colormaps["YlOrRd"](np.linspace(0.3, 1, 128)))
SMALLEST_SHOWN = 1e-3  # of ln|μ|


def stability(points: str, stability: str, growth: str) -> Figure:
    samples = read_table(stability)
    table = read_curves(points, "branch_j", "branch_k", "relative_pde_residual")
    figure = new_figure(8.4)
    upper, lower = two_rows(figure, 3.1)
    diagram, trunk = upper.subplots(2, 1, sharex=True, height_ratios=(3.6, 1))
    heat = _diagram(diagram, table, samples)
    upper.colorbar(heat, ax=diagram, label=rf"{GROWTH} over a period", extend="min", pad=0.02)
    _trunk(trunk, samples[samples["on_trunk"]])

    fewer, converged, direct = lower.subplots(1, 3)
    unstable, checked = samples[samples["verdict"] == "unstable"], samples[samples["converged"]]
    _compare(fewer, unstable, "log_multiplier_fewer_modes", "unstable samples", "with fewer modes")
    _compare(converged, checked, "stored_log_multiplier", "converged samples", "before converging")
    _direct(direct, read_table(growth))
    return figure


def _diagram(axes: Axes, table: pd.DataFrame, samples: pd.DataFrame) -> ScalarMappable:
    heat = ScalarMappable(LogNorm(SMALLEST_SHOWN, max(0.1, samples["log_multiplier"].max())), HEAT)
    segments, judged = stretches(table, samples, samples.attrs["settings"]["largest_residual"])
    handles: list[Line2D] = []
    for verdict, colour, width in (
        ("unresolved", LIGHT_GREY, 0.5),
        ("no growth", BLUE, 0.7),
        ("unstable", RED, 1.1),
    ):
        chosen = (judged["verdict"] == verdict).to_numpy()
        growth = np.where(verdict == "unstable", judged["log_multiplier"][chosen], 0)
        paths, growth = runs(segments[chosen], growth)
        colours = heat.to_rgba(growth) if verdict == "unstable" and chosen.any() else colour
        lines = LineCollection(paths, colors=colours, linewidths=width, capstyle="round")
        lines.set_rasterized(len(segments) > 50_000)
        axes.add_collection(lines)
        handles.insert(0, Line2D([], [], color=colour, linewidth=1.5, label=verdict))
    handles += axes.plot(
        *changes(table, samples).T, "ko", ms=1.8, mew=0, label="change of stability"
    )
    overview_axes(axes, smooth(table), 1.02 * samples["omega"].max())
    axes.set(ylabel=ENERGY)
    axes.legend(handles=handles, loc="lower right", title=diagram_label(table), title_fontsize=8.5)
    return heat


def _trunk(axes: Axes, samples: pd.DataFrame) -> None:
    samples = samples.sort_values("omega")
    for parity, colour, style in (("odd", "black", "-"), ("even", RED, "--")):
        growth = samples[f"log_multiplier_{parity}"]
        label = f"{parity} modes"
        axes.plot(
            samples["omega"], growth, style, color=colour, lw=0.6, marker=".", ms=2, label=label
        )
    axes.set(xlabel=OMEGA, ylabel=f"{GROWTH} on the trunk")
    axes.set_ylim(top=max(0.1, axes.get_ylim()[1]))
    axes.legend(loc="upper left")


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
