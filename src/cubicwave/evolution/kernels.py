"""The compiled loop of the integrator, which alternates exact linear flows with kicks.

A mode of frequency w is carried as (wq, q̇), which a flow only turns. `turns[n]` has the cosines and
the sines of the nth distinct flow, and `order` says which of them comes when.
"""

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.compiling import compiled
from cubicwave.model.nonlinearity import Function


@compiled
def nonlinear(
    z: Floats,
    w: Floats,
    turns: Floats,
    order: Integers,
    kicks: Floats,
    sines: Floats,
    term: Function,
    places: Floats,
    sign: float,
) -> None:
    """Carry z[0] and z[1], whose rows are the odd and the even k, through the flows and kicks.

    `sines` covers the left half of the grid. On the right half the even modes change sign.
    `places` has the x of the left half, and then their mirror images.
    """
    _, size, points = sines.shape
    q, u, force = np.empty((2, size)), np.empty((2, points)), np.zeros((2, size))
    flat = u.reshape(-1)  # which the formula runs through faster than through a matrix
    for stage in range(order.size):
        for parity in range(2):
            cos, sin = turns[order[stage], 0, parity], turns[order[stage], 1, parity]
            for k in range(size):
                a, b = z[0, parity, k], z[1, parity, k] - force[parity, k]
                z[0, parity, k], z[1, parity, k] = cos[k] * a + sin[k] * b, cos[k] * b - sin[k] * a
                q[parity, k] = z[0, parity, k] / w[parity, k]
        if stage < kicks.size:
            for parity in range(2):
                np.dot(q[parity], sines[parity], u[parity])
            for n in range(points):
                u[0, n], u[1, n] = u[0, n] + u[1, n], u[0, n] - u[1, n]
            halves = term(flat, places, sign)
            for n in range(points):
                left, right = halves[n], halves[points + n]
                u[0, n], u[1, n] = kicks[stage] * (left + right), kicks[stage] * (left - right)
            for parity in range(2):
                np.dot(sines[parity], u[parity], force[parity])
