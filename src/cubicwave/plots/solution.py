"""One solution over a period, as a map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from cubicwave.arguments import instance
from cubicwave.arrays import Floats
from cubicwave.model.wave import Wave

POINTS_PER_WAVE = 16
FEWEST_POINTS, MOST_POINTS = 400, 2000  # in each direction
VISIBLE = 1e-3  # the grid need not resolve a mode below this fraction of the largest


def axes_or_new(axes: Axes | None) -> Axes:
    if axes is None:
        # Imported late: pyplot chooses a backend, which the workflow's figures do not need.
        from matplotlib import pyplot

        _, axes = pyplot.subplots(layout="constrained")
    return instance("axes", axes, Axes)


def plot_solution(u: Wave, axes: Axes | None) -> Axes:
    axes, values = axes_or_new(axes), values_over_period(u)
    image = draw_map(axes, values, float(np.abs(values).max()) or 1.0)
    axes.figure.colorbar(image, ax=axes, label="$u$")
    title = rf"$\Omega$ = {u.omega:.7g}, $E$ = {u.energy:.7g}"
    title += ", focusing" if u.model.focusing else ""
    axes.set(xlabel=r"$\tau = \Omega t$", ylabel="$x$", title=title)
    return axes


def values_over_period(u: Wave) -> Floats:
    """The values of u on a grid in (τ, x) that resolves every visible mode."""
    sizes = np.abs(u.coefficients)
    m, n = np.nonzero(sizes >= VISIBLE * sizes.max())
    time, space, (n_tau, n_x) = u.model.time_axis, u.model.space_axis, u.truncation
    tau = _midpoints(2 * np.pi, POINTS_PER_WAVE * time.numbers(n_tau)[m.max()])
    x = _midpoints(np.pi, POINTS_PER_WAVE * (space.numbers(n_x)[n.max()] + 1) / 2)
    return time.waves(tau, n_tau) @ u.coefficients @ space.waves(x, n_x).T


def draw_map(axes: Axes, values: Floats, limit: float) -> AxesImage:
    axes.set_xticks([0, np.pi, 2 * np.pi], ["0", r"$\pi$", r"$2\pi$"])
    axes.set_yticks([0, np.pi / 2, np.pi], ["0", r"$\pi/2$", r"$\pi$"])
    return axes.imshow(
        values.T,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        origin="lower",
        extent=(0, 2 * np.pi, 0, np.pi),
        aspect="auto",
    )


def _midpoints(length: float, wanted: float) -> np.ndarray:
    count = int(np.clip(wanted, FEWEST_POINTS, MOST_POINTS))
    return (np.arange(count) + 0.5) * length / count
