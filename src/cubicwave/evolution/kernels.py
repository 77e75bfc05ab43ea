"""The compiled loop of the integrator, which alternates exact linear flows with kicks.

A mode of frequency w is carried as (wq, q̇), which a flow only turns. `turns[n]` has the cosines and
the sines of the nth distinct flow, and `order` says which of them comes when.
"""

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.compiling import compiled
from cubicwave.model.formula.facts import Function


@compiled
def nonlinear(
    z: Floats,
    w: Floats,
    turns: Floats,
    order: Integers,
    kicks: Floats,
    shapes: Floats,
    weights: Floats,
    g: Function,
    places: Floats,
    sign: float,
) -> None:
    """Carry z[0] and z[1], which have a row for each parity, through the flows and kicks.

    With two parities, `shapes` has the modes on the left half only, and `places` and `weights`
    list that half twice.
    """
    parities, size, points = shapes.shape
    q, force, u = np.empty(w.shape), np.zeros(w.shape), np.empty((parities, points))
    flat = u.reshape(-1)  # which the formula runs through faster than through a matrix
    for stage in range(order.size):
        for parity in range(parities):
            cos, sin = turns[order[stage], 0, parity], turns[order[stage], 1, parity]
            for k in range(size):
                a, b = z[0, parity, k], z[1, parity, k] - force[parity, k]
                z[0, parity, k], z[1, parity, k] = cos[k] * a + sin[k] * b, cos[k] * b - sin[k] * a
                q[parity, k] = z[0, parity, k] / w[parity, k]
            np.dot(q[parity], shapes[parity], u[parity])
        if stage < kicks.size:
            _sum_and_difference(u)
            values = g(flat, places, sign * kicks[stage])
            for n in range(flat.size):
                flat[n] = weights[n] * values[n]
            _sum_and_difference(u)
            for parity in range(parities):
                np.dot(shapes[parity], u[parity], force[parity])


@compiled
def _sum_and_difference(u: Floats) -> None:
    """From a function's two parities to its left half and its mirrored right half, or back."""
    if len(u) == 2:
        for n in range(u.shape[1]):
            u[0, n], u[1, n] = u[0, n] + u[1, n], u[0, n] - u[1, n]
