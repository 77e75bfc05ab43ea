"""Curves in the Ω–E plane."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cubicwave.arrays import Floats, Mask
from cubicwave.model.omitted import DOUBTFUL, WHY_FAINT
from cubicwave.plots.labels import diagram_label as diagram_label
from cubicwave.plots.style import BLUE, ENERGY, OMEGA, RED
from cubicwave.plots.ticks import label_plainly
from cubicwave.results.rows import principal_tips_among
from cubicwave.storage.files import PathLike
from cubicwave.storage.tables import model_of, read_table

ERROR = "truncation_error"
COLUMNS = ["curve", "arclength", "omega", "energy", "event", ERROR]
FAINT = 0.25  # the relative opacity of what its modes hardly resolve
DOT: dict[str, Any] = {"marker": "o", "linestyle": "", "markeredgewidth": 0, "zorder": 5}
SUBDIVISIONS = 6  # straight pieces drawn for each step between two rows
MOST_VERTICES = 600_000  # a larger diagram gets fewer subdivisions
LOWEST_ENERGY = 0.03  # where a logarithmic axis cuts off the approach to (1, 0)
LOOP_CLOSURE = 1e-9  # a curve is a loop if its ends agree in Ω to this relative difference


def read_curves(path: PathLike, *more_columns: str) -> pd.DataFrame:
    return read_table(path, [*COLUMNS, *more_columns])


def line_of(points: pd.DataFrame) -> Floats:
    """Smooth rows (Ω, E, truncation error), for `draw`."""
    return smooth(points, ERROR)


def smooth(points: pd.DataFrame, *more_columns: str) -> Floats:
    """Rows (Ω, E) along cubics in arclength through the points, with NaN between curves."""
    subdivisions = int(np.clip(MOST_VERTICES // max(1, len(points)), 2, SUBDIVISIONS))
    t = np.arange(subdivisions)[:, None, None] / subdivisions
    values = points[["arclength", "omega", "energy", *more_columns]].to_numpy(float)
    width = values.shape[1] - 1
    pieces = [np.empty((0, width))]
    for rows in points.groupby("curve").indices.values():
        advances = np.diff(values[rows, 0], prepend=np.nan) != 0
        curve = values[rows][advances]
        s, plane = curve[:, 0], curve[:, 1:]
        if len(s) > 1:
            # Hermite's form; importing SciPy's splines would take longer than drawing.
            slopes = np.gradient(plane, s, axis=0, edge_order=2 if len(s) > 2 else 1)
            steps, rises = np.diff(s)[:, None], np.diff(plane, axis=0)
            bulge = (1 - t) * (steps * slopes[:-1] - rises) - t * (steps * slopes[1:] - rises)
            pieces.append(
                (plane[:-1] + t * (rises + (1 - t) * bulge)).swapaxes(0, 1).reshape(-1, width)
            )
        pieces += [plane[-1:], np.full((1, width), np.nan)]
    return np.concatenate(pieces)


def smooth_part(points: pd.DataFrame, is_chosen: Mask) -> Floats:
    """`line_of` through the chosen rows, with each unbroken stretch as a curve of its own."""
    part = points[is_chosen]
    is_new = (part.index.diff() != 1) | (part["curve"].diff() != 0)
    return line_of(part.assign(curve=is_new.cumsum()))


def runs(segments: Floats, values: Floats) -> tuple[list[Floats], Floats]:
    """Join successive segments that touch and share a value into lines, which draw far faster.

    Return the lines and the value of each.
    """
    breaks = (values[1:] != values[:-1]) | (segments[1:, 0] != segments[:-1, 1]).any(axis=1)
    parts = filter(len, np.split(segments, np.flatnonzero(breaks) + 1))
    lines = [np.vstack([part[:, 0], part[-1:, 1]]) for part in parts]
    return lines, np.append(values[:1], values[1:][breaks])


def draw(axes: Axes, line: Floats, color: str = BLUE, **style: Any) -> None:
    """Draw rows (Ω, y). If a third column holds their truncation errors, the doubtful are faint."""
    style = {"color": color, "linewidth": 0.6, **style}
    is_doubtful = (line[:, 2:] > DOUBTFUL).any(axis=1)
    axes.plot(*np.where(is_doubtful, np.nan, line[:, :2].T), **style)
    if is_doubtful.any():
        is_touched = np.convolve(is_doubtful, np.ones(3))[1:-1] > 0  # so that the two parts meet
        style |= {"alpha": FAINT * style.get("alpha", 1), "label": None}
        axes.plot(*np.where(is_touched, line[:, :2].T, np.nan), **style)
        if WHY_FAINT not in axes.get_legend_handles_labels()[1]:
            axes.plot([], [], color=BLUE, alpha=FAINT, linewidth=1.5, label=WHY_FAINT)
    axes.set(xlabel=OMEGA, ylabel=ENERGY)


def mark_tips(axes: Axes, points: pd.DataFrame, size: float = 3, label: str | None = None) -> None:
    tips = points.loc[points["event"] == "tip", ["omega", "energy", ERROR]]
    draw(axes, tips.to_numpy(), "black", **DOT, markersize=size, label=label)


def mark_both_kinds_of_tips(axes: Axes, points: pd.DataFrame, size: float) -> None:
    """Mark the principal and the further tips, with their counts for a legend.

    The table needs the columns `branch_j` and `branch_k`.
    """
    principal, further = split_tips(points)
    mark_tips(axes, principal, size, _counted(principal, "principal"))
    if len(further):
        style = {"marker": "D", "markerfacecolor": "none", "markeredgewidth": 0.5, "zorder": 4}
        places, label = further[["omega", "energy", ERROR]].to_numpy(), _counted(further, "further")
        draw(axes, places, RED, **DOT | style, markersize=1.5 * size, label=label)


def _counted(tips: pd.DataFrame, kind: str) -> str:
    return f"{len(tips)} {kind} tip{'' if len(tips) == 1 else 's'}"


def split_tips(points: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The principal tips, one for each pair and nearest to its two-mode estimate, and the rest."""
    first = points.groupby("curve")["omega"].transform("first")
    # A loop ends on the row that it starts with, and a tip there must count only once.
    ends_curve = points["curve"].diff(-1) != 0
    repeated = ends_curve & ((points["omega"] - first).abs() < LOOP_CLOSURE * first)
    tips = points[(points["event"] == "tip") & ~repeated]
    model = model_of(points)
    on_branch = tips[model.has_branch(tips["branch_j"], tips["branch_k"])]
    principal = principal_tips_among(on_branch, "branch_j", "branch_k", model)
    return principal, tips.drop(principal.index)


