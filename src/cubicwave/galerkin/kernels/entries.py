"""Entries of the Jacobian, from the potential's table of moments: see `Grid.layout`."""

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.compiling import compiled
from cubicwave.model.grid import Layout


@compiled
def coupling(moments: Floats, layout: Layout, m: int, n: int, m2: int, n2: int) -> float:
    """The potential's entry between two modes."""
    tau_offset, tau_sign, near, far = layout
    # Unsigned, so that no index is checked for being counted from the end.
    p, p_far = np.uint64(abs(m - m2)), np.uint64(m + m2 + tau_offset)
    q, q_far = np.uint64(near[n] + n2), np.uint64(far[n] + n2)
    entry = moments[p, q] - moments[p, q_far] + tau_sign * moments[p_far, q]
    entry -= tau_sign * moments[p_far, q_far]
    if tau_offset == 0 and m * m2 == 0:  # the constant wave, j = 0, has the norm √2
        entry *= 0.5 if m == m2 else np.sqrt(0.5)
    return entry


@compiled
def jacobian_diagonal(moments: Floats, layout: Layout, linear: Floats) -> Floats:
    n_x = layout[-1].size
    diagonal = np.empty(linear.size)
    for m in range(linear.size // n_x):
        for n in range(n_x):
            diagonal[m * n_x + n] = linear[m * n_x + n] + coupling(moments, layout, m, n, m, n)
    return diagonal


@compiled
def jacobian_block(
    moments: Floats, layout: Layout, linear: Floats, rows: Integers, columns: Integers
) -> Floats:
    """Entries of diag(linear) + potential."""
    n_x = layout[-1].size
    block = np.empty((columns.size, rows.size))
    ms, ns = np.empty(rows.size, np.int64), np.empty(rows.size, np.int64)
    for row in range(rows.size):
        ms[row], ns[row] = rows[row] // n_x, rows[row] % n_x
    for column in range(columns.size):
        m, n = columns[column] // n_x, columns[column] % n_x
        for row in range(rows.size):
            diagonal = linear[rows[row]] if rows[row] == columns[column] else 0.0
            entry = coupling(moments, layout, m, n, ms[row], ns[row])
            block[column, row] = entry + diagonal
    return block.T


@compiled
def jacobian_blocks(moments: Floats, layout: Layout, linear: Floats, positions: Integers) -> Floats:
    count, size = positions.shape
    blocks = np.empty((count, size, size))
    for number in range(count):
        block = jacobian_block(moments, layout, linear, positions[number], positions[number])
        for row in range(size):
            for column in range(size):
                blocks[number, row, column] = block[row, column]
    return blocks
