"""The equations and classes that the theorem covers: "Setting" in docs/proofs.md."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq_poly

from cubicwave.arrays import Integers
from cubicwave.proofs.check.polynomials import U, rational
from cubicwave.proofs.check.refusal import require

MAX_TERM = 100_000  # the largest P and Q in Ω = P/Q
MAX_DEGREE = 15


class Waves(NamedTuple):
    """cos nθ or sin nθ for n = first, first + step, …"""

    first: int
    step: int
    is_sine: bool

    def numbers(self, count: int) -> Integers:
        return self.first + self.step * np.arange(count, dtype=np.int64)

    def place(self, number: int) -> int:
        return (number - self.first) // self.step


TIME = {"odd": Waves(1, 2, False), "cosine": Waves(0, 1, False), "sine": Waves(1, 1, True)}
SPACE = {"odd": Waves(1, 2, True), "all": Waves(1, 1, True)}


class Equation(NamedTuple):
    """(bending·k⁴ + tension·k² + mass − Ω²j²) a + g(u) = 0, for each mode (j, k)."""

    bending: Fraction = Fraction(0)
    tension: Fraction = Fraction(1)
    mass: Fraction = Fraction(0)
    terms: tuple[tuple[int, Fraction], ...] = ((3, Fraction(1)),)  # g's powers and coefficients
    time: Waves = TIME["odd"]
    space: Waves = SPACE["odd"]

    @classmethod
    def of(
        cls,
        bending: float,
        tension: float,
        mass: float,
        focusing: bool,
        time: str,
        space: str,
        nonlinearity: Sequence[Fraction] | None,
        mode: int | None,
    ) -> "Equation":
        """From the fields of a model, with the coefficients of u, u³, … as its `nonlinearity`."""
        sign = -1 if focusing else 1
        terms = {2 * n + 1: sign * Fraction(c) for n, c in enumerate(nonlinearity or ()) if c}
        linear = terms.pop(1, 0)
        require(
            terms and max(terms) <= MAX_DEGREE,
            "the theorem covers only a nonlinearity that is an odd polynomial in u, of a degree "
            f"from 3 to {MAX_DEGREE}, with constant, rational coefficients",
        )
        require(
            space in SPACE and mode in (None, 1),
            "the theorem covers only solutions whose trunk is led by sin x",
        )
        require(
            0 <= bending < math.inf and 0 <= tension < math.inf and math.isfinite(mass),
            "bending, tension and mass must be finite, and the first two not negative",
        )
        linear_terms = Fraction(bending), Fraction(tension), Fraction(mass) + linear
        require(
            sum(linear_terms) > 0,
            "bending + tension + mass, with the linear term of the nonlinearity, must be positive",
        )
        return cls(*linear_terms, tuple(terms.items()), TIME[time], SPACE[space])

    def require_factors(self) -> None:
        """What a proof at one frequency needs."""
        require(
            (self.bending, self.tension) in ((0, 1), (1, 0)),
            "the theorem rests on integer factors of the linear part, and covers only tension 1 "
            "with no bending, and bending 1 with no tension",
        )
        require(
            self.time.step == 2 or self.space.step == 2,
            "with all j and all k, at every rational frequency the linear part "
            "without its mass vanishes for the multiples of some mode",
        )

    def require_bending(self) -> None:
        """What a proof for a range of frequencies needs."""
        require(
            self.bending > 0,
            "it needs bending. Without it the resonances lie so close together that the "
            "lengths of the windows, which the proof leaves out around them, have no finite sum",
        )

    @property
    def power(self) -> int:
        """The power of k that is κ: 1 for the string, and 2 for the beam."""
        return 1 + (self.bending == 1)

    @property
    def stiffness(self) -> fmpq_poly:
        """ν², the squared frequency of sin kx, as a polynomial in k."""
        return fmpq_poly([rational(c) for c in (self.mass, 0, self.tension, 0, self.bending)])

    @property
    def g(self) -> fmpq_poly:
        return sum(rational(c) * U**n for n, c in self.terms)

    def admits(self, p: int, q: int) -> bool:
        """Whether qκ − pj is odd for every mode."""
        steps = (p * self.time.step, q * self.space.step)
        return (q - p) % 2 == 1 and all(step % 2 == 0 for step in steps)

    @property
    def condition(self) -> str:
        """What `admits` demands of P/Q, in words for a message."""
        return (
            "P even" if self.time.step == 1 else "Q even" if self.space.step == 1 else "P + Q odd"
        )


PAPER = Equation()
