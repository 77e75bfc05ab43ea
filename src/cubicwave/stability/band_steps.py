"""One step of the search for bands: whether it is short enough, and the edges that it holds."""

import math
from typing import NamedTuple

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.model.wave import Wave, relative_distance
from cubicwave.stability.floquet import MEDIUM, floquet_spectrum
from cubicwave.stability.laps import LapModes
from cubicwave.stability.passages import Passage
from cubicwave.stability.verdicts import MOST_MODES, modes_for, resonances_of

NARROWEST = 1e-6  # the width of the narrowest band that is listed, relative to the trunk's origin
WEAKEST_DRIVEN = 0.005  # the least ln μ of a listed band beside a gap
WIDEST_TURN = 2.0  # radians by which a mode that is sought may turn in a lap, in one step
INDIRECT = 2  # a resonance by way of other modes can have a j so far beyond those of Mathieu
BENDING = 3.0  # bounds the curvature of forces and drifts over their slope, times Ω
# An edge at which the trunk leaps across a gap is located to this part of Ω. It leaps if two
# solutions that are so close in Ω have this relative distance.
LEAP, UNLIKE = 1e-4, 0.01


class Station(NamedTuple):
    """The trunk at one frequency, and the highest j whose band can be wide enough to list."""

    modes: LapModes
    highest_j: int

    @classmethod
    def at(cls, u: Wave, k: int) -> "Station":
        """With the disturbances that are coupled to the kth mode."""
        needed, harmonic = resonances_of(u, NARROWEST * u.model.origin / u.omega)
        if needed > MOST_MODES:
            raise SolverError(f"its resonances reach beyond k = {2 * MOST_MODES}")
        spectrum = floquet_spectrum(u, max(needed, modes_for(u)), MEDIUM, k)
        return cls(LapModes(u, spectrum), harmonic // 2 + INDIRECT)

    @property
    def omega(self) -> float:
        return self.modes.solution.omega


class BandStep(Passage):
    def __init__(self, start: Station, end: Station) -> None:
        super().__init__(start.modes, end.modes)
        self.start, self.end, self._width = start, end, abs(end.omega - start.omega)
        self._narrowest = NARROWEST * start.modes.solution.model.origin
        harmonics = self.at_nearer_end(self.first.j, self.second.j)
        self._is_sought = harmonics <= max(start.highest_j, end.highest_j)
        lap = 2 * np.pi / start.modes.laps
        self._turns = lap * abs(math.log(end.omega / start.omega)) * harmonics

    def next_part(self, seeks_bands: bool) -> float | None:
        """The part of the way at which another station is needed, if one is."""
        if self._width < self._narrowest / 2:
            return None
        if seeks_bands and self._may_hide_a_passage():
            return 0.5
        parts = [*self._vague_edges(), *(self._possible_bands() if seeks_bands else [])]
        return min(parts, key=lambda part: abs(part - 0.5), default=None)

    def edge(self, mode: int) -> tuple[float, int | None]:
        """The Ω at which a mode's growth starts or ends, and the row of its zero if it has one."""
        side = self._side(mode)
        if side is None or self.offsets[:, mode].min() > WEAKEST_DRIVEN:  # as at a leap
            return self.omega_at(0.5), None
        return self.omega_at(self.zeros[side, mode]), side

    def omega_at(self, part: float) -> float:
        return float(self.start.omega + part * (self.end.omega - self.start.omega))

    def _side(self, mode: int) -> int | None:
        (sides,) = np.nonzero(np.isfinite(self.zeros[:, mode]))
        return int(sides[0]) if sides.size == 1 else None

    def _may_hide_a_passage(self) -> bool:
        """Whether a mode may pass twice, or pass and then collide, which leaves it no signs."""
        is_near = self.offsets.sum(axis=0) < 2 * self._turns
        collides = self.collides & is_near & (self._width > LEAP * self.start.omega)
        return bool((self._is_sought & (collides | (self._turns > WIDEST_TURN))).any())

    def _vague_edges(self) -> list[float]:
        parts = []
        for mode in np.flatnonzero(self.before != self.after).tolist():
            side, (_, foot) = self._side(mode), self.edge(mode)
            part = 0.5 if side is None else self.zeros[side, mode]
            error = BENDING * part * (1 - part) * self._width**2 / self.start.omega
            if not (self._leaps() if foot is None else error < self._narrowest / 10):
                parts.append(part)
        return parts

    def _leaps(self) -> bool:
        is_short = self._width < LEAP * self.start.omega
        return is_short and relative_distance(self.first.solution, self.second.solution) > UNLIKE

    def _possible_bands(self) -> Floats:
        """The middles of the passages whose band may be worth listing."""
        is_wide = np.ptp(self.zeros, axis=0) * self._width > self._narrowest / 10
        is_free = ~self.at_nearer_end(self.first.is_driven, self.second.is_driven)
        return self.middles[
            is_wide & is_free & self._is_sought | self.may_open_a_gap(WEAKEST_DRIVEN)
        ]
