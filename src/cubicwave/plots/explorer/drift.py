"""How far a truncated solution is from conserving its energy.

The truncation error can be small while E is far off, since E weighs the high modes more.
"""

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.equation import Model
from cubicwave.model.measures import energy_of_state

PAIRS = 16  # grid points for each mode; only the first digits of the result are shown


def energy_a_quarter_away(a: Floats, omega: Floats, model: Model) -> Floats:
    """E of a stack of solutions, a quarter of a period from where `measures.energy` takes it."""
    tau = np.array([0 if model.time == "odd" else np.pi / 2])
    shape, rate, _ = np.moveaxis(model.time_axis.derivatives(tau, a.shape[1]) @ a, 1, 0)
    rule = model.space_modes.quadrature(a.shape[2], PAIRS)
    return energy_of_state(shape, omega[:, None] * rate, model.space_modes, model.force, rule)
