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
    """At each of the times `periods`: the `energy`, and u and u_t at the places `x`.

    `distance` is that from the nearest point of the orbit, in the energy norm and relative to the
    orbit's start. `warning` is empty unless the run blew up, outgrew its modes or lost its energy.
    """

    _solution: Wave

    def __repr__(self) -> str:
        span = f"{self.periods[-1]:g} periods, at last {self.distance[-1]:.2g} from the orbit"
        trouble = f". {self.warning}" if self.warning else ""
        return printable(f"<Evolution: {span}{trouble}>")

    def plot(self, axes: "Axes | None" = None, *, field_axes: "Axes | None" = None) -> "Axes":
        """Draw the field, and below it the distance and the change of the energy."""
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
        """The string in motion over a part of the run."""
        from cubicwave.evolution.runs import resume, series_of  # Numba is slow to load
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
        return animate_run(self._solution, axes, part.periods, series_of(part, part.field))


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
