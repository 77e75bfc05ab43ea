"""The transforms in arbitrary precision, on NumPy arrays of python-flint numbers.

The numbers are balls, used as floating point: only their midpoints mean anything here.
"""

from collections.abc import Iterable
from decimal import Context, Decimal
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx, fmpq
from numpy.typing import NDArray

Precise = NDArray[Any]


def precise_array(values: Iterable[Any]) -> Precise:
    return np.array([arb(value) for value in values], dtype=object)


def zeros(modes: int) -> Precise:
    return np.full((modes, modes), arb(0), dtype=object)


def midpoints(values: Precise) -> Precise:
    return np.array([value.mid() for value in values.flat], dtype=object).reshape(values.shape)


def to_array(matrix: arb_mat) -> Precise:
    return np.array(matrix.mid().entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def to_matrix(values: Precise) -> arb_mat:
    return arb_mat(values.tolist())


def largest(values: Precise) -> arb:
    return max(abs(value).mid() for value in values.flat)


def decimal_string(value: arb, digits: int) -> str:
    """The midpoint, rounded to this many significant digits."""
    if value.mid().is_zero():
        return "0"
    guarded = value.mid().str(max(digits, ctx.dps) + 5, radius=False, more=True)
    return str(Context(prec=digits).create_decimal(Decimal(guarded))).lower()


class PreciseGrid:
    """Square coefficient arrays of sin(jτ) sin(kx), the phase that the series uses.

    It uses the midpoint rule, like `model.grid`, at the precision in force when it is made.
    """

    def __init__(self, modes: int) -> None:
        self.modes = modes
        odd = np.arange(1, 2 * modes, 2).astype(object)
        self.j2, self.k2 = odd[:, None] ** 2, odd[None, :] ** 2
        table = [arb.sin_pi_fmpq(fmpq(step, 8 * modes)) for step in range(16 * modes)]
        self._sines = arb_mat(
            [[table[j * point % (16 * modes)] for j in odd] for point in range(1, 4 * modes, 2)]
        )
        self._transposed = self._sines.transpose()

    def values(self, coefficients: Precise) -> Precise:
        return to_array(self._sines * to_matrix(coefficients) * self._transposed)

    def coefficients(self, values: Precise) -> Precise:
        return to_array(self._transposed * to_matrix(values) * self._sines / self.modes**2)

    def cube(self, coefficients: Precise) -> Precise:
        u = self.values(coefficients)
        return self.coefficients(u * u * u)
