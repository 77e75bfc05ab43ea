"""Where a branch would lie if only its own mode and the fundamental were present.

Only the lowest power of g is kept. These estimates need no solver, so they serve to label
solutions, and to plan the jobs of a diagram before any is traced.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.force import Force
from cubicwave.model.onset import RESONANT_AT_ORIGIN, Equation, directions
from cubicwave.model.space import Space

FEWEST_COUPLED = 16  # modes in a rule for couplings; their number doubles as higher ones need it
COUPLING_DIGITS = 12  # so that the cube's 9/16 and 12/16 are exact
BAND_MARGIN = 0.25  # the degenerate band is widened on each side by this part of its width


class TwoModes:
    """The fundamental and the mode (j, k). The numbers may be arrays."""

    def __init__(self, model: Equation, j: Any, k: Any) -> None:
        self._model, self._j, self._k, space = model, j, k, model.space_modes
        self._own, self._first = space.stiffness(k), space.stiffness(model.lead)
        self._mismatch = self._own - self._first * j * j

    @property
    def foot(self) -> Any:
        """The Ω at which the trunk makes (j, k) resonant, or NaN if it never does."""
        model, lead = self._model, self._model.lead
        return self._resonance(coupling(model, lead), coupling(model, self._k, lead))

    @property
    def has_foot(self) -> Any:
        is_apart = np.abs(self._mismatch) > RESONANT_AT_ORIGIN * self._own
        is_other_mode = (self._j > 1) & (self._k != self._model.lead)
        is_on_the_way = directions(self._model)[1] * (self.foot - math.sqrt(self._first)) > 0
        return is_other_mode & is_apart & is_on_the_way

    @property
    def tip(self) -> Any:
        """The Ω at which (j, k) makes the fundamental neutral. If it never does, the foot's."""
        model, lead = self._model, self._model.lead
        tip = self._resonance(coupling(model, lead, self._k), coupling(model, self._k))
        return np.where(np.isnan(tip), self.foot, tip)[()]

    def _resonance(self, on_first: Any, on_other: Any) -> Any:
        """The Ω at which a single mode, with these couplings, makes both modes resonant."""
        rate = on_first * self._j * self._j - on_other
        with np.errstate(divide="ignore", invalid="ignore"):
            square = np.divide(on_first * self._own - on_other * self._first, rate)
            has_real_amplitude = rate * self._mismatch > 0
            return np.sqrt(np.where(has_real_amplitude & (square > 0), square, np.nan))[()]


def coupling(model: Equation, felt_by: Any, caused_by: Any = None) -> Any:
    """How a mode's squared frequency is shifted by another mode, or else by itself.

    The modes have these numbers k, and do not resonate. By the lowest power p of g, the shift is
    this number times the amplitude to the power p − 1. It is reversed if that power is too weak
    to lead the trunk. A g that is not odd counts as the cube that has its direction.
    """
    force, space, is_itself = model.force, model.space_modes, caused_by is None
    if not force.formula.is_odd:
        return directions(model)[1] * (9 / 16 if is_itself else 12 / 16)
    if space.is_uniform(force.formula):
        felt_by, caused_by = 1, 2
    pair = felt_by, felt_by if is_itself else caused_by
    in_space = np.vectorize(_overlap, [float])(force, space, *pair)
    power = force.formula.power
    in_time = 2 * _mean_power(power + 1) if is_itself else power * _mean_power(power - 1)
    return math.prod(directions(model)) * in_time * in_space


@lru_cache(maxsize=100_000)
def _overlap(force: Force, space: Space, felt_by: int, caused_by: int) -> float:
    """2·mean(c φ² ψ^(p − 1)), where c is the coefficient of uᵖ, φ feels, and ψ is the cause."""
    count = max(FEWEST_COUPLED, 2 ** math.ceil(math.log2(max(felt_by, caused_by))))
    waves, weights = _lowest_coefficient(force, space.in_class("all"), count)
    feeler, cause = waves[int(felt_by) - 1], waves[int(caused_by) - 1]
    overlap = 2 * weights @ (feeler**2 * cause ** (force.formula.power - 1))
    return float(f"{overlap:.{COUPLING_DIGITS}g}")


@lru_cache(maxsize=16)
def _lowest_coefficient(force: Force, space: Space, count: int) -> tuple[Floats, Floats]:
    """So many modes at the places of a rule, and that coefficient times the rule's weights."""
    power = force.formula.power
    rule = space.quadrature(count, (power + 1) // 2, force.formula.highest_wave)
    coefficient = force.sign * force.formula.coefficients(rule.places, power + 1)[power]
    return rule.waves(count), rule.weights * coefficient


def _mean_power(power: int) -> float:
    """The mean of an even power of a cosine."""
    return math.comb(power, power // 2) / 2**power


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
