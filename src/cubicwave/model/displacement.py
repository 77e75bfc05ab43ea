"""The largest |u| over τ and x, of a stack of coefficient matrices.

A solution can have hundreds of peaks of nearly one height, which no affordable grid tells apart. So
the grid only finds the peaks, and Newton's method climbs each one that could be the highest.
"""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from cubicwave.arrays import Floats, Mask
from cubicwave.model.equation import Model

PAIRS = 4  # grid points for each mode, which makes eight to the shortest wavelength
VALUES_AT_ONCE = 60_000  # bounds the memory of the grids
TOLERANCE = 1e-9  # a climb ends once it cannot beat the record by this part
MOST_STEPS = 30
ORDERS = np.arange(3)[:, None]  # of the derivatives


def displacements(matrices: Iterable[Floats], model: Model) -> Floats:
    """The largest |u| of each matrix. All have one shape, and only a few are held at a time."""
    remaining, found = iter(matrices), [np.empty(0)]
    for first in remaining:
        more = islice(remaining, VALUES_AT_ONCE // (PAIRS**2 * first.size))
        found.append(_of_stack(np.array([first, *more]), model))
    return np.concatenate(found)


def _of_stack(a: Floats, model: Model) -> Floats:
    time, space, grid = model.time_axis, model.space_modes, model.grid(a.shape[1:], PAIRS)
    tau, x = grid.time.places, grid.space.places
    cell = np.array([np.diff(tau).max(), np.diff(x).max()])
    sizes, is_present = np.abs(grid.values(time.unknowns(a))), a != 0
    record, heights = sizes.max(axis=(1, 2)), np.abs(grid.space.waves(a.shape[2])).max(axis=1)
    heights = heights.clip(1)
    may_win = sizes > (record - _grid_error(a * heights, model, cell))[:, None, None]
    # This spares hundreds of equal peaks on a secondary branch.
    last_tau = time.repeats_beyond(is_present.any(axis=2)) + 2 * cell[0]
    last_x = space.repeats_beyond(is_present.any(axis=1)) + 2 * cell[1]
    may_win &= (tau[:, None] <= last_tau[:, None, None]) & (x <= last_x[:, None, None])
    owner, rows, columns = _peaks(sizes, may_win)
    places, units = np.column_stack([tau[rows], x[columns]]), cell[:, None, None] ** ORDERS
    for _ in range(MOST_STEPS):
        # A cell is the unit of length.
        in_time = units[0] * time.derivatives(places[:, 0], a.shape[1])
        in_space = units[1] * space.derivatives(places[:, 1], a.shape[2])
        own = a if len(a) == 1 else a[owner]  # a large matrix must not be copied for each peak
        # The entry [p, q] is |u| differentiated p times in τ and q times in x.
        local = in_time @ own @ in_space.mT
        local *= np.sign(local[:, :1, :1])
        # At a free end |u| may still rise outward, and then only τ is free.
        is_held = places[:, 1] == np.where(local[:, 0, 1] > 0, space.length, 0)
        local[is_held, :, 1:] = 0
        np.maximum.at(record, owner, local[:, 0, 0])
        # A peak is concave and within about a cell, so the slope bounds what is left to gain.
        within_reach = local[:, 0, 0] + np.hypot(local[:, 1, 0], local[:, 0, 1])
        goes_on = within_reach > (1 + TOLERANCE) * record[owner]
        if not goes_on.any():
            break
        owner, places = owner[goes_on], places[goes_on] + cell * _uphill(local[goes_on])
        places[:, 1] = places[:, 1].clip(0, space.length)
    return record


def _grid_error(a: Floats, model: Model, cell: Floats) -> Floats:
    """The most by which |u| can fall from a peak to the nearest point of the grid."""
    j, k = model.numbers(a.shape[1:])
    half_turns = k * cell[1] / model.space_modes.length  # the kth mode has k half waves
    phases = (j * cell[0] + np.pi * half_turns) / 2
    return np.sum(np.abs(a) * phases**2 / 2, axis=(1, 2))


def _peaks(sizes: Floats, may_win: Mask) -> tuple[np.ndarray, ...]:
    """The solution, the row and the column of each local maximum on the grid that may win."""
    is_peak = may_win.copy()
    for values, marks in (sizes, is_peak), (sizes.mT, is_peak.mT):
        rises = values[:, 1:] > values[:, :-1]
        marks[:, 1:] &= rises
        marks[:, :-1] &= ~rises
    return np.nonzero(is_peak)


def _uphill(local: Floats) -> Floats:
    """Newton's step, damped so that it rises and is at most a cell long, also on a flat ridge."""
    slope = local[:, [1, 0], [0, 1]]
    curvatures, directions = np.linalg.eigh(local[:, [[2, 1], [1, 0]], [[0, 1], [1, 2]]])
    along = np.vecmat(slope, directions)
    damping = np.linalg.norm(slope, axis=1, keepdims=True)
    return np.matvec(directions, along / np.maximum(-curvatures, damping))
