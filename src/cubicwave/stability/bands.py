"""The bands of Ω in which the trunk has a real multiplier, with as many modes as the PDE needs.

Each Floquet mode is followed along the trunk, through stations that `band_steps` asks for.
"""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from cubicwave.errors import SolverError
from cubicwave.model.equation import Model
from cubicwave.progress import progress
from cubicwave.stability.band_steps import NARROWEST, WEAKEST_DRIVEN, BandStep, Station
from cubicwave.stability.trunk_scan import ScannedTrunk

log = logging.getLogger(__name__)

MODES_BY_DEFAULT = 1500  # the string needs 600 at the end of its default range
MODES_IF_UNEVEN = 320  # a g that depends on x can make nearly all of them resonant, and so costly
ASIDE = (0.5, 0.3, 0.7)  # parts of a step at which a station is tried, if it fails where it is due
MOST_STALLS = 3  # after so many cuts that have not halved a step, the next one does
NO_FEET = (math.nan, math.nan)
COLUMNS = {
    **dict.fromkeys(("j", "k"), int),
    **dict.fromkeys(("lower", "upper", "cosine_foot", "sine_foot", "log_multiplier"), float),
}


class Bands(NamedTuple):
    table: pd.DataFrame
    left_out: list[str]  # what the table lacks, in words
    searched_to: float  # the Ω at which the search ended

    def warn(self) -> None:
        for part in self.left_out:
            log.warning("The trunk's bands leave out %s", part)


@dataclass
class Band:
    """A mode's growth as far as it has been followed. A foot is NaN unless the band ends in it."""

    edges: list[float]
    feet: list[float] = field(default_factory=lambda: list(NO_FEET))
    # Each station in the band, with the number that the mode has there.
    visits: list[tuple[Station, int]] = field(default_factory=list)

    def end_at(self, omega: float, side: int | None = None) -> None:
        self.edges.append(omega)
        if side is not None:
            self.feet[side] = omega


def trunk_bands(model: Model, end: float, is_default: bool = False) -> Bands:
    """The bands wider than 10⁻⁶ of the origin, from there to the frequency `end`.

    A default range also ends where the trunk needs many modes.
    """
    usual = MODES_IF_UNEVEN if model.formula.has_x else MODES_BY_DEFAULT
    most_modes = usual if is_default else math.inf
    trunk = ScannedTrunk(model.narrowed, end, most_modes)
    parities = range(1, trunk.model.space_modes.step + 1)
    rows = [row for k in parities for row in Search(trunk, k).rows()]
    table = pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
    return Bands(table.sort_values("lower", ignore_index=True), trunk.left_out, trunk.end)


class Search:
    """The bands of the disturbances that are coupled to the kth mode."""

    def __init__(self, trunk: ScannedTrunk, k: int) -> None:
        self._trunk, self._k = trunk, k

    def rows(self) -> Iterator[tuple[float, ...]]:
        trunk = self._trunk
        for band in self._bands():
            lower, upper = sorted(edge if trunk.holds(edge) else trunk.end for edge in band.edges)
            if upper - lower > NARROWEST * trunk.model.origin:
                yield from self._row(band, lower, upper)

    def _row(self, band: Band, lower: float, upper: float) -> Iterator[tuple[float, ...]]:
        """The mode midway between the band's edges, or else at the nearest station.

        Beside a gap the stations may have strayed up a branch, so the trunk is solved afresh there.
        """
        middle = sum(band.edges) / 2
        station, mode = min(band.visits, key=lambda visit: abs(visit[0].omega - middle))
        is_driven = station.modes.is_driven[mode]
        if midway := self._station(middle, *([] if is_driven else [station])):
            step = BandStep(station, midway)
            if (same := step.theirs[(step.ours == mode) & step.after]).size:
                station, mode = midway, same[0]
            elif is_driven:
                return
        modes = station.modes
        if modes.rates[mode] > WEAKEST_DRIVEN or not modes.is_driven[mode]:
            feet = band.feet if modes.has_feet[mode] else NO_FEET
            yield modes.j[mode], modes.k[mode], lower, upper, *feet, modes.rates[mode]

    def _bands(self) -> Iterator[Band]:
        followed: dict[int, Band] = {}  # by the mode's number at the latest station
        for step in self._steps():
            earlier, followed = followed, {}
            for mode in np.flatnonzero(step.before | step.after).tolist():
                # A mode that grows at the very first station has done so from the origin.
                first_edges = [self._trunk.model.origin] if step.before[mode] else []
                band = earlier.get(step.ours[mode], Band(first_edges))
                if step.before[mode] != step.after[mode]:
                    band.end_at(*step.edge(mode))
                if step.after[mode]:
                    band.visits.append((step.end, step.theirs[mode]))
                    followed[step.theirs[mode]] = band
                elif band.visits:
                    yield band
        for band in followed.values():
            band.end_at(step.end.omega)
            yield band

    def _steps(self) -> Iterator[BandStep]:
        """Short enough steps along the whole trunk, in order."""
        omegas = progress(self._trunk.omegas, "bands", "frequencies")
        for ends in pairwise(filter(None, map(self._station, omegas))):
            yield from self._divided(*ends)

    def _divided(self, start: Station, end: Station, stalls: int = 0) -> Iterator[BandStep]:
        step = BandStep(start, end)
        if (part := step.next_part(self._trunk.holds(start.omega))) is not None:
            for tried in dict.fromkeys(ASIDE if stalls >= MOST_STALLS else (part, *ASIDE)):
                if station := self._station(step.omega_at(tried), start, end):
                    yield from self._divided(start, station, stalls + 1 if tried > 0.6 else 0)
                    yield from self._divided(station, end, stalls + 1 if tried < 0.4 else 0)
                    return
        yield step

    def _station(self, omega: float, *nearby: Station) -> Station | None:
        try:
            return Station.at(self._trunk.at(omega, [s.modes.solution for s in nearby]), self._k)
        except SolverError as reason:  # as in a gap of the trunk
            log.info("Ω = %.10g is passed over: %s", omega, reason)
            return None
