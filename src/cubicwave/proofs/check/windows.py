"""The frequencies of a piece at which no mode is resonant: steps F3 to F5 of docs/proofs.md."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from flint import arb, fmpq, fmpq_poly

from cubicwave.arrays import Integers
from cubicwave.proofs.check.balls import Balls, above, below
from cubicwave.proofs.check.candidate import Profile
from cubicwave.proofs.check.inverse import positive_directions
from cubicwave.proofs.check.modes import MAX_HARMONIC, MAX_NEAR_MODES
from cubicwave.proofs.check.piece import Piece, linear_part_at
from cubicwave.proofs.check.polynomials import rational
from cubicwave.proofs.check.refusal import ProofError, require

MAX_FIRST_HIGH = 1000  # the largest K
COUNTED = 16  # the windows are counted for each k below this multiple of K
WAVE_NUMBER = fmpq_poly([0, 1])  # the variable k


class Windows:
    """The modes near resonance on a piece, for the potential of ũ.

    Those with k below `first_high`, which is K, are `low_modes`. Each other one stands alone.
    """

    def __init__(self, piece: Piece, short: Profile, cutoff: float, margin: float) -> None:
        self._lower, self._upper = piece.lower, piece.upper
        self._short, self._equation, self.margin = short, piece.equation, margin
        self._cutoff = rational(cutoff)
        # A mode is near at Ω if (Ωj)² lies between these two polynomials in k.
        shifted = piece.equation.stiffness + rational(short.centre)
        self._least, self._most = shifted - self._cutoff, shifted + self._cutoff
        self.first_high = self._first_high()

    def _first_high(self) -> int:
        """The least K from which on the potential couples a near mode to no other near mode."""
        short, time, space = self._short, self._equation.time, self._equation.space
        reach_j, reach_k = (short.slope.degree() * int(n[-1]) for n in (short.j, short.k))
        one_for_each_k = (time.step * self._lower) ** 2 * self._least - self._cutoff**2
        most_before = self._most(WAVE_NUMBER - space.step)
        rise = self._least - most_before
        far_apart = rise**2 - (2 * self._upper * reach_j) ** 2 * self._least
        for k in range(space.first, MAX_FIRST_HIGH, space.step):
            last_low = self._harmonics(fmpq(0), most_before(k)).stop - 1
            if (
                2 * k > reach_k
                and self._least(k) > (self._upper * (last_low + reach_j)) ** 2
                and _is_positive_from(k, one_for_each_k)
                and _is_positive_from(k, far_apart)
            ):
                return k
        raise ProofError(f"modes near resonance may be coupled even beyond k = {MAX_FIRST_HIGH}")

    @cached_property
    def low_modes(self) -> tuple[Integers, Integers]:
        """The j and the k of each mode with k < K that is near at some frequency of the piece."""
        space = self._equation.space
        modes: list[tuple[int, int]] = []
        for k in range(space.first, self.first_high, space.step):
            harmonics = self._harmonics(self._least(k), self._most(k))
            require(
                harmonics.stop <= MAX_HARMONIC and len(modes) + len(harmonics) <= MAX_NEAR_MODES,
                f"more than {MAX_NEAR_MODES} modes, or some with j above {MAX_HARMONIC:,}, are "
                "near resonance",
            )
            modes += [(j, k) for j in harmonics]
        j_values, k_values = np.array(modes, dtype=np.int64).reshape(-1, 2).T
        return j_values, k_values

    def low_block(self, omega: float) -> Balls:
        """A(Ω), the Jacobian of ũ on the low modes. It falls as Ω rises."""
        linear = linear_part_at(Balls.exact(omega), *self.low_modes, self._equation)
        return linear.as_diagonal + self._potential

    @cached_property
    def _potential(self) -> Balls:
        return self._short.potential_blocks(*self.low_modes, self._equation.time.is_sine)[0]

    def cleared(self, ends: Sequence[float]) -> fmpq:
        """The length of the intervals with these ends, once A is shown to be regular on them."""
        require(
            len(ends) % 2 == 0 and all(map(math.isfinite, ends)),
            "each clear interval needs two finite ends",
        )
        exact = [rational(end) for end in ends]
        require(
            all(x <= y for x, y in pairwise([self._lower, *exact, self._upper])),
            "the clear intervals must lie in the piece, in rising order",
        )
        size = self.low_modes[0].size
        margin = Balls.exact(self.margin * np.eye(size))
        for first, last in zip(ends[::2], ends[1::2], strict=True):
            positives = positive_directions(self.low_block(last) - margin)
            negatives = positive_directions(-self.low_block(first) - margin)
            require(
                positives + negatives == size,
                f"a low mode may be resonant between Ω = {first!r} and {last!r}",
            )
        return sum(exact[1::2], fmpq(0)) - sum(exact[::2], fmpq(0))

    def high_length(self) -> arb:
        """At least the total length of the windows of all the high modes, within the piece."""
        step, stiffness = self._equation.space.step, self._equation.stiffness
        mean = self._short.mean(self._short.slope)
        counted = range(self.first_high, COUNTED * self.first_high, step)
        total = arb(0)
        for k in counted:
            margin = self._margin_at(k)
            least = stiffness(k) + rational(below(mean - margin))
            most = stiffness(k) + rational(above(mean + margin))
            require(least > 0, f"the windows of k = {k} are too wide")
            total += len(self._harmonics(least, most)) * margin * self._upper / least
        return total + self._length_from(counted[-1] + step)

    def _length_from(self, k: int) -> arb:
        """At least the length of the windows of this k and of all larger ones."""
        equation, margin = self._equation, self._margin_at(k)
        lost = abs(rational(equation.mass)) + self._short.strength
        least = rational(equation.bending) * k**4 - lost - arb(self.margin) * k / self.first_high
        width, spacing = margin * self._upper / least, equation.time.step * self._lower
        at_the_ends = 1 + margin / (spacing * least.sqrt())
        inside = least.sqrt() * (self._upper - self._lower) / (spacing * self._upper)
        step = equation.space.step
        return width * (
            at_the_ends * _power_sum(k, step, fmpq(13, 4))
            + inside * _power_sum(k, step, fmpq(5, 4))
        )

    def summation_constant(self) -> arb:
        """C, with C² ≥ Σ max(|λ|, Γ(k))⁻² over all modes, at every frequency of the piece."""
        equation, first, step = self._equation, self.first_high, self._equation.space.step
        nearest = (fmpq(first, step) + _power_sum(first, step, fmpq(3, 2))) / arb(self.margin) ** 2
        softest = min(rational(equation.bending), equation.stiffness(1))
        others = arb.pi() ** 6 / (90 * softest * (equation.time.step * self._lower) ** 2)
        return (nearest + others).sqrt()

    def _margin_at(self, k: int) -> arb:
        """Γ(k). It grows faster than √k, so that C is finite, and slower than k, for the length."""
        return self.margin * (arb(k) / self.first_high) ** 0.75

    def _harmonics(self, least: fmpq, most: fmpq) -> range:
        """The class's j with least ≤ (Ωj)² ≤ most somewhere on the piece, or 0 if most < 0."""
        first, step, _ = self._equation.time
        lowest_square = int((least / self._upper**2).ceil())
        lowest = math.isqrt(lowest_square - 1) + 1 if lowest_square > 0 else first
        highest = math.isqrt(max(0, int((most / self._lower**2).floor())))
        return range(lowest + (first - lowest) % step, highest + 1, step)


def _is_positive_from(k: int, f: fmpq_poly) -> bool:
    """True if f(k + s) has only positive coefficients, and so is positive for all s ≥ 0."""
    return all(c > 0 for c in f(WAVE_NUMBER + k).coeffs())


def _power_sum(first: int, step: int, power: fmpq) -> fmpq:
    """At least the sum of (first/k)^power over k = first, first + step, …"""
    return 1 + first / (step * (power - 1))
