"""A solution, perhaps kicked, followed through many periods of the PDE."""

import math
from dataclasses import replace

import numpy as np

from cubicwave.arguments import refusal
from cubicwave.arrays import Floats
from cubicwave.evolution.composition import LONG_STEPS
from cubicwave.evolution.record import Run
from cubicwave.evolution.wave_equation import NEGLIGIBLE_SHARE, WaveEquation
from cubicwave.model.wave import Wave, highest_mode
from cubicwave.progress import progress

STEPS_PER_OSCILLATION = 2  # of the fastest mode
FEWEST_OSCILLATIONS = 40  # the step resolves at least so many oscillations in a period
# The nonlinear term is taken to oscillate at this multiple of √|g′|.
NONLINEAR_FREQUENCY = 2.31
DRIFTED = 1e-4  # a run warns if its energy changes by this part of the linear equation's energy
BLOWN_UP = 1e3  # a run ends once its energy norm has grown by this factor
FEWEST_MODES, MAX_MODES = 16, 4096
MAX_STEPS = 200_000  # in a period
MAX_VALUES = 50_000_000  # of `field`
# A mode of the solution leads, or is present, with these parts of the largest coefficient.
LEADING, PRESENT = 0.1, 1e-12
# The phase of the orbit that is nearest to a state is sought on a grid with so many points for each
# mode in time, and then refined by so many Newton steps.
PHASES_PER_MODE, PHASE_ITERATIONS = 32, 6
FRAMES_AT_ONCE = 1000  # bounds the memory of that search


def equation_for(u: Wave, growing: Floats | None, modes: int | None) -> WaveEquation:
    """The equation in which to evolve u, with `modes` modes if that is given and enough.

    By default it has half as many modes again as the solution and its growing mode fill, counting
    those that the nonlinear term makes of the leading ones.
    """
    leading, present = (highest_mode(u, part)[1] for part in (LEADING, PRESENT))
    reach = 0 if growing is None else WaveEquation(growing.shape[1], u.model).reach(growing)
    if modes is None:
        filled = max(u.model.force.degree * leading, present, reach)
        return WaveEquation.around(u, min(MAX_MODES, max(3 * filled // 2, FEWEST_MODES)))
    least, user = max((leading, "the solution"), (reach, "the fastest mode"))
    if not least <= modes <= MAX_MODES:
        raise refusal("modes", f"from {least}, which {user} needs, to {MAX_MODES}", modes)
    return WaveEquation.around(u, modes)


def integrate(u: Wave, equation: WaveEquation, push: Floats, periods: float, frames: int) -> Run:
    count = max(1, round(periods * frames))
    if count * equation.k.size > MAX_VALUES:
        raise ValueError(f"{count:,} frames of {equation.k.size} modes are too many to keep")
    start = equation.orbit(u)
    states = [start + push]
    steps = math.ceil(_steps_per_period(u, equation, states[0]) * periods / count)
    advance = equation.stepper(2 * np.pi / u.omega * periods / count, steps, LONG_STEPS)
    limit, times = BLOWN_UP * equation.norm(states[0]), np.linspace(0, periods, count + 1)
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in progress(range(count), "evolving", "periods" if frames == 1 else "frames"):
            state = advance(states[-1])
            if not equation.norm(state) <= limit:
                break
            states.append(state)
    run, x = np.array(states), np.linspace(0, equation.space.length, 2 * equation.k.size + 1)
    field, velocity = np.moveaxis(run @ equation.space.values(x, equation.k).T, 1, 0)
    energy, distance = equation.energy(run), _distances(u, equation, run) / equation.norm(start)
    warning = _trouble(equation, times, run, energy)
    return Run(times[: len(run)], distance, energy, x, field, velocity, warning, run)


def resume(u: Wave, run: Run, frame: int, periods: float, frames: int) -> Run:
    """Integrate again from one of the run's frames. The times go on from that frame's."""
    state = run._states[frame]
    equation = WaveEquation.around(u, state.shape[1])
    part = integrate(u, equation, state - equation.orbit(u), periods, frames)
    return replace(part, periods=run.periods[frame] + part.periods)


def _steps_per_period(u: Wave, equation: WaveEquation, state: Floats) -> float:
    """Enough steps for the fastest mode, or for the nonlinear term if a kick makes that faster."""
    position, velocity = np.abs(state)
    height = (position + velocity / equation.frequencies).sum()  # a bound on |u|
    nonlinear = NONLINEAR_FREQUENCY * math.sqrt(equation.strength(height))
    fastest = max(equation.frequencies[-1], FEWEST_OSCILLATIONS * u.omega, nonlinear)
    if (steps := STEPS_PER_OSCILLATION * fastest / u.omega) > MAX_STEPS:
        raise ValueError(
            f"a period would take {steps:.1e} steps: use fewer modes or a smaller kick"
        )
    return steps


def _distances(u: Wave, equation: WaveEquation, run: Floats) -> Floats:
    """The distance of each state from the nearest point of the orbit of u, in the energy norm.

    A kick changes the frequency, so the phase along the orbit is left free.
    """

    def flat(states: Floats) -> Floats:
        return equation.weighted(states).reshape(len(states), -1)

    grid = np.linspace(0, 2 * np.pi, PHASES_PER_MODE * (u.truncation.n_tau + 1), endpoint=False)
    orbit, found = flat(equation.orbit(u, grid)), []
    for points in np.array_split(flat(run), 1 + len(run) // FRAMES_AT_ONCE):
        phases = grid[(np.vecdot(orbit, orbit) - 2 * points @ orbit.T).argmin(axis=1)]
        nearest = np.full(len(points), np.inf)
        for _ in range(PHASE_ITERATIONS):
            gap, slope, bend = (flat(equation.orbit(u, phases, order)) for order in range(3))
            gap -= points
            nearest = np.minimum(nearest, np.linalg.norm(gap, axis=1))
            speed = np.vecdot(slope, slope)
            # The floor keeps the step short and downhill where the distance is not convex.
            convexity = np.maximum(speed + np.vecdot(gap, bend), speed / 4)
            phases -= np.vecdot(gap, slope) / convexity
        found.append(nearest)
    return np.concatenate(found)


def _trouble(equation: WaveEquation, times: Floats, run: Floats, energy: Floats) -> str:
    """A warning if the run blew up, outgrew its modes or drifted in energy, or else no text."""
    if len(run) < len(times):
        return f"The run blows up before period {times[len(run)]:g}, and ends there."
    squares, modes = equation.norm(run) ** 2, equation.k.size
    top_quarter = slice(3 * modes // 4, None)
    high = np.sum(equation.weighted(run)[..., top_quarter] ** 2, axis=(1, 2))
    linear_energy = equation.space.volume / 4 * squares[0]
    faults = {
        f"outgrows its {modes} modes": high > NEGLIGIBLE_SHARE * squares,
        "does not keep its energy": np.abs(energy - energy[0]) > DRIFTED * linear_energy,
    }
    for fault, when in faults.items():
        if when.any():
            return f"The run {fault} at period {times[when.argmax()]:g}. Raise `modes`."
    return ""
