"""The string in motion, for `Solution.animate` and `Evolution.animate`."""

import base64
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.animation import FuncAnimation, writers
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cubicwave.arrays import Floats
from cubicwave.model.wave import Wave, highest_mode, sampled
from cubicwave.plots.solution import VISIBLE, axes_or_new, points_for, ticks_to, title_of
from cubicwave.plots.style import BLUE

MILLISECONDS = 50  # for a frame; a GIF counts in hundredths of a second
FRAMES_PER_WAVE = 10
FEWEST_FRAMES, MOST_FRAMES = 40, 320  # in a period
STRONG = 0.1  # a harmonic with this part of the largest amplitude sets the number of frames
SIZE = (6.4, 3.4)  # inches
# The kinds of file that need no ffmpeg, with Matplotlib's writer for each.
WRITERS = {".gif": "pillow", ".png": "pillow", ".apng": "pillow", ".webp": "pillow"}


class Movie(FuncAnimation):
    """A Matplotlib animation that plays in a notebook, and saves a GIF, with no set-up."""

    def __init__(self, figure: Figure, *arguments: Any, **options: Any) -> None:
        super().__init__(figure, *arguments, **options)
        self.figure = figure

    def save(self, filename: Any, writer: Any = None, *arguments: Any, **options: Any) -> None:
        """As Matplotlib's, but the name of the file chooses the writer."""
        suffix = Path(filename).suffix.lower()
        if writer is None and suffix in WRITERS:
            writer = WRITERS[suffix]
        elif writer is None and not writers.is_available(pyplot.rcParams["animation.writer"]):
            raise ValueError(
                f"{filename} needs ffmpeg, which is not installed. These need nothing more: "
                f"{', '.join(WRITERS)}."
            )
        super().save(filename, writer, *arguments, **options)

    def _repr_html_(self) -> str:
        """A GIF, unless the user has set `animation.html`. It needs no scripts and no network."""
        page = super()._repr_html_() or self._as_image()
        pyplot.close(self.figure)  # or the notebook would also show it as a still picture
        return page

    def _as_image(self) -> str:
        with TemporaryDirectory() as folder:
            self.save(path := Path(folder) / "movie.gif")
            data = base64.b64encode(path.read_bytes()).decode()
        return f'<img alt="u(x) in motion" src="data:image/gif;base64,{data}">'


def animate_solution(u: Wave, axes: Axes | None, frames: int) -> Movie:
    phases = np.linspace(0, 1, frames, endpoint=False)
    x = _places(u, highest_mode(u, VISIBLE)[1])
    titles = [f"{title_of(u)}\n{_time(phase)}" for phase in phases]
    return _animate(axes, x, sampled(u, 2 * np.pi * phases, x), titles)


def animate_run(u: Wave, axes: Axes | None, periods: Floats, series: Floats) -> Movie:
    """`series` has the amplitudes of the modes k = 1, 2, … at each of the times `periods`."""
    k = np.arange(1, series.shape[1] + 1)
    x = _places(u, k.size)
    shapes = series @ u.model.space_modes.values(x, k).T
    titles = [f"from Ω = {u.omega:.7g}\n{_time(time)}" for time in periods]
    return _animate(axes, x, shapes, titles)


def usual_frames(u: Wave) -> int:
    """So many frames in a period that the eye can follow the fastest strong harmonic."""
    j, _ = highest_mode(u, STRONG)
    return int(np.clip(FRAMES_PER_WAVE * j, FEWEST_FRAMES, MOST_FRAMES))


def _time(periods: float) -> str:
    """Plain text, since Matplotlib would take longer over a formula than over the frame."""
    return f"t = {periods:.3f} periods"


def _places(u: Wave, k: int) -> Floats:
    return np.linspace(0, u.model.space_modes.length, points_for(k / 2) + 1)


def _animate(axes: Axes | None, x: Floats, shapes: Floats, titles: Sequence[str]) -> Movie:
    """One frame for each row of `shapes`, in front of the region that they sweep."""
    is_new, axes = axes is None, axes_or_new(axes, SIZE)
    figure = axes.get_figure(root=True)
    assert figure is not None
    axes.fill_between(x, shapes.min(axis=0), shapes.max(axis=0), color="0.92", linewidth=0)
    axes.axhline(0, color="0.7", linewidth=0.6)
    (string,) = axes.plot(x, shapes[0], color=BLUE, linewidth=2)
    reach = 1.08 * np.abs(shapes).max() or 1.0
    axes.set(xlim=(0, x[-1]), ylim=(-reach, reach), xlabel="$x$", ylabel="$u$")
    axes.set_xticks(*ticks_to(x[-1]))
    if is_new:  # it is wide enough for one line, which a user's axes may not be
        titles = [title.replace("\n", ",  ") for title in titles]
    title = axes.set_title(titles[0], fontsize="medium", wrap=True)
    if is_new:  # a layout for each frame would be slow, and make the axes tremble
        figure.draw_without_rendering()
        figure.set_layout_engine(None)

    def show(frame: int) -> list[Artist]:
        string.set_ydata(shapes[frame])
        title.set_text(titles[frame])
        return [string, title]

    return Movie(figure, show, len(shapes), interval=MILLISECONDS)
