"""How large the modes outside a truncation would be, if they were let in.

The nonlinear term drives each with a force R, which moves it by about R/d, where d is its diagonal
entry of the Jacobian. At a resonance d vanishes, and the potential V = g′(u) limits the response.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.axes import Axis
from cubicwave.model.equation import Model
from cubicwave.model.grid import Grid, Shape, cosine_weights

WIDER = 3  # the estimate takes in so many times the modes in each direction
LEAST_RESISTANCE = 0.25  # the least size of d, as a part of the mean of |V|
# Of solutions with a relative estimate below the first of these, nearly all survive more modes. Of
# those above the second, nearly none does.
DOUBTFUL, ARTEFACT = 0.1, 0.2
WHY_FAINT = f"needs more modes (error above {DOUBTFUL:.0%})"
TINY = 1e-150  # guards against division by zero


def widened(shape: Shape) -> tuple[int, int]:
    return WIDER * shape[0], WIDER * shape[1]


def omitted_modes(
    model: Model, grid: Grid, shape: Shape, omega: Any, u: Floats, forces: Floats
) -> Floats:
    """The response of each `widened` mode to its force; zero inside the truncation `shape`.

    `u` holds the values on the grid of one solution, or of a stack.
    """
    (n_tau, n_x), potential = widened(shape), model.term.on(grid).slope(u)
    in_time, in_space = potential.mean(axis=-1), potential.mean(axis=-2)
    shift_of_j = in_time @ _squared_waves(grid.time, n_tau, grid.points[0])
    shift_of_k = in_space @ _squared_waves(grid.space, n_x, grid.points[1])
    shift_of_k -= in_space.mean(axis=-1, keepdims=True)  # which both shifts hold
    j, k = grid.time.numbers(n_tau)[:, None], grid.space.numbers(n_x)
    of_j = shift_of_j[..., None] - (omega * j) ** 2
    diagonal = of_j + (shift_of_k + model.stiffness(k))[..., None, :]
    least = LEAST_RESISTANCE * np.abs(potential).mean(axis=(-2, -1), keepdims=True) + TINY
    responses = forces / np.sqrt(diagonal**2 + least**2)
    responses[..., : shape[0], : shape[1]] = 0
    return responses


@lru_cache(maxsize=64)
def _squared_waves(axis: Axis, count: int, points: int) -> Floats:
    """Column n averages a function with the weight 1 ± cos 2θ, the square of the nth wave.

    A cosine that is too fast for the grid is left out.
    """
    doubled = 2 * np.arange(count) + axis.offset
    is_seen = (doubled > 0) & (doubled < points)
    cosines = is_seen[:, None] * cosine_weights(points, points)[doubled * is_seen]
    return (1 / points + (-cosines if axis.is_sine else cosines)).T.copy()
