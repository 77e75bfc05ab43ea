"""The solutions along one branch."""

import numpy as np
from matplotlib.figure import Figure

from cubicwave.plots.plane import diagram_label, draw, line_of, read_curves
from cubicwave.plots.solution import draw_map, values_over_period
from cubicwave.plots.style import BLUE, ENERGY, GREY, RED, new_figure, no_branch
from cubicwave.results.rows import solutions_in
from cubicwave.storage.tables import read_table, truncation_of

# Each station's panel, as (row, column): counterclockwise round the diagram from the bottom left.
PLACES = {"a": (2, 0), "b": (2, 1), "c": (2, 2), "d": (1, 2), "e": (0, 2), "f": (0, 1), "g": (0, 0)}


def branch_profiles(anatomy: str, points: str) -> Figure:
    branch = read_table(anatomy)
    if branch.empty:
        return no_branch()
    stations = branch[branch["station"] != ""]
    solutions = list(solutions_in(stations, truncation_of(branch)))
    # Maps and not surfaces: a mesh fine enough for sin 31x turns into moiré on the page.
    maps = list(map(values_over_period, solutions))
    limit = max(float(np.abs(values).max()) for values in maps)
    figure = new_figure(6.4)
    grid = figure.add_gridspec(3, 3)
    for letter, values in zip(stations["station"], maps, strict=True):
        panel = figure.add_subplot(grid[PLACES[letter]])
        image = draw_map(panel, values, limit, np.pi)
        panel.set_xlabel(r"$\tau$", labelpad=-1)
        panel.set_ylabel("$x$", labelpad=0)
        panel.set_title(f"({letter})", pad=3)
    figure.colorbar(image, ax=figure.axes, label=r"$u(\tau, x)$", shrink=0.5, aspect=25, pad=0.02)

    table, axes = read_curves(points), figure.add_subplot(grid[1, :2])
    j, k = branch[["j", "k"]].iloc[0]
    axes.set_title(f"the branch ({j},{k}); {diagram_label(table)}", pad=3)
    draw(axes, line_of(table), color=GREY, linewidth=0.5)
    draw(axes, line_of(branch.assign(curve=0)), linewidth=1.0)
    axes.plot(stations["omega"], stations["energy"], "o", color="black")
    for letter, omega, energy in stations[["station", "omega", "energy"]].itertuples(index=False):
        offset = {"e": (-10, -9), "f": (-14, -1), "g": (-3, -11)}.get(letter, (9, 8))
        axes.annotate(
            f"({letter})",
            (omega, energy),
            offset,
            textcoords="offset points",
            ha="center",
            va="center",
        )
    width, top = np.ptp(branch["omega"]), branch["energy"].max()
    axes.set_xlim(branch["omega"].min() - 0.15 * width, branch["omega"].max() + 0.2 * width)
    axes.set(ylim=(-0.14 * top, 1.2 * top), ylabel=ENERGY)
    axes.ticklabel_format(axis="y", scilimits=(-3, 4), useMathText=True)
    return figure


def branch_modes(anatomy: str) -> Figure:
    branch = read_table(anatomy)
    if branch.empty:
        return no_branch()
    j, k = branch[["j", "k"]].iloc[0]
    stations = branch[branch["station"] != ""]
    figure = new_figure(3.1, 4.2)
    axes = figure.subplots()
    axes.axhline(0, color=GREY, linewidth=0.5)
    for column, color, style, name in (
        ("fundamental", BLUE, "-", r"$\cos\tau\,\sin x$"),
        ("resonant", RED, "--", rf"$\cos {j}\tau\,\sin {k}x$"),
    ):
        axes.plot(branch["arclength"], branch[column], style, color=color, label=name)
        axes.plot(stations["arclength"], stations[column], "o", color=color)
    for place in stations["arclength"]:
        axes.axvline(place, color="0.8", linewidth=0.5, linestyle=":", zorder=0)
    axes.tick_params(top=False)
    axes.secondary_xaxis("top").set_xticks(
        stations["arclength"], [f"({s})" for s in stations["station"]]
    )
    axes.set(xlabel="arclength $s$", ylabel="amplitude")
    axes.legend(loc="lower left")
    return figure
