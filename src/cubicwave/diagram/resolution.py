"""Which modes a truncation lacks: for the trunk's profile, and for the curves that it cuts."""

import math
from collections.abc import Iterable

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.basis import Basis
from cubicwave.model.truncation import Truncation, truncation_holding
from cubicwave.solvers.guess import separable_guess

FINER = 4  # the comparison has this many times the modes in space
SCAN_POINTS = 100  # the grid in Ω on which the start of the coarseness is sought
# A profile that only flattens, as the string's does, stays below this even in a single mode.
LARGEST_ERROR = 0.1
STILL_OMITTED = 0.1  # the part of the squared error that suggested modes may leave, each way


def modes_to_resolve(truncation: Truncation, omitted: Iterable[Floats]) -> Truncation:
    """The truncation that takes in most of what these solutions omit. See `omitted_part`."""
    squares = sum((part**2 for part in omitted), np.zeros((1, 1)))
    return truncation_holding(squares, STILL_OMITTED * squares.sum(), truncation)


def profile_error(basis: Basis, omega: float) -> float:
    """An estimate of the relative change of the trunk's fundamental with more modes in space.

    It is NaN where the trunk cannot be guessed.
    """
    (n_tau, n_x), family = basis.family.truncation, basis.family.model
    own, finer = (separable_guess(Truncation(n_tau, n), omega, family) for n in (n_x, FINER * n_x))
    if not (own and finer):
        return math.nan
    return float(abs(own.coefficients.max() / finer.coefficients.max() - 1))


def coarseness(basis: Basis, end: float) -> str:
    """A warning if the truncation is too coarse for the trunk's profile, or else "".

    The profile gets sharper along the trunk, so the end of the range decides.
    """
    if not (error := profile_error(basis, end)) > LARGEST_ERROR:
        return ""
    omegas = np.geomspace(basis.model.origin, end, SCAN_POINTS)[1:]
    first = next(omega for omega in omegas if profile_error(basis, omega) > LARGEST_ERROR)
    return (
        f"The truncation {basis.truncation} is too coarse for the trunk's profile from about "
        f"Ω = {first:.3g} on: more modes in space would change its amplitude by up to "
        f"{error:.0%}. There the diagram says little about the PDE."
    )
