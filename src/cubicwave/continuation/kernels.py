"""The few lines of vector algebra that each Newton step repeats, compiled."""

import math

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.compiling import compiled

ROUNDING_ULPS = 16  # a change of the parameter by no more units in its last place is held back


@compiled
def bordered_matrix(
    values: Floats, couplings: Floats, modes: Floats, drift: Floats, normal: Floats
) -> Floats:
    """The Jacobian of the soft equations and the hyperplane, by soft amplitudes and parameter."""
    soft = values.size
    matrix = np.zeros((soft + 1, soft + 1))
    for row in range(soft):
        matrix[row, row], matrix[row, soft] = values[row], couplings[row]
        matrix[soft, row] = modes[row] @ normal[:-1]
    matrix[soft, soft] = drift @ normal[:-1] + normal[-1]
    return matrix


@compiled
def expand(amplitudes: Floats, modes: Floats, drift: Floats) -> Floats:
    """The change of state with these soft amplitudes and, last, this change of the parameter."""
    change = np.empty(drift.size + 1)
    change[-1] = amplitudes[-1]
    for i in range(drift.size):
        change[i] = amplitudes[-1] * drift[i]
    for row in range(modes.shape[0]):
        for i in range(drift.size):
            change[i] += amplitudes[row] * modes[row, i]
    return change


@compiled
def tangent(inverse: Floats, modes: Floats, drift: Floats) -> Floats:
    null = expand(inverse[:, -1].copy(), modes, drift)
    length = np.sqrt(null @ null)
    for i in range(null.size):
        null[i] /= length
    return null


@compiled
def add_multiple(vector: Floats, factor: float, other: Floats) -> None:
    for i in range(vector.size):
        vector[i] += factor * other[i]


@compiled
def advance(x: Floats, dx: Floats, spill: float) -> tuple[float, float]:
    """Add dx to x. Returns its length, and the *spill*: the parameter's change not yet applied.

    A change of only the last digits of the parameter is held back, and the corrector adds its
    effect to the residual. Otherwise its rounding noise in one stiff equation would keep spreading
    to equations with far smaller terms, and Newton's method would not converge.
    """
    before, change = x[-1], dx[-1] + spill
    add_multiple(x, 1.0, dx)
    x[-1] = before + change if abs(change) > ROUNDING_ULPS * np.spacing(abs(before)) else before
    return math.sqrt(dx @ dx), change - (x[-1] - before)


@compiled
def correction(
    inverse: Floats, modes: Floats, drift: Floats, normal: Floats, f: Floats, stiff: Floats
) -> Floats:
    """−F′⁻¹f on the hyperplane, from the stiff solution and the inverse of the bordered matrix."""
    soft = modes.shape[0]
    amplitudes = np.zeros(soft + 1)
    for column in range(soft + 1):
        load = -(modes[column] @ f) if column < soft else normal[:-1] @ stiff
        for row in range(soft + 1):
            amplitudes[row] += inverse[row, column] * load
    change = expand(amplitudes, modes, drift)
    for i in range(stiff.size):
        change[i] -= stiff[i]
    return change


@compiled
def broyden_step(steps: Floats, count: int, change: Floats) -> float:
    """Improve a correction by Broyden's updates from the steps so far, and store it as the next.

    Returns its length over that of the last step.
    """
    contraction = 0.0
    for n in range(count):
        length = steps[n] @ steps[n]
        overlap = (steps[n] @ change) / length
        if n < count - 1:
            for i in range(change.size):
                change[i] += overlap * steps[n + 1, i]
        else:
            for i in range(change.size):
                change[i] /= 1.0 - overlap
            contraction = np.sqrt((change @ change) / length)
    for i in range(change.size):
        steps[count, i] = change[i]
    return contraction


@compiled
def distance(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(first.size):
        total += (first[i] - second[i]) ** 2
    return math.sqrt(total)


@compiled
def hermite(
    start: Floats, end: Floats, leaving: Floats, arriving: Floats, span: float, length: float
) -> Floats:
    """The Hermite cubic through two points that are `span` apart, at `length` past the second."""
    s, state = length / span, np.empty(end.size)
    for i in range(end.size):
        tangents = length * (1 + s) * (s * leaving[i] + (1 + s) * arriving[i])
        state[i] = end[i] - s * s * (3 + 2 * s) * (end[i] - start[i]) + tangents
    return state
