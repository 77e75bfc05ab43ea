"""The compiled loop that integrates the linearised equation; see `evolution.kernels`."""

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.compiling import compiled


@compiled
def linearised(
    z: Floats,
    w: Floats,
    turns: Floats,
    order: Integers,
    factors: Floats,
    moments: Floats,
    starts: tuple[Integers, Integers],
) -> None:
    """Carry the columns of z[0] and z[1] through a flow and a kick for each row of `factors`.

    That row times `moments` is the potential's `Quadrature.moments`, times the length of the kick.
    """
    size, columns = z[0].shape
    coupling, force, inverse = np.empty((size, size)), np.zeros((size, columns)), 1 / w
    table = np.empty(moments.shape[1])
    for stage in range(order.size):
        for k in range(size):
            cos, sin = turns[order[stage], 0, k], turns[order[stage], 1, k]
            wq, p, f = z[0, k], z[1, k], force[k]
            for n in range(columns):
                a, b = wq[n], p[n] - f[n]
                wq[n], p[n] = cos * a + sin * b, cos * b - sin * a
        if stage < len(factors):
            table[:] = 0  # for the short tables of sines, this loop is faster than a call of BLAS
            for harmonic in range(len(moments)):
                factor = factors[stage, harmonic]
                for n in range(table.size):
                    table[n] += factor * moments[harmonic, n]
            for k in range(size):
                row, near, far = coupling[k], table[starts[0][k] :], table[starts[1][k] :]
                for n in range(size):
                    row[n] = (near[n] - far[n]) * inverse[n]
            np.dot(coupling, z[0], force)
