"""Constants with which the checker will succeed. Nothing here needs to be rigorous."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.fft import dctn
from scipy.linalg import eigh, lu_factor, lu_solve

from cubicwave.arrays import Floats
from cubicwave.proofs.check.balls import working_precision
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.disc import disc_matrices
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
INVERSE_ITERATIONS = 3


class NarrowGapError(Exception):
    """The gap needs a cutoff above the caller's limit. The proof may succeed with a higher one."""


def find_gap(u: Candidate, widest: float = np.inf) -> tuple[float, float]:
    """The hints σ and Λ. Λ is kept small, so that S has few modes, and Λ/w is at most `widest`."""
    for found in rising_gaps(u, widest):
        if found.is_near_the_best:
            break
    return GAP_SHARE * found.gap, found.cutoff


class Gap(NamedTuple):
    gap: float
    cutoff: float
    is_near_the_best: bool


def rising_gaps(u: Candidate, widest: float = np.inf) -> Iterator[Gap]:
    """Raise the cutoff step by step, and yield the widest gap that each step can show.

    It yields at least one gap, or else raises ProofError or NarrowGapError.
    """
    cutoff, found = max(FIRST_CUTOFF * u.spread, LEAST_CUTOFF), False
    potential = polyval(u.values.middle**2, [float(c) for c in u.slope.coeffs()[::2]])
    means = [dctn(g, 2) / (4 * g.size) for g in (potential, potential**2)]
    while not cutoff > widest * u.spread:
        try:
            block, coupling = _near_blocks(u, means, cutoff)
        except ProofError as error:
            if found:
                return
            raise ProofError(
                f"no gap in the Jacobian's spectrum was found before {error}"
            ) from None
        most = (cutoff - u.spread) / GAP_DIVISOR
        coupling /= cutoff - u.spread - most
        values, vectors = eigh(block, subset_by_value=(-most, most))
        if (np.abs(values) < SINGULAR_BELOW * u.spread).any():
            raise ProofError("the Jacobian is singular, as at a fold or a crossing")
        # The coupling to the far modes can move each small eigenvalue by about this share of
        # itself. The largest share tells how far the cutoff must rise.
        losses = np.sum(vectors * (coupling @ vectors), axis=0) / np.abs(values)
        loss = float(losses.max(initial=0))
        if loss < 1:
            rising, falling = map(np.linalg.eigvalsh, (block + coupling, block - coupling))
            # The bounds of the eigenvalues next to zero on either side, where there are any.
            below_zero, above_zero = rising[falling < 0][-1:], falling[falling >= 0][:1]
            gap = min([most, *-below_zero, *above_zero])
            if gap > 0:
                found, best = True, np.abs(values).min(initial=most)
                yield Gap(float(gap), cutoff, bool(gap > (1 - MOST_LOST) * best))
        cutoff *= min(MOST_RISE, max(LEAST_RISE, np.sqrt(loss)))
    if not found:
        raise NarrowGapError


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


def _near_blocks(u: Candidate, means: list[Floats], cutoff: float) -> tuple[Floats, Floats]:
    """The checker's A and BBᵀ without their error bounds, at a fraction of the cost."""
    equation = u.equation
    j, k = near_modes(u.p, u.q, u.centre, cutoff, equation)
    axes = zip((j, k), (equation.time, equation.space), u.points, strict=True)
    (j_minus, j_plus), (k_minus, k_plus) = (
        [np.minimum(abs(modes[:, None] + s * modes) // waves.step, points - 1) for s in (-1, 1)]
        for modes, waves, points in axes
    )
    norms = np.where(j == 0, np.sqrt(2), 1)
    sign = -1 if equation.time.is_sine else 1
    potential, squared = (
        (g[j_minus, k_minus] - g[j_minus, k_plus] + sign * (g[j_plus, k_minus] - g[j_plus, k_plus]))
        / np.outer(norms, norms)
        for g in means
    )
    linear = np.diag(linear_part(u.p, u.q, j, k, equation).middle)
    return linear + potential, squared - potential @ potential.T
