"""Arrays of doubles with rigorous error bounds: "Rounding errors" in docs/proofs.md."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq

from cubicwave.arrays import FLINT_IN_USE, Floats
from cubicwave.proofs.check.refusal import require

EPSILON = 2.0**-52  # twice the unit roundoff
TINY = 2.0**-300  # more than all that one entry can lose to underflow
PRECISION = 128  # bits, for the scalars that Arb encloses


@contextmanager
def working_precision() -> Iterator[None]:
    """Set Arb's precision, under a lock since threads share it. Bounds hold at any precision."""
    with FLINT_IN_USE, ctx.workprec(PRECISION):
        yield


def raised(x: Any, roundings: int) -> Any:
    """An upper bound of the exact value of x, a sum of non-negative terms computed in doubles.

    Each term may have been rounded up to `roundings` times.
    """
    return x * (1 + (roundings + 2) * EPSILON) + TINY


def above(x: arb) -> float:
    """A double that is no smaller than any number in the ball."""
    bound = math.nextafter(float(x.upper()), math.inf)
    require(math.isfinite(bound) and arb(bound) >= x, "a bound is not finite")
    return bound


def below(x: arb) -> float:
    return -above(-x)


def require_standard_arithmetic() -> None:
    """A loaded library can change the processor's rounding or flush small numbers to zero."""
    ones = np.array([1.0, -1.0])
    nearest = (ones + ones * (EPSILON / 4) == ones) & (ones + ones * (0.75 * EPSILON) != ones)
    gradual = ones * 2.0**-1022 / 4 * 4 != 0
    require((nearest & gradual).all(), "doubles must round to nearest and underflow gradually")


@dataclass(frozen=True)
class Balls:
    """Stands for an array of real numbers, each within `radius` of `middle`."""

    middle: Floats
    radius: Floats

    def __post_init__(self) -> None:
        finite = np.isfinite(self.middle).all() and np.isfinite(self.radius).all()
        require(finite, "the arithmetic overflowed")

    @classmethod
    def exact(cls, values: Any) -> "Balls":
        """Balls of radius zero. The values must be doubles, or integers below 2⁵³."""
        middle = np.asarray(values, dtype=float)
        return cls(middle, np.zeros_like(middle))

    @classmethod
    def around(cls, values: list[arb]) -> "Balls":
        middle = [float(x) for x in values]
        radius = [above((x - m).abs_upper()) for x, m in zip(values, middle, strict=True)]
        return cls(np.array(middle), raised(np.array(radius), 0))

    @classmethod
    def reciprocal(cls, x: arb | int) -> "Balls":
        with working_precision():
            return cls.around([1 / arb(x)])

    @classmethod
    def rational(cls, x: fmpq) -> "Balls":
        with working_precision():
            return cls.around([arb(x)])

    @classmethod
    def joined(cls, rows: list[list["Balls"]]) -> "Balls":
        """The matrix with these blocks."""
        middles, radii = (
            [[part(x) for x in row] for row in rows]
            for part in map(attrgetter, ("middle", "radius"))
        )
        return cls(np.block(middles), np.block(radii))

    @property
    def as_diagonal(self) -> "Balls":
        return Balls(np.diag(self.middle), np.diag(self.radius))

    @property
    def magnitude(self) -> Floats:
        """Upper bounds of the absolute values."""
        return raised(np.abs(self.middle) + self.radius, 1)

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """Lower and upper bounds of the numbers."""
        lower, upper = self.middle - self.radius, self.middle + self.radius
        return np.nextafter(lower, -np.inf), np.nextafter(upper, np.inf)

    @property
    def transposed(self) -> "Balls":
        return Balls(self.middle.T, self.radius.T)

    def __getitem__(self, index: Any) -> "Balls":
        return Balls(self.middle[index], self.radius[index])

    def __neg__(self) -> "Balls":
        return Balls(-self.middle, self.radius)

    def __add__(self, other: "Balls") -> "Balls":
        middle = self.middle + other.middle
        return Balls(middle, raised(self.radius + other.radius + EPSILON * np.abs(middle), 3))

    def __sub__(self, other: "Balls") -> "Balls":
        return self + -other

    def __mul__(self, other: "Balls") -> "Balls":
        middle = self.middle * other.middle
        carried = np.abs(self.middle) * other.radius + self.radius * other.magnitude
        return Balls(middle, raised(carried + EPSILON * np.abs(middle), 3))

    def __matmul__(self, other: "Balls") -> "Balls":
        n = len(other.middle)
        gamma = (n + 1) * EPSILON / 2  # at least γₙ, since n is far below 2²⁶
        radius = np.abs(self.middle) @ raised(gamma * np.abs(other.middle) + other.radius, 2)
        if self.radius.any():
            radius += self.radius @ other.magnitude
        return Balls(self.middle @ other.middle, raised(radius, n + 1))
