"""From a proved solution to a proof that it is linearly unstable. The search trusts doubles."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from cubicwave.model.wave import Wave
from cubicwave.proofs.certificate import Certificate
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.instability import GROWTH_HINTS, Growth, check_growth, growing_modes
from cubicwave.proofs.check.modes import MAX_NEAR_MODES
from cubicwave.proofs.check.refusal import ProofError, require
from cubicwave.proofs.hints import GROWTH_CUTOFFS, is_promising
from cubicwave.stability.floquet import QUICK
from cubicwave.stability.verdicts import REAL_ANGLE, THRESHOLD_FLOOR, is_real, spectrum_of

WIDTHS = (0.5, 0.1, 0.01)  # the relative half-widths of the enclosures of ln|μ|, tried in turn
VISIBLE = 1e-4  # the search for multipliers drops trailing modes below this share of the largest
MOST_COMPLEX = 2  # multipliers that are tried; the weaker the growth, the more modes it needs
ABOVE_PI = math.nextafter(math.pi, math.inf)


class Estimate(NamedTuple):
    """A computed multiplier, and the parities of the blocks in which it may lie."""

    log_multiplier: float
    angle: float  # |arg μ|
    reach: float  # the widths of its enclosures are shares of this
    odd_j: tuple[bool, ...]
    odd_k: bool

    def claim(self, width: float, odd_j: bool, cutoff: float) -> Growth:
        radius = width * self.reach
        bounds = self.log_multiplier - radius, self.log_multiplier + radius
        if not self.angle:
            return Growth(*bounds, odd_j, self.odd_k, cutoff)
        angles = self.angle - radius, min(self.angle + radius, ABOVE_PI)
        return Growth(*bounds, odd_j, self.odd_k, cutoff, *angles)


def with_growth(certificate: Certificate) -> Certificate:
    """Check the certificate again, and add the enclosure of a multiplier with |μ| > 1."""
    u, found = certificate.checked()
    growth = find_growth(u, certificate.solution, found.sup_error)
    return replace(
        certificate,
        log_multiplier=growth.log_multiplier,
        multiplier_angle=growth.multiplier_angle,
        hints={**certificate.hints, **{name: getattr(growth, name) for name in GROWTH_HINTS}},
    )


def find_growth(
    u: Candidate, solution: Wave, sup_error: float, most: int = MAX_NEAR_MODES
) -> Growth:
    """Enclose a Floquet multiplier with |μ| > 1, or raise ProofError.

    The first enclosure may use a matrix of `most` rows, and a narrower one half as many.
    """
    estimates = list(_estimates(solution))
    for estimate in estimates:
        if growth := _narrowest(u, sup_error, estimate, most):
            return growth
    reason = "no multiplier with |μ| > 1 was found"
    if estimates:
        rate = max(estimate.log_multiplier for estimate in estimates)
        reason = f"its multiplier with ln|μ| near {rate:.3g} needs more than {most} modes"
    raise ProofError(f"No instability is proved at Ω = {u.p}/{u.q}: {reason}.")


def _narrowest(u: Candidate, sup_error: float, estimate: Estimate, most: int) -> Growth | None:
    best, least_width = None, math.inf
    for cutoff, odd_j in product(GROWTH_CUTOFFS, estimate.odd_j):
        for width in [width for width in WIDTHS if width < least_width]:
            claim = estimate.claim(width, odd_j, cutoff * u.spread)
            try:
                rows = 2 * growing_modes(u, claim)[0].size
                require(rows <= (most // 2 if best else most), "too many rows")
                if not (claim.is_positive or is_promising(u, claim)):
                    break
                check_growth(u, sup_error, claim)
                best, least_width = claim, width
            except ProofError:
                if claim.is_positive:  # a disc, unlike an interval, can fail for being too wide
                    break
    return best


def _estimates(solution: Wave) -> Iterator[Estimate]:
    """The positive multipliers above 1 and then the others that grow, each kind largest first."""
    sizes = np.abs(solution.coefficients)
    last_visible = np.max(np.nonzero(sizes >= VISIBLE * sizes.max()), axis=1)
    core = solution.resized(tuple(last_visible + 2))
    spectrum = spectrum_of(core, QUICK)
    growing = [complex(z) for z in spectrum.others if z.real > THRESHOLD_FLOOR]
    growing.sort(key=lambda z: -z.real)
    for z in filter(is_real, growing):
        yield Estimate(z.real, 0.0, z.real, (spectrum.reverses(z),), z in spectrum.odd)
    # One of two conjugates is enough. A negative multiplier has none, and either sign of its angle.
    others = [z for z in growing if z.imag >= REAL_ANGLE or _is_negative(z)]
    for z in others[:MOST_COMPLEX]:
        yield _complex_estimate(z, solution, z in spectrum.odd)


def _is_negative(exponent: complex) -> bool:
    return math.pi - abs(exponent.imag) < REAL_ANGLE


def _complex_estimate(exponent: complex, solution: Wave, odd_k: bool) -> Estimate:
    """Its disc must leave out the conjugate multiplier, which is close if μ is nearly real."""
    angle, has_two_blocks = abs(exponent.imag), solution.model.time_axis.step == 2
    reach = min(exponent.real, angle)
    if has_two_blocks:  # near the angle π, the conjugate lies in the other one
        return Estimate(exponent.real, angle, reach, (False, True), odd_k)
    if not _is_negative(exponent):
        reach = min(reach, math.pi - angle)
    return Estimate(exponent.real, angle, reach, (False,), odd_k)
