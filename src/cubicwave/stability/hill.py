"""Periodic solutions of the equation linearised around a solution of odd j and k.

They fall into blocks: cosines or sines in time, and odd or even j and k. Where a block is singular,
a multiplier passes through 1, and a branch of a wider class leaves.
"""

import numpy as np

from cubicwave.model.axes import Axis
from cubicwave.model.grid import Grid
from cubicwave.model.truncation import Mode
from cubicwave.model.wave import Wave
from cubicwave.solvers.linearised import Linearised


def block_of(u: Wave, mode: Mode, is_sine: bool) -> Linearised:
    """The mode's block, as far beyond it as the solution reaches beyond (1, 1)."""
    time, space = Axis(mode[0] % 2 or 2 * is_sine, 2, is_sine), Axis(2 - mode[1] % 2, 2, True)
    shape = time.place(mode[0]) + u.truncation.n_tau, space.place(mode[1]) + u.truncation.n_x
    grid, model = Grid.exact_for(time, space, shape, u.model.term.pairs), u.model
    values = Grid(model.time_axis, model.space_axis, grid.points).values(u.coefficients)
    linear = model.linear_part(time.numbers(shape[0])[:, None], space.numbers(shape[1]), u.omega)
    return Linearised(grid, linear, model.term.slope(values))


def pivot_of(u: Wave, mode: Mode, is_sine: bool) -> float:
    """A mode's diagonal entry once all others are eliminated. It vanishes with its eigenvalue."""
    block = block_of(u, mode, is_sine)
    place = block.grid.time.place(mode[0]), block.grid.space.place(mode[1])
    unit = np.zeros_like(block.linear)
    unit[place] = 1
    shape = -block.solve(block @ unit, 1e-5, place, unit)
    shape[place] = 1
    return float(np.vdot(shape, block @ shape))  # which is stationary, and so has twice the digits
