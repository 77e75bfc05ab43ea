"""One solution over a period, as a map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from cubicwave.arguments import instance
from cubicwave.arrays import Floats
from cubicwave.model.wave import Wave, basis_of

POINTS_PER_WAVE = 16
FEWEST_POINTS, MOST_POINTS = 400, 2000  # in each direction
VISIBLE = 1e-3  # the grid need not resolve a mode below this fraction of the largest
PLACES = [0, np.pi / 2, np.pi], ["0", r"$\pi/2$", r"$\pi$"]  # the ticks of x, and their labels


def axes_or_new(axes: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    if axes is None:
        # Imported late: pyplot chooses a backend, which the workflow's figures do not need.
        from matplotlib import pyplot

        _, axes = pyplot.subplots(figsize=size, layout="constrained")
    return instance("axes", axes, Axes)


def plot_solution(u: Wave, axes: Axes | None) -> Axes:
    axes, values = axes_or_new(axes), values_over_period(u)
    image = draw_map(axes, values, float(np.abs(values).max()) or 1.0)
    axes.figure.colorbar(image, ax=axes, label="$u$")
    axes.set(xlabel=r"$\tau = \Omega t$", ylabel="$x$")
    axes.set_title(title_of(u), wrap=True)
    return axes


def title_of(u: Wave) -> str:
    sign = ", focusing" if u.model.focusing else ""
    return f"Ω = {u.omega:.7g}, E = {u.energy:.7g}{sign}"


def values_over_period(u: Wave) -> Floats:
    """The values of u on a grid in (τ, x) that resolves every visible mode."""
    time, space, (n_tau, n_x) = u.model.time_axis, u.model.space_axis, u.truncation
    j, k = highest_visible(u)
    tau = _midpoints(2 * np.pi, POINTS_PER_WAVE * j)
    x = _midpoints(np.pi, POINTS_PER_WAVE * (k + 1) / 2)
    return time.waves(tau, n_tau) @ u.coefficients @ space.waves(x, n_x).T


def highest_visible(u: Wave, part: float = VISIBLE) -> tuple[int, int]:
    """The highest j and k among the modes that have this part of the largest amplitude."""
    sizes, basis = np.abs(u.coefficients).ravel(), basis_of(u)
    is_visible = sizes >= part * sizes.max()
    return int(basis.j[is_visible].max()), int(basis.k[is_visible].max())


def draw_map(axes: Axes, values: Floats, limit: float) -> AxesImage:
    axes.set_xticks([0, np.pi, 2 * np.pi], ["0", r"$\pi$", r"$2\pi$"])
    axes.set_yticks(*PLACES)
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
