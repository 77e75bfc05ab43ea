"""The symmetry u(τ, x) → S·u(jτ, kx) of a pure string or beam, which for k = 1 any model has."""

from dataclasses import replace
from typing import Any

import numpy as np

from cubicwave.model.equation import Model
from cubicwave.model.wave import Wave, basis_of


class Scaling:
    """It leads to solutions of `model`, and multiplies their amplitudes, Ω and E by its factors."""

    def __init__(self, source: Model, j: int, k: int) -> None:
        formula, self._j, self._k = source.formula, j, k
        if k > 1 and formula.may_turn:
            raise ValueError(
                f"only a single power of u that is free of x has a scaling in x, and not {source}"
            )
        if not (speed := source.space_modes.speed(k)):
            raise ValueError(f"only a pure string or beam has a scaling in x, and not {source}")
        time = "cosine" if j % 2 == 0 and source.time == "odd" else source.time
        space = "all" if k % 2 == 0 and source.space == "odd" else source.space
        self.model, self.speed = replace(source, time=time, space=space), speed
        self.amplitude = speed ** (2 / (formula.power - 1))
        self.energy = (self.amplitude * speed) ** 2

    def frequency(self, omega: Any) -> Any:
        return omega * self.speed / self._j

    def __call__(self, u: Wave) -> Wave:
        basis = basis_of(u)
        rows = self.model.time_axis.place(self._j * basis.j.astype(int))
        columns = self.model.space_modes.place(self._k * basis.k.astype(int))
        coefficients = np.zeros((rows[-1] + 1, columns[-1] + 1))
        coefficients[rows, columns] = self.amplitude * u.coefficients.ravel()
        return Wave(coefficients, self.frequency(u.omega), self.model)
