"""The copy of a diagram under the scaling of its equation, for `Diagram.rescaled`."""

from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import numpy as np
import pandas as pd

from cubicwave.api.diagram import Diagram
from cubicwave.arguments import whole
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Mode
from cubicwave.model.wave import Solution
from cubicwave.results.stored import StoredCurves


@dataclass(frozen=True, eq=False, repr=False)
class Rescaled(Diagram):
    original: Diagram
    j: int
    k: int

    @classmethod
    def of(cls, original: Diagram, j: int, k: int) -> "Rescaled":
        model, scale = original.model.scaling(j, k)
        tables = original._in_order, original.special_points, original.curves
        points, special, curves = (_scaled(table, j, scale) for table in tables)
        if model.time != original.model.time:
            # That class takes the energy at another moment, and a truncation does not conserve it.
            solutions = original._stored.solutions(range(len(points)))
            points["energy"] = [scale**4 * u.rescaled(2, 1).energy for u in solutions]
            special["energy"] = points["energy"].reindex(special["row"]).to_numpy()
        return cls(points, special, curves, original.audit, original, j, k)

    @cached_property
    def _stored(self) -> StoredCurves:
        return self.original._stored

    @property
    def model(self) -> Model:
        return self.original.model.scaling(self.j, self.k)[0]

    def solution(self, row: int) -> Solution:
        return super().solution(row).rescaled(self.j, self.k)

    def solutions_at(self, omega: float) -> list[Solution]:
        source = self._in_range(omega) * self.j / self.original.model.scaling(self.j, self.k)[1]
        traced = self._stored.table["omega"]
        found = self.original.solutions_at(np.clip(source, traced.min(), traced.max()))
        return [u.rescaled(self.j, self.k) for u in found]

    def rescaled(self, j: int, k: int) -> Diagram:
        return self.original.rescaled(self.j * whole("j", j, 1), self.k * whole("k", k, 1))

    def stability(self, branch: Mode | None = None) -> NoReturn:
        raise ValueError("a rescaled solution has more disturbances; ask it for its `stability()`")


def _scaled(table: pd.DataFrame, j: int, scale: int) -> pd.DataFrame:
    """Those of the solutions S·u(jτ, kx), without the columns that do not just scale."""
    factors = {
        **dict.fromkeys(("omega", "omega_min", "omega_max"), scale / j),
        **dict.fromkeys(("fundamental", "resonant", "norm"), float(scale)),
        "energy": float(scale) ** 4,
    }
    kept = table.drop(columns=["coefficients", "morse_index", "swapped_energy"], errors="ignore")
    return kept.assign(
        **{name: kept[name] * factor for name, factor in factors.items() if name in kept}
    )