def energy_range(line: Floats, omegas: Sequence[float]) -> tuple[float, float] | None:
    """The lowest and highest energy that the curves have in a range of Ω, if they enter it."""
    inside = line[(line[:, 0] >= omegas[0]) & (line[:, 0] <= omegas[1]), 1]
    edges = []
    for bound in omegas:
        (rows,) = np.nonzero((line[:-1, 0] - bound) * (line[1:, 0] - bound) < 0)
        part = (bound - line[rows, 0]) / (line[rows + 1, 0] - line[rows, 0])
        edges.append(line[rows, 1] + part * (line[rows + 1, 1] - line[rows, 1]))
    energies = np.concatenate([inside, *edges])
    return (float(energies.min()), float(energies.max())) if energies.size else None


def last_frequency(points: pd.DataFrame) -> float:
    """Where an overview ends: well past the last tip, as far as the data go."""
    tips = points.loc[points["event"] == "tip", "omega"]
    return float(min(points["omega"].max(), max([20 * points["omega"].iat[0], *(1.5 * tips)])))


def overview_axes(
    axes: Axes, line: Floats, omega_max: float, origin: float = 1.0, volume: float = np.pi
) -> None:
    """Log-log axes from the trunk's origin, with plain numbers on them."""
    _, top = energy_range(line, (origin, omega_max)) or (0, 1)
    axes.set(
        xscale="log",
        yscale="log",
        xlim=(origin * (omega_max / origin) ** -0.02, omega_max),
        ylim=energy_limits(top, origin, volume),
    )
    label_plainly(axes)


def energy_limits(top: float, origin: float, volume: float) -> tuple[float, float]:
    return min(LOWEST_ENERGY * origin**4 * volume / np.pi, top / 100), 2 * top
