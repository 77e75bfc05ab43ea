"""The model in which only the fundamental and a few branch modes are present (arXiv:2408.05158).

For a cubic term, modes that do not resonate with each other have Σ_l coupling(i, l)·A_l² = −λᵢ. So
each Aᵢ² is linear in Ω². Any other term is treated as a cubic one of the strength that it has at
the total amplitude. That is right for a single mode, and elsewhere a guess for Newton's method.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.diagram.scope import Scope
from cubicwave.model.balance import one_mode
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Mode
from cubicwave.model.two_modes import coupling

# The number of families, and of their signs, grows exponentially with their modes besides the
# fundamental. So these are limited. The branches of other terms overlap more, and may get fewer.
MOST_MODES = 6
MOST_GUESSES_PER_BRANCH = 400
ENDLESS = 3  # a family with no end is sampled up to this multiple of its lowest frequency


@dataclass(frozen=True)
class Family:
    """The solutions with these branch modes, which exist between two frequencies."""

    model: Model
    modes: tuple[Mode, ...]
    lower: float
    upper: float

    @classmethod
    def of(cls, model: Model, modes: tuple[Mode, ...]) -> "Family":
        try:
            slopes, offsets = _squares(model, modes)
        except np.linalg.LinAlgError:  # all its solutions have one frequency
            return cls(model, modes, 0, 0)
        with np.errstate(divide="ignore"):
            zeros = -offsets / slopes
        lower, upper = zeros[slopes > 0].max(initial=0), zeros[slopes <= 0].min(initial=math.inf)
        return cls(model, modes, math.sqrt(lower), math.sqrt(max(upper, 0)))

    def frequency(self, part: float) -> float:
        upper = self.upper if self.upper < math.inf else ENDLESS * self.lower
        return self.lower + part * (upper - self.lower)

    def amplitudes(self, omega: float) -> Iterator[Floats]:
        """The amplitudes of the fundamental, taken positive, and of the others, with all signs."""
        slopes, offsets = _squares(self.model, self.modes)
        squares, model = slopes * omega**2 + offsets, self.model
        if model.formula.power > 3 or not model.formula.is_homogeneous:
            k = [model.lead, *(k for _, k in self.modes)][squares.argmax()]
            alone = one_mode(model, k).amplitude(coupling(model, k) * squares.sum())
            if not alone > 0:
                return
            squares *= alone**2 / squares.sum()
        for signs in itertools.product((1, -1), repeat=len(self.modes)):
            yield np.sqrt(squares) * (1, *signs)


def _squares(model: Model, modes: tuple[Mode, ...]) -> tuple[Floats, Floats]:
    """The slopes and the offsets in Aᵢ² = slope · Ω² + offset."""
    j, k = np.array([(1, model.lead), *modes], float).T
    own, cross = coupling(model, k), coupling(model, k[:, None], k)
    couplings = np.where(np.eye(k.size, dtype=bool), own, cross)
    slopes, offsets = np.linalg.solve(couplings, np.array([j * j, -model.stiffness(k)]).T).T
    return slopes, offsets


@lru_cache(maxsize=4)
def families(basis: Basis) -> list[Family]:
    """The trunk, every branch, and every set of branches that can be excited together."""
    model, scope = basis.model, Scope(basis)
    branches = [Family.of(model, (pair,)) for pair in basis.resonant_pairs()]
    branches = [b for b in branches if scope.band_margin(np.array([b.lower, b.upper])).max() > 0]
    branches = [branch for branch in branches if branch.lower < branch.upper]
    branches.sort(key=lambda branch: branch.lower)

    def extended(family: Family, start: int, most: int) -> Iterator[Family]:
        yield family
        if len(family.modes) >= most:
            return
        for number in range(start, len(branches)):
            if branches[number].lower >= family.upper:
                break
            larger = Family.of(model, family.modes + branches[number].modes)
            if larger.lower < larger.upper:
                yield from extended(larger, number + 1, most)

    def up_to(most: int) -> Iterator[Family]:
        return extended(Family.of(model, ()), 0, most)

    def is_affordable(most: int) -> bool:
        guesses = itertools.accumulate(2 ** len(family.modes) for family in up_to(most))
        return all(count <= MOST_GUESSES_PER_BRANCH * (len(branches) + 1) for count in guesses)

    limits = (n for n in range(MOST_MODES, 1, -1) if model.is_cubic or is_affordable(n))
    return list(up_to(next(limits, 1)))
