"""A real Floquet multiplier above 1: "Linear instability" in docs/proofs.md."""

import math
from typing import NamedTuple

import numpy as np
from flint import arb

from cubicwave.arrays import Integers
from cubicwave.proofs.check.balls import (
    Balls,
    above,
    require_standard_arithmetic,
    working_precision,
)
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.equation import Waves
from cubicwave.proofs.check.inverse import inertia, near_blocks
from cubicwave.proofs.check.modes import MAX_NEAR_MODES, near_modes
from cubicwave.proofs.check.refusal import require


class Growth(NamedTuple):
    """The claim that some multiplier has lower < ln μ < upper, and the hints for its proof."""

    log_multiplier_lower: float
    log_multiplier_upper: float
    growth_odd_j: bool  # the block's parities; each matters only if the class has just odd numbers
    growth_odd_k: bool
    growth_cutoff: float  # Λ


def check_growth(u: Candidate, sup_error: float, growth: Growth) -> None:
    """Prove the claim for a solution of the class within `sup_error` of ū, or raise ProofError."""
    require_standard_arithmetic()
    require(sup_error >= 0, "the distance from ū must not be negative")
    with working_precision(), np.errstate(all="ignore"):  # Balls refuses what overflows
        j, k = growing_modes(u, growth)
        gap = above(u.drift(arb(sup_error)))
        cosines, cosine_coupling = near_blocks(u, j, k, False)
        sines, sine_coupling = near_blocks(u, j[j > 0], k[j > 0], True)
        zeros = Balls.exact(np.zeros((j.size, len(sines.middle))))
        coupling = Balls.joined([[cosine_coupling, zeros], [zeros.transposed, sine_coupling]])

        def count(log_multiplier: float) -> int:
            rate = _rate(u, log_multiplier)
            square = Balls.exact(np.eye(j.size)) * Balls.around([rate * rate])
            twist = (Balls.exact(np.diag(j)) * Balls.around([2 * rate * u.p / u.q]))[:, j > 0]
            lower_right = -(sines + square[j > 0][:, j > 0])
            block = Balls.joined([[cosines + square, twist], [twist.transposed, lower_right]])
            return inertia(u, block, coupling, gap, growth.growth_cutoff)

        require(
            count(growth.log_multiplier_lower) != count(growth.log_multiplier_upper),
            "the inertia is the same at both ends, so no real multiplier is shown between them",
        )


def growing_modes(u: Candidate, growth: Growth) -> tuple[Integers, Integers]:
    """The j and the k of the cosine modes in S. Those with j > 0 are in S as sines too."""
    lower, upper, odd_j, odd_k, cutoff = growth
    require(type(odd_j) is type(odd_k) is bool, "the parities must be true or false")
    require(
        0 < lower < upper < math.inf and 0 < cutoff < math.inf,
        "the bounds of ln μ must be positive and rise, and they and Λ must be finite",
    )
    time, space = u.equation.time, u.equation.space
    block = u.equation._replace(
        time=Waves(odd_j % time.step, time.step, False),
        space=Waves(1 + (1 - odd_k) % space.step, space.step, True),
    )
    with working_precision():
        widened = above(arb(cutoff) + _rate(u, upper) ** 2)
        last = math.floor(above(arb(cutoff) * u.q / (2 * u.p * _rate(u, lower))))
    j, k = near_modes(u.p, u.q, u.centre, widened, block, last)
    require(2 * j.size <= MAX_NEAR_MODES, f"more than {MAX_NEAR_MODES} modes are near resonance")
    return j, k


def _rate(u: Candidate, log_multiplier: float) -> arb:
    """Ωα, the rate of growth in the time t."""
    return arb(log_multiplier) * u.p / (2 * arb.pi() * u.q)
