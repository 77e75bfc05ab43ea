"""The diagram shaded by its residual in the PDE, with the solutions that are proved to exist."""

from fractions import Fraction

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure

from cubicwave.arrays import Floats, Mask
from cubicwave.plots.labels import diagram_label
from cubicwave.plots.plane import (
    energy_range,
    last_frequency,
    overview_axes,
    read_curves,
    runs,
    smooth,
)
from cubicwave.plots.style import BLUE, ENERGY, GREY, OMEGA, new_figure, say, two_rows
from cubicwave.plots.ticks import label_plainly
from cubicwave.storage.tables import read_table

RESIDUAL = "relative_pde_residual"
SHADES = ListedColormap(colormaps["plasma"](np.linspace(0, 0.88, 256)))  # no yellow on white
SCALE = LogNorm(1e-6, 1)
COLUMNS = ["p", "q", "omega", "j", "proved", "distinct"]
ENERGIES = ["energy_lower", "energy_upper", "truncated_energy"]
MOST_VECTOR_SEGMENTS = 20_000  # more segments than this are rasterised


def proofs(points: str, certificates: str) -> Figure:
    curves = read_curves(points, RESIDUAL)
    attempts = read_table(certificates, [*COLUMNS, *ENERGIES])
    proved = attempts[attempts["distinct"]]
    proved = proved.assign(energy=(proved["energy_lower"] + proved["energy_upper"]) / 2)
    truncation = diagram_label(curves)

    figure = new_figure(7.2)
    upper, lower = two_rows(figure, 1.75)
    axes, line = upper.subplots(), curves[["omega", "energy"]].to_numpy()
    shading = _shade(axes, line, curves[RESIDUAL].to_numpy(), np.diff(curves["curve"]) == 0, 0.7)
    _mark(axes, proved, 3.0)
    end = 1.3 * proved["omega"].max() if len(proved) else last_frequency(curves)
    overview_axes(axes, line[line[:, 0] <= end], min(end, curves["omega"].max()))
    if len(proved):
        axes.set_ylim(bottom=min(axes.get_ylim()[0], proved["energy"].min() / 2))
        axes.legend(loc="lower right")
    upper.colorbar(shading, extend="min", label=f"relative PDE residual, {truncation}")

    zoom, errors = lower.subplots(1, 2)
    if proved.empty:
        say(zoom, "no solution is proved")
        say(errors, "no solution is proved")
        return figure
    _richest_frequency(zoom, curves, proved)
    _errors(errors, proved)
    return figure


def _shade(axes: Axes, line: Floats, residual: Floats, shown: Mask, width: float) -> LineCollection:
    """The chosen segments of a line, each in the shade of its worse end."""
    shown = shown & (np.minimum(line[:-1, 1], line[1:, 1]) > 0)
    segments = np.stack([line[:-1], line[1:]], axis=1)[shown]
    worse = np.maximum(np.maximum(residual[:-1], residual[1:]), 1e-16)[shown]
    # Rounding to a tenth of a decade lets neighbouring segments merge into one line.
    paths, worse = runs(segments, 10 ** np.log10(worse).round(1))
    lines = LineCollection(
        paths, array=worse, cmap=SHADES, norm=SCALE, linewidths=width, capstyle="round"
    )
    lines.set_rasterized(len(segments) > MOST_VECTOR_SEGMENTS)
    axes.add_collection(lines)
    axes.set(xlabel=OMEGA, ylabel=ENERGY)
    return lines


def _mark(axes: Axes, proved: pd.DataFrame, size: float) -> None:
    trunk = proved["j"] == 1
    for rows, marker, fill, place in (
        (proved[trunk], "s", "white", "trunk"),
        (proved[~trunk], "o", "black", "branch"),
    ):
        if len(rows):
            axes.plot(
                rows["omega"],
                rows["energy"],
                marker,
                markersize=size,
                markerfacecolor=fill,
                markeredgecolor="black",
                markeredgewidth=0.6,
                label=f"proved, labelled {place} ({len(rows)})",
            )


def _richest_frequency(axes: Axes, curves: pd.DataFrame, proved: pd.DataFrame) -> None:
    """Zoom in on the frequency at which the most solutions are proved."""
    rows = max((rows for _, rows in proved.groupby(["p", "q"])), key=len)
    omega, p, q = rows["omega"].iloc[0], rows["p"].iloc[0], rows["q"].iloc[0]
    window = omega - 0.03 * (omega - 1), omega + 0.05 * (omega - 1)
    ranges = curves.groupby("curve")["omega"]
    near = curves[(ranges.transform("max") > window[0]) & (ranges.transform("min") < window[1])]
    line = smooth(near)
    # The residual is interpolated linearly, along one length that runs through all the curves.
    length = near["arclength"].diff().fillna(0).abs().cumsum()
    length_at_vertices = smooth(near.assign(energy=length))[:, 1]
    residual = np.interp(length_at_vertices, length, near[RESIDUAL])
    left, right = np.minimum(line[:-1, 0], line[1:, 0]), np.maximum(line[:-1, 0], line[1:, 0])
    _shade(axes, line, residual, (right > window[0]) & (left < window[1]), 0.9)
    axes.axvline(omega, color=GREY, linewidth=0.5, linestyle=":")
    _mark(axes, rows, 3.5)
    lowest, _ = energy_range(line, window) or (rows["energy"].min(), 0)
    axes.set(
        xlim=window,
        ylim=(0.5 * lowest, 1.25 * rows["energy"].max()),
        title=rf"{len(rows)} proved at $\Omega = {Fraction(p, q)}$",
    )


def _errors(axes: Axes, proved: pd.DataFrame) -> None:
    width = (proved["energy_upper"] - proved["energy_lower"]) / proved["energy"]
    error = np.abs(proved["truncated_energy"] / proved["energy"] - 1)
    seen = error > width / 2  # inside the enclosure no error is established
    style = {"markersize": 2.5, "markeredgewidth": 0.6}
    axes.loglog(
        proved["omega"][seen], error[seen], "o", color=BLUE, label="error of the diagram", **style
    )
    axes.loglog(proved["omega"], width, "+", color=GREY, label="width of the enclosure", **style)
    axes.set(xlabel=OMEGA, ylabel="relative to the proved energy", title="the energy")
    label_plainly(axes)
    axes.legend(loc="lower right", handletextpad=0.2)
