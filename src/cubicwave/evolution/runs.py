"""A solution, perhaps kicked, followed through many periods of the PDE: `Solution.evolve`."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

from cubicwave.arguments import positive, real, real_array, refusal, whole
from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.evolution.composition import LONG_STEPS
from cubicwave.evolution.wave_equation import WaveEquation
from cubicwave.model.wave import Solution
from cubicwave.progress import progress
from cubicwave.stability.verdicts import THRESHOLD_FLOOR, fastest, spectrum_of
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
    is_fastest = isinstance(kick, str) and kick == FASTEST
    growing = _growing_mode(u) if is_fastest or modes is None else np.zeros((2, 0))
    equation = WaveEquation(_mode_count(u, growing, modes), u.model)
    count = max(1, round(periods * frames))
    if count * equation.k.size > MAX_VALUES:
        raise ValueError(f"{count:,} frames of {equation.k.size} modes are too many to keep")
    start = equation.orbit(u)
    states = [start + _push(u, equation, growing, kick, size, whole("seed", seed, 0))]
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


def _growing_mode(u: Solution) -> Floats:
    """The position and velocity of the fastest one, for k = 1, 2, …. Empty if none grows."""
    try:
        spectrum = spectrum_of(u)
    except SolverError:  # the period is too long, which `evolve` will say
        return np.zeros((2, 0))
    if (exponent := fastest(spectrum)).real <= THRESHOLD_FLOOR:
        return np.zeros((2, 0))
    return spectrum.mode(exponent).real


def _mode_count(u: Solution, growing: Floats, modes: int | None) -> int:
    """By default the last quarter gets nothing from a single cube, nor from the growing mode."""
    sizes, k = np.abs(u.coefficients).max(axis=0), u.model.space_axis.numbers(u.truncation.n_x)
    leading, present = (int(k[sizes >= part * sizes.max()][-1]) for part in (0.1, 1e-12))
    energies = np.sum(WaveEquation(growing.shape[1], u.model).weighted(growing) ** 2, axis=0)
    tails = np.cumsum(energies[::-1])
    reach = int(np.count_nonzero(tails > OUTGROWN * energies.sum()))
    if modes is None:
        return min(MAX_MODES, max(9 * leading // 2, 3 * max(present, reach) // 2, 16))
    least, user = max((leading, "the solution"), (reach, "the fastest mode"))
    if not least <= (modes := whole("modes", modes)) <= MAX_MODES:
        raise refusal("modes", f"from {least}, which {user} needs, to {MAX_MODES}", modes)
    return modes


def _push(
    u: Solution, equation: WaveEquation, growing: Floats, kick: Kick, size: float | None, seed: int
) -> Floats:
    if isinstance(kick, str):
        if kick != FASTEST:
            raise refusal("kick", f"a size, {FASTEST!r}, a field or a pair of fields", kick)
        if not growing.size:
            raise ValueError("no mode of this solution grows; give the size of a random kick")
        push = np.pad(growing, [(0, 0), (0, equation.k.size)])[:, : equation.k.size]
        size = FASTEST_SIZE if size is None else size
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


def _sine_series(field: Any, equation: WaveEquation) -> Floats:
    """Of a function of x, or of values at even distances from x = 0 to π."""
    x, weights, values = _sampled(field, 8 * equation.k.size) if callable(field) else _listed(field)
    if not values.any():
        return np.zeros(equation.k.size)
    if values.ndim != 1 or values.size < 3 or values.size != x.size:
        raise refusal("a kick's field", "one value for each x, from 0 to π", values)
    if np.abs(values[[0, -1]]).max() > 1e-3 * np.abs(values).max():
        raise ValueError("a kick's field must vanish at x = 0 and x = π")
    known = equation.k < values.size - 1
    series = known * (np.sin(np.outer(equation.k, x)) @ (weights * values))
    if series @ series < (1 - OUTGROWN) * (weights @ values**2):
        raise ValueError(f"the kick is too fine for {equation.k.size} modes; raise `modes`")
    return series


def _sampled(field: Callable[[Any], Any], count: int) -> tuple[Floats, Floats, Floats]:
    """Places, weights that add up to 2, and values. The two ends have no weight.

    The places are Gauss's. On an even grid, a fast wave would pass for a slow one.
    """
    nodes, weights = roots_legendre(count)
    x = np.pi / 2 * np.array([0, *(nodes + 1), 2])
    try:
        values = field(x)
    except (TypeError, ValueError):  # it takes one number at a time, as math.sin does
        try:
            values = [field(place) for place in x.tolist()]
        except TypeError as error:
            raise ValueError(f"a kick's field must be a function of x alone: {error}") from None
    return x, np.pad(weights, 1), real_array("a kick's field", values)


def _listed(field: Any) -> tuple[Floats, Floats, Floats]:
    """The same, for values at even distances."""
    values = real_array("a kick's field", field)
    weights = np.full(values.size, 2 / max(1, values.size - 1))
    return np.linspace(0, np.pi, values.size), weights, values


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
