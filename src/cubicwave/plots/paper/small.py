"""Small solutions against the expansion."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cubicwave.model.equation import PAPER
from cubicwave.model.wave import Wave
from cubicwave.plots.labels import in_mathtext
from cubicwave.plots.paper.surfaces import draw_surface
from cubicwave.plots.style import BLUE, RED, new_figure
from cubicwave.plots.ticks import label_plainly
from cubicwave.storage.tables import read_table, truncation_of

EPSILON = r"$\varepsilon$"


def small_profiles(sweep: str, epsilon: float) -> Figure:
    table = read_table(sweep)
    row = table.iloc[int(np.abs(np.log(table["epsilon"].astype(float) / epsilon)).argmin())]
    panels = {
        "coefficients": "u",
        "beyond_first_order": r"(u-\varepsilon u^{(1)})/\varepsilon^3",
        "beyond_third_order": r"(u-\varepsilon u^{(1)}-\varepsilon^3u^{(3)})/\varepsilon^5",
    }
    figure = new_figure(2.5)
    grid = figure.add_gridspec(1, 3, wspace=0.08)
    for place, (column, name) in enumerate(panels.items()):
        a = np.reshape(row[column], truncation_of(table))
        power = -int(np.floor(np.log10(np.abs(a).sum())))
        draw_surface(
            figure, grid[place], Wave(a * 10.0**power, 1, PAPER), rf"$10^{{{power}}}\,{name}$"
        )
    number = in_mathtext(f"{float(row['epsilon']):g}")
    figure.suptitle(f"{EPSILON} = {number}", fontsize="medium")
    return figure


def small_errors(sweep: str, slopes: str) -> Figure:
    table, fits = read_table(sweep), read_table(slopes).set_index("quantity")
    figure = new_figure(3.2, 3.8)
    axes = figure.subplots()
    _power_law(axes, table, fits, "first_order_error", r"$\|u-\varepsilon u^{(1)}\|_2$", BLUE, "o")
    third = r"$\|u-\varepsilon u^{(1)}-\varepsilon^3u^{(3)}\|_2$"
    _power_law(axes, table, fits, "third_order_error", third, RED, "s")
    axes.set_ylabel("$L^2$ error")
    axes.legend(loc="center left", bbox_to_anchor=(0, 0.56))
    return figure


def small_frequency(sweep: str, slopes: str) -> Figure:
    table, fits = read_table(sweep), read_table(slopes).set_index("quantity")
    figure = new_figure(2.9)
    left, right = figure.subplots(1, 2)
    epsilons = table["epsilon"].astype(float).to_numpy()
    # The expansion is a polynomial in ε², so its stored values determine the curve between them.
    scaled, fine = epsilons / epsilons.max(), np.linspace(0, 1.03, 200)
    fit = np.polyfit(scaled**2, table["predicted_minus_one"] / scaled**2, min(1, len(table) - 1))
    left.plot(
        fine * epsilons.max(),
        fine**2 * np.polyval(fit, fine**2),
        color=RED,
        label=r"$\Omega_P = 1+\xi_2\varepsilon^2+\xi_4\varepsilon^4$",
    )
    left.plot(epsilons, table["omega_minus_one"], "o", color=BLUE, label=r"$\Omega_N$, Galerkin")
    left.set(xlabel=EPSILON, ylabel=r"$\Omega-1$")
    left.ticklabel_format(scilimits=(-2, 2), useMathText=True)
    left.legend()
    _power_law(right, table, fits, "frequency_error", r"$|\Omega_N-\Omega_P|$", BLUE, "o")
    right.set_ylabel(r"$|\Omega_N-\Omega_P|$")
    right.legend()
    return figure


def _power_law(
    axes: Axes,
    table: pd.DataFrame,
    fits: pd.DataFrame,
    column: str,
    name: str,
    color: str,
    marker: str,
) -> None:
    epsilons = table["epsilon"].astype(float)
    slope, prefactor = fits.loc[column, ["slope", "prefactor"]]
    ends = np.array([epsilons.min() / 1.15, epsilons.max() * 1.15])
    axes.loglog(ends, prefactor * ends**slope, color=color, linewidth=0.8)
    label = name if np.isnan(slope) else f"{name}, slope {slope:.3f}"
    axes.loglog(epsilons, table[column], marker, color=color, label=label)
    label_plainly(axes)
    axes.set_xlabel(EPSILON)
