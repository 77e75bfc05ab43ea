"""F and its derivatives, applied by way of the values on the grid."""

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.compiling import compiled
from cubicwave.model.grid import Matrices, Transform

TINY = 1e-300  # guards against division by zero

# j², and w(k) − w(1)j², of each mode, and the origin √w(1).
Terms = tuple[Floats, Floats, float]
# The coupled positions, the lift, the core and the inverse diagonal: see `precondition`.
Preconditioner = tuple[Integers, Floats, Floats, Floats]


@compiled
def to_grid(transform: Transform, a: Floats) -> Floats:
    """The values on the grid of the unknowns, or of a state, whose Ω is ignored."""
    in_time, in_space = transform
    rows, columns = in_time.shape[1], in_space.shape[0]
    return in_time @ a[: rows * columns].reshape(rows, columns) @ in_space


@compiled
def to_modes(transform: Transform, values: Floats) -> Floats:
    in_time, in_space = transform
    return (in_time @ values @ in_space).reshape(-1)


@compiled
def horner(u: Floats, scales: Floats, table: Floats, is_odd: bool) -> Floats:
    """Σ table[n] t²ⁿ for t = u·scales, times t if `is_odd`. Each column of u has its own table."""
    total, squares, last = np.empty(u.shape), np.empty(scales.size), table[-1]
    for p in range(u.shape[0]):
        sums, values = total[p], u[p]
        for q in range(values.size):
            squares[q], sums[q] = (values[q] * scales[q]) ** 2, last[q]
        for n in range(len(table) - 2, -1, -1):
            row = table[n]
            for q in range(values.size):
                sums[q] = sums[q] * squares[q] + row[q]
        if is_odd:
            for q in range(values.size):
                sums[q] *= values[q] * scales[q]
    return total


@compiled
def multiply(values: Floats, factors: Floats) -> None:
    for i in range(values.size):
        values[i] *= factors[i]


@compiled
def residual(
    transform: Transform, terms: Terms, x: Floats, term: Floats
) -> tuple[Floats, float, float]:
    """F, its largest entry relative to the terms of its own row, and the largest entry of g(u).

    `term` holds g(u) on the grid. If F is not finite, the relative error is infinite.
    """
    j2, mismatch, origin = terms
    f, omega = to_modes(transform, term), x[-1]
    largest_term = 0.0
    for i in range(f.size):
        largest_term = max(largest_term, abs(f[i]))
    # Written this way, the resonant rows keep their digits as Ω approaches the origin.
    detuning = (omega - origin) * (omega + origin)
    error = 0.0
    for i in range(f.size):
        f[i] += (mismatch[i] - detuning * j2[i]) * x[i]
        size = largest_term + omega * omega * j2[i] * abs(x[i]) + TINY
        if not abs(f[i]) <= error * size:
            error = abs(f[i]) / size if abs(f[i]) < np.inf else np.inf
    return f, error, largest_term


@compiled
def linear_derivatives(terms: Terms, x: Floats) -> tuple[Floats, Floats]:
    """The derivatives of the linear part of F: the diagonal of its Jacobian, and ∂F/∂Ω."""
    j2, mismatch, origin = terms
    omega = x[-1]
    linear, parameter_slope = np.empty(j2.size), np.empty(j2.size)
    for i in range(linear.size):
        linear[i] = mismatch[i] - (omega - origin) * (omega + origin) * j2[i]
        parameter_slope[i] = -2.0 * omega * j2[i] * x[i]
    return linear, parameter_slope


@compiled
def eigenvalue_rates(
    transform: Transform,
    j2: Floats,
    potential_rate: Floats,
    omega: float,
    direction: Floats,
    modes: Floats,
) -> tuple[Floats, Floats]:
    """The rates of change along a direction: of each mode · J mode, and roughly of J's diagonal.

    `potential_rate` is that of g′(u), times the weights of the grid.
    """
    change = potential_rate.reshape(-1)
    mean = change.sum()
    diagonal, rates = np.empty(j2.size), np.empty(modes.shape[0])
    for i in range(j2.size):
        diagonal[i] = mean - 2.0 * omega * direction[-1] * j2[i]
    for row in range(rates.size):
        squares = to_grid(transform, modes[row]).reshape(-1)
        for i in range(squares.size):
            squares[i] *= squares[i]
        rate = 4.0 * (change @ squares)
        for i in range(j2.size):
            rate += (diagonal[i] - mean) * modes[row, i] * modes[row, i]
        rates[row] = rate
    return rates, diagonal


@compiled
def precondition(preconditioner: Preconditioner, vector: Floats) -> Floats:
    """Apply lift core liftᵀ on the coupled modes, and add the inverse diagonal on all."""
    coupled, lift, core, inverse_diagonal = preconditioner
    gathered, result = np.empty(coupled.size), np.empty(vector.size)
    for i in range(coupled.size):
        gathered[i] = vector[coupled[i]]
    response = lift @ (core @ (gathered @ lift))
    for i in range(result.size):
        result[i] = inverse_diagonal[i] * vector[i]
    for i in range(coupled.size):
        result[coupled[i]] += response[i]
    return result


@compiled
def relax(
    basis: Matrices,
    linear: Floats,
    potential: Floats,
    preconditioner: Preconditioner,
    rows: Floats,
    parameter_slope: Floats,
    tolerance: float,
    max_sweeps: int,
) -> tuple[Floats, int]:
    """Adjust each row in place until J·row has no stiff part, by preconditioned iteration.

    The last row has ∂F/∂Ω added to its image. Returns the images before the last adjustment, and
    the most sweeps taken.
    """
    images, most = np.empty(rows.shape), 0
    for row in range(rows.shape[0]):
        vector, image = rows[row], images[row]
        load = 1.0 if row == rows.shape[0] - 1 else 0.0
        for sweep in range(1, max_sweeps + 1):
            values = to_grid(basis[0], vector)
            multiply(values.reshape(-1), potential.reshape(-1))
            coupled = to_modes(basis[1], values)
            for i in range(linear.size):
                image[i] = linear[i] * vector[i] + load * parameter_slope[i]
            for i in range(coupled.size):
                image[i] += coupled[i]
            update = precondition(preconditioner, image)
            for i in range(linear.size):
                vector[i] -= update[i]
            most = max(most, sweep)
            if update @ update <= tolerance * tolerance * (load + vector @ vector):
                break
    return images, most
