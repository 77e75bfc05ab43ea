"""How fine a grid must be for the nonlinear term of a solution.

A polynomial in u alone has a grid that is exact. For any other g the grid is refined until the
coefficients of g(u) stop changing, so that results never depend on it.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.model.equation import Model
from cubicwave.model.grid import Shape

# The grids that are tried have so many points for each mode, in each direction.
PAIRS = (2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26, 32, 42, 52, 64, 84, 104, 128, 192, 256, 384, 512)
MOST_POINTS = 2**20  # of a grid, unless it is among the first FEWEST_GRIDS
FEWEST_GRIDS = 3
WATCHFUL_POINTS = 2**12  # so many values of u meet a peak that is a thousandth as wide as u
ALIASING = 5e-14  # the change of a coefficient that is ignored, over the root mean square of g(u)
DISTURBANCE = 1e-3  # relative to the unknowns

# For a number of pairs: the coefficients of g(u), and its values on that grid.
Projection = Callable[[int], tuple[Floats, Floats]]


def choices(model: Model, shape: Shape, least: int = 0) -> list[int]:
    """The numbers of pairs that may be tried for a truncation."""
    # Two coarse grids can alias a fast ripple in x alike, and so agree.
    ripple = model.formula.highest_wave // (2 * model.space_modes.step * shape[1])
    least = min(max(least, model.force.pairs + ripple), PAIRS[-FEWEST_GRIDS])
    allowed = [pairs for pairs in PAIRS if pairs >= least]
    affordable = sum(pairs**2 * shape[0] * shape[1] <= MOST_POINTS for pairs in allowed)
    return allowed[: max(FEWEST_GRIDS, affordable)]


def trusted(allowed: list[int], model: Model, coefficients: Floats) -> list[int]:
    """The choices for these coefficients, or for a stack of them.

    Above its `largest_height`, g may have a peak so narrow that two coarse grids miss it and agree.
    """
    if np.abs(coefficients).sum(axis=(-2, -1)).max() <= model.formula.largest_height:
        return allowed
    n_tau, n_x = coefficients.shape[-2:]
    return [pairs for pairs in allowed if pairs**2 * n_tau * n_x >= WATCHFUL_POINTS]


def disturbed(unknowns: Floats) -> Floats:
    """The unknowns with a little of every mode, for a grid that must serve the Jacobian too."""
    noise = np.cos(np.arange(unknowns.size) ** 2.0).reshape(unknowns.shape)
    return unknowns + DISTURBANCE * np.sqrt(np.vdot(unknowns, unknowns) / unknowns.size) * noise


def fewest_pairs(project: Projection, allowed: Sequence[int], start: int) -> int:
    """The coarsest grid that agrees with the next. The search begins at the choice `start`."""
    projected = cache(project)

    def is_enough(index: int) -> bool:
        (coarse, _), (fine, values) = projected(allowed[index]), projected(allowed[index + 1])
        size = np.sqrt(np.vdot(values, values) / values.size)
        if not np.isfinite(size):
            raise SolverError("the nonlinear term has no finite value at so large an amplitude")
        return bool(np.abs(fine - coarse).max() <= ALIASING * size)

    index = allowed.index(max(start, allowed[0]))
    while index > 0 and is_enough(index - 1):
        index -= 1
    while not is_enough(index):
        index += 1
        if index + 1 == len(allowed):
            raise SolverError(
                f"the nonlinear term is not resolved by {allowed[-1]} points for each mode; the "
                "amplitude is too large, or too near a pole of it"
            )
    return allowed[index]


def pairs_for(coefficients: Floats, model: Model, start: int = 0) -> int:
    """The pairs of the grid that resolves g(u) for these coefficients, or for a stack of them.

    The answer for a solution nearby is a good `start`.
    """
    force, shape = model.force, coefficients.shape[-2:]
    if model.has_exact_grid or not coefficients.size:
        return force.pairs
    unknowns = disturbed(model.time_axis.unknowns(coefficients))

    def project(pairs: int) -> tuple[Floats, Floats]:
        grid = model.grid(shape, pairs)
        with np.errstate(all="ignore"):  # a value that is not finite gets an error of its own
            values = force.on(grid.space).value(grid.values(unknowns))
            return grid.unknowns(values, shape), values

    return fewest_pairs(project, trusted(choices(model, shape), model, coefficients), start)
