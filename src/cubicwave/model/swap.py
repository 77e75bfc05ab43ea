"""The exchange of time and space, which turns u_tt = u_xx − u³ into u_tt = u_xx + u³ and back."""

import numpy as np
from numpy.typing import ArrayLike

from cubicwave.arrays import Floats
from cubicwave.model.axes import alternating_signs


def swapped_coefficients(a: Floats, omega: ArrayLike) -> Floats:
    """Exchange τ and x in one solution or a stack. The result solves the other equation at 1/Ω."""
    signs = np.outer(*map(alternating_signs, a.shape[-2:]))
    return np.ascontiguousarray((signs * a).mT / np.asarray(omega)[..., None, None])


def swapped_chords(chords: Floats, omega: Floats, norm: Floats) -> Floats:
    """The distances in (a, Ω) between the swapped images of successive solutions.

    They need no coefficients, as |pa − qb|² = pq|a − b|² + (p − q)(p|a|² − q|b|²).
    """
    p, q, rise = 1 / omega[1:], 1 / omega[:-1], np.diff(omega)
    shrink = -p * q * rise  # p − q, without cancellation
    squares = p * q * (chords**2 - rise**2) + shrink * (shrink + np.diff(norm**2 / omega))
    return np.sqrt(squares.clip(0))
