"""From an approximate solution to a certificate: converge as far as the proof needs, then check."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from cubicwave.model.wave import Wave
from cubicwave.proofs.certificate import Certificate
from cubicwave.proofs.check.balls import working_precision
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.labels import breaks_symmetry
from cubicwave.proofs.check.modes import linear_part, near_modes
from cubicwave.proofs.check.refusal import ProofError
from cubicwave.proofs.check.theorem import Hints, check, contraction, enclosures
from cubicwave.proofs.frequencies import equation_of
from cubicwave.proofs.hints import ANY_CUTOFF, FIRST_CUTOFF, RADIUS_FACTOR, Cutoffs, find_gap
from cubicwave.solvers.refinement import SMALLEST_TOLERANCE, Refinement

ENERGY_WIDTH = 1e-6  # relative; the enclosures are made narrower if rounding allows it
ROUGH_TOLERANCE = 1e-5  # a relative residual that is small enough to find the spectral gap
LEAST_DEFECT = 1e-30  # keeps the radius positive
OVERSHOOT = 1.2  # each refinement aims this much lower than the residual that seems to be needed
NEGLIGIBLE = 0.1  # the part of the residual that coefficients may add by being left out
SMALL_CONTRACTION = 1e-6  # `_width` shrinks the radius by the factor that would bring L to this


def certificate_of(u: Wave, frequency: Fraction) -> Certificate:
    """Follow the solution to an admissible frequency, converge it, and prove it."""
    if u.model.focusing and u.model.has_swap:  # the other sign is the easier one to follow
        image = Refinement(u.swapped())
        prepared(image, 1 / frequency)
        image.require_same()
        u = Wave(image.solution.swapped().coefficients, float(frequency), u.model)
    refinement = Refinement(u)
    checked, hints = prepared(refinement, frequency)
    refinement.require_same()
    found = check(checked, hints)
    return Certificate(
        replace(refinement.solution, coefficients=checked.a.copy()),
        frequency,
        (found.energy_lower, found.energy_upper),
        found.sup_error,
        found.coefficient_error,
        breaks_symmetry(checked, found.coefficient_error),
        hints=hints._asdict() | {"sharp_height": checked.sharp_height},
    )


def prepared(
    refinement: Refinement, omega: Fraction, cutoffs: Cutoffs = ANY_CUTOFF
) -> tuple[Candidate, Hints]:
    """Converge the solution at `omega`, and return the candidate and the hints for the checker."""
    p, q = omega.as_integer_ratio()
    _require_hope(p, q, refinement)
    refinement.move(p / q)
    _require_hope(p, q, refinement)
    refinement.reach(ROUGH_TOLERANCE)
    u = _candidate(p, q, refinement)
    try:
        gap, cutoff = find_gap(u, cutoffs)
    except ProofError:
        if u.sharp_height:
            raise
        # A sharp bound of |u| costs more time, but leaves fewer modes near resonance.
        u = _candidate(p, q, refinement, sharp_height=True)
        gap, cutoff = find_gap(u, cutoffs)
    while True:
        # The loop uses the rough candidate, whose constants hardly differ from the final ones, and
        # the floating-point residual, whose rigorous bound costs far more.
        hints = Hints(gap, cutoff, RADIUS_FACTOR * max(refinement.defect, LEAST_DEFECT))
        with working_precision():
            # Aim at L ≤ 1/2, and at half of ENERGY_WIDTH.
            excess = max(2 * float(contraction(u, hints)), _width(u, hints) / (ENERGY_WIDTH / 2))
        if excess <= 1 or refinement.error <= SMALLEST_TOLERANCE:
            break
        refinement.reach(max(refinement.error / (OVERSHOOT * excess), SMALLEST_TOLERANCE))
    u = _pruned(_candidate(p, q, refinement, u.sharp_height), NEGLIGIBLE * refinement.defect)
    with working_precision():
        return u, Hints(gap, cutoff, RADIUS_FACTOR * u.defect)


def _pruned(u: Candidate, allowed: float) -> Candidate:
    """Zero the smallest coefficients, which together add at most `allowed` to the residual.

    On a high branch nine in ten go, and zeros take no room in a table.
    """
    linear = linear_part(u.p, u.q, u.j[:, None], u.k, u.equation).middle
    effects = np.square((np.abs(linear) + float(u.strength)) * u.a)
    rising = np.sort(effects, axis=None)
    least_kept = rising[:-1][rising[:-1].cumsum() > allowed**2].min(initial=rising[-1])
    kept = np.where(effects < least_kept, 0.0, u.a)
    return Candidate(u.p, u.q, kept, u.equation, u.sharp_height)


def _width(u: Candidate, hints: Hints) -> float:
    """The relative width of the wider energy enclosure, extrapolated from a small radius."""
    scale = min(1.0, SMALL_CONTRACTION / float(contraction(u, hints)))
    found = enclosures(u, hints._replace(radius=scale * hints.radius))
    direct = abs(1 - found.energy_lower / found.energy_upper)
    image = 1 - found.focusing_energy_lower / found.focusing_energy_upper  # NaN if there is none
    return float(np.fmax(direct, image)) / scale


def _candidate(p: int, q: int, refinement: Refinement, sharp_height: bool = False) -> Candidate:
    u = refinement.solution
    return Candidate(p, q, u.coefficients, equation_of(u.model), sharp_height)


def _require_hope(p: int, q: int, refinement: Refinement) -> None:
    """Refuse what is beyond the checker's limits before any time is spent on converging it."""
    u = min(
        (_candidate(p, q, refinement, sharp) for sharp in (False, True)), key=lambda u: u.height
    )
    if not u.a[u.equation.time.place(1), 0]:
        raise ProofError("the mode (1,1) vanishes: prove the solution that this one rescales")
    try:
        near_modes(p, q, u.centre, FIRST_CUTOFF * u.spread, u.equation)
    except ProofError as error:
        raise ProofError(
            f"A proof at Ω = {p}/{q} is out of reach: {error}. A smaller amplitude or "
            "denominator has fewer."
        ) from None
