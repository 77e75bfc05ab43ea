"""From the bounds to a true solution: steps 4 and 5 of docs/proofs.md."""

import math
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq

from cubicwave.proofs.check.balls import (
    EPSILON,
    above,
    below,
    require_standard_arithmetic,
    working_precision,
)
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.equation import PAPER
from cubicwave.proofs.check.inverse import require_gap
from cubicwave.proofs.check.labels import label
from cubicwave.proofs.check.modes import summation_constant
from cubicwave.proofs.check.polynomials import U, rational, span
from cubicwave.proofs.check.refusal import require

FARTHEST = 2.0**20  # uniqueness is not sought beyond this distance


class Hints(NamedTuple):
    """Proposed constants. Each is checked, so a wrong one can only lead to a refusal."""

    gap: float  # σ
    cutoff: float  # Λ
    radius: float  # r


class Enclosures(NamedTuple):
    """What holds of the true solution u beside ū. Every number is rounded to the safe side."""

    energy_lower: float
    energy_upper: float
    sup_error: float  # bounds sup|u − ū|
    coefficient_error: float  # bounds ‖u − ū‖, and so each coefficient of it
    unique_within: float  # no other solution of this class and frequency is as close to ū
    # These bound the focusing image, with τ and x exchanged. Only the paper's problem has one.
    focusing_energy_lower: float = math.nan
    focusing_energy_upper: float = math.nan
    focusing_sup_error: float = math.nan


def check(u: Candidate, hints: Hints) -> Enclosures:
    """Prove that a true solution lies beside the candidate, or raise ProofError."""
    require_standard_arithmetic()
    require(
        all(isinstance(hint, float) and 0 < hint < math.inf for hint in hints),
        "the hints must be positive, finite doubles",
    )
    with working_precision(), np.errstate(all="ignore"):  # Balls refuses what overflows
        require(
            2 * u.defect <= hints.radius,
            f"the residual, up to {u.defect:.2e}, exceeds half the radius r = {hints.radius:.2e}",
        )
        require(
            contraction(u, hints) < 1,
            f"r = {hints.radius:.2e} is too large for a contraction with σ = {hints.gap:.3g}",
        )
        found = enclosures(u, hints)
        for j, k in (1, 1), label(u):
            require(
                abs(u.a[u.equation.time.place(j), u.equation.space.place(k)])
                > found.coefficient_error,
                f"the mode ({j},{k}) is not enclosed away from zero",
            )
        require_gap(u, hints.gap, hints.cutoff)
        return found


def error_bounds(u: Candidate, hints: Hints) -> tuple[arb, arb, arb]:
    """Bounds of ‖h‖, ‖λh‖ and sup|h|, for h = J⁻¹g with ‖g‖ ≤ r."""
    size = arb(hints.radius) / arb(hints.gap)
    stiff = arb(hints.radius) + (u.strength + abs(rational(u.equation.mass))) * size
    return size, stiff, summation_constant(u.p, u.q, u.equation) * stiff


def contraction(u: Candidate, hints: Hints) -> arb:
    """L, the Lipschitz constant of the fixed-point map."""
    _, _, sup = error_bounds(u, hints)
    return u.drift(sup) / arb(hints.gap)


def enclosures(u: Candidate, hints: Hints) -> Enclosures:
    """The theorem's conclusions. They hold only once `check` has established its hypotheses."""
    size, stiff, sup = error_bounds(u, hints)
    omega, pi = arb(u.p) / u.q, arb.pi()
    a, sin_p, sin_q = arb_mat(u.a.tolist()), *(arb.sin_pi_fmpq(fmpq(1, 2 * n)) for n in (u.p, u.q))
    if u.equation.time.step == 2:  # u vanishes at τ = π/2
        velocity = arb_mat([[int(j) * (-1) ** m for m, j in enumerate(u.j)]]) * a
        energy = _energy(omega * _length(velocity), pi * stiff / (2 * omega * sin_p))
    else:
        error = u.q * arb(3 + abs(rational(u.equation.mass))).sqrt() * stiff / 2
        energy = _energy(_mean_length(u) / 2, error, _remainder(u, size, sup))
    found = Enclosures(*energy, above(sup), above(size), _unique_within(u, hints.gap))
    if u.equation != PAPER:
        return found
    slope = _length(arb_mat([u.k.tolist()]) * a.transpose())
    image = _energy(slope / (omega * omega), pi * stiff / (2 * sin_q * omega * omega))
    # The second term allows for rounding the image's coefficients to doubles.
    return Enclosures(*found[:5], *image, above((sup + 4 * EPSILON * arb(u.total)) / omega))


def _unique_within(u: Candidate, gap: float) -> float:
    """A distance s with ℓ(s) < σ, the largest that bisection finds."""
    inside, outside = 0.0, FARTHEST
    while inside < (middle := (inside + outside) / 2) < outside:
        inside, outside = (middle, outside) if u.drift(middle) < gap else (inside, middle)
    return inside


def _energy(length: arb, error: arb, remainder: arb | int = 0) -> tuple[float, float]:
    """Encloses (π/4) x² + remainder for every x ≥ 0 within `error` of the length."""
    least, most = (length - error).max(0), length + error
    lower, upper = (arb.pi() / 4 * x * x + remainder for x in (least, most))
    return max(0.0 if remainder >= 0 else -math.inf, below(lower)), above(upper)


def _remainder(u: Candidate, size: arb, sup: arb) -> arb:
    """Encloses π times the mean of R on the true solution: the energy that Ē leaves out."""
    g = u.equation.g
    remainder = g.integral() - U * g / 4
    if remainder.is_zero():
        return arb(0)
    lowest, highest = span(remainder.derivative(), above(u.height + sup))
    return arb.pi() * (u.mean(remainder) + arb(0, 1) * max(-lowest, highest) * size / 2)


def _length(vector: arb_mat) -> arb:
    return (vector * vector.transpose())[0, 0].nonnegative_part().sqrt()


def _mean_length(u: Candidate) -> arb:
    """The root of Σ (3Ω²j² + κ² + mass) a², in which j = 0 counts twice."""
    mass = arb(rational(u.equation.mass))
    stiffness = [int(k) ** (2 * u.equation.power) + mass for k in u.k]
    total = arb(0)
    for j, row in zip(u.j.tolist(), u.a.tolist(), strict=True):
        inertia = 3 * (arb(u.p * j) / u.q) ** 2
        terms = ((inertia + w) * x * x for w, x in zip(stiffness, row, strict=True))
        total += (1 if j else 2) * sum(terms)
    return total.nonnegative_part().sqrt()
