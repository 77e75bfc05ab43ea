"""The compiled inner loops. Coefficients are flat, with the time index first.

They know nothing of the nonlinear term, and are given its values on the grid.
"""

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.compiling import compiled
from cubicwave.model.grid import Matrices, Transform

TINY = 1e-300  # guards against division by zero

# The coupled positions, the lift, the core and the inverse diagonal: see `precondition`.
Preconditioner = tuple[Integers, Floats, Floats, Floats]
# The diagonal, the resonant positions in it, and their eigenvalues and eigenvectors, in rows.
Spectra = tuple[Floats, Integers, Floats, Floats]
# j², and w(k) − w(1)j², of each mode, and the origin √w(1).
Terms = tuple[Floats, Floats, float]
# The offsets of the axes of time and space, and −1 if the former has sines, else +1.
Products = tuple[int, int, float]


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
def project(basis: Matrices, factor: Floats, values: Floats) -> Floats:
    """The coefficients of a product of two functions on the grid. The second is overwritten."""
    multiply(values.reshape(-1), factor.reshape(-1))
    return to_modes(basis[1], values)


@compiled
def product(scale: float, first: Floats, second: Floats) -> Floats:
    result = np.empty(first.shape)
    for p in range(first.shape[0]):
        for q in range(first.shape[1]):
            result[p, q] = scale * first[p, q] * second[p, q]
    return result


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
    linear, forcing = np.empty(j2.size), np.empty(j2.size)
    for i in range(linear.size):
        linear[i] = mismatch[i] - (omega - origin) * (omega + origin) * j2[i]
        forcing[i] = -2.0 * omega * j2[i] * x[i]
    return linear, forcing


@compiled
def second_derivatives(
    basis: Matrices, j2: Floats, x: Floats, curvature: Floats, weights: Floats, rows: Floats
) -> Floats:
    """The matrix weights · F″(x)[row, other row], for rows of the state space."""
    count = len(rows)
    density = product(4.0 / curvature.size, curvature, to_grid(basis[0], weights))
    grids = [to_grid(basis[0], rows[row, :-1]) for row in range(count)]
    inertia = product(-2.0, j2.reshape(1, -1), weights.reshape(1, -1))[0]
    matrix = np.empty((count, count))
    for row in range(count):
        weighted = product(1.0, density, grids[row]).reshape(-1)
        for other in range(row + 1):
            p, q = rows[row], rows[other]
            matrix[row, other] = matrix[other, row] = (
                weighted @ grids[other].reshape(-1)
                + x[-1] * (p[-1] * (q[:-1] @ inertia) + q[-1] * (p[:-1] @ inertia))
                + p[-1] * q[-1] * (x[:-1] @ inertia)
            )
    return matrix


@compiled
def coupling(spectrum: Floats, products: Products, m: int, n: int, m2: int, n2: int) -> float:
    """The potential's entry between two modes, from its means against cosines."""
    tau_offset, x_offset, tau_sign = products
    # Unsigned, so that no index is checked for being counted from the end.
    p, p_far = np.uint64(abs(m - m2)), np.uint64(m + m2 + tau_offset)
    q, q_far = np.uint64(abs(n - n2)), np.uint64(n + n2 + x_offset)
    entry = spectrum[p, q] - spectrum[p, q_far] + tau_sign * spectrum[p_far, q]
    entry -= tau_sign * spectrum[p_far, q_far]
    if tau_offset == 0 and m * m2 == 0:  # the constant wave, j = 0, has the norm √2
        entry *= 0.5 if m == m2 else np.sqrt(0.5)
    return entry


@compiled
def jacobian_diagonal(spectrum: Floats, products: Products, linear: Floats) -> Floats:
    n_tau, n_x = spectrum.shape[0] // 2, spectrum.shape[1] // 2
    diagonal = np.empty(linear.size)
    for m in range(n_tau):
        for n in range(n_x):
            diagonal[m * n_x + n] = linear[m * n_x + n] + coupling(spectrum, products, m, n, m, n)
    return diagonal


