"""Errors against the size of the truncation."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cubicwave.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, new_figure
from cubicwave.storage.tables import read_table

MODES = r"$N = N_\tau = N_x$"
COLORS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, "black")
MARKERS = "os^vDPX"


def residual_convergence(residuals: str) -> Figure:
    table = read_table(residuals)
    figure = new_figure(3.1)
    left, right = figure.subplots(1, 2, sharey=True)
    trunks = table[table["series"] == "trunk"].groupby("omega", sort=False)
    for (omega, series), color, marker in zip(trunks, COLORS, MARKERS, strict=False):
        _residuals(left, series, rf"$\Omega = {omega:g}$", color, marker)
    tip = table[table["series"] == "tip"]
    j, k, omega = tip[["j", "k", "omega"]].iloc[-1]
    _residuals(right, tip, rf"$\Omega \to {omega:.5f}$", BLUE, "o")
    left.set(ylabel=r"$\|R\|_2$", title="on the trunk")
    right.set_title(f"at the tip ({j:.0f},{k:.0f})")
    for axes, series in ((left, table[table["series"] == "trunk"]), (right, tip)):
        level = series["rounding_level"].max()
        axes.axhline(level, color=GREY, linestyle=":", label="machine precision × largest term")
        axes.legend(loc="upper right")
    left.set_ylim(top=300 * table["pde_residual"].max())
    return figure


def _residuals(axes: Axes, series: pd.DataFrame, label: str, color: str, marker: str) -> None:
    axes.semilogy(
        series["modes"],
        series["pde_residual"],
        marker=marker,
        color=color,
        markersize=2.6,
        linewidth=0.5,
        label=label,
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel(MODES)


def time_check(returns: str) -> Figure:
    table = read_table(returns)
    figure = new_figure(3.6)
    left, right = figure.subplots(1, 2, sharey=True)
    for (_, sample), color, marker in zip(table.groupby("sample"), COLORS, MARKERS, strict=False):
        family, j, k, omega = sample[sample["stored"]][["family", "j", "k", "omega"]].iloc[0]
        name = family if j == 1 else f"{family} ({j},{k})"
        for axes, column in ((left, "return_error"), (right, "energy_drift")):
            axes.semilogy(
                sample["modes"],
                sample[column],
                marker=marker,
                color=color,
                linewidth=0.7,
                label=rf"{name}, $\Omega = {omega:.3f}$",
            )
            axes.set(xlabel=MODES, xticks=table["modes"].unique())
    left.set(ylabel="relative error", title="distance from the start after one period")
    right.set_title("energy drift")
    right.legend(loc="upper right")
    return figure
