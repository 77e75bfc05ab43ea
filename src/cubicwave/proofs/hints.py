"""Constants with which the checker will succeed. Nothing here needs to be rigorous."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.fft import dctn
from scipy.linalg import eigh, eigvalsh, lu_factor, lu_solve

from cubicwave.arrays import Floats, Integers
from cubicwave.model.axes import Axis, Midpoints
from cubicwave.model.grid import Grid
from cubicwave.proofs.check.balls import working_precision
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.disc import disc_matrices
from cubicwave.proofs.check.equation import Waves
from cubicwave.proofs.check.instability import Growth, disc_of, growing_modes
from cubicwave.proofs.check.modes import linear_part, near_modes
from cubicwave.proofs.check.refusal import ProofError

FIRST_CUTOFF = 3.0  # in multiples of w
GROWTH_CUTOFFS = (4, 8, 16, 32, 64, 128)  # likewise, for a proof of instability
# The hints leave this much room, so that they also hold with the rounding of another machine.
GAP_SHARE = 0.8
RADIUS_FACTOR = 2.2
# A gap is accepted once the bound on the far modes costs no more than this part of it.
MOST_LOST = 0.85
LEAST_CUTOFF = 1e-6  # keeps Λ positive however small the solution is
GAP_DIVISOR = 8  # σ is sought up to (Λ − w) over this, so Λ − w − σ stays well above zero
SINGULAR_BELOW = 1e-9  # an eigenvalue smaller than this multiple of w counts as zero
LEAST_RISE, MOST_RISE = 1.4, 2.5  # the range of the factor from one cutoff to the next
RETREAT = 0.98  # the factor by which a cutoff with too many modes is lowered, again and again
CLEAR_IN_SINGLE = 1e-4  # single precision gives an eigenvalue of this part of Λ to about 1%
INVERSE_ITERATIONS = 3


class NarrowGapError(Exception):
    """The gap needs a cutoff above the caller's limit. The argument is the next Λ/w to try."""


class Cutoffs(NamedTuple):
    """The range of Λ/w in which a gap is sought."""

    first: float = FIRST_CUTOFF
    last: float = np.inf


ANY_CUTOFF = Cutoffs()


def find_gap(u: Candidate, cutoffs: Cutoffs = ANY_CUTOFF) -> tuple[float, float]:
    """The hints σ and Λ. Λ is kept small, so that S has few modes."""
    for found in rising_gaps(u, cutoffs, (np.float32, np.float64)):
        if found.is_near_the_best:
            break
    return GAP_SHARE * found.gap, found.cutoff


class Gap(NamedTuple):
    gap: float
    cutoff: float
    is_near_the_best: bool


