"""What the checks of the paper's equations share."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from flint import acb, arb, ctx, fmpq

from cubicwave.paper.series.closed_forms import Expansion, spare_modes
from cubicwave.paper.series.elliptic import EllipticConstants
from cubicwave.paper.series.precise import PreciseGrid

CHECKED_MODES = 8
# An identity that should hold for all values is tested at these arbitrary ones.
TAU, X, OMEGA = fmpq(7, 10), fmpq(11, 10), fmpq(13, 10)
AMPLITUDES = (fmpq(0), fmpq(9, 10), fmpq(-2, 7), fmpq(3, 11), fmpq(1, 13), fmpq(-4, 17))

# Where an identity is printed, what it says, and its left side minus its right.
Defects = Iterator[tuple[str, str, arb]]
Field = Callable[[arb, arb], arb]


class CheckedExpansion(Expansion):
    """The defocusing expansion, with B and C also by quadrature."""

    def __init__(self, constants: EllipticConstants, digits: int) -> None:
        super().__init__(constants, PreciseGrid(CHECKED_MODES + spare_modes(digits)), 1)
        self.cube, self.quintic = self.grid.cube(self.first), self.quintic_source()


def total(terms: Iterable[arb]) -> arb:
    return sum(terms, arb(0))


def worst(defects: Iterable[arb]) -> arb:
    """The sum of the absolute defects. Unlike `max`, a sum cannot hide a NaN."""
    return total(abs(arb(defect)).mid() for defect in defects)


def derivative(function: Callable[[arb], arb], at: arb) -> arb:
    """A central difference, good to two thirds of the working digits."""
    step = arb(10) ** -(ctx.dps // 3)
    return (function(at + step) - function(at - step)) / (2 * step)


def second_derivative(function: Callable[[arb], arb], at: arb) -> arb:
    """A central second difference, good to half of the working digits."""
    step = arb(10) ** -(ctx.dps // 4)
    return (function(at + step) - 2 * function(at) + function(at - step)) / step**2


def leading_coefficients(constants: EllipticConstants) -> list[arb]:
    """f₀, f₁, …, until the rest are negligible at half of the working digits."""
    return [constants.f(n) for n in range(2 * ctx.dps // 3 + 4 * CHECKED_MODES)]


def square_sum(constants: EllipticConstants) -> arb:
    return total(constants.f(n) ** 2 for n in range(1, ctx.dps, 2))


def cubic_sums(a: Sequence[arb], j: int) -> arb:
    """The paper's Fⱼ: the three double sums of (2.14), with aₙ = 0 outside the list."""
    used = {n: value for n, value in enumerate(a) if value != 0}
    weights = {n: 3 * (used.get(n - j, 0) + used.get(n + j, 0)) for n in range(2 * len(a))}
    return total(
        first * second * (weights[n + m] + used.get(j - n - m, 0))
        for n, first in used.items()
        for m, second in used.items()
    )


def thetas(z: arb, q: arb) -> list[arb]:
    """θ₁, …, θ₄ at (z, q), from FLINT."""
    pi = arb.pi()
    return [value.real for value in acb(z / pi).modular_theta(acb(0, -q.log() / pi))]
