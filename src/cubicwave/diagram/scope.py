"""Which solutions a diagram is after. docs/method.md describes the tangle that lies beyond."""

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.basis import Basis
from cubicwave.model.labels import node_margin

CONNECTED, TRUNK_FAMILY = SCOPES = ("connected", "trunk_family")
# The endings of a curve that leaves the trunk's family, and of one that meets a degenerate band.
NODE, DEGENERATE = "node", "degenerate"

# The profile's part of the norm, above which a node in it marks the tangle. Weaker ones often
# have a node, where they pass through zero on the way to a side branch's tip and back.
# With even modes too, a single front also slides beside a strong branch, so less is enough.
DOMINANT, DOMINANT_WITH_EVEN = 0.95, 0.5
LEADING = 0.2  # the part of the norm that (1, 1) has in the solutions that seeds and audits seek
WHY_LEFT_OUT = "all modes (j,j) resonate there at once"


def family_margin(basis: Basis, x: Floats) -> float:
    """Negative outside the trunk's family: the profile dominates, and has a node."""
    shape, a = x[basis.profile], x[:-1]
    dominant = DOMINANT if basis.profile_axis.step == 2 else DOMINANT_WITH_EVEN
    return max(float(node_margin(basis, a)), dominant - np.sqrt(shape.dot(shape) / a.dot(a)))


class Scope:
    def __init__(self, basis: Basis, name: str = CONNECTED) -> None:
        self._basis, self._is_family = basis, name == TRUNK_FAMILY
        self.band = basis.left_out_band
        self.fence = self._margin if self.band or self._is_family else None

    def band_margin(self, omega: Floats | float) -> Floats:
        """Negative at the frequencies that are left out."""
        lower, upper = self.band or (0, 0)
        return np.maximum(lower - omega, omega - upper) / self._basis.model.origin

    def seeks(self, x: Floats) -> bool:
        """Whether a solution belongs to a diagram of either scope, even if it is not joined."""
        leads = abs(x[self._basis.fundamental]) > LEADING * np.linalg.norm(x[:-1])
        return bool(leads and node_margin(self._basis, x[:-1]) > 0 and self.band_margin(x[-1]) > 0)

    def holds(self, x: Floats) -> bool:
        return self._margin(x) > 0

    def _margin(self, x: Floats) -> float:
        """Curves end where it turns negative."""
        family = family_margin(self._basis, x) if self._is_family else np.inf
        return min(family, float(self.band_margin(x[-1])))
