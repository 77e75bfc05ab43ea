"""The small algebra around a Jacobian that has been factored as LDLᵀ."""

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.compiling import compiled


@compiled
def negatives(factors: Floats, pivots: Integers) -> int:
    """The number of negative eigenvalues. A block of two pivots always has one of each sign."""
    halves = 0
    for i in range(pivots.size):
        halves += 1 if pivots[i] < 0 else 2 * (factors[i, i] < 0)
    return halves // 2


@compiled
def orthonormal(rows: Floats) -> Floats:
    """Gram and Schmidt's method, twice, since the rows may be nearly parallel."""
    found = rows.copy()
    for row in range(len(found)):
        for _ in range(2):
            for other in range(row):
                overlap = found[other] @ found[row]
                for i in range(found.shape[1]):
                    found[row, i] -= overlap * found[other, i]
        factor = 1.0 / np.sqrt(found[row] @ found[row])
        for i in range(found.shape[1]):
            found[row, i] *= factor
    return found
