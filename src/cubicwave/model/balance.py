"""The amplitude at which the nonlinear term gives a fixed shape a given frequency."""

import math
from functools import lru_cache

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model

PAIRS = 4  # grid points for each mode, which is enough for a guess
ONE_MODE_PAIRS = 16
# Amplitudes are tried from this part of the one at which g first matters, each this much larger.
SMALL, GROWTH = 0.1, 1.1
FURTHEST = 1e5  # a return is sought up to this multiple of the first amplitude


class Balance:
    """How far u = A·shape shifts its own squared frequency, for a shape of odd j.

    Only the amplitudes up to the first maximum of that shift count.
    """

    def __init__(self, shape: Floats, model: Model, pairs: int = PAIRS) -> None:
        grid = Basis.of(shape.shape, model).grid(max(pairs, model.term.pairs))
        self._model, self._term, self._values = model, model.term.on(grid), grid.values(shape)
        self._square = float(np.vdot(shape, shape))
        self.shift = lru_cache(maxsize=None)(self._shift_at)

    def amplitude(self, shift: float, flattest: float = 0.0) -> float:
        """The amplitude with this shift, or NaN if there is none.

        It is NaN too if, on the way there, the shift grows more slowly than A to the `flattest`.
        """
        formula, size = self._model.term.formula, self._model.sign * shift
        if not size > 0:
            return math.nan
        if formula.is_homogeneous:
            return self._by_power_law(1.0, size, formula.power - 1)
        # The amplitudes are powers of GROWTH, so that later calls find their shifts ready.
        level = math.floor(math.log(SMALL * self._model.term.amplitude_at(size), GROWTH))
        while 0 < self.shift(GROWTH**level) < self.shift(GROWTH ** (level + 1)):
            lower, upper = GROWTH**level, GROWTH ** (level + 1)
            power = math.log(self.shift(upper) / self.shift(lower), GROWTH)
            if power < flattest or upper > formula.largest_height:
                break
            if self.shift(upper) >= size:
                return self._by_power_law(lower, size, power)
            level += 1
        return math.nan

    def excursion(self, shift: float) -> float:
        """The largest shift on the way to the last amplitude whose shift is below this one."""
        term, size = self._model.term, self._model.sign * shift
        if term.formula.is_homogeneous:
            return shift
        first = SMALL * term.amplitude_at(self._model.origin**2)
        amplitudes = np.geomspace(first, min(FURTHEST * first, term.formula.largest_height), 200)
        with np.errstate(all="ignore"):
            shifts = np.array([self.shift(amplitude) for amplitude in amplitudes])
        last = np.flatnonzero(shifts < size).max(initial=0)
        return self._model.sign * float(shifts[:last].max(initial=size))

    def _by_power_law(self, known: float, size: float, power: float) -> float:
        shift = self.shift(known)
        return known * (size / shift) ** (1 / power) if shift > 0 else math.nan

    def _shift_at(self, amplitude: float) -> float:
        """The shift in the direction of the trunk."""
        force = 4 * np.mean(self._values * self._term.value(amplitude * self._values))
        return float(self._model.sign * force / (amplitude * self._square))


@lru_cache(maxsize=256)
def one_mode(model: Model, k: int) -> Balance:
    """The balance of cos τ sin kx."""
    family = model.family_model(k)
    column = family.space_axis.place(family.lead)
    return Balance(np.eye(1, column + 1, column), family, ONE_MODE_PAIRS)


def furthest_detour(model: Model, end: float) -> float:
    """About how far in Ω the trunk goes beyond `end`, if it comes back. Otherwise `end`."""
    shift = one_mode(model, model.lead).excursion(model.detuning(end))
    square = model.origin**2 + shift
    # A trunk that falls to Ω = 0 does not come back.
    return math.sqrt(square) if shift != model.detuning(end) and square > 0 else end


def one_mode_amplitude(model: Model, omega: float) -> float:
    """The amplitude of the fundamental at this frequency, if no other mode were present."""
    return one_mode(model, model.lead).amplitude(model.detuning(omega))
