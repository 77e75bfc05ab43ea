"""An instability followed in the nonlinear equation, as a check of its multiplier."""

import numpy as np

from cubicwave.dynamics.evolution import WaveEquation, steps_per_period
from cubicwave.dynamics.floquet import fastest_growing
from cubicwave.model.solution import Solution

KICK = 1e-8
LINEAR_UP_TO = 1e-4
MAX_PERIODS = 12


def kick_history(solution: Solution) -> tuple[float, list[float]]:
    """The largest ln|μ|, and after each period the relative distance of a solution kicked its way.

    The real and the imaginary part of the mode each make a kick. Together their distances grow by
    |μ| from the first period on, even if μ is complex or barely above 1.
    """
    modes = solution.truncation.n_x
    log_multiplier, position, velocity = fastest_growing(solution, modes)
    equation = WaveEquation(position.size, solution.model)
    start, speed = equation.initial_state(solution)
    size = equation.distance(start, speed)
    scale = KICK * size / equation.distance(position, velocity)
    states = [(start, speed)]
    states += [
        (start + scale * part(position), speed + scale * part(velocity))
        for part in (np.real, np.imag)
    ]
    period, steps = 2 * np.pi / solution.omega, steps_per_period(solution) // 2
    history = [KICK]
    while history[-1] < LINEAR_UP_TO and len(history) <= MAX_PERIODS:
        ends = [equation.evolve(*state, period, steps) for state in states]
        states = [(end.position, end.velocity) for end in ends]
        plain, real, imaginary = np.array(states)
        history.append(equation.distance(*(real - plain + 1j * (imaginary - plain))) / size)
    return log_multiplier, history
