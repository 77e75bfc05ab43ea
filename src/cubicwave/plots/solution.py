"""One solution over a period, as a map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from cubicwave.arguments import instance
from cubicwave.arrays import Floats
from cubicwave.model.axes import midpoints
from cubicwave.model.printing import in_pi
from cubicwave.model.wave import Wave, highest_mode, sampled

POINTS_PER_WAVE = 16
FEWEST_POINTS, MOST_POINTS = 400, 2000  # in each direction
VISIBLE = 1e-3  # the grid need not resolve a mode below this fraction of the largest


def axes_or_new(axes: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    if axes is None:
        # Imported late: pyplot chooses a backend, which the workflow's figures do not need.
        from matplotlib import pyplot

        _, axes = pyplot.subplots(figsize=size, layout="constrained")
    return instance("axes", axes, Axes)


def plot_solution(u: Wave, axes: Axes | None) -> Axes:
    axes, values = axes_or_new(axes), values_over_period(u)
    image = draw_map(axes, values, float(np.abs(values).max()) or 1.0, u.model.space_modes.length)
    axes.figure.colorbar(image, ax=axes, label="$u$")
    axes.set(xlabel=r"$\tau = \Omega t$", ylabel="$x$")
    axes.set_title(title_of(u), wrap=True)
    return axes


def title_of(u: Wave) -> str:
    sign = ", focusing" if u.model.focusing else ""
    return f"Ω = {u.omega:.7g}, E = {u.energy:.7g}{sign}"


def values_over_period(u: Wave) -> Floats:
    """The values of u on a grid in (τ, x) that resolves every visible mode."""
    j, k = highest_mode(u, VISIBLE)
    tau = midpoints(points_for(j), 2 * np.pi)
    return sampled(u, tau, midpoints(points_for((k + 1) / 2), u.model.space_modes.length))


def points_for(waves: float) -> int:
    return int(np.clip(POINTS_PER_WAVE * waves, FEWEST_POINTS, MOST_POINTS))


def ticks_to(length: float) -> tuple[list[float], list[str]]:
    """The ends and the middle of an axis, with labels that are fractions of π if they can be."""
    places = [0, length / 2, length]
    return places, [in_pi(x).replace("π", r"$\pi$") or f"{x:.4g}" for x in places]


def draw_map(axes: Axes, values: Floats, limit: float, length: float) -> AxesImage:
    axes.set_xticks(*ticks_to(2 * np.pi))
    axes.set_yticks(*ticks_to(length))
    return axes.imshow(
        values.T,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        origin="lower",
        extent=(0, 2 * np.pi, 0, length),
        aspect="auto",
    )
