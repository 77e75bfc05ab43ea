"""The Taylor series of a formula in u, in ball arithmetic, with as many digits as it cancels."""

import ast
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from flint import arb, arb_series, ctx, fmpq

from cubicwave.arrays import FLINT_IN_USE
from cubicwave.model.formula.syntax import FUNCTIONS, RECIPROCALS, evaluate

# The precisions that are tried, in bits. At the last, a ball that contains zero counts as zero.
PRECISIONS = (192, 512, 2048)
ACCURATE = 80  # bits of one coefficient; the others cancel about as many
SPARE_TERMS = (0, 16, 96)  # a division by a power of u uses up terms
LARGEST_ARGUMENT = 1e300


class NoSeriesError(ArithmeticError):
    """The formula has a pole, a kink or no real value at this place."""


class Expansion(NamedTuple):
    coefficients: list[arb]
    parts: list[arb_series]  # the series of each function and each divisor in the formula


@contextmanager
def precision(bits: int = PRECISIONS[0], terms: int = 1) -> Iterator[None]:
    """Set flint's precision and length of series, under a lock since threads share them."""
    with FLINT_IN_USE:
        before = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = bits, terms
        try:
            yield
        finally:
            ctx.prec, ctx.cap = before


@dataclass(frozen=True)
class Expander:
    """Expands a formula less `linear` times u."""

    tree: ast.expr
    linear: arb | float = 0.0

    def about(self, u: float, x: float, terms: int, leading: int = 0) -> Expansion:
        """The series about u, at a precision that makes the `leading` coefficient accurate."""
        for bits in PRECISIONS[:-1]:
            with suppress(NoSeriesError):
                found = self.at_precision(u, x, terms, bits)
                if found.coefficients[leading].rel_accuracy_bits() >= ACCURATE:
                    return found
        return self.at_precision(u, x, terms)

    def at_precision(self, u: float, x: float, terms: int, bits: int = PRECISIONS[-1]) -> Expansion:
        for spare in SPARE_TERMS:
            with precision(bits, terms + spare), suppress(_TooShortError):
                return self._expanded(u, x, terms)
        raise NoSeriesError

    def _expanded(self, u: float, x: float, terms: int) -> Expansion:
        parts: list[arb_series] = []
        number = partial(_Laurent.of, parts)
        names = _OPERATIONS | {"u": number(u, 1), "x": number(x), "pi": number(arb.pi())}
        series = (evaluate(self.tree, names, number) - number(self.linear) * names["u"]).regular()
        if series.prec < terms:
            raise _TooShortError
        coefficients = (series.coeffs() + [arb()] * terms)[:terms]
        if not all(c.is_finite() for c in coefficients):
            raise NoSeriesError
        return Expansion(coefficients, parts)


def is_zero(ball: arb) -> bool:
    return bool(ball.contains(0) and ball.is_finite())


class _TooShortError(ArithmeticError):
    """No known term is left."""


def _without_first(count: int, series: arb_series) -> arb_series:
    if count >= series.prec:
        raise _TooShortError
    return arb_series(series.coeffs()[count:], prec=series.prec - count)


_OF_SERIES: dict[str, Callable[[arb_series], arb_series]] = {
    **{name: getattr(arb_series, name) for name in ("sin", "cos", "tan", "exp", "log")},
    **{name: getattr(arb_series, name) for name in ("asin", "acos", "atan")},
    "sinh": lambda z: (z.exp() - (-z).exp()) / 2,
    "cosh": lambda z: (z.exp() + (-z).exp()) / 2,
    "tanh": lambda z: 1 - 2 * ((2 * z).exp() + 1).inv(),
    "asinh": lambda z: (z + (z * z + 1).sqrt()).log(),
    "atanh": lambda z: ((1 + z).log() - (1 - z).log()) / 2,
}


class _Laurent:
    """A series in t, divided by t to the power `pole`, so that poles can cancel."""

    def __init__(self, parts: list[arb_series], series: arb_series, pole: int = 0) -> None:
        self.parts, self.series, self.pole = parts, series, pole

    @classmethod
    def of(
        cls, parts: list[arb_series], value: Fraction | float | arb, slope: int = 0
    ) -> "_Laurent":
        if isinstance(value, Fraction):
            value = arb(fmpq(value.numerator, value.denominator))
        return cls(parts, arb_series([value, slope]))

    def regular(self) -> arb_series:
        if self.pole <= 0:
            return self._over(0)
        if not all(map(is_zero, self.series.coeffs()[: self.pole])):
            raise NoSeriesError
        return _without_first(self.pole, self.series)

    def _over(self, pole: int) -> arb_series:
        """The series that gives the same function with this higher pole."""
        if pole == self.pole:
            return self.series
        return self.series * arb_series([0] * min(pole - self.pole, ctx.cap) + [1])

    def __add__(self, other: "_Laurent") -> "_Laurent":
        pole = max(self.pole, other.pole)
        return _Laurent(self.parts, self._over(pole) + other._over(pole), pole)

    def __pos__(self) -> "_Laurent":
        return self

    def __neg__(self) -> "_Laurent":
        return _Laurent(self.parts, -self.series, self.pole)

    def __sub__(self, other: "_Laurent") -> "_Laurent":
        return self + -other

    def __mul__(self, other: "_Laurent") -> "_Laurent":
        return _Laurent(self.parts, self.series * other.series, self.pole + other.pole)

    def __truediv__(self, other: "_Laurent") -> "_Laurent":
        return self * other ** Fraction(-1)

    def __pow__(self, exponent: Fraction) -> "_Laurent":
        if exponent.denominator == 1 and exponent >= 0:
            return _Laurent(self.parts, self.series ** int(exponent), self.pole * int(exponent))
        zeros = self._leading_zeros()
        series, order = _without_first(zeros, self.series), zeros - self.pole
        if exponent.denominator == 1:
            series = series.inv() ** -int(exponent)
        elif order % 2 or order * exponent % 2:  # an odd power of |t|, or a root of t
            raise NoSeriesError
        else:
            series = (series.log() * fmpq(exponent.numerator, exponent.denominator)).exp()
        return self._part(series, -int(order * exponent))

    def _leading_zeros(self) -> int:
        for count, coefficient in enumerate(self.series.coeffs()):
            if not is_zero(coefficient):
                return count
            if not coefficient.is_zero() and ctx.prec < PRECISIONS[-1]:
                raise NoSeriesError
        raise _TooShortError

    def call(self, name: str) -> "_Laurent":
        if name in RECIPROCALS:
            return self.call(RECIPROCALS[name]) ** Fraction(-1)
        if name == "sqrt":
            return self ** Fraction(1, 2)
        argument = self.regular()
        if not abs(argument[0]) < LARGEST_ARGUMENT:
            raise NoSeriesError
        return self._part(_OF_SERIES[name](argument))

    def _part(self, series: arb_series, pole: int = 0) -> "_Laurent":
        if not series[0].is_finite():  # flint would forget that in a product with zero
            raise NoSeriesError
        self.parts.append(series)
        return _Laurent(self.parts, series, pole)


_OPERATIONS: dict[str, Any] = {name: partial(_Laurent.call, name=name) for name in FUNCTIONS}
_OPERATIONS["**"] = pow
