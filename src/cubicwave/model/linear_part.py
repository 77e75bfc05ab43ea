"""The linear part of an equation, with its interval and its ends."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.coefficients import (
    VANISHING,
    Coefficient,
    degree_of,
    require_positive,
    sample_places,
    values_of,
)
from cubicwave.model.force import Force
from cubicwave.model.formula.facts import Outline

ALIKE = 1e-12  # mirrored values that differ by this part of the largest are equal


@dataclass(frozen=True)
class LinearPart:
    """(μ b u_xx)_xx/μ − (μ c u_x)_x/μ + m u, where m includes the linear term of the force."""

    bending: Coefficient
    tension: Coefficient
    mass: Coefficient
    weight: Coefficient
    outline: Outline
    force: Force

    def coefficients(self, x: Floats) -> dict[str, Floats]:
        formula = self.force.formula
        linear = formula.code.linear(x) if formula.linear is None else formula.linear
        names = "mass", "tension", "bending", "weight"
        found = {name: values_of(getattr(self, name), x) for name in names}
        return found | {"mass": found["mass"] + self.force.sign * linear}

    @property
    def samples(self) -> dict[str, Floats]:
        return self.coefficients(sample_places(self.outline.length))

    @property
    @lru_cache(maxsize=256)  # noqa: B019  # a linear part is a few small values
    def degree(self) -> int:
        """That of polynomials that represent the coefficients. It refuses those that have none."""
        return max(degree_of(name, values) for name, values in self.samples.items())

    @property
    def is_symmetric(self) -> bool:
        """Whether x → length − x leaves it as it is."""
        left, right = self.outline.ends
        changes = (np.abs(c - c[::-1]) <= ALIKE * np.abs(c).max() for c in self.samples.values())
        return left == right and all(map(np.all, changes))

    def require_sound(self) -> None:
        samples, x = self.samples, sample_places(self.outline.length)
        for name, values in samples.items():
            degree_of(name, values)
            if name != "mass":
                require_positive(name, values, x)
        if not samples["weight"].any():
            raise ValueError("weight must be positive")
        leading = "bending" if self.bending else "tension"
        if not samples[leading].any():
            raise ValueError("bending and tension must not both be zero")
        for side, end, place in zip(("left", "right"), self.outline.ends, (0, -1), strict=True):
            if end == "clamped" and not self.bending:
                raise ValueError("ends: only a beam can be clamped. Choose fixed, or give bending.")
            for name in ("weight", leading):
                if end != "free" and samples[name][place] < VANISHING * samples[name].max():
                    raise ValueError(f"{name} vanishes at the {side} end, which must then be free")
