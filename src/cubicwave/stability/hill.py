"""Periodic solutions of the equation linearised around a solution of a `narrowed` model.

They fall into blocks: cosines or sines in time, odd or even j, and odd or even k unless g couples
those. Where a block is singular, a multiplier passes through 1, and a branch of a wider class
leaves.
"""

import numpy as np

from cubicwave.model.axes import SPACE_AXES, Axis
from cubicwave.model.grid import Grid
from cubicwave.model.truncation import Mode
from cubicwave.model.wave import Wave, pairs_of
from cubicwave.solvers.linearised import Linearised

PIVOT_TOLERANCE = 1e-5  # the relative residual of the linear solve that eliminates the other modes


def block_of(u: Wave, mode: Mode, is_sine: bool) -> Linearised:
    """The block that holds the mode. It reaches as far beyond it as u reaches beyond its first."""
    j, k = mode
    first_even_j = 2 if is_sine else 0  # there is no sine of j = 0
    time = Axis(first_even_j if j % 2 == 0 else 1, 2, is_sine)
    model = u.model
    space = SPACE_AXES["all" if model.space == "all" else "odd" if k % 2 else "even"]
    shape = time.place(j) + u.truncation.n_tau, space.place(k) + u.truncation.n_x
    grid = Grid.exact_for(time, space, shape, pairs_of(u))
    values = Grid(model.time_axis, model.space_axis, grid.points).values(u.coefficients)
    linear = model.linear_part(time.numbers(shape[0])[:, None], space.numbers(shape[1]), u.omega)
    return Linearised(grid, linear, model.term.on(grid).slope(values))


def pivot_of(u: Wave, mode: Mode, is_sine: bool) -> float:
    """The mode's diagonal entry once all other modes are eliminated: a Schur complement.

    It vanishes where the block is singular.
    """
    block = block_of(u, mode, is_sine)
    place = block.grid.time.place(mode[0]), block.grid.space.place(mode[1])
    unit = np.zeros_like(block.linear)
    unit[place] = 1
    shape = -block.solve(block @ unit, PIVOT_TOLERANCE, place, unit)
    shape[place] = 1
    # This quadratic form is stationary at the exact shape, so it has twice the digits of the solve.
    return float(np.vdot(shape, block @ shape))
