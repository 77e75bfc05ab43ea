"""Where Floquet modes pass through μ = 1, between two nearby solutions.

A mode that passes has a zero of its force, where it is periodic as a cosine in time, and a zero of
its drift, where it is periodic as a sine. Between the two its multiplier is real. Both zeros are
simple, so even the narrowest band shows as a change of sign. See `laps`.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from cubicwave.arrays import Floats, Mask
from cubicwave.stability.laps import LapModes

# On the flanks of its gap, a driven mode grows by about the distance that it keeps from μ = 1.
# Beyond this j, that is slight.
HIGHEST_DRIVEN = 5


class Passage:
    """Its arrays have an entry for each mode that both ends have."""

    def __init__(self, first: LapModes, second: LapModes) -> None:
        self.first, self.second = first, second
        of_positions, of_duals = first.overlaps(second)
        # A share can be negative, where a mode mixes with the trivial one. A mode that grows must
        # not be among those that the end with fewer modes lacks.
        shares = np.abs(of_positions * of_duals).clip(0, 1)
        shares += np.add.outer(np.sign(first.rates), np.sign(second.rates))
        self.ours, self.theirs = linear_sum_assignment(shares, maximize=True)
        self.before, self.after = self.at_ends(first.rates, second.rates) > 0
        self.offsets = self.at_ends(first.offsets, second.offsets)
        start, end = first.sides[:, self.ours], second.sides[:, self.theirs]
        self.collides: Mask = np.isnan(start[0]) != np.isnan(end[0])
        # The parts of the way at which the forces vanish, and in a second row the drifts.
        self.zeros: Floats = start / np.where(start * end < 0, start - end, np.nan)
        self.middles: Floats = self.zeros.mean(axis=0)  # NaN for a mode that does not pass

    def at_ends(self, of_first: np.ndarray, of_second: np.ndarray) -> np.ndarray:
        return np.array([of_first[self.ours], of_second[self.theirs]])

    def at_nearer_end(self, of_first: np.ndarray, of_second: np.ndarray) -> np.ndarray:
        """Each mode's value at the end that is nearer to its passage."""
        return np.where(self.middles < 0.5, *self.at_ends(of_first, of_second))

    def may_open_a_gap(self, growth: float) -> Mask:
        """The driven modes that pass, and may have this ln μ beside their gap."""
        first, second = self.first, self.second
        is_apart = first.laps * self.offsets.min(axis=0) > growth
        is_low = self.at_nearer_end(first.j, second.j) <= HIGHEST_DRIVEN
        is_driven = self.at_nearer_end(first.is_driven, second.is_driven)
        return np.isfinite(self.middles) & is_driven & is_low & is_apart