@compiled
def jacobian_block(
    spectrum: Floats, products: Products, linear: Floats, rows: Integers, columns: Integers
) -> Floats:
    """Entries of diag(linear) + potential."""
    n_x = spectrum.shape[1] // 2
    block = np.empty((columns.size, rows.size))
    ms, ns = np.empty(rows.size, np.int64), np.empty(rows.size, np.int64)
    for row in range(rows.size):
        ms[row], ns[row] = rows[row] // n_x, rows[row] % n_x
    for column in range(columns.size):
        m, n = columns[column] // n_x, columns[column] % n_x
        for row in range(rows.size):
            diagonal = linear[rows[row]] if rows[row] == columns[column] else 0.0
            entry = coupling(spectrum, products, m, n, ms[row], ns[row])
            block[column, row] = entry + diagonal
    return block.T


@compiled
def jacobian_blocks(
    spectrum: Floats, products: Products, linear: Floats, positions: Integers
) -> Floats:
    count, size = positions.shape
    blocks = np.empty((count, size, size))
    for number in range(count):
        block = jacobian_block(spectrum, products, linear, positions[number], positions[number])
        for row in range(size):
            for column in range(size):
                blocks[number, row, column] = block[row, column]
    return blocks


@compiled
def within(values: Floats, bound: float) -> Integers:
    """The positions of the values that are no larger than the bound in size."""
    positions, count = np.empty(values.size, np.int64), 0
    for i in range(values.size):
        positions[count] = i
        count += abs(values[i]) <= bound  # keeps the position just written, without a branch
    return positions[:count]


@compiled
def largest_difference(first: Floats, second: Floats) -> float:
    largest = np.zeros(first.shape[1])  # one for each column, so that the loop is vectorised
    for p in range(first.shape[0]):
        for q in range(first.shape[1]):
            largest[q] = max(largest[q], abs(first[p, q] - second[p, q]))
    return largest.max()


@compiled
def largest_size(values: Floats) -> float:
    largest = np.zeros(values.shape[1])
    for p in range(values.shape[0]):
        for q in range(values.shape[1]):
            largest[q] = max(largest[q], abs(values[p, q]))
    return largest.max()


@compiled
def rows_in_use(values: Floats, bound: float) -> int:
    """How many rows there are up to the last that has an entry above the bound in size."""
    for row in range(len(values), 0, -1):
        above = 0
        for q in range(values.shape[1]):
            above += abs(values[row - 1, q]) > bound
        if above:
            return row
    return 0


@compiled
def leverage(diagonal: Floats, j2: Floats, width: float) -> float:
    """An estimate of how far a unit change of Ω² moves the eigenvalues within `width` of zero."""
    most = 0.0
    for i in range(j2.size):
        most = max(most, j2[i] / max(abs(diagonal[i]), width))
    return width * most


@compiled
def eliminate(
    block: Floats, diagonal: Floats, resonant: Integers, coupled: Integers
) -> tuple[Floats, Floats, Floats, int]:
    """Eliminate all but the resonant modes, as if the others were not coupled to each other.

    Returns the Schur complement; the lift, whose columns are the resonant modes with the others'
    response; the inverse of the diagonal, which is made infinite at the resonant modes; and its
    count of negative entries.
    """
    for position in resonant:
        diagonal[position] = np.inf
    inverse, negatives = np.empty(diagonal.size), 0
    for i in range(diagonal.size):
        inverse[i] = 1.0 / diagonal[i]
        if diagonal[i] < 0:
            negatives += 1
    lift, column = np.empty(block.shape), 0
    for row in range(coupled.size):
        for other in range(resonant.size):
            lift[row, other] = -block[row, other] * inverse[coupled[row]]
        if column < resonant.size and coupled[row] == resonant[column]:
            lift[row, column] = 1.0
            column += 1
    return lift.T @ block, lift, inverse, negatives


