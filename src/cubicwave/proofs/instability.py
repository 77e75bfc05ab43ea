"""From a proved solution to a proof that it is linearly unstable. The search trusts doubles."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from cubicwave.model.wave import Wave
from cubicwave.proofs.certificate import Certificate
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.instability import GROWTH_HINTS, Growth, check_growth, growing_modes
from cubicwave.proofs.check.modes import MAX_NEAR_MODES
from cubicwave.proofs.check.refusal import ProofError
from cubicwave.proofs.hints import GROWTH_CUTOFFS
from cubicwave.stability.floquet import QUICK
from cubicwave.stability.verdicts import THRESHOLD_FLOOR, is_real, spectrum_of

WIDTHS = (0.5, 0.1, 0.01)  # the relative half-widths of the enclosures of ln|μ|, tried in turn
VISIBLE = 1e-4  # the search for multipliers drops trailing modes below this share of the largest
MOST_COMPLEX = 2  # multipliers that are tried; a slower one needs more modes, and seldom succeeds
ABOVE_PI = math.nextafter(math.pi, math.inf)


class Estimate(NamedTuple):
    """A computed multiplier, and the parities of the blocks in which it may lie."""

    log_multiplier: float
    angle: float  # |arg μ|
    odd_j: tuple[bool, ...]
    odd_k: bool

    def claim(self, width: float, odd_j: bool, cutoff: float) -> Growth:
        bounds = self.log_multiplier * (1 - width), self.log_multiplier * (1 + width)
        radius = self.log_multiplier * width if self.angle else 0.0
        angles = max(self.angle - radius, 0.0), min(self.angle + radius, ABOVE_PI)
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
    best, widths = None, list(WIDTHS)
    for cutoff, odd_j in product(GROWTH_CUTOFFS, estimate.odd_j):
        with suppress(ProofError):
            while widths:
                claim = estimate.claim(widths[0], odd_j, cutoff * u.spread)
                rows = 2 * growing_modes(u, claim)[0].size
                allowed = most // 2 if best else most
                if rows > allowed:
                    break
                check_growth(u, sup_error, claim)
                best, widths = claim, widths[1:]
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
        yield Estimate(z.real, 0.0, (spectrum.reverses(z),), z in spectrum.odd)
    odd_j = (False, True) if solution.model.time_axis.step == 2 else (False,)
    others = [
        Estimate(z.real, abs(z.imag), odd_j, z in spectrum.odd) for z in growing if not is_real(z)
    ]
    yield from list(dict.fromkeys(others))[:MOST_COMPLEX]  # conjugates give the same estimate
