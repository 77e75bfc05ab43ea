"""A solution, perhaps kicked, followed through many periods of the PDE: `Solution.evolve`."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cubicwave.arguments import positive, real, real_array, refusal, whole
from cubicwave.arrays import Floats
from cubicwave.dynamics.composition import LONG_STEPS
from cubicwave.dynamics.evolution import WaveEquation
from cubicwave.dynamics.floquet import floquet_spectrum
from cubicwave.dynamics.stability import THRESHOLD_FLOOR, fastest, modes_for
from cubicwave.model.solution import Solution
from cubicwave.progress import progress
from cubicwave.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Field = Callable[[Floats], ArrayLike] | ArrayLike
Kick = float | str | Field | tuple[Field, Field]

FASTEST, FASTEST_SIZE = "fastest", 1e-6
STEPS_PER_OSCILLATION = 2  # of the fastest mode
OUTGROWN = 1e-4  # the share of the energy in the last quarter of the modes
DRIFTED = 1e-4  # the change of the energy, relative to that of the linear equation
MAX_MODES, MAX_STEPS = 4096, 200_000  # the latter in a period
MAX_VALUES = 50_000_000  # of `field`


@dataclass(frozen=True, eq=False, repr=False)
class Evolution:
    """At each of the times `periods`: the `energy`, and u and u_t at the places `x`.

    `distance` is that from the nearest point of the orbit, in the energy norm and relative to the
    orbit's start. `warning` is empty unless the run blew up, outgrew its modes or lost its energy.
    """

    periods: Floats
    distance: Floats
    energy: Floats
    x: Floats
    field: Floats
    velocity: Floats
    warning: str

    def __repr__(self) -> str:
        span = f"{self.periods[-1]:g} periods, at last {self.distance[-1]:.2g} from the orbit"
        return printable(f"<Evolution: {span}{self.warning and '. '}{self.warning}>")

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draw the distance and the change of the energy, on new or on the given axes."""
        from cubicwave.plots.evolution import plot_evolution  # on demand

        return plot_evolution(self.periods, self.distance, self.energy, self.warning, axes)


def evolve(
    u: Solution,
    periods: float,
    kick: Kick,
    size: float | None,
    seed: int,
    modes: int | None,
    frames: int,
) -> Evolution:
    periods, frames = positive("periods", periods), whole("frames", frames, 1)
    if not u.coefficients.any():
        raise ValueError("u = 0 has no orbit to measure a distance by")
    equation = WaveEquation(_mode_count(u, modes), u.model)
    count = max(1, round(periods * frames))
    if count * equation.k.size > MAX_VALUES:
        raise ValueError(f"{count:,} frames of {equation.k.size} modes are too many to keep")
    start = equation.orbit(u)
    states = [start + _push(u, equation, kick, size, whole("seed", seed, 0))]
    # A strong kick makes the nonlinear frequency the fastest.
    height = np.abs(states[0] / [equation.frequencies**0, equation.frequencies]).sum()
    per_period = (
        STEPS_PER_OSCILLATION * max(equation.frequencies[-1], 40 * u.omega, 4 * height) / u.omega
    )
    if per_period > MAX_STEPS:
        raise ValueError(
            f"a period would take {per_period:.1e} steps: use fewer modes or a smaller kick"
        )
    steps = math.ceil(per_period * periods / count)
    advance = equation.stepper(2 * np.pi / u.omega * periods / count, steps, LONG_STEPS)
    limit, times = 1e3 * equation.norm(states[0]), np.linspace(0, periods, count + 1)
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in progress(range(count), "evolving", "periods" if frames == 1 else "frames"):
            if not equation.norm(state := advance(states[-1])) <= limit:
                break
            states.append(state)
    run, x = np.array(states), np.linspace(0, np.pi, 2 * equation.k.size + 1)
    field, velocity = np.moveaxis(run @ np.sin(np.outer(equation.k, x)), 1, 0)
    energy, distance = equation.energy(run), _distances(u, equation, run) / equation.norm(start)
    if warning := _trouble(equation, times, run, energy):
        warnings.warn(warning, RuntimeWarning, stacklevel=3)
    return Evolution(times[: len(run)], distance, energy, x, field, velocity, warning)


