"""The largest |u| over τ and x, of a stack of coefficient matrices.

A solution can have hundreds of peaks of nearly one height, which no affordable grid tells apart. So
the grid only finds the peaks, and Newton's method climbs each one that could be the highest.
"""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from cubicwave.arrays import Floats, Integers, Mask
from cubicwave.model.axes import Axis
from cubicwave.model.equation import Model
from cubicwave.model.grid import Grid

PAIRS = 4  # grid points for each mode, which makes eight to the shortest wavelength
VALUES_AT_ONCE = 60_000  # bounds the memory of the grids
TOLERANCE = 1e-9  # a climb ends once it cannot beat the record by this part
MOST_STEPS = 30


def displacements(matrices: Iterable[Floats], model: Model) -> Floats:
    """The largest |u| of each matrix. All have one shape, and only a few are held at a time."""
    remaining, found = iter(matrices), [np.empty(0)]
    for first in remaining:
        more = islice(remaining, VALUES_AT_ONCE // (PAIRS**2 * first.size))
        found.append(_of_stack(np.array([first, *more]), model))
    return np.concatenate(found)


def _of_stack(a: Floats, model: Model) -> Floats:
    grid = Grid.exact_for(model.time_axis, model.space_axis, a.shape[1:], PAIRS)
    cell = np.pi / np.multiply(grid.points, (grid.time.step, grid.space.step))
    sizes = np.abs(grid.values(a * grid.time.norms(a.shape[1])[:, None]))
    record = sizes.max(axis=(1, 2))
    may_win = sizes > (record - _grid_error(a, grid, cell))[:, None, None]
    may_win &= _before_repeating(np.abs(a).sum(axis=2) > 0, grid.time, grid.points[0])[:, :, None]
    may_win &= _before_repeating(np.abs(a).sum(axis=1) > 0, grid.space, grid.points[1])[:, None, :]
    owner, places = _peaks(sizes, may_win)
    for _ in range(MOST_STEPS):
        in_time = _derivatives(grid.time, a.shape[1], places[:, 0], cell[0])
        in_space = _derivatives(grid.space, a.shape[2], places[:, 1], cell[1])
        own = a if len(a) == 1 else a[owner]  # a large matrix must not be copied for each peak
        # The entry [p, q] is |u| differentiated p times in τ and q times in x.
        local = in_time @ own @ in_space.mT
        local *= np.sign(local[:, :1, :1])
        np.maximum.at(record, owner, local[:, 0, 0])
        # A peak is concave and within about a cell, so the slope bounds what is left to gain.
        within_reach = local[:, 0, 0] + np.hypot(local[:, 1, 0], local[:, 0, 1])
        goes_on = within_reach > (1 + TOLERANCE) * record[owner]
        if not goes_on.any():
            break
        owner, places = owner[goes_on], places[goes_on] + _uphill(local[goes_on])
    return record


def _grid_error(a: Floats, grid: Grid, cell: Floats) -> Floats:
    """The most by which |u| can fall from a peak to the nearest point of the grid."""
    j, k = grid.time.numbers(a.shape[1])[:, None], grid.space.numbers(a.shape[2])
    phases = (j * cell[0] + k * cell[1]) / 2
    return np.sum(np.abs(a) * phases**2 / 2, axis=(1, 2))


def _before_repeating(is_present: Mask, axis: Axis, points: int) -> Mask:
    """The grid points up to π/n, if all waves of a solution are multiples of n, and one more.

    Beyond, |u| repeats itself. That spares hundreds of equal peaks on a secondary branch.
    """
    numbers = axis.numbers(is_present.shape[1]).astype(int)
    common = np.gcd.reduce(is_present * numbers, axis=1, keepdims=True)
    return (np.arange(points) - 1) * common <= points * axis.step


def _peaks(sizes: Floats, may_win: Mask) -> tuple[Integers, Floats]:
    """The solution, and the place in cells, of each local maximum on the grid that may win."""
    is_peak = may_win.copy()
    for values, marks in (sizes, is_peak), (sizes.mT, is_peak.mT):
        rises = values[:, 1:] > values[:, :-1]
        marks[:, 1:] &= rises
        marks[:, :-1] &= ~rises
    owner, *indices = np.unravel_index(np.flatnonzero(is_peak), is_peak.shape)
    return owner.astype(np.int64), np.column_stack(indices).astype(float) + 0.5


def _derivatives(axis: Axis, count: int, places: Floats, cell: float) -> Floats:
    """The waves and their first two derivatives at each place, with a cell as the unit."""
    rates, angles = axis.numbers(count) * cell, places[:, None] * cell
    # Each wave is the one before it, turned. A product costs far less than a cosine.
    turns = np.exp(1j * axis.step * angles).repeat(count, axis=1)
    turns[:, :1] = np.exp(1j * axis.first * angles) * (-1j if axis.is_sine else 1)
    waves = turns.cumprod(axis=1)
    return np.stack([waves.real, -rates * waves.imag, -(rates**2) * waves.real], axis=1)


def _uphill(local: Floats) -> Floats:
    """Newton's step, damped so that it rises and is at most a cell long, also on a flat ridge."""
    slope = local[:, [1, 0], [0, 1]]
    curvatures, directions = np.linalg.eigh(local[:, [[2, 1], [1, 0]], [[0, 1], [1, 2]]])
    along = np.vecmat(slope, directions)
    damping = np.linalg.norm(slope, axis=1, keepdims=True)
    return np.matvec(directions, along / np.maximum(-curvatures, damping))
