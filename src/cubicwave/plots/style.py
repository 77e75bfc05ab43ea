"""The one style of all figures, and saving them."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from itertools import count
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.colors import hsv_to_rgb, to_hex
from matplotlib.figure import Figure, SubFigure

from cubicwave.storage.files import PathLike, atomic_write

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#777777"
PAGE_WIDTH = 7.0  # inches
OMEGA, ENERGY = r"$\Omega$", r"$E$"


def styled() -> AbstractContextManager[None]:
    settings: dict[Any, Any] = {
        "font.family": "STIXGeneral",
        "mathtext.fontset": "stix",
        "font.size": 10,
        "axes.titlesize": 10,
        "legend.fontsize": 8.5,
        "legend.frameon": False,
        "axes.linewidth": 0.6,
        "axes.formatter.useoffset": False,
        "lines.linewidth": 1.0,
        "lines.markersize": 4,
        "xtick.direction": "in",
        "ytick.direction": "in",
        "xtick.labelsize": 8.5,
        "ytick.labelsize": 8.5,
        "xtick.top": True,
        "ytick.right": True,
        "grid.color": "0.88",
        "grid.linewidth": 0.4,
        "pdf.fonttype": 42,
        "path.simplify_threshold": 0.02,
    }
    return mpl.rc_context({**mpl.rcParamsDefault, **settings, "backend": "agg"})


def colours(*first: str) -> Iterator[str]:
    """These colours, and then ever new dark ones. The golden ratio keeps their hues apart."""
    yield from first
    for number in count():
        hue = 0.1 + 0.85 * (0.618034 * number % 1)
        yield to_hex(tuple(hsv_to_rgb((hue, 0.85, 0.55))))


def new_figure(height: float, width: float = PAGE_WIDTH) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def two_rows(figure: Figure, upper_height: float = 1.0) -> tuple[SubFigure, SubFigure]:
    """Rows whose panels are laid out independently. The lower one has height 1."""
    grid = figure.add_gridspec(2, 1, height_ratios=(upper_height, 1))
    return figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])


def say(axes: Axes, message: str) -> None:
    """Fill a panel that has nothing to show with the reason."""
    axes.text(0.5, 0.5, message, ha="center", va="center", transform=axes.transAxes, color=GREY)
    axes.set(xticks=[], yticks=[])


def no_branch() -> Figure:
    figure = new_figure(1.5)
    say(
        figure.subplots(),
        "No branch is selected or within reach.\nThe first, (3,5), needs continuation.modes "
        "of 3 and continuation.omega_max of 2.",
    )
    return figure


def save(figure: Figure, paths: Iterable[PathLike], dpi: int, origin: str) -> None:
    """Write the figure to each path, with `origin`, its code and tables, in the metadata.

    No date is written, so reruns give identical files.
    """
    # Left to savefig, the layout would cost one more drawing for every file.
    engine = figure.get_layout_engine()
    if engine:
        engine.execute(figure)
        figure.set_layout_engine(None)
    for path in paths:
        kind = Path(path).suffix[1:]
        options: dict[str, Any] = {"metadata": {"Subject": origin, "CreationDate": None}}
        if kind == "png":  # the default level takes twice as long, to save a tenth of the size
            options = {"metadata": {"Source": origin}, "pil_kwargs": {"compress_level": 3}}
        with atomic_write(path) as stream:
            figure.savefig(stream, format=kind, dpi=dpi, **options)
