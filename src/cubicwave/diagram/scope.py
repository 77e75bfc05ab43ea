"""Which solutions a diagram should hold. docs/method.md describes the tangle beyond them."""

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.basis import Basis
from cubicwave.model.labels import node_margin

CONNECTED, TRUNK_FAMILY = SCOPES = ("connected", "trunk_family")
# The endings of a curve that leaves the trunk's family, and of one that meets a degenerate band.
NODE, DEGENERATE = "node", "degenerate"

# A node in the profile marks the tangle only if the profile has more than this part of the norm.
# A weaker profile often has a node, as it passes through zero on the way to a side branch's tip.
# With even modes, a single front also slides beside a strong branch, so the bound is lower.
DOMINANT, DOMINANT_WITH_EVEN = 0.95, 0.5
LEADING = 0.2  # seeds and audits seek only solutions in which (1, 1) exceeds this part of the norm
WHY_LEFT_OUT = "all modes (j,j) resonate there at once"


def family_margin(basis: Basis, x: Floats) -> float:
    """A number that is negative outside the trunk's family, where a dominant profile has a node."""
    shape, a = x[basis.profile], x[:-1]
    dominant = DOMINANT if basis.profile_axis.step == 2 else DOMINANT_WITH_EVEN
    return max(float(node_margin(basis, a)), dominant - np.sqrt(shape.dot(shape) / a.dot(a)))


class Scope:
    def __init__(self, basis: Basis, name: str = CONNECTED) -> None:
        self._basis, self._is_family = basis, name == TRUNK_FAMILY
        self.band = basis.left_out_band
        self.fence = self._margin if self.band or self._is_family else None

    def band_margin(self, omega: Floats | float) -> Floats:
        """The distance from the degenerate band, relative to the origin; negative inside it."""
        lower, upper = self.band or (0, 0)
        return np.maximum(lower - omega, omega - upper) / self._basis.model.origin

    def seeks(self, x: Floats) -> bool:
        """Whether a solution belongs to a diagram of either scope, even if it is not joined."""
        leads = abs(x[self._basis.fundamental]) > LEADING * np.linalg.norm(x[:-1])
        return bool(leads and node_margin(self._basis, x[:-1]) > 0 and self.band_margin(x[-1]) > 0)

    def holds(self, x: Floats) -> bool:
        return self._margin(x) > 0

    def _margin(self, x: Floats) -> float:
        """A number that is positive inside the scope. Curves end where it turns negative."""
        family = family_margin(self._basis, x) if self._is_family else np.inf
        return min(family, float(self.band_margin(x[-1])))
