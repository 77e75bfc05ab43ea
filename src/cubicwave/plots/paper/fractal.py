"""The complete diagram: a rescaled copy of the whole tree for every pair of natural numbers."""

from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import NullLocator

from cubicwave.arrays import Floats
from cubicwave.plots.plane import diagram_label, draw, read_curves, split_tips
from cubicwave.plots.stretches import polyline, segments_of
from cubicwave.plots.style import BLUE, GREEN, PURPLE, RED, new_figure, no_branch
from cubicwave.plots.ticks import label_plainly

COLOURS = (BLUE, RED, GREEN, PURPLE)
LARGEST_FACTOR = 3  # of j and k, in the first panel
LOW_BRANCHES = 11  # a small copy shows its branches up to this k
WINDOW = np.array([[1.2, 1.0], [3.3, 2e5]])  # the corners in (Ω, E) of the first zoom
HIGHEST_TIP = 9  # the zooms show the copies through the tips up to this k
FOOT_ROWS = 9  # a row of the trunk is a foot if a centred window this long holds a low branch


def fractal(points: str) -> Figure:
    table = read_curves(points, "branch_j", "branch_k")
    tips = (
        split_tips(table)[0]
        .query(f"branch_k <= {HIGHEST_TIP}")
        .sort_values(["branch_k", "branch_j"])
    )
    if tips.empty:
        return no_branch()
    whole, pruned = polyline(segments_of(table)[..., :2]), _pruned(table)
    pairs = tips[["branch_j", "branch_k"]].to_numpy()
    figure = new_figure(8.2)
    panels = figure.subplot_mosaic("aaa;bbb;cde", height_ratios=(1, 1.1, 1))
    _copies(panels["a"], pruned)
    panels["a"].set_title(f"(a) copies $(j,k)$ of the tree in {diagram_label(table)}")
    _generations(panels["b"], whole, pairs[0])
    for generation, name in enumerate("cde"):
        _zoom(panels[name], generation, whole, pruned, tips, pairs)
    return figure


def _pruned(table: pd.DataFrame) -> Floats:
    """A line along the low branches and their feet, and along the trunk past the others."""
    trunk = table[table["branch_k"] == 1].sort_values("omega")[["omega", "energy"]].to_numpy()
    # The trunk's energy rises with Ω, so a row above a later one is on the foot of a branch.
    is_calm = trunk[:, 1] <= np.minimum.accumulate(trunk[::-1, 1])[::-1]
    is_low = table["branch_k"].between(2, LOW_BRANCHES)
    is_near_low = is_low.rolling(FOOT_ROWS, min_periods=1, center=True).max() > 0
    shown = is_low | ((table["branch_k"] == 1) & is_near_low)
    low = table[["omega", "energy"]].where(shown & (table["curve"].diff() == 0))
    return np.vstack([trunk[is_calm], [[np.nan] * 2], low])


def _factors(j: float, k: float) -> Floats:
    """The factors by which the rescaling u → k·u(jτ, kx) multiplies Ω and E."""
    return np.array([k / j, float(k) ** 4])


def _copies(axes: Axes, tree: Floats) -> None:
    numbers = range(1, LARGEST_FACTOR + 1)
    for k, j in product(numbers[::-1], numbers):
        label = f"$k = {k}$" if j == 1 else None
        draw(axes, tree * _factors(j, k), COLOURS[k - 1], linewidth=0.7, label=label)
    births = sorted({Fraction(k, j) for j, k in product(numbers, numbers)})
    axes.set(xscale="log", yscale="log", xlim=(0.3, 6), ylim=(0.05, 1e6))
    axes.set_xticks([*map(float, births), 5], [*map(str, births), "5"])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.legend(loc="upper left", reverse=True)


def _generations(axes: Axes, tree: Floats, pair: Floats) -> None:
    step = _factors(*pair)
    for generation, colour in enumerate(COLOURS):
        name = "copy ({},{})".format(*pair**generation) if generation else "the tree"
        draw(axes, tree * step**generation, colour, linewidth=0.35, label=name)
        if generation < 3:
            low, high = WINDOW * step**generation
            axes.add_patch(Rectangle(low, *(high - low), fill=False, lw=0.6, ls="--", zorder=5))
            axes.annotate(
                f"({'cde'[generation]})", (low[0], high[1]), (2, -10), textcoords="offset points"
            )
    axes.set(xscale="log", yscale="log", xlim=(0.95, 20), ylim=(0.05, 1e5 * step[1] ** 3))
    axes.set_xticks([1, 2, 3, 5, 10, 20], ["1", "2", "3", "5", "10", "20"])
    axes.set_title("(b) each copy passes through the tip ({},{}) of the one before".format(*pair))
    for line in axes.legend(loc="upper left").get_lines():
        line.set_linewidth(1.2)


def _zoom(
    axes: Axes, generation: int, tree: Floats, pruned: Floats, tips: pd.DataFrame, pairs: Floats
) -> None:
    """One copy, with the copies through its lowest tips."""
    scale = _factors(*pairs[0]) ** generation
    draw(axes, tree * scale, COLOURS[generation], linewidth=0.25, alpha=0.6)
    for pair in pairs:
        draw(axes, pruned * _factors(*pair) * scale, COLOURS[generation + 1], linewidth=0.6)
    axes.plot(*(tips[["omega", "energy"]].to_numpy() * scale).T, "ko", ms=2.5, mew=0)
    xlim, ylim = (WINDOW * scale).T
    axes.set(xscale="log", yscale="log", xlim=xlim, ylim=ylim, title=f"({'cde'[generation]})")
    axes.set_ylabel("" if generation else axes.get_ylabel())
    axes.xaxis.set_minor_locator(NullLocator())
    label_plainly(axes)
