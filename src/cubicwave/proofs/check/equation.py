"""The equations and classes that the theorem covers: "Setting" in docs/proofs.md."""

import math
from typing import NamedTuple

import numpy as np

from cubicwave.arrays import Integers
from cubicwave.proofs.check.refusal import require

MAX_TERM = 100_000  # the largest P and Q in Ω = P/Q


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
    """(κ² − Ω²j² + mass) a + sign·u³ = 0, with κ = k for the string and k² for the beam."""

    power: int = 1
    mass: float = 0.0
    sign: int = 1
    time: Waves = TIME["odd"]
    space: Waves = SPACE["odd"]

    @classmethod
    def of(
        cls, bending: float, tension: float, mass: float, focusing: bool, time: str, space: str
    ) -> "Equation":
        require(
            (bending, tension) in ((0, 1), (1, 0)),
            "the theorem rests on integer factors of the linear part, and covers only tension 1 "
            "with no bending, and bending 1 with no tension",
        )
        require(-1 < mass < math.inf, "the mass must be finite and above −1")
        require(
            time == "odd" or space == "odd",
            "with all j and all k, at every rational frequency the linear part "
            "without its mass vanishes for the multiples of some mode",
        )
        return cls(1 + (bending == 1), float(mass), -1 if focusing else 1, TIME[time], SPACE[space])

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
