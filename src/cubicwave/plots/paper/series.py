"""The high-order series: how its coefficients fall, and where its Padé approximants have poles."""

from decimal import Decimal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cubicwave.plots.style import (
    BLUE,
    GREY,
    OMEGA,
    RED,
    new_figure,
    two_rows,
)
from cubicwave.storage.tables import read_table

RECURS = 0.01  # a pole recurs if the previous approximant has one within this relative distance
SHOWN = (1.1, 1.7)  # the range of Ω in the lower panel


def series(frequency: str, poles: str, mode_poles: str, special: str) -> Figure:
    figure = new_figure(6.4)
    upper, lower = two_rows(figure, 0.8)
    feet = read_table(special, ["kind", "j", "k", "omega", "energy"])
    _branch_poles(lower.subplots(), read_table(mode_poles), feet)
    sizes, radii = upper.subplots(1, 2)
    _nearest_pole(radii, read_table(poles))
    _coefficients(sizes, radii, read_table(frequency))
    return figure


def _coefficients(sizes: Axes, radii: Axes, terms: pd.DataFrame) -> None:
    # Logarithms are taken in Decimal, since high-order coefficients can underflow a double.
    log_xi = np.array([float(abs(Decimal(xi)).log10()) for xi in terms["xi"]])
    log_u, orders = np.log10(terms["profile_norm"].to_numpy()), terms["order"].to_numpy()
    sizes.plot(orders, log_xi, "o-", color=BLUE, linewidth=0.6, label=r"$|\xi_n|$")
    sizes.plot(orders - 1, log_u, "s-", color=RED, linewidth=0.6, label=r"$\|u^{(n)}\|_2$")
    radii.plot(
        orders,
        10 ** (-2 * log_xi / orders),
        "o-",
        color=BLUE,
        linewidth=0.6,
        label=r"$|\xi_n|^{-2/n}$",
    )
    from_profiles = 10 ** (2 * (log_u[0] - log_u[1:]) / (orders[1:] - 2))
    radii.plot(
        orders[1:] - 1,
        from_profiles,
        "s-",
        color=RED,
        linewidth=0.6,
        label=r"$(\|u^{(1)}\|/\|u^{(n)}\|)^{2/(n-1)}$",
    )
    sizes.set_ylabel(r"$\log_{10}$ of the coefficient")
    radii.set(ylabel=r"root test for the radius in $\varepsilon^2$", ylim=(0, None))
    for axes in (sizes, radii):
        axes.set_xlabel("order $n$")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 10]))
        axes.legend()


def _nearest_pole(axes: Axes, roots: pd.DataFrame) -> None:
    """The smallest pole of the last approximant of Ω that the one before it also has."""
    z, last = roots["z_real"] + 1j * roots["z_imag"], roots["degree"].max()
    before = z[roots["degree"] == last - 1].to_numpy()
    recurring = [p for p in z[roots["degree"] == last] if (abs(before / p - 1) < RECURS).any()]
    if recurring:
        label = r"nearest recurring Padé pole of $\Omega$"
        axes.axhline(min(map(abs, recurring)), color=GREY, linestyle=":", label=label)


def _branch_poles(axes: Axes, roots: pd.DataFrame, special: pd.DataFrame) -> None:
    # A branch leaves the trunk at the lowest fold or crossing at which its mode is the neutral one.
    feet = special.query("kind != 'tip'").sort_values("energy").drop_duplicates(["j", "k"])
    feet = feet.merge(roots[["j", "k"]].drop_duplicates())
    top = roots["order"].max() + 6
    axes.vlines(feet["omega"], 0, top, GREY, linewidth=0.6, label="a branch leaves the trunk")
    settled, others = roots[roots["recurs"]], roots[~roots["recurs"]]
    axes.plot(settled["omega"], settled["order"], "o", color=RED, label="Padé pole that recurs")
    axes.plot(others["omega"], others["order"], "x", color=BLUE, ms=3, mew=0.6, label="other pole")
    names = [f"({j},{k})" for j, k in zip(feet["j"], feet["k"], strict=True)]
    axes.tick_params(top=False)
    axes.secondary_xaxis("top").set_xticks(feet["omega"], names, rotation=90)
    axes.set(xlabel=f"{OMEGA} of the trunk", ylabel="order $n$", xlim=SHOWN, ylim=(12, top))
    axes.figure.legend(loc="outside lower center", ncols=3)
