"""The model in which only (1, 1) and a few branch modes are present (arXiv:2408.05158).

Modes that do not resonate with each other have amplitudes with
self_coupling·Aᵢ² + cross_coupling·Σ_(l≠i) A_l² = ∓λᵢ, so each Aᵢ² is linear in Ω².
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.diagram.scope import Scope
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Mode

MOST_MODES = 6  # besides (1, 1); the number of families, and of signs, grows exponentially


@dataclass(frozen=True)
class Family:
    """The solutions with these branch modes, which exist between two frequencies."""

    model: Model
    modes: tuple[Mode, ...]
    lower: float
    upper: float

    @classmethod
    def of(cls, model: Model, modes: tuple[Mode, ...]) -> "Family":
        slopes, offsets = _squares(model, modes)
        with np.errstate(divide="ignore"):
            zeros = -offsets / slopes
        lower, upper = zeros[slopes > 0].max(initial=0), zeros[slopes <= 0].min(initial=math.inf)
        return cls(model, modes, math.sqrt(lower), math.sqrt(max(upper, 0)))

    def frequency(self, part: float) -> float:
        return self.lower + part * (self.upper - self.lower)

    def amplitudes(self, omega: float) -> Iterator[Floats]:
        """The amplitudes of (1, 1), taken positive, and of the branch modes, with all signs."""
        slopes, offsets = _squares(self.model, self.modes)
        for signs in itertools.product((1, -1), repeat=len(self.modes)):
            yield np.sqrt(slopes * omega**2 + offsets) * (1, *signs)


def _squares(model: Model, modes: tuple[Mode, ...]) -> tuple[Floats, Floats]:
    """The slopes and the offsets in Aᵢ² = slope · Ω² + offset."""
    j, k = np.array([(1, 1), *modes], float).T
    parts = (model.sign * j * j, -model.sign * model.stiffness(k))
    own, cross = model.term.self_coupling, model.term.cross_coupling
    # The sum of all the equations gives Σ A², and with it each equation gives its own A².
    slopes, offsets = (
        (d - cross * d.sum() / (own + cross * (d.size - 1))) / (own - cross) for d in parts
    )
    return slopes, offsets


@lru_cache(maxsize=4)
def families(basis: Basis) -> list[Family]:
    """The trunk, every branch, and every set of branches that can be excited together."""
    model, scope = basis.model, Scope(basis)
    branches = [Family.of(model, (pair,)) for pair in basis.resonant_pairs()]
    branches = [b for b in branches if scope.band_margin(np.array([b.lower, b.upper])).max() > 0]
    branches.sort(key=lambda branch: branch.lower)

    def extended(family: Family, start: int) -> Iterator[Family]:
        yield family
        if len(family.modes) >= MOST_MODES:
            return
        for number in range(start, len(branches)):
            if branches[number].lower >= family.upper:
                break
            larger = Family.of(model, family.modes + branches[number].modes)
            if larger.lower < larger.upper:
                yield from extended(larger, number + 1)

    return list(extended(Family.of(model, ()), 0))
