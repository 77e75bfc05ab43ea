"""Secondary branches and the tips where they meet the diagram."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cubicwave.arrays import Floats
from cubicwave.plots.plane import (
    diagram_label,
    draw,
    energy_range,
    last_frequency,
    line_of,
    mark_tips,
    overview_axes,
    read_curves,
)
from cubicwave.plots.style import RED, new_figure, no_branch
from cubicwave.storage.tables import read_table

MOST_LABELS = 8  # a panel with more branches omits their births and the rescaled trunk


def bifurcations(points: str, secondary: str, scaling: str) -> Figure:
    branches, rescaled = read_curves(secondary, "j", "k"), read_table(scaling)
    if branches.empty:
        return no_branch()
    table = read_curves(points)
    line = line_of(table)
    tips = _principal_tips(branches)
    figure = new_figure(3.6)
    groups = [tips.iloc[:1], tips] if len(tips) > 1 else [tips]
    for axes, shown in zip(figure.subplots(1, len(groups), squeeze=False)[0], groups, strict=True):
        chosen, circles = (t.merge(shown[["j", "k"]]) for t in (branches, rescaled))
        draw(axes, line, linewidth=0.8, label="trunk and branches")
        draw(axes, line_of(chosen), color=RED, linewidth=0.9, label="secondary")
        if len(shown) <= MOST_LABELS:
            axes.plot(
                circles["omega"],
                circles["trunk_energy"],
                "o",
                color=RED,
                markerfacecolor="none",
                label="rescaled trunk",
            )
        mark_tips(axes, shown, 5 if len(shown) <= MOST_LABELS else 2, "bifurcation")
        _frame(axes, shown)
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=4, title=diagram_label(table))
    return figure


def _principal_tips(branches: pd.DataFrame) -> pd.DataFrame:
    """The tip from which each branch was followed, which is the lowest one on it."""
    tips = branches[branches["event"] == "tip"]
    return tips.loc[tips.groupby(["j", "k"], sort=False)["omega"].idxmin()]


def _frame(axes: Axes, tips: pd.DataFrame) -> None:
    births = tips["k"] / tips["j"]
    spans = tips["omega"] - births
    axes.set_xlim((births - 0.4 * spans).min(), (tips["omega"] + 1.7 * spans).max())
    axes.set_ylim(0, 1.45 * tips["energy"].max())
    if len(tips) <= MOST_LABELS:
        names = [f"{k}/{j}" for j, k in zip(tips["j"], tips["k"], strict=True)]
        axes.tick_params(top=False)
        axes.secondary_xaxis("top").set_xticks(births, names)
        for birth in births:
            axes.axvline(birth, color="0.8", linewidth=0.5, linestyle=":", zorder=0)


def self_similar(points: str, secondary: str) -> Figure:
    table, branches = read_curves(points), read_curves(secondary, "j", "k")
    if branches.empty:
        return no_branch()
    line, secondary_line = line_of(table), line_of(branches)
    figure = new_figure(4.6)
    whole, collapsed = figure.subplots(1, 2, width_ratios=(1.5, 1))
    draw(whole, secondary_line, color=RED, linewidth=0.3, alpha=0.7, label="secondary")
    draw(whole, line, linewidth=0.45, label="trunk and branches")
    mark_tips(whole, table, 1.8, "tips")
    overview_axes(whole, secondary_line, last_frequency(table))
    whole.set_title("all secondary branches")
    whole.legend(loc="lower right", markerscale=2, frameon=True, framealpha=1, edgecolor="none")
    figure.suptitle(diagram_label(table), fontsize="medium")
    _collapse(collapsed, line, branches)
    return figure


def _collapse(axes: Axes, line: Floats, branches: pd.DataFrame) -> None:
    scaled = branches.assign(
        omega=branches["omega"] * branches["j"] / branches["k"],
        energy=branches["energy"] / branches["k"] ** 4,
    )
    reach = float(scaled["omega"].max())
    draw(axes, line, linewidth=0.45, label="trunk and branches")
    draw(axes, line_of(scaled), color=RED, linewidth=0.7, label="secondary, scaled")
    axes.legend(loc="lower right")
    _, top = energy_range(line, (1, reach)) or (0, 1)
    axes.set(yscale="log", xlim=(0.98, reach), ylim=(0.03, 2 * max(top, scaled["energy"].max())))
    axes.set(
        xlabel=r"$\Omega\,j/k$", ylabel="$E/k^4$", title="the same, scaled back onto the trunk"
    )
