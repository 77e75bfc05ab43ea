"""The nonlinear term of the equation. No solver knows more about it than what stands here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from cubicwave.arrays import Floats

# A formula takes the values of u, and the sign that the term has in the equation.
Formula = Callable[[Floats, float], Floats]


class Formulas(NamedTuple):
    """g(u), its antiderivative and its derivatives, in arithmetic that NumPy and Numba both run."""

    potential: Formula
    value: Formula
    slope: Formula
    curvature: Formula
    third_derivative: Formula


def _potential(u: Floats, sign: float) -> Floats:
    return sign / 4 * u**4


def _value(u: Floats, sign: float) -> Floats:
    return sign * u * u * u


def _slope(u: Floats, sign: float) -> Floats:
    return 3 * sign * u * u


def _curvature(u: Floats, sign: float) -> Floats:
    return 6 * sign * u


def _third_derivative(u: Floats, sign: float) -> Floats:
    return 6 * sign + 0 * u


CUBE = Formulas(_potential, _value, _slope, _curvature, _third_derivative)


@dataclass(frozen=True)
class Nonlinearity:
    """g(u) = ±u³, as it stands in u_tt + … + g(u) = 0. Each method takes values of u on a grid."""

    sign: float
    formulas: Formulas = CUBE

    degree = 3
    # A mode of amplitude A shifts a squared frequency by these multiples of ±A²: its own, and that
    # of another mode with which it does not resonate.
    self_coupling, cross_coupling = 9 / 16, 12 / 16

    def potential(self, u: Floats) -> Floats:
        """The density of energy whose derivative is g."""
        return self.formulas.potential(u, self.sign)

    def value(self, u: Floats) -> Floats:
        return self.formulas.value(u, self.sign)

    def slope(self, u: Floats) -> Floats:
        """g′(u), the potential that a small disturbance of u feels."""
        return self.formulas.slope(u, self.sign)

    def curvature(self, u: Floats) -> Floats:
        return self.formulas.curvature(u, self.sign)

    def third_derivative(self, u: Floats) -> Floats:
        return self.formulas.third_derivative(u, self.sign)

    def size(self, amplitude: Any) -> Any:
        """|g(A)/A|: about how far a mode of this amplitude shifts a squared frequency."""
        return abs(amplitude) ** (self.degree - 1)

    def amplitude_of(self, size: Any) -> Any:
        """The inverse of `size`."""
        return size ** (1 / (self.degree - 1))

    @property
    def pairs(self) -> int:
        """The number of pairs of waves in g(u) times a test wave, which a grid must integrate."""
        return (self.degree + 1) // 2