def rising_gaps(
    u: Candidate, cutoffs: Cutoffs = ANY_CUTOFF, precisions: Sequence[type] = (np.float64,)
) -> Iterator[Gap]:
    """Raise the cutoff step by step, and yield the widest gap that each step can show.

    It yields at least one gap, or else raises ProofError or NarrowGapError.
    """
    cutoff, found = max(cutoffs.first * u.spread, LEAST_CUTOFF), False
    means, tried = _potential_means(u), max(FIRST_CUTOFF * u.spread, LEAST_CUTOFF)
    while not cutoff > cutoffs.last * u.spread:
        try:
            modes = near_modes(u.p, u.q, u.centre, cutoff, u.equation)
        except ProofError as error:
            if found:
                return
            # The last resort, and the dearest, is the largest cutoff that the checker takes.
            cutoff *= RETREAT
            if u.sharp_height and RETREAT * cutoff > tried:
                continue
            raise ProofError(
                f"no gap in the Jacobian's spectrum was found before {error}"
            ) from None
        tried, most = cutoff, (cutoff - u.spread) / GAP_DIVISOR
        # Single precision halves the time, and serves unless an eigenvalue is very small.
        for precision in precisions:
            block, coupling = _near_blocks(u, *modes, means.astype(precision))
            values, vectors = eigh(block, subset_by_value=(-most, most))
            if np.abs(values).min(initial=most) > CLEAR_IN_SINGLE * cutoff:
                break
        coupling /= cutoff - u.spread - most
        if (np.abs(values) < SINGULAR_BELOW * u.spread).any():
            raise ProofError("the Jacobian is singular, as at a fold or a crossing")
        # The coupling to the far modes can move each small eigenvalue by about this share of
        # itself. The largest share tells how far the cutoff must rise.
        losses = np.sum(vectors * (coupling @ vectors), axis=0) / np.abs(values)
        loss = float(losses.max(initial=0))
        if loss < 1:
            rising, falling = eigvalsh(block + coupling), eigvalsh(block - coupling)
            # The bounds of the eigenvalues next to zero on either side, where there are any.
            below_zero, above_zero = rising[falling < 0][-1:], falling[falling >= 0][:1]
            gap = min([most, *-below_zero, *above_zero])
            if gap > 0:
                found, best = True, np.abs(values).min(initial=most)
                yield Gap(float(gap), cutoff, bool(gap > (1 - MOST_LOST) * best))
        cutoff *= min(MOST_RISE, max(LEAST_RISE, np.sqrt(loss)))
    if not found:
        raise NarrowGapError(cutoff / u.spread)


def is_promising(u: Candidate, growth: Growth) -> bool:
    """Whether the inequality for a complex multiplier holds in the direction of its own mode.

    A wrong block or too low a cutoff mostly fails there, at a small part of the cost of a check.
    """
    j, k = growing_modes(u, growth)
    if not j.size:
        return False
    with working_precision():
        *forms, coupling = (x.middle for x in disc_matrices(u, j, k, disc_of(u, growth)))
    at_centre, slope = (x[: j.size, : j.size] - 1j * x[: j.size, j.size :] for x in forms)
    factors, mode = lu_factor(at_centre), np.ones(j.size, complex)
    for _ in range(INVERSE_ITERATIONS):
        mode = lu_solve(factors, mode.conj() / np.linalg.norm(mode))
    margin = abs(mode.conj() @ coupling @ mode) / (growth.growth_cutoff - u.spread)
    return bool(abs(mode @ at_centre @ mode) + margin < abs(mode @ slope @ mode))


def _potential_means(u: Candidate) -> Floats:
    """The means of V, and of V², against the cosines of the checker's grid."""
    time, space = Axis(*u.equation.time), Axis(*u.equation.space)
    values = Grid(*map(Midpoints, (time, space), u.points)).values(time.unknowns(u.a))
    potential = polyval(values**2, [float(c) for c in u.slope.coeffs()[::2]])
    return dctn([potential, potential**2], 2, axes=(1, 2)) / (4 * potential.size)


def _near_blocks(u: Candidate, j: Integers, k: Integers, means: Floats) -> tuple[Floats, Floats]:
    """The checker's A and BBᵀ without their error bounds, in the precision of the means."""
    equation = u.equation

    def places(numbers: Integers, waves: Waves, points: int) -> Iterator[Integers]:
        small = numbers.astype(np.int32)
        for sign in (-1, 1):
            yield np.minimum(abs(small[:, None] + sign * small) // waves.step, points - 1)

    j_minus, j_plus = (row * u.points[1] for row in places(j, equation.time, u.points[0]))
    k_minus, k_plus = places(k, equation.space, u.points[1])
    flat = means.reshape(2, -1)
    near, far = (
        flat.take(row + k_minus, 1) - flat.take(row + k_plus, 1) for row in (j_minus, j_plus)
    )
    blocks = near - far if equation.time.is_sine else near + far
    blocks[:, j == 0] /= np.sqrt(2)
    blocks[:, :, j == 0] /= np.sqrt(2)
    block, squared = blocks
    coupling = squared - block @ block.T
    block[np.diag_indices(j.size)] += linear_part(u.p, u.q, j, k, equation).middle
    return block, coupling