@compiled
def separate(
    values: Floats, vectors: Floats, lift: Floats, coupled: Integers, size: int, softness: float
) -> tuple[Floats, Floats, int]:
    """Split the eigenpairs of the Schur complement, given in rows, into soft and stiff ones.

    Returns the inverse on the stiff ones, the soft modes with a spare row for the drift, and the
    count of negative stiff values. The soft entries of `values` are made infinite.
    """
    soft, negatives = within(values, softness), 0
    rows, scaled = np.zeros((soft.size + 1, size)), np.empty(vectors.shape)
    for row in range(soft.size):
        values[soft[row]] = np.inf
        lifted = lift @ vectors[soft[row]]
        for i in range(coupled.size):
            rows[row, coupled[i]] = lifted[i]
    for row in range(values.size):
        if values[row] < 0:
            negatives += 1
        for i in range(values.size):
            scaled[row, i] = vectors[row, i] / values[row]
    return vectors.T @ scaled, rows, negatives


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
    forcing: Floats,
    tolerance: float,
    max_sweeps: int,
) -> tuple[Floats, int]:
    """Adjust each row in place until J·row has no stiff part, by preconditioned iteration.

    The last row has the forcing added to its image. Returns the images before the last adjustment,
    and the most sweeps taken.
    """
    images, most = np.empty(rows.shape), 0
    for row in range(rows.shape[0]):
        vector, image = rows[row], images[row]
        load = 1.0 if row == rows.shape[0] - 1 else 0.0
        for sweep in range(1, max_sweeps + 1):
            coupled = project(basis, potential, to_grid(basis[0], vector))
            for i in range(linear.size):
                image[i] = linear[i] * vector[i] + load * forcing[i]
            for i in range(coupled.size):
                image[i] += coupled[i]
            update = precondition(preconditioner, image)
            for i in range(linear.size):
                vector[i] -= update[i]
            most = max(most, sweep)
            if update @ update <= tolerance * tolerance * (load + vector @ vector):
                break
    return images, most


@compiled
def restrict(rows: Floats, images: Floats) -> tuple[Floats, Floats, Floats]:
    """Restrict J to the span of all rows but the last, given each row's image under J.

    Returns an orthonormal basis of the span, the matrix of J in that basis, and the components of
    the last image in it. The images are overwritten.
    """
    count, size = rows.shape[0] - 1, rows.shape[1]
    modes, matrix, last = rows[:-1].copy(), np.empty((count, count)), np.empty(count)
    for row in range(count):
        for other in range(row):
            overlap = modes[other] @ modes[row]
            for i in range(size):
                modes[row, i] -= overlap * modes[other, i]
                images[row, i] -= overlap * images[other, i]
        factor = 1.0 / np.sqrt(modes[row] @ modes[row])
        for i in range(size):
            modes[row, i] *= factor
            images[row, i] *= factor
        for other in range(row + 1):
            matrix[row, other] = matrix[other, row] = modes[row] @ images[other]
        last[row] = modes[row] @ images[-1]
    return modes, matrix, last


@compiled
def eigenvalue_rates(
    basis: Matrices,
    j2: Floats,
    potential_rate: Floats,
    omega: float,
    direction: Floats,
    modes: Floats,
) -> tuple[Floats, Floats]:
    """The rates of change along a direction: of each mode · J mode, and roughly of J's diagonal."""
    change = potential_rate.reshape(-1)
    mean = change.mean()
    diagonal, rates = np.empty(j2.size), np.empty(modes.shape[0])
    for i in range(j2.size):
        diagonal[i] = mean - 2.0 * omega * direction[-1] * j2[i]
    for row in range(rates.size):
        squares = to_grid(basis[0], modes[row]).reshape(-1)
        for i in range(squares.size):
            squares[i] *= squares[i]
        rate = 4.0 * (change @ squares) / change.size
        for i in range(j2.size):
            rate += (diagonal[i] - mean) * modes[row, i] * modes[row, i]
        rates[row] = rate
    return rates, diagonal


@compiled
def time_to_reach(values: Floats, rates: Floats, level: float) -> float:
    """When the first of the values, moving at these rates, comes down to the level in size."""
    soonest = np.inf
    for i in range(values.size):
        if values[i] * rates[i] < 0 and abs(values[i]) - level < soonest * abs(rates[i]):
            soonest = (abs(values[i]) - level) / abs(rates[i])
    return soonest


@compiled
def horizon(spectra: Spectra, diagonal_rates: Floats, level: float) -> float:
    """The arclength after which a stiff eigenvalue or diagonal entry first falls to the level."""
    diagonal, resonant, values, vectors = spectra
    rates = np.zeros(values.size)
    for row in range(values.size):
        for i in range(resonant.size):
            rates[row] += diagonal_rates[resonant[i]] * vectors[row, i] ** 2
    return min(time_to_reach(values, rates, level), time_to_reach(diagonal, diagonal_rates, level))
