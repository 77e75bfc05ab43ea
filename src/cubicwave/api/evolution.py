"""`Solution.evolve` and its result."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from cubicwave.arguments import positive, whole
from cubicwave.arrays import Floats
from cubicwave.evolution.record import Run
from cubicwave.model.wave import Wave
from cubicwave.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Field = Callable[[Floats], ArrayLike] | ArrayLike
Kick = float | str | Field | tuple[Field, Field]  # `evolution.kicks` makes a push of each kind


@dataclass(frozen=True, eq=False, repr=False)
class Evolution(Run):
    """At each of the times `periods`: the `energy`, and u and u_t at the places `x`.

    `distance` is that from the nearest point of the orbit, in the energy norm and relative to the
    orbit's start. `warning` is empty unless the run blew up, outgrew its modes or lost its energy.
    """

    def __repr__(self) -> str:
        span = f"{self.periods[-1]:g} periods, at last {self.distance[-1]:.2g} from the orbit"
        trouble = f". {self.warning}" if self.warning else ""
        return printable(f"<Evolution: {span}{trouble}>")

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draw the distance and the change of the energy, on new or on the given axes."""
        from cubicwave.plots.evolution import plot_evolution  # Matplotlib is slow to load

        return plot_evolution(self.periods, self.distance, self.energy, self.warning, axes)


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
    return Evolution(**vars(run))
