"""`Solution.evolve` and its result."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from cubicwave.arguments import positive, real, refusal, whole
from cubicwave.arrays import Floats
from cubicwave.evolution.record import Run
from cubicwave.model.wave import Wave
from cubicwave.text import printable
from cubicwave.threads import single_threaded

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes

Field = Callable[[Floats], ArrayLike] | ArrayLike
Kick = float | str | Field | tuple[Field, Field]  # `evolution.kicks` makes a push of each kind
LONGEST = 2000  # frames of a movie, all of which are in memory while a GIF is written
USUAL_LENGTH = 120  # by default a movie has as many whole periods as fit into so many frames


@dataclass(frozen=True, eq=False, repr=False)
class Evolution(Run):
    """A run of the PDE in time, as `Solution.evolve` returns it.

    Attributes
    ----------
    periods : numpy.ndarray of shape (frames,)
        The times that were kept, in periods of the solution.
    distance : numpy.ndarray of shape (frames,)
        The distance from the nearest point of the solution's orbit, at any phase. It is relative
        to the solution at τ = 0, in the energy norm: the square root of the linear equation's
        energy.
    energy : numpy.ndarray of shape (frames,)
        The energy. The PDE conserves it, so its change shows the error of the integration.
    x : numpy.ndarray of shape (places,)
        Places at even distances from 0 to π.
    field, velocity : numpy.ndarray of shape (frames, places)
        u and u_t at those times and places.
    warning : str
        Empty, unless the run blew up, outgrew its modes or did not keep its energy.

    Examples
    --------
    >>> import cubicwave
    >>> u = cubicwave.solve_at_frequency(1.5, modes=4)
    >>> run = u.evolve(10, kick=0.01)
    >>> print(run.periods[-1], f"{run.distance[0]:.2f}", run.field.shape == (11, run.x.size))
    10.0 0.01 True
    """

    _solution: Wave

    def __repr__(self) -> str:
        span = f"{self.periods[-1]:g} periods, at last {self.distance[-1]:.2g} from the orbit"
        trouble = f". {self.warning}" if self.warning else ""
        return printable(f"<Evolution: {span}{trouble}>")

    def plot(self, axes: "Axes | None" = None, *, field_axes: "Axes | None" = None) -> "Axes":
        """Draw the field u, and below it the distance from the orbit and the change of the energy.

        The field is shown at the times that were kept. With one frame in a period, the default of
        `Solution.evolve`, those are snapshots at one phase. With ``frames=30`` it oscillates.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw the distance and the energy. By default a new figure is made.
        field_axes : matplotlib.axes.Axes, optional
            Where to draw the field. If only `axes` are given, the field is left out.

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the distance.

        Raises
        ------
        ValueError
            If `axes` or `field_axes` are not Matplotlib axes.

        Examples
        --------
        >>> import numpy as np
        >>> import cubicwave
        >>> u = cubicwave.solve_at_frequency(1.5, modes=4)
        >>> run = u.evolve(5, kick=lambda x: 0.3 * np.sin(2 * x), frames=30)
        >>> run.plot().figure.savefig("run.png")
        """
        from cubicwave.plots.evolution import new_panels, plot_distance, plot_field
        from cubicwave.plots.solution import axes_or_new  # Matplotlib is slow to load

        if axes is None and field_axes is None:
            field_axes, axes = new_panels()
        axes = axes_or_new(axes)
        if field_axes is not None:
            plot_field(axes_or_new(field_axes), self.periods, self.x, self.field)
        plot_distance(axes, self.periods, self.distance, self.energy, self.warning)
        return axes

    def animate(
        self,
        axes: "Axes | None" = None,
        *,
        start: float | None = None,
        periods: float | None = None,
        frames: int | None = None,
    ) -> "FuncAnimation":
        """Show the string in motion over a part of the run, by default its last periods.

        That part is integrated again, so the motion is smooth however few frames the run kept.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        start : float, optional
            The time, in periods, at which the movie starts. The nearest one that was kept is
            taken. By default the movie ends where the run does.
        periods : float, optional
            The length of the movie. The default is three periods, or fewer if the run is shorter
            or a period has more than 40 frames.
        frames : int, optional
            The number of pictures in a period; 20 are shown in a second. The default is that of
            `Solution.animate`. With 1, a long movie shows how the shape drifts at one phase.

        Returns
        -------
        matplotlib.animation.FuncAnimation
            It plays as the last value of a notebook's cell. In a script, keep it in a variable and
            call ``matplotlib.pyplot.show()``, or call its ``save``. A ``.gif``, ``.png`` or
            ``.webp`` needs no other program, and an ``.mp4`` needs ffmpeg.

        Raises
        ------
        ValueError
            If an argument is invalid, `start` lies outside the run, or the movie would have more
            than 2,000 frames.

        Examples
        --------
        >>> import numpy as np
        >>> import cubicwave
        >>> u = cubicwave.solve_at_frequency(1.5, modes=4)
        >>> run = u.evolve(10, kick=lambda x: 0.3 * np.sin(2 * x))
        >>> movie = run.animate(periods=1, frames=12)
        >>> movie.save("kicked.gif")
        """
        from cubicwave.evolution.runs import resume  # Numba is slow to load
        from cubicwave.plots.animation import animate_run, usual_frames

        last = float(self.periods[-1])
        frames = usual_frames(self._solution) if frames is None else whole("frames", frames, 1)
        if periods is None:
            periods = min(last or 1, max(1, USUAL_LENGTH // frames))
        periods = positive("periods", periods)
        check_movie_length(periods * frames)
        start = max(0, last - periods) if start is None else real("start", start)
        if not 0 <= start <= last:
            raise refusal("start", f"from 0 to {last:g}, where the run ends", start)
        frame = int(abs(self.periods - start).argmin())
        with single_threaded():
            part = resume(self._solution, self, frame, periods, frames)
        return animate_run(self._solution, axes, part.periods, part._states[:, 0])


def check_movie_length(count: float) -> None:
    if count > LONGEST:
        raise ValueError(f"a movie of {count:,.0f} frames is too long; it may have {LONGEST:,}")


def evolve(
    u: Wave,
    periods: float,
    kick: Kick,
    size: float | None,
    seed: int,
    modes: int | None,
    frames: int,
) -> Evolution:
    # Numba is slow to load.
    from cubicwave.evolution import kicks, runs
    from cubicwave.stability.verdicts import fastest_mode

    periods, frames = positive("periods", periods), whole("frames", frames, 1)
    if not u.coefficients.any():
        raise ValueError("u = 0 has no orbit to measure a distance by")
    # The default modes hold the growing one, so that any kick can set it off.
    growing = fastest_mode(u) if modes is None or kicks.is_fastest(kick) else None
    equation = runs.equation_for(u, growing, None if modes is None else whole("modes", modes))
    push = kicks.push_of(kick, size, kicks.Setting(u, equation, growing, whole("seed", seed, 0)))
    run = runs.integrate(u, equation, push, periods, frames)
    if run.warning:
        warnings.warn(run.warning, RuntimeWarning, stacklevel=3)
    return Evolution(**vars(run), _solution=u)
