"""How far a truncated solution is from conserving its energy.

The truncation error can be small while E is far off, since E weighs the high modes more.
"""

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.equation import Model
from cubicwave.model.grid import Grid, waves

PAIRS = 16  # grid points for each mode; only the first digits of the result are shown


def energy_a_quarter_away(a: Floats, omega: Floats, model: Model) -> Floats:
    """E of a stack of solutions, a quarter of a period from where `measures.energy` takes it."""
    (n_tau, n_x), time, space = a.shape[1:], model.time_axis, model.space_axis
    j, tau = time.numbers(n_tau), 0 if model.time == "odd" else np.pi / 2
    phases = j * tau - time.is_sine * np.pi / 2
    shape, velocity = np.cos(phases) @ a, omega[:, None] * (j * np.sin(phases) @ a)
    grid = Grid.exact_for(time, space, (1, n_x), PAIRS)
    potential = model.term.on(grid).potential(shape @ waves(space, n_x, grid.points[1]))
    quadratic = velocity**2 + shape**2 * model.stiffness(space.numbers(n_x))
    return np.pi * (quadratic.sum(axis=1) / 4 + potential.mean(axis=1))
