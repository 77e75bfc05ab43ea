"""The modes sin kx of a uniform string or simply supported beam of length π."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from cubicwave.arrays import Floats, Mask
from cubicwave.model.axes import Axis
from cubicwave.model.formula.facts import Formula
from cubicwave.model.space import Quadrature, Space


@dataclass(frozen=True)
class Sines(Space):
    bending: float
    tension: float
    mass: float

    length = volume = math.pi

    @property
    def pitch(self) -> float:
        return math.sqrt(self.tension)

    def weight(self, x: Floats) -> float:
        return 1.0

    def stiffness(self, k: Any) -> Any:
        return (self.bending * k * k + self.tension) * k * k + self.mass

    def number_at(self, stiffness: float) -> float:
        excess = stiffness - self.mass
        root = math.sqrt(self.tension**2 + 4 * self.bending * excess)
        return math.sqrt(2 * excess / (self.tension + root))

    def values(self, x: Floats, k: Any) -> Floats:
        return np.sin(np.multiply.outer(x, k))

    def derivatives(self, x: Floats, count: int) -> Floats:
        return self._axis.derivatives(x, count)

    def quadrature(self, count: int, pairs: int, spare: int = 0) -> Quadrature:
        return self._axis.quadrature(count, pairs, spare)

    def is_uniform(self, formula: Formula) -> bool:
        return not formula.has_x

    def repeats_beyond(self, is_present: Mask) -> Floats:
        return self._axis.repeats_beyond(is_present)

    def speed(self, k: int) -> int | None:
        if self.mass or (self.bending and self.tension):
            return super().speed(k)
        return k * k if self.bending else k

    def closed_around(self, k: int, formula: Formula) -> Self:
        """A g that is free of x makes only the odd multiples of k."""
        if formula.has_x:
            return super().closed_around(k, formula)
        return replace(self, first=k, step=2 * k)

    def family_keys(self, k: int, formula: Formula) -> dict[str, Any]:
        """If g is free of x, they give the equation for u(τ, x/k)."""
        if formula.has_x:
            return super().family_keys(k, formula)
        terms = {"bending": self.bending * k**4, "tension": self.tension * k**2}
        return terms | {"space": "odd", "mode": 1}

    def has_mirror(self, formula: Formula) -> bool:
        """The even k are all the modes of half the interval, which has a middle of its own."""
        return super().has_mirror(formula) or (self.first == 2 and not formula.has_x)

    @cached_property
    def _axis(self) -> Axis:
        return Axis(self.first, self.step, is_sine=True)
