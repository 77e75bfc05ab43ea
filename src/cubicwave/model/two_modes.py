"""Where a branch would lie if only its own mode and the fundamental were present.

Only the lowest power of g is kept, so for any other g these are first guesses.
"""

from typing import Any, Protocol

import numpy as np

from cubicwave.model.axes import Axis
from cubicwave.model.nonlinearity import Nonlinearity

# A mode whose λ at the origin is below this part of w(k) is resonant there, up to rounding.
RESONANT_AT_ORIGIN = 1e-12
BAND_MARGIN = 0.25  # the degenerate band is widened on each side by this part of its width


class Equation(Protocol):
    """What is needed of a `Model`."""

    @property
    def term(self) -> Nonlinearity: ...
    @property
    def lead(self) -> int: ...
    @property
    def space_axis(self) -> Axis: ...
    def stiffness(self, k: Any) -> Any: ...
    def coupling(self, felt_by: Any, caused_by: Any = None) -> Any: ...
    def progress(self, omega: Any) -> Any: ...


class TwoModes:
    """The fundamental and the mode (j, k). The numbers may be arrays."""

    def __init__(self, model: Equation, j: Any, k: Any) -> None:
        self._model, self._j, self._k = model, j, k
        self._own, self._first = model.stiffness(k), model.stiffness(model.lead)
        self._mismatch = self._own - self._first * j * j

    @property
    def foot(self) -> Any:
        """The Ω at which the trunk makes (j, k) resonant, or NaN if it never does."""
        coupling, lead = self._model.coupling, self._model.lead
        return self._resonance(coupling(lead), coupling(self._k, lead))

    @property
    def has_foot(self) -> Any:
        is_apart = np.abs(self._mismatch) > RESONANT_AT_ORIGIN * self._own
        is_other_mode = (self._j > 1) & (self._k != self._model.lead)
        return is_other_mode & is_apart & (self._model.progress(self.foot) > 1)

    @property
    def tip(self) -> Any:
        """The Ω at which (j, k) makes the fundamental neutral. If it never does, the foot's."""
        coupling, lead = self._model.coupling, self._model.lead
        tip = self._resonance(coupling(lead, self._k), coupling(self._k))
        return np.where(np.isnan(tip), self.foot, tip)[()]

    def _resonance(self, on_first: Any, on_other: Any) -> Any:
        """The Ω at which a single mode, with these couplings, makes both modes resonant."""
        rate = on_first * self._j * self._j - on_other
        with np.errstate(divide="ignore", invalid="ignore"):
            square = np.divide(on_first * self._own - on_other * self._first, rate)
            has_real_amplitude = rate * self._mismatch > 0
            return np.sqrt(np.where(has_real_amplitude & (square > 0), square, np.nan))[()]


def degenerate_band(model: Equation, step: int) -> tuple[float, float] | None:
    """Where the branches (j, jn) overlap, for j = 1 + step, 1 + 2·step, … and the lead n.

    A string with a mass has such a band round Ω² = tension·n², if its trunk goes that way.
    """
    j = 1 + step * np.arange(1, 4)
    diagonal = TwoModes(model, j, j * model.lead)
    if not diagonal.has_foot.all():
        return None
    lower, upper = np.sort([diagonal.tip, diagonal.foot], axis=0).tolist()
    if not max(lower) < min(upper):
        return None
    margin = BAND_MARGIN * (upper[0] - lower[0])
    return lower[0] - margin, upper[0] + margin
