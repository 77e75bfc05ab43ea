"""Which solutions a diagram should hold. docs/method.md describes the tangle beyond them."""

import math
from functools import cached_property

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.problem import Window
from cubicwave.diagram.windows.cuts import START
from cubicwave.model.basis import Basis
from cubicwave.model.labels import node_margin
from cubicwave.model.measures import height
from cubicwave.model.omitted import Spill
from cubicwave.model.quadrature import pairs_for

CONNECTED, TRUNK_FAMILY = SCOPES = ("connected", "trunk_family")
# The endings of a curve that leaves the trunk's family, meets a degenerate band, grows too high,
# or leaves what its modes resolve.
NODE, DEGENERATE, AMPLITUDE, TRUNCATION = ENDINGS = (
    "node",
    "degenerate",
    "amplitude",
    "truncation",
)

# A node in the profile marks the tangle only if the profile has more than this part of the norm.
# A weaker profile often has a node, as it passes through zero on the way to a side branch's tip.
# With even modes, a single front also slides beside a strong branch, so the bound is lower.
DOMINANT, DOMINANT_WITH_EVEN = 0.95, 0.5
LEADING = 0.2  # seeds and audits seek solutions whose fundamental exceeds this part of the norm
WHY_LEFT_OUT = "all modes (j,j) resonate there at once"
# A curve may rise without end at one frequency. It is cut where g(u)/u is this many times the
# fastest squared frequency of the truncation.
DWARFING = 1000
# Curves end this near to a tip with a double zero, in relative Ω and in the fundamental's part.
DOUBLE_TIP = 0.01
BOX = 0.9999  # the size of the box round the origin, so that the trunk starts just outside it
NO_WINDOW = Window(math.inf, math.inf)
ON_THE_FENCE = 1e-9  # a curve that ends with a margin this small ends because of it
AT_THE_LIMIT = 1e-6  # the same for the truncation error, which depends a little on its grid


def family_margin(basis: Basis, x: Floats) -> float:
    """A number that is negative outside the trunk's family, where a dominant profile has a node."""
    shape, a = x[basis.profile], x[:-1]
    dominant = DOMINANT if basis.profile_axis.step == 2 else DOMINANT_WITH_EVEN
    weakness = dominant - math.sqrt(shape.dot(shape) / a.dot(a))
    return weakness if weakness > 0 else max(float(node_margin(basis, a)), weakness)


class Scope:
    """Only a walk needs to give its `window` of frequencies, and the `start` of its trunk."""

    def __init__(
        self,
        basis: Basis,
        name: str = CONNECTED,
        window: Window = NO_WINDOW,
        max_truncation_error: float | None = None,
        start: Floats | None = None,
    ) -> None:
        self.max_truncation_error = max_truncation_error or math.inf
        self._basis, self._is_family, self._window = basis, name == TRUNK_FAMILY, window
        self.band, self._start, self._origin = basis.left_out_band, start, basis.model.origin

    def origin_margin(self, x: Floats) -> float:
        """A number that is negative in the box round the origin that has the start at its corner.

        Modes can be resonant at the origin, such as all (j, j) of a string, so no walk enters it.
        """
        offset = abs(math.log(x[-1] / self._origin, START))
        if offset > 2 or self._start is None:  # the usual case, which must be quick
            return 1.0
        size = float(np.linalg.norm(x[:-1]) / np.linalg.norm(self._start[:-1]))
        return max(offset, size) / BOX - 1

    def double_tip_margin(self, x: Floats) -> float:
        """A number that is negative beside a tip at which all modes (j, j) of a string resonate.

        Two eigenvalues vanish at such a tip. Only a trunk that turns back leads to one.
        """
        model = self._basis.model
        if model.bending or not model.formula.may_turn:
            return math.inf
        offset = abs(x[-1] / (model.lead * model.space_modes.pitch) - 1)
        share = abs(x[self._basis.fundamental]) / np.linalg.norm(x[:-1])
        return float(max(offset, share)) / DOUBLE_TIP - 1

    @cached_property
    def highest(self) -> float:
        """The |u| at which curves end. A polynomial in u alone bounds its solutions itself."""
        basis, force = self._basis, self._basis.model.force
        if basis.model.has_exact_grid:
            return math.inf
        fastest = basis.model.stiffness(basis.k[-1]) + (self._window.upper * basis.j[-1]) ** 2
        dwarfing = force.amplitude_at(DWARFING * fastest) if force.formula.degree else math.inf
        return min(force.formula.largest_height, float(f"{dwarfing:.2g}"))

    def height_margin(self, x: Floats) -> float:
        if self.highest == math.inf:
            return math.inf
        return 1 - height(self._basis.coefficients(x), self._basis.model) / self.highest

    def omitted_part(self, x: Floats) -> Floats:
        """The estimated sizes of the modes that a solution lacks, relative to its norm."""
        a, model = self._basis.coefficients(x), self._basis.model
        return Spill(a, model, pairs_for(a, model)).responses(x[-1])

    def is_artefact(self, x: Floats) -> bool:
        return self.resolution_margin(x) <= AT_THE_LIMIT

    def resolution_margin(self, x: Floats) -> float:
        limit = self.max_truncation_error
        return 1 - float(np.linalg.norm(self.omitted_part(x))) / limit if limit < math.inf else 1

    def ending(self, x: Floats) -> str:
        """Why a curve ends at this state on the fence."""
        if self.is_artefact(x):
            return TRUNCATION
        if min(float(self.band_margin(x[-1])), self.double_tip_margin(x)) < ON_THE_FENCE:
            return DEGENERATE
        return AMPLITUDE if self.height_margin(x) < ON_THE_FENCE else NODE

    def band_margin(self, omega: Floats | float) -> Floats:
        """The distance from the degenerate band, relative to the origin; negative inside it."""
        lower, upper = self.band or (0, 0)
        return np.maximum(lower - omega, omega - upper) / self._origin

    def seeks(self, x: Floats) -> bool:
        """Whether a solution belongs to a diagram of either scope, even if it is not joined."""
        leads = abs(x[self._basis.fundamental]) > LEADING * np.linalg.norm(x[:-1])
        return bool(leads and node_margin(self._basis, x[:-1]) > 0 and self.holds(x))

    def holds(self, x: Floats) -> bool:
        return self.margin(x) > 0 and not self.is_artefact(x)

    def whole_margin(self, x: Floats) -> float:
        return min(self.margin(x), self.resolution_margin(x))

    def margin(self, x: Floats) -> float:
        """A number that is positive inside the scope, but for its resolution, which is costly."""
        family = family_margin(self._basis, x) if self._is_family else np.inf
        band = float(self.band_margin(x[-1])) if self.band else np.inf
        return min(
            family, band, self.height_margin(x), self.origin_margin(x), self.double_tip_margin(x)
        )
