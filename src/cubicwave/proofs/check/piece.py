"""The candidate of a family on one piece of its range: step F1 of docs/proofs.md."""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb, fmpz_poly

from cubicwave.arrays import Floats, Integers
from cubicwave.proofs.check.balls import Balls, above, raised, working_precision
from cubicwave.proofs.check.candidate import MAX_COEFFICIENT, Profile, chebyshev_polynomials
from cubicwave.proofs.check.equation import Equation
from cubicwave.proofs.check.polynomials import rational
from cubicwave.proofs.check.refusal import require

MAX_TERMS = 30  # of the polynomial in Ω
ROUNDING = 2.0**-46  # `Piece.at` is off by less than this part of the sum of all |a|


class Piece:
    """ū(Ω) = Σ a[i] Tᵢ(t), where t runs from −1 to 1 as Ω runs from `lower` to `upper`."""

    def __init__(self, lower: float, upper: float, a: Floats, equation: Equation) -> None:
        equation.require_bending()
        require(0 < lower < upper < math.inf, "the ends of a piece must be positive, and rise")
        require(2 <= len(a) <= MAX_TERMS, f"the polynomial in Ω needs 2 to {MAX_TERMS} terms")
        require((np.abs(a) <= MAX_COEFFICIENT).all(), "a coefficient is too large, or no number")
        self.lower, self.upper, self.equation = rational(lower), rational(upper), equation
        self._grid = Profile(a[0], equation)
        self.a = np.array(a)
        self.a.flags.writeable = False  # the defect is computed once

    def at(self, omega: float) -> Floats:
        """The coefficients of ū(Ω), rounded to doubles."""
        t = (2 * rational(omega) - self.lower - self.upper) / (self.upper - self.lower)
        require(abs(t) <= 1, "the frequency is outside the piece")
        exact = (fmpz_poly.chebyshev_t(i)(t) for i in range(len(self.a)))
        return np.tensordot([float(Fraction(int(x.p), int(x.q))) for x in exact], self.a, 1)

    @cached_property
    def defect(self) -> float:
        """δ ≥ ‖F(ū(Ω))‖ on the whole piece, from the values of this polynomial at enough nodes."""
        grid, terms = self._grid, len(self.a)
        degree = self.equation.g.degree() * (terms - 1)
        chebyshev = chebyshev_polynomials(terms, degree + 1)
        coefficients = chebyshev.transposed @ Balls.exact(self.a.reshape(terms, -1))
        middle, half = (Balls.rational((self.upper + s * self.lower) / 2) for s in (1, -1))
        omegas = middle + half * chebyshev[1]
        as_matrix = np.arange(grid.a.size).reshape(grid.a.shape)
        with working_precision():
            squares = arb(0)
            for node in range(degree + 1):
                a = coefficients[node, as_matrix]
                linear = linear_part_at(omegas[node], grid.j[:, None], grid.k, self.equation)
                squares += arb(grid.residual_norm(linear * a, grid.on_grid(a))) ** 2
            return above((squares * (2 * degree + 1) / (degree + 1)).sqrt())

    def shortened(self, n_tau: int, n_x: int) -> tuple[Profile, float]:
        """ũ, which is a[0] cut to so many modes, and e ≥ Σ|ū(Ω) − ũ| on the whole piece."""
        others = np.abs(self.a)
        others[0, :n_tau, :n_x] = 0
        distance = float(raised(math.fsum(others.flat), 2))
        return Profile(self.a[0, :n_tau, :n_x], self.equation), distance


def linear_part_at(omega: Balls, j: Integers, k: Integers, equation: Equation) -> Balls:
    """ν² − Ω²j², at any frequency."""
    stiffness, frequency = equation.stiffness, omega * Balls.exact(j)
    numbers, places = np.unique(k, return_inverse=True)
    with working_precision():
        squares = Balls.around([arb(stiffness(n)) for n in numbers.tolist()])
    return squares[places] - frequency * frequency