def _mode_count(u: Solution, modes: int | None) -> int:
    """Five times the highest leading k leaves the last quarter nothing from a single cube."""
    sizes, k = np.abs(u.coefficients).max(axis=0), u.model.space_axis.numbers(u.truncation.n_x)
    leading, present = (int(k[sizes >= part * sizes.max()][-1]) for part in (0.1, 1e-12))
    if modes is None:
        return min(MAX_MODES, max(9 * leading // 2, 3 * present // 2, 16))
    if not leading <= (modes := whole("modes", modes)) <= MAX_MODES:
        raise refusal("modes", f"from {leading}, which the solution needs, to {MAX_MODES}", modes)
    return modes


def _push(u: Solution, equation: WaveEquation, kick: Kick, size: float | None, seed: int) -> Floats:
    if isinstance(kick, str):
        if kick != FASTEST:
            raise refusal("kick", f"a size, {FASTEST!r}, a field or a pair of fields", kick)
        push, size = _fastest_mode(u, equation), FASTEST_SIZE if size is None else size
    elif callable(kick) or np.iterable(kick):
        given: Any = kick
        fields = given if not callable(given) and len(given) == 2 else (given, 0)
        push = np.array([_sine_series(field, equation) for field in fields])
    elif size is not None:
        raise ValueError("this kick is a size already; `size` scales a field or the fastest mode")
    else:  # smooth, with both parities
        push = np.random.default_rng(seed).standard_normal((equation.k.size, 2)).T
        push *= np.exp(-equation.k / 4) / equation.weighted(np.ones_like(push))
        if (size := real("kick", kick)) < 0:
            raise refusal("kick", "at least 0", kick)
    if size is None or not push.any():
        return push
    return real("size", size) * push * (equation.norm(equation.orbit(u)) / equation.norm(push))


def _fastest_mode(u: Solution, equation: WaveEquation) -> Floats:
    spectrum = floquet_spectrum(u, modes_for(u))
    if (exponent := fastest(spectrum)).real <= THRESHOLD_FLOOR:
        raise ValueError("no mode of this solution grows; give the size of a random kick instead")
    mode = spectrum.mode(exponent).real[:, : equation.k.size]
    return np.pad(mode, [(0, 0), (0, equation.k.size - mode.shape[1])])


def _sine_series(field: Any, equation: WaveEquation) -> Floats:
    """Of a function of x, or of values at even distances from x = 0 to π."""
    x = np.linspace(0, np.pi, 8 * equation.k.size + 1)
    values = real_array("a kick's field", field(x) if callable(field) else field)
    if not values.any():
        return np.zeros(equation.k.size)
    if values.ndim != 1 or values.size < 3 or (callable(field) and values.size != x.size):
        raise refusal("a kick's field", "one value for each x, from 0 to π", values)
    if np.abs(values[[0, -1]]).max() > 1e-3 * np.abs(values).max():
        raise ValueError("a kick's field must vanish at x = 0 and x = π")
    x, known = np.linspace(0, np.pi, values.size), equation.k < values.size - 1
    series = known * (np.sin(np.outer(equation.k, x)) @ values) * 2 / (values.size - 1)
    if series @ series < (1 - OUTGROWN) * 2 * (values @ values) / (values.size - 1):
        raise ValueError(f"the kick is too fine for {equation.k.size} modes; raise `modes`")
    return series


def _distances(u: Solution, equation: WaveEquation, run: Floats) -> Floats:
    """A kick changes the frequency, so the phase is free: the best of a grid, and then refined."""

    def flat(states: Floats) -> Floats:
        return equation.weighted(states).reshape(len(states), -1)

    grid = np.linspace(0, 2 * np.pi, 32 * (u.truncation.n_tau + 1), endpoint=False)
    orbit, found = flat(equation.orbit(u, grid)), []
    for points in np.array_split(flat(run), 1 + len(run) // 1000):
        phases = grid[(np.vecdot(orbit, orbit) - 2 * points @ orbit.T).argmin(axis=1)]
        nearest = np.full(len(points), np.inf)
        for _ in range(6):
            gap, slope, bend = (flat(equation.orbit(u, phases, order)) for order in range(3))
            gap -= points
            nearest = np.minimum(nearest, np.linalg.norm(gap, axis=1))
            speed = np.vecdot(slope, slope)
            phases -= np.vecdot(gap, slope) / np.maximum(speed + np.vecdot(gap, bend), speed / 4)
        found.append(nearest)
    return np.concatenate(found)


def _trouble(equation: WaveEquation, times: Floats, run: Floats, energy: Floats) -> str:
    if len(run) < len(times):
        return f"The run blows up before period {times[len(run)]:g}, and ends there."
    squares, modes = equation.norm(run) ** 2, equation.k.size
    high = np.sum(equation.weighted(run)[..., 3 * modes // 4 :] ** 2, axis=(1, 2))
    faults = {
        f"outgrows its {modes} modes": high > OUTGROWN * squares,
        "does not keep its energy": np.abs(energy - energy[0]) > DRIFTED * np.pi / 4 * squares[0],
    }
    for fault, when in faults.items():
        if when.any():
            return f"The run {fault} at period {times[when.argmax()]:g}. Raise `modes`."
    return ""
