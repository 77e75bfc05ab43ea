"""The small dense algebra that separates the soft modes from the stiff ones, and keeps them so."""

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.compiling import compiled

# The diagonal, the resonant positions in it, and their eigenvalues and eigenvectors, in rows.
Spectra = tuple[Floats, Integers, Floats, Floats]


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
