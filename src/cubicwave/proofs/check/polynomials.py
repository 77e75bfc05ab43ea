"""Bounds of a polynomial with exact coefficients: "The nonlinear term" in docs/proofs.md."""

from fractions import Fraction
from math import comb

from flint import arb_poly, fmpq, fmpq_poly

from cubicwave.proofs.check.balls import Balls

U = fmpq_poly([0, 1])  # the variable u
BERNSTEIN_DEGREE = 32  # above that of any polynomial here; a higher one gives a narrower span


def rational(x: Fraction | float) -> fmpq:
    return fmpq(*x.as_integer_ratio())


def span(f: fmpq_poly, height: float) -> tuple[fmpq, fmpq]:
    """Bounds of f on [0, height], where it is a weighted mean of its Bernstein coefficients."""
    scaled = f(rational(height) * U).coeffs()
    terms = [(n, c / comb(BERNSTEIN_DEGREE, n)) for n, c in enumerate(scaled) if c]
    bernstein = [
        sum((comb(i, n) * c for n, c in terms), fmpq(0)) for i in range(BERNSTEIN_DEGREE + 1)
    ]
    return min(bernstein), max(bernstein)


def drift(f: fmpq_poly, height: float) -> arb_poly:
    """The polynomial whose value at s bounds |f(y + z) − f(y)| for |y| ≤ height and |z| ≤ s."""
    majorant, start = fmpq_poly([abs(c) for c in f.coeffs()]), rational(height)
    return arb_poly(majorant(start + U) - majorant(start))


def evaluated(f: fmpq_poly, values: Balls) -> Balls:
    """f at these values, by Horner's rule. It must vanish at 0, but not everywhere."""
    _, *lower, leading = f.coeffs()
    if abs(leading) == 1:  # a product would round, and take time
        total = values if leading > 0 else -values
    else:
        total = Balls.rational(leading) * values
    for c in reversed(lower):
        total = (total + Balls.rational(c) if c else total) * values
    return total
