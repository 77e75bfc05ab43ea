"""What continuation asks of an equation and of its linear solver."""

from dataclasses import dataclass
from typing import Protocol

from cubicwave.arrays import Floats
from cubicwave.continuation.symmetry import Symmetry


class Splitting(Protocol):
    """The symmetric Jacobian J as a few soft modes and a stiff rest that is safely invertible.

    J⁻¹ = Σ mode modeᵀ / value + (inverse on the stiff part). Every eigenvalue near zero is soft.
    """

    values: Floats
    modes: Floats  # orthonormal rows
    parameter_slope: Floats  # ∂F/∂parameter
    couplings: Floats  # mode · ∂F/∂parameter
    drift: Floats  # how the stiff part follows a unit change of the parameter
    morse_index: int
    softness: float  # every eigenvalue smaller than this is among the values

    def solve_stiff(self, vector: Floats) -> Floats:
        """The inverse on the stiff part, accurate enough for a contracting iteration."""

    def outlook(self, direction: Floats) -> tuple[Floats, float]:
        """The rates of `values` along a direction, and about how far on a stiff mode turns soft."""


class Problem(Protocol):
    @property
    def symmetry(self) -> Symmetry:
        """The changes of sign that map solutions to solutions. Such images count as one."""

    def evaluate(self, x: Floats) -> tuple[Floats, float, float]:
        """F, its size relative to its terms, and the scale of the terms that couple unknowns."""

    def split(self, x: Floats, nearby: Splitting | None = None, rough: bool = False) -> Splitting:
        """The Jacobian at x, for which a nearby one may save work.

        A rough splitting can steer Newton's method, but the signs of its values mean nothing.
        """

    def second_derivatives(self, x: Floats, weights: Floats, rows: Floats) -> Floats:
        """The matrix weights · F″(x)[row, other row]."""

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
