"""What continuation asks of an equation and of its linear solver."""

from dataclasses import dataclass
from typing import Protocol

from cubicwave.arrays import Floats


class Splitting(Protocol):
    """The symmetric Jacobian J as a few soft modes and a stiff rest that is safely invertible.

    J⁻¹ = Σ mode modeᵀ / value + (inverse on the stiff part). Every eigenvalue near zero is soft.
    """

    values: Floats
    modes: Floats  # orthonormal rows
    couplings: Floats  # mode · ∂F/∂parameter
    drift: Floats  # how the stiff part follows a unit change of the parameter
    morse_index: int

    def solve_stiff(self, vector: Floats) -> Floats:
        """The inverse on the stiff part, accurate enough for a contracting iteration."""


class Problem(Protocol):
    def evaluate(self, x: Floats) -> tuple[Floats, float, float]:
        """F, its size relative to its terms, and the scale of the terms that couple unknowns."""

    def split(self, x: Floats) -> Splitting:
        """The Jacobian at x."""

    def second_derivative(self, x: Floats, direction: Floats, rows: Floats) -> Floats:
        """F″(x)[direction, row] for each row."""

    def length_scale(self, x: Floats) -> float:
        """The unit of step lengths near x."""


@dataclass(frozen=True)
class StepControl:
    """Lengths are multiples of the problem's length scale."""

    max_step: float = 0.1
    max_turn: float = 0.25  # radians between consecutive tangents
    max_steps: int = 200_000  # on one edge

    def __post_init__(self) -> None:
        if not (self.max_step > 0 and 0 < self.max_turn < 1 and self.max_steps > 0):
            raise ValueError(f"{self} needs positive entries and max_turn below 1")


@dataclass(frozen=True)
class Window:
    """A range of the parameter."""

    lower: float
    upper: float

    def holds(self, x: Floats) -> bool:
        return bool(self.lower <= x[-1] <= self.upper)
