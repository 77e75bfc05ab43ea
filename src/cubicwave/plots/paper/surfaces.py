"""u(τ, x) as a surface."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.ticker import MaxNLocator

from cubicwave.model.wave import Wave
from cubicwave.plots.solution import ticks_to

VISIBLE = 0.02  # the grid need not resolve a mode below this fraction of the largest


def draw_surface(figure: Figure, place: SubplotSpec, u: Wave, title: str) -> None:
    """Draw u over one period, on a grid that resolves every mode with a visible amplitude."""
    m, n = np.nonzero(np.abs(u.coefficients) >= VISIBLE * np.abs(u.coefficients).max())
    tau = np.linspace(0, 2 * np.pi, min(161, max(121, 16 * (2 * m.max() + 1) + 1)))[:, None]
    x = np.linspace(0, np.pi, min(249, max(61, 6 * (2 * n.max() + 1) + 1)))[None, :]
    values = u(tau, x)
    limit = float(np.abs(values).max())
    axes = figure.add_subplot(place, projection="3d")
    axes.plot_surface(
        tau,
        x,
        values,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        rstride=1,
        cstride=1,
        linewidth=0,
        antialiased=False,
        rasterized=True,
    )
    axes.set_xticks(*ticks_to(2 * np.pi))
    axes.set_yticks(*ticks_to(np.pi))
    axes.set_xlabel(r"$\tau$", labelpad=-5)
    axes.set_ylabel("$x$", labelpad=-5)
    axes.set_zlim(-limit, limit)
    axes.zaxis.set_major_locator(MaxNLocator(3, symmetric=True))
    axes.tick_params(pad=-3, labelsize=8)
    axes.tick_params(axis="z", pad=-1)
    axes.set_title(title, y=0.98)
    axes.view_init(elev=32, azim=-58)
    axes.set_box_aspect((1, 1, 0.6), zoom=0.92)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_pane_color((1, 1, 1, 0))
