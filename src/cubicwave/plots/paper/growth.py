"""The diagram against the size of its truncation."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter

from cubicwave.plots.style import BLUE, GREEN, GREY, OMEGA, ORANGE, PURPLE, RED, new_figure, say
from cubicwave.storage.tables import read_table

COUNTS = (
    ("tips_reached", "principal tips", BLUE, "o"),
    ("folds", "folds", ORANGE, "v"),
    ("crossings", "crossings", RED, "s"),
    ("further_tips", "further tips", GREEN, "^"),
    ("components", "components", PURPLE, "D"),
)


def growth(sizes: str, bands: str, tips: str) -> Figure:
    table = read_table(sizes)
    figure = new_figure(5.8)
    panels = figure.subplot_mosaic("abc;ddd", height_ratios=(1.25, 1))
    _counts(panels["a"], table)
    _shares(panels["b"], table)
    _shifts(panels["c"], read_table(tips).query(f"modes < {table['modes'].max()}"))
    _bands(panels["d"], table, read_table(bands))
    for letter, axes in panels.items():
        axes.set_title(f"({letter})", loc="left", pad=3)
    if (table["scope"] == "trunk_family").any():
        figure.suptitle("the trunk's family only", fontsize=10)
    return figure


def _modes_axis(axes: Axes, modes: pd.Series) -> None:
    axes.set(xscale="log", xlabel="modes $N$")
    axes.set_xticks(modes.unique(), map(str, modes.unique()))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(axis="x", which="minor", bottom=False, top=False)


def _counts(axes: Axes, table: pd.DataFrame) -> None:
    for column, name, color, marker in COUNTS:
        counts = table[column].where(table[column] > 0)
        axes.plot(table["modes"], counts, marker=marker, color=color, markersize=3, label=name)
    axes.set(yscale="log", ylabel="number", ylim=(0.7, 12 * table["folds"].clip(lower=1).max()))
    axes.legend(loc="upper left", fontsize=7.5, labelspacing=0.2, handlelength=1.4)
    _modes_axis(axes, table["modes"])


def _shares(axes: Axes, table: pd.DataFrame) -> None:
    lower, upper = table[["omega_lower", "omega_upper"]].iloc[-1]
    axes.plot(table["modes"], table["multiple_share"], "o-", color=BLUE, markersize=3)
    axes.set(ylabel=rf"part of ${lower:g} \leq \Omega \leq {upper:g}$ with several solutions")
    axes.set_ylim(0, None)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _modes_axis(axes, table["modes"])


def _shifts(axes: Axes, tips: pd.DataFrame) -> None:
    """Plot how the tips of the smallest diagram that has any move as the truncation grows."""
    if tips.empty:
        say(axes, "no tip in two diagrams")
        return
    first = tips.loc[tips["modes"] == tips["modes"].min(), ["j", "k"]]
    kept = tips.merge(first).assign(shift=lambda rows: rows["omega_shift"].clip(lower=1e-16))
    for _, tip in kept.groupby(["j", "k"]):
        axes.plot(tip["modes"], tip["shift"], color=GREY, linewidth=0.4)
    median = kept.groupby("modes")["shift"].median()
    label = f"median of the\n{len(first)} tips of\n$N = {tips['modes'].min()}$"
    axes.plot(median, "o-", color=BLUE, markersize=3, label=label)
    axes.set(yscale="log", ylabel=r"relative shift of a tip's $\Omega$ up to the largest $N$")
    axes.legend(loc="lower left", fontsize=7.5, handlelength=1.4)
    _modes_axis(axes, kept["modes"])


def _bands(axes: Axes, table: pd.DataFrame, bands: pd.DataFrame) -> None:
    for level, modes in enumerate(table["modes"]):
        own = bands[bands["modes"] == modes]
        spans = list(zip(own["lower"], own["upper"] - own["lower"], strict=True))
        axes.broken_barh(spans, (level - 0.38, 0.76), color=BLUE, linewidth=0.08)
    axes.set_yticks(range(len(table)), map(str, table["modes"]))
    axes.tick_params(axis="y", length=0)
    axes.set(xlabel=f"{OMEGA}; shaded where there are several solutions", ylabel="modes $N$")
    lower, upper = table["omega_lower"].min(), table["omega_upper"].max()
    axes.set_xlim(lower, max(upper, lower + 1e-3))
