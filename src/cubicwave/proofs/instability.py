"""From a proved solution to a proof that it is linearly unstable. The search trusts doubles."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cubicwave.model.wave import Wave
from cubicwave.proofs.certificate import Certificate
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.instability import Growth, check_growth, growing_modes
from cubicwave.proofs.check.modes import MAX_NEAR_MODES
from cubicwave.proofs.check.refusal import ProofError
from cubicwave.proofs.hints import GROWTH_CUTOFFS
from cubicwave.stability.floquet import QUICK
from cubicwave.stability.verdicts import THRESHOLD_FLOOR, is_real, spectrum_of

WIDTHS = (0.5, 0.1, 0.01)  # the relative half-widths of the enclosures of ln μ, tried in turn
VISIBLE = 1e-4  # the search for multipliers drops trailing modes below this share of the largest


def with_growth(certificate: Certificate) -> Certificate:
    """Check the certificate again, and add the enclosure of a real multiplier above 1."""
    u, found = certificate.checked()
    growth = find_growth(u, certificate.solution, found.sup_error)
    hints = {name: getattr(growth, name) for name in Growth._fields[2:]}
    return replace(certificate, log_multiplier=growth[:2], hints={**certificate.hints, **hints})


def find_growth(
    u: Candidate, solution: Wave, sup_error: float, most: int = MAX_NEAR_MODES
) -> Growth:
    """Enclose ln μ of a real Floquet multiplier above 1, or raise ProofError.

    The first enclosure may use a matrix of `most` rows, and a narrower one half as many.
    """
    reason = "no real multiplier above 1 was found, and a complex one is beyond this proof"
    for rate, *block in _real_multipliers(solution):
        reason = f"its real multiplier, with ln μ near {rate:.3g}, needs more than {most} modes"
        best, widths = None, list(WIDTHS)
        for cutoff in GROWTH_CUTOFFS:
            with suppress(ProofError):
                while widths:
                    bounds = rate * (1 - widths[0]), rate * (1 + widths[0])
                    claim = Growth(*bounds, block[0], block[1], cutoff * u.spread)
                    rows = 2 * growing_modes(u, claim)[0].size  # a cosine and a sine for each mode
                    allowed = most // 2 if best else most
                    if rows > allowed:
                        break
                    check_growth(u, sup_error, claim)
                    best, widths = claim, widths[1:]
        if best:
            return best
    raise ProofError(f"No instability is proved at Ω = {u.p}/{u.q}: {reason}.")


def _real_multipliers(solution: Wave) -> Iterator[tuple[float, bool, bool]]:
    """Yield ln μ of each real multiplier above 1, largest first, with the parities of its block."""
    sizes = np.abs(solution.coefficients)
    last_visible = np.max(np.nonzero(sizes >= VISIBLE * sizes.max()), axis=1)
    core = solution.resized(tuple(last_visible + 2))
    spectrum = spectrum_of(core, QUICK)
    for exponent in sorted(filter(is_real, spectrum.others), key=np.real, reverse=True):
        if exponent.real > THRESHOLD_FLOOR:
            yield float(exponent.real), spectrum.reverses(exponent), bool(exponent in spectrum.odd)
