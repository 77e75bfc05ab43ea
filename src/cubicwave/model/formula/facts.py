"""All that is known about a formula. `examination.py` finds it out, once for each formula."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from types import ModuleType
from typing import NamedTuple

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.axes import midpoints
from cubicwave.model.formula.syntax import checked_tree, exact_polynomial

# g or a derivative of it, as a function of u, x and a factor; see `cube.py`.
Function = Callable[[Floats, Floats, float], Floats]


# How many of u and u_x vanish at each kind of end.
ENDS = {"free": 0, "fixed": 1, "clamped": 2}
SOME_PLACES = np.array([0.7, 1.3, 2.9]) / np.pi  # of the length; no usual function is special there


class Outline(NamedTuple):
    """The interval and its ends. g is examined at u = Aφ(x), where φ is their `shape`."""

    length: float = math.pi
    ends: tuple[str, str] = ("fixed", "fixed")

    def shape(self, x: Floats) -> Floats:
        """A bump of height 1 that vanishes at the ends as the modes do: sin x by default."""
        (left, right), angle = (ENDS[end] for end in self.ends), x * (np.pi / 2 / self.length)
        peak = math.sqrt(left**left * right**right / (left + right) ** (left + right))
        return np.sin(angle) ** left * np.cos(angle) ** right / peak

    def places(self, count: int) -> Floats:
        return midpoints(count, self.length)

    @property
    def some_places(self) -> Floats:
        return SOME_PLACES * self.length


@dataclass(eq=False)
class Formula:
    """g(u, x), as the user gave it. The defaults are those of the cube."""

    code: ModuleType  # like `cube.py`
    outline: Outline
    power: int = 3  # the lowest, after the linear term
    is_symmetric: bool = True  # under x → length − x
    suits_sines: bool = True  # whether g takes a sum of the waves sin kx to a fast series of them
    highest_wave: int = 0  # the highest k in g(Aφ, x) for a small A, if g depends on x
    # The |u| at which a diagram's curves end. Beyond it g has a pole, needs too fine a grid for
    # their high modes, or has begun to oscillate.
    largest_height: float = math.inf
    # The A at which the terms in u², u³, … of g(Aφ)/A have the size 1.
    term_heights: Sequence[float] = (math.inf, 1.0)
    # If g is no polynomial: rising values of A, and the largest |g(u)|/u up to each.
    heights: Sequence[float] = ()
    strengths: Sequence[float] = ()
    small_height: float = math.inf  # an A at which the series holds for Aφ nearly everywhere
    series: Sequence[float] = ()  # in u/`small_height`, if g is free of x and no polynomial
    # The range of |u| in which the code loses digits that the series about zero does not save.
    lossy: Sequence[float] = ()
    code_suffices: bool = True  # whether its errors are always negligible beside u + g

    def __post_init__(self) -> None:
        code = self.code
        self.text: str = code.TEXT
        self.linear: float | None = code.LINEAR
        self.is_odd: bool = code.IS_ODD
        self.degree: int | None = code.DEGREE
        self.has_x: bool = code.HAS_X
        self.functions = (code.value, code.slope, code.curvature, code.third_derivative)

    @property
    def is_homogeneous(self) -> bool:
        """Whether g is one power of u, so that scaling u only scales g."""
        return self.degree == self.power and self.linear == 0

    @property
    def may_turn(self) -> bool:
        """Whether a trunk can turn back in Ω."""
        return self.has_x or not (self.is_homogeneous and self.is_odd)

    @cached_property
    def exact(self) -> tuple[Fraction, ...] | None:
        """The coefficients of u, u³, …, if they are constant and rational.

        They are read from the text itself, so that a proof relies on neither SymPy nor the cache.
        """
        coefficients = exact_polynomial(checked_tree(self.text))
        return tuple(coefficients[1::2]) if coefficients and not any(coefficients[::2]) else None

    def height_of(self, strength: float) -> float:
        """The first of the `heights` with this strength, or with the largest that there is."""
        return self.heights[bisect_left(self.strengths, min(strength, self.strengths[-1]))]

    def coefficients(self, x: Floats, count: int) -> Floats:
        """The Taylor coefficients of u⁰, u¹, …, as rows, with a column for each place."""
        if self.degree and not self.lossy:
            rows = np.zeros((self.degree + 1, x.size))
            rows[2:] = np.broadcast_arrays(x, *self.code.coefficients(x))[1:]
            return rows[:count]
        if self.series:
            terms = np.divide(self.series[:count], self.small_height ** np.arange(count))
            return np.outer(terms, np.ones(x.size))
        from cubicwave.model.formula import taylor  # flint is slow to load

        return np.transpose([taylor.coefficients(self.text, 0, at, count, self.power) for at in x])
