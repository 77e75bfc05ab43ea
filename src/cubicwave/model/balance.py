"""The amplitude at which the nonlinear term gives a fixed shape a given frequency."""

import math
from functools import lru_cache

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.equation import Model
from cubicwave.model.quadrature import choices

PAIRS = 4  # grid points for each mode, which is enough for a guess
ONE_MODE_PAIRS = 16
# Amplitudes are tried from this part of the one at which g first matters, each this much larger.
SMALL, GROWTH = 0.1, 1.1
MOST_LEVELS = 150


class Balance:
    """How far u = A·shape shifts its own squared frequency, for a shape of odd j."""

    def __init__(self, shape: Floats, model: Model, pairs: int = PAIRS) -> None:
        grid = model.grid(shape.shape, choices(model, shape.shape, pairs)[0])
        self._model, self._force, self._values = (
            model,
            model.force.on(grid.space),
            grid.values(shape),
        )
        self._weights = grid.space.weights
        self._square = float(np.vdot(shape, shape))
        self.shift = lru_cache(maxsize=None)(self._shift_at)

    def amplitude(self, shift: float, flattest: float = -math.inf) -> float:
        """The least amplitude with this shift, or NaN if there is none.

        It is NaN too if, on the way there, the shift grows more slowly than A to the `flattest`.
        """
        force = self._model.force
        if not abs(shift) > 0:
            return math.nan
        if force.formula.is_homogeneous:
            return self._by_power_law(1.0, shift, force.formula.power - 1)
        # The amplitudes are powers of GROWTH, so that later calls find their shifts ready.
        first = math.floor(math.log(SMALL * force.amplitude_at(abs(shift)), GROWTH))
        for level in range(first, first + MOST_LEVELS):
            lower, upper = GROWTH**level, GROWTH ** (level + 1)
            if upper > force.formula.largest_height:
                break
            before, after = self.shift(lower) / shift, self.shift(upper) / shift
            power = math.log(after / before, GROWTH) if min(before, after) > 0 else -math.inf
            if power < flattest:
                break
            if after >= 1:
                return self._by_power_law(upper, shift, power)
        return math.nan

    def cancellation(self, amplitude: float) -> float:
        """The part of the shift that is lost because u·g(u) changes its sign."""
        push = self._push(amplitude)
        return float(1 - abs(push.sum()) / np.abs(push).sum())

    def _by_power_law(self, known: float, shift: float, power: float) -> float:
        ratio = self.shift(known) / shift
        return known / ratio ** (1 / power) if ratio > 0 else math.nan

    def _shift_at(self, amplitude: float) -> float:
        return float(4 * self._push(amplitude).mean(axis=0).sum() / (amplitude * self._square))

    def _push(self, amplitude: float) -> Floats:
        return self._weights * self._values * self._force.value(amplitude * self._values)


@lru_cache(maxsize=256)
def one_mode(model: Model) -> Balance:
    """The balance of the fundamental alone."""
    family = model.family_model(model.lead).unchecked(time="odd")
    column = family.space_modes.place(family.lead)
    return Balance(np.eye(1, column + 1, column), family, ONE_MODE_PAIRS)


def one_mode_amplitude(model: Model, omega: float) -> float:
    """The amplitude of the fundamental at this frequency, if no other mode were present."""
    return one_mode(model).amplitude(model.detuning(omega))
