"""The high-order series: how its coefficients fall, and where its Padé approximants have poles."""

from decimal import Decimal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cubicwave.plots.style import BLUE, GREY, OMEGA, RED, new_figure
from cubicwave.stored import on_trunk
from cubicwave.tables import read_table, truncation_of

# A smaller residue, relative to |z|, marks a pole that a zero all but cancels.
CANCELLED = 1e-6


def series(frequency: str, poles: str, special: str) -> Figure:
    terms, roots, events = read_table(frequency), read_table(poles), read_table(special)
    figure = new_figure(5.2)
    panels = figure.subplot_mosaic([["growth", "plane"], ["axis", "axis"]], height_ratios=(1.3, 1))
    growth, plane, axis = panels["growth"], panels["plane"], panels["axis"]

    # Through logarithms, since high-order coefficients can underflow a double.
    log_xi = np.array([float(abs(Decimal(xi)).ln()) for xi in terms["xi"]])
    orders = terms["order"].to_numpy()
    growth.plot(
        orders,
        np.exp(-2 * log_xi / orders),
        "o-",
        color=BLUE,
        linewidth=0.6,
        label=r"$|\xi_n|^{-2/n}$",
    )
    norms = terms["profile_norm"].to_numpy()
    growth.plot(
        orders[1:] - 1,
        (norms[0] / norms[1:]) ** (2 / (orders[1:] - 2)),
        "s-",
        color=RED,
        linewidth=0.6,
        label=r"$(\|u^{(1)}\|/\|u^{(n)}\|)^{2/(n-1)}$",
    )
    growth.set(
        xlabel="order $n$", ylabel=r"root test for the radius in $\varepsilon^2$", yscale="log"
    )
    growth.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 10]))
    growth.legend()

    cancelled = roots["residue"] < CANCELLED * np.hypot(roots["z_real"], roots["z_imag"])
    dots = plane.scatter(roots["z_real"], roots["z_imag"], 18, roots["degree"], cmap="viridis")
    figure.colorbar(dots, label="degree of the Padé approximant", ticks=MaxNLocator(integer=True))
    plane.axhline(0, color=GREY, linewidth=0.4, zorder=0)
    plane.axvline(0, color=GREY, linewidth=0.4, zorder=0)
    plane.set_xscale("symlog", linthresh=200, linscale=1.5)
    plane.set_xticks([-2000, -200, 0, 200, 2000], ["−2000", "−200", "0", "200", "2000"])
    plane.set(xlabel=r"Re $\varepsilon^2$", ylabel=r"Im $\varepsilon^2$")

    feet = (
        events[(events["kind"] != "tip") & on_trunk(events, truncation_of(events))]
        if len(events)
        else events
    )
    top = roots["degree"].max() + 0.7
    axis.vlines(
        feet["omega"], 0.3, top, color="0.75", linewidth=0.4, label="a branch leaves the trunk"
    )
    for chosen, face, name in (
        (~cancelled, RED, "pole on the positive axis"),
        (cancelled, "white", "the same, cancelled by a zero"),
    ):
        axis.plot(
            roots["omega"][chosen],
            roots["degree"][chosen],
            "o",
            color=RED,
            markerfacecolor=face,
            markersize=6,
            label=name,
        )
    axis.set(
        xlabel=f"{OMEGA} of the trunk",
        ylabel="degree",
        ylim=(0.3, top),
        xlim=(1, 1.05 * np.nanmax([2, *roots["omega"]])),
    )
    axis.yaxis.set_major_locator(MaxNLocator(integer=True))
    axis.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return figure
