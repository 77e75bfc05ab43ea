"""The elliptic constants of the leading order, at the precision in force."""

from dataclasses import dataclass

from flint import acb, arb, ctx

from cubicwave.errors import SolverError
from cubicwave.paper.series.precise import Precise, precise_array

MAX_ITERATIONS = 40
LOST_DIGITS = 3  # Newton's method stops this many digits short of the working precision


def elliptic_k(modulus: arb) -> arb:
    """K(k). The paper's functions take the modulus k, and FLINT's take m = k²."""
    return acb(modulus**2).elliptic_k().real


def elliptic_e(modulus: arb) -> arb:
    return acb(modulus**2).elliptic_e().real


def nome(modulus: arb) -> arb:
    return (-arb.pi() * elliptic_k((1 - modulus**2).sqrt()) / elliptic_k(modulus)).exp()


def modulus_condition(k: arb) -> arb:
    """g(k), which vanishes when the third order has no resonant terms."""
    return 6 * elliptic_e(k) + (8 * k**2 - 7) * elliptic_k(k)


def modulus_condition_slope(k: arb) -> arb:
    complement = 1 - k**2
    numerator = (2 * k**2 - 1) * elliptic_e(k) + complement * (1 + 8 * k**2) * elliptic_k(k)
    return numerator / (k * complement)


@dataclass(frozen=True)
class EllipticConstants:
    k: arb
    q: arb
    gamma: arb

    @classmethod
    def compute(cls) -> "EllipticConstants":
        k = arb(0.5)
        for _ in range(MAX_ITERATIONS):
            step = (modulus_condition(k) / modulus_condition_slope(k)).mid()
            k = (k - step).mid()
            if abs(step) < arb(10) ** (LOST_DIGITS - ctx.dps):
                return cls(k, nome(k).mid(), (2 * arb.pi() / elliptic_k(k)).mid())
        raise SolverError(f"Newton's method for the elliptic modulus stopped at k = {k}")

    def f(self, n: int) -> arb:
        """The coefficient of sin nτ sin nx in the leading order."""
        return self.q.sqrt() ** n / (1 + self.q**n) if n % 2 else arb(0)

    def leading_order(self, modes: int) -> Precise:
        return precise_array(self.f(n) for n in range(1, 2 * modes, 2))
