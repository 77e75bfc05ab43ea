"""The linear part λ = κ² − Ω²j² at Ω = p/q: step 1 of docs/proofs.md."""

import math
from fractions import Fraction

import numpy as np
from flint import arb, fmpq

from cubicwave.arrays import Integers
from cubicwave.proofs.check.balls import Balls
from cubicwave.proofs.check.equation import MAX_TERM, PAPER, Equation
from cubicwave.proofs.check.polynomials import rational
from cubicwave.proofs.check.refusal import require

# These bound time and memory, and keep every integer that becomes a double below 2⁵³.
MAX_HARMONIC = 2_000_000
MAX_NEAR_MODES = 3500


def require_admissible(p: int, q: int, equation: Equation) -> None:
    equation.require_factors()
    require(type(p) is type(q) is int and p > 0 and q > 0, "p and q must be positive integers")
    require(
        math.gcd(p, q) == 1 and equation.admits(p, q),
        f"p/q must be in lowest terms, with {equation.condition}",
    )
    require(max(p, q) <= MAX_TERM, f"p and q may be at most {MAX_TERM:,}")


def linear_part(p: int, q: int, j: Integers, k: Integers, equation: Equation = PAPER) -> Balls:
    """λ + mass."""
    kappa = k**equation.power
    product = Balls.exact(q * kappa - p * j) * Balls.exact(q * kappa + p * j)
    massless = product * Balls.reciprocal(q * q)
    return massless + Balls.rational(rational(equation.mass)) if equation.mass else massless


def near_modes(
    p: int,
    q: int,
    centre: float,
    cutoff: float,
    equation: Equation = PAPER,
    last: int | None = None,
) -> tuple[Integers, Integers]:
    """S: the j and the k of every mode with |λ + mass + centre| ≤ cutoff.

    If λ can vanish, there are infinitely many such modes, and the caller must bound j by `last`.
    """
    shift = equation.mass + Fraction(centre)
    lowest = math.ceil(q * q * (-shift - Fraction(cutoff)))
    highest = math.floor(q * q * (-shift + Fraction(cutoff)))
    last = max(-lowest, highest) // p if last is None else last  # as pj < |q²λ|
    too_many = f"more than {MAX_NEAR_MODES} modes are near resonance"
    require(last <= MAX_HARMONIC, f"modes beyond j = {MAX_HARMONIC:,} may be near resonance")
    modes: list[tuple[int, int]] = []
    harmonics = np.arange(equation.time.first, last + 1, equation.time.step)
    # |q²λ| is at least pj times the distance from pj to a multiple of q. This only saves time.
    distances = np.minimum(p * harmonics % q, -p * harmonics % q)
    for j in harmonics[p * harmonics * distances <= min(max(-lowest, highest), 2**62)].tolist():
        least, most = (p * j) ** 2 + lowest, (p * j) ** 2 + highest  # the range of (qκ)²
        if most > 0:
            below, top = math.isqrt(max(least, 1) - 1) // q, math.isqrt(most) // q  # of κ
            below, top = (math.isqrt(n) if equation.power == 2 else n for n in (below, top))
            first, step, _ = equation.space
            found = range(below + 1 + (first - below - 1) % step, top + 1, step)
            require(len(modes) + len(found[: MAX_NEAR_MODES + 1]) <= MAX_NEAR_MODES, too_many)
            modes += [(j, k) for k in found]
    j_values, k_values = np.array(modes, dtype=np.int64).reshape(-1, 2).T
    return j_values, k_values


def summation_constant(p: int, q: int, equation: Equation = PAPER) -> arb:
    """C, with C² ≥ Σ λ⁻² over all modes."""
    pi, step = arb.pi(), equation.space.step
    later_periods = pi**2 / (24 * q * q)
    total = sum(
        (1 / arb(j * j) + later_periods) / arb.sin_pi_fmpq(fmpq(p * j - q, step * q)) ** 2
        for j in range(1, 2 * q + 1, equation.time.step)
    )
    constant_in_time = pi**4 / 90 if equation.time.first == 0 else 0
    return ((pi * q / (step * p)) ** 2 * total + constant_in_time).sqrt()
