"""A Floquet multiplier outside the unit circle: "Linear instability" in docs/proofs.md."""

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
from cubicwave.proofs.check.disc import Disc, disc_modes, require_exponent
from cubicwave.proofs.check.equation import Equation, Waves
from cubicwave.proofs.check.inverse import inertia, near_blocks
from cubicwave.proofs.check.modes import MAX_NEAR_MODES, near_modes
from cubicwave.proofs.check.refusal import require


class Growth(NamedTuple):
    """The claim that a multiplier has ln|μ| and |arg μ| within bounds, and hints for its proof."""

    log_multiplier_lower: float
    log_multiplier_upper: float
    growth_odd_j: bool  # the block's parities; each matters only if the class has just odd numbers
    growth_odd_k: bool
    growth_cutoff: float  # Λ
    multiplier_angle_lower: float = 0.0
    multiplier_angle_upper: float = 0.0

    @property
    def log_multiplier(self) -> tuple[float, float]:
        return self.log_multiplier_lower, self.log_multiplier_upper

    @property
    def multiplier_angle(self) -> tuple[float, float]:
        return self.multiplier_angle_lower, self.multiplier_angle_upper

    @property
    def is_positive(self) -> bool:
        """Whether μ is claimed to be real and positive."""
        return self.multiplier_angle == (0, 0)


GROWTH_HINTS = tuple(name for name in Growth._fields if name.startswith("growth_"))
GROWTH_BOUNDS = tuple(name for name in Growth._fields if name not in GROWTH_HINTS)


def check_growth(u: Candidate, sup_error: float, growth: Growth) -> None:
    """Prove the claim for a solution of the class within `sup_error` of ū, or raise ProofError."""
    require_standard_arithmetic()
    require(sup_error >= 0, "the distance from ū must not be negative")
    with working_precision(), np.errstate(all="ignore"):  # Balls refuses what overflows
        j, k = growing_modes(u, growth)
        gap = above(u.drift(arb(sup_error)))
        if growth.is_positive:
            _require_change_of_inertia(u, j, k, growth, gap)
        else:
            require_exponent(u, j, k, disc_of(u, growth), 2 * gap, growth.growth_cutoff)


def _require_change_of_inertia(
    u: Candidate, j: Integers, k: Integers, growth: Growth, gap: float
) -> None:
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
    """The j and the k of the modes in S. Each takes two rows of a matrix.

    These are its cosine and sine if μ is positive, and else its real and imaginary part.
    """
    (lower, upper), cutoff = growth.log_multiplier, growth.growth_cutoff
    require(
        0 < lower < upper < math.inf and 0 < cutoff < math.inf,
        "the bounds of ln|μ| must be positive and rise, and they and Λ must be finite",
    )
    block = _block(u.equation, growth.growth_odd_j, growth.growth_odd_k)
    with working_precision():
        if not growth.is_positive:
            return disc_modes(u, block, disc_of(u, growth), cutoff)
        widened = above(arb(cutoff) + _rate(u, upper) ** 2)
        last = math.floor(above(arb(cutoff) * u.q / (2 * u.p * _rate(u, lower))))
    j, k = near_modes(u.p, u.q, u.centre, widened, block, last)
    require(2 * j.size <= MAX_NEAR_MODES, f"more than {MAX_NEAR_MODES} modes are near resonance")
    return j, k


def disc_of(u: Candidate, growth: Growth) -> Disc:
    """A disc in which every exponent fulfils the claim. It touches the lower bound of the angle."""
    least, most = growth.multiplier_angle
    require(
        0 <= least < most and least < arb.pi(),
        "the bounds of |arg μ| must rise from a number between 0 and π, or both be zero",
    )
    left, right, bottom, top = (_rate(u, x) for x in (*growth.log_multiplier, least, most))
    if most > math.pi:  # the next double exceeds π, and beyond π, |arg μ| falls again
        top = arb(u.p) / u.q - bottom
    radius = (right - left).min(top - bottom) / 2
    return Disc((left + right) / 2, bottom + radius, radius)


def _block(equation: Equation, odd_j: bool, odd_k: bool) -> Equation:
    """The equation with the modes of the disturbance in the place of those of u."""
    require(type(odd_j) is type(odd_k) is bool, "the parities must be true or false")
    time, space = equation.time, equation.space
    return equation._replace(
        time=Waves(odd_j % time.step, time.step, False),
        space=Waves(1 + (1 - odd_k) % space.step, space.step, True),
    )


def _rate(u: Candidate, log_multiplier: float) -> arb:
    """Ωα, the rate of growth in the time t. Of an angle, it gives the frequency."""
    return arb(log_multiplier) * u.p / (2 * arb.pi() * u.q)
