"""Dividing a piece of a curve into stretches that grow everywhere, or nowhere.

The piece is cut at further probes until `collisions` forecasts nothing new between any two.
"""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.stability.collisions import Forecast
from cubicwave.stability.judging import Judge, Probe
from cubicwave.stability.passages import Passage
from cubicwave.stability.verdicts import NO_GROWTH, UNRESOLVED, UNSTABLE

# A forecast holds over at most this length, relative to Ω as a walk's steps are, and while the
# highest resonance that matters turns by at most this angle.
LONGEST, WIDEST_TURN = 0.35, 2.0
SHORTEST = 1e-4  # rows; no shorter step is cut
# A change is taken from a forecast if the probes on both sides are within so many rows of it, and
# their two exponents are this near to their collision.
BRACKET, NEARLY_NEUTRAL = 0.2, 0.05
STRONG = 2.0  # between two probes with a larger ln|μ|, growth is taken to last
WEAK, MOST_WEAK_ROWS = 0.05, 5  # a smaller ln|μ| is not forecast to last for more rows
OVERLAP = 0.2  # of a step: where one growth hands over to another, both must be forecast so far
NEAREST_CUT = 0.01  # of a step, from its ends
MOST_STALLS = 3  # then a step is halved, whatever the forecast says


class Stretch(NamedTuple):
    first: float
    last: float
    grows: bool | None  # None where that cannot be told
    probes: list[Probe]

    @property
    def verdict(self) -> str:
        return {True: UNSTABLE, False: NO_GROWTH, None: UNRESOLVED}[self.grows]

    @property
    def clearest(self) -> Probe:
        """The probe that grows most, or least in a quiet stretch."""

        def clarity(probe: Probe) -> tuple[bool, float]:
            if probe.assessment is None:
                return False, 0
            return probe.found.is_clear, probe.found.growth * (1 if self.grows else -1)

        return max(self.probes, key=clarity)

    @property
    def is_confirmed(self) -> bool:
        """Whether the full checks bear the verdict out."""
        return self.grows is not None and self.clearest.verdict == self.verdict


class Step(NamedTuple):
    """The way from one probe to the next."""

    first: Probe
    second: Probe
    stalls: int = 0  # the successive cuts that have led to it, and failed to halve their step

    @property
    def rows(self) -> float:
        return self.second.place - self.first.place

    @property
    def middle(self) -> float:
        return self.first.place + self.rows / 2

    def cut_at(self, probe: Probe) -> list["Step"]:
        """Its two parts, the later one first."""
        parts = Step(probe, self.second), Step(self.first, probe)
        return [
            p._replace(stalls=self.stalls + 1) if p.rows > 0.6 * self.rows else p for p in parts
        ]

    def stretches(self, border: float) -> list[Stretch]:
        first, second, _ = self
        if doubtful := [end for end in (first, second) if end.grows is None]:
            return [Stretch(first.place, second.place, None, doubtful)]
        return [
            Stretch(first.place, border, first.grows, [first]),
            Stretch(border, second.place, second.grows, [second]),
        ]


class Finding(NamedTuple):
    """Where a step needs another probe or, if it is settled, where its two verdicts meet."""

    place: float
    is_settled: bool = False


class Divider:
    """It spends at most so many probes on one piece."""

    def __init__(self, judge: Judge, most_probes: int) -> None:
        self._most_probes = most_probes
        self._judge, self._level, table = judge, judge.effort.floor, judge.curves.table
        self._omega, self._arclength = table["omega"].to_numpy(), table["arclength"].to_numpy()

    def stretches(self, first: Probe, last: Probe) -> Iterator[Stretch]:
        """The stretches from one probe on. They end early if the probes run out."""
        for grows, group in groupby(self._parts(Step(first, last)), lambda part: part.grows):
            parts = list(group)
            probes = dict.fromkeys(probe for part in parts for probe in part.probes)
            yield Stretch(parts[0].first, parts[-1].last, grows, list(probes))

    def _parts(self, whole: Step) -> Iterator[Stretch]:
        waiting, spent = [whole], 0
        while waiting:
            step = waiting.pop()
            place, is_settled = self._examine(step)
            if is_settled:
                yield from step.stretches(place)
            elif spent == self._most_probes:
                return
            else:
                probe = self._judge.probe(place if step.stalls < MOST_STALLS else step.middle)
                waiting += step.cut_at(probe)
                spent += 1

    def _examine(self, step: Step) -> Finding:
        first, second, _ = step
        if first.grows is None or second.grows is None:
            longest = 1 if first.grows == second.grows else BRACKET
            return Finding(step.middle, step.rows <= longest)
        if step.rows <= SHORTEST:
            return Finding(step.middle, True)
        # The exponents turn back at special points, which a straight forecast would miss.
        inner = self._rows_around(step)[1:-1]
        if (special := inner[self._judge.is_special[inner]]).size:
            return Finding(float(special[special.size // 2]))
        if self._is_too_long(step):
            return Finding(self._place(step, 0.5))
        if first.grows != second.grows:
            return self._change(step)
        if first.grows:
            return Finding(step.middle, self._growth_lasts(step))
        part = next(self._possible_growth(step), None)
        return Finding(step.middle, True) if part is None else Finding(self._cut(step, part))

    def _possible_growth(self, step: Step) -> Iterator[float]:
        """The parts of the way between two quiet probes at which there may be growth to seek."""
        ends, vouched = (step.first.modes, step.second.modes), self._judge.effort.vouched
        if (peak := Forecast(*ends).peak(self._level, vouched)) is not None:
            yield peak
        for first, second in zip(*ends, strict=True):
            if first.is_driven.any():
                passage = Passage(first, second)
                is_lacking = passage.at_nearer_end(*map(self._judge.lacks, (first, second)))
                yield from passage.middles[passage.may_open_a_gap(vouched / 2) & is_lacking]

    def _is_too_long(self, step: Step) -> bool:
        model = self._judge.curves.model
        start, end = self._at_ends(step, self._arclength)
        omegas = self._at_ends(step, self._omega)
        harmonic = max(step.first.found.highest_harmonic, step.second.found.highest_harmonic)
        turn = harmonic * 2 * np.pi / model.time_axis.step * np.ptp(np.log(omegas))
        return bool(end - start > LONGEST * max(model.origin, *omegas) or turn > WIDEST_TURN)

    def _growth_lasts(self, step: Step) -> bool:
        first, second, _ = step
        weaker = min(first.found.growth, second.found.growth)
        if weaker > STRONG or step.rows <= BRACKET / 2:
            return True
        if weaker < WEAK and step.rows > MOST_WEAK_ROWS:
            return False
        forecast = Forecast(first.modes, second.modes)
        onward, back = (forecast.reach(self._level, side)[0] for side in (0, 1))
        return max(onward, back) == 1 or onward + back > 1 + OVERLAP

    def _change(self, step: Step) -> Finding:
        first, second, _ = step
        side = 0 if first.grows else 1
        part, squares = Forecast(first.modes, second.modes).reach(self._level, side)
        if not 0 < part < 1:  # the forecast does not fit the two verdicts
            return Finding(step.middle)
        part = abs(side - part)
        place = self._place(step, part)
        offsets = np.array([first.place, second.place]) - place
        # How many times too far from the change each end is.
        excesses = np.maximum(np.abs(offsets) / BRACKET, squares / NEARLY_NEUTRAL**2)
        if excesses.max() <= 1:
            return Finding(place, True)
        if excesses.min() <= 1:  # a probe just beyond the change closes the bracket
            return Finding(place + offsets[excesses.argmax()] / excesses.max() / 2)
        return Finding(self._cut(step, part))

    def _cut(self, step: Step, part: float) -> float:
        return self._place(step, min(max(part, NEAREST_CUT), 1 - NEAREST_CUT))

    def _place(self, step: Step, part: float) -> float:
        """The place at this part of the step's arclength."""
        rows, (start, end) = self._rows_around(step), self._at_ends(step, self._arclength)
        return float(np.interp(start + part * (end - start), self._arclength[rows], rows))

    def _at_ends(self, step: Step, column: Floats) -> Floats:
        rows = self._rows_around(step)
        return np.interp([step.first.place, step.second.place], rows, column[rows])

    @staticmethod
    def _rows_around(step: Step) -> Integers:
        return np.arange(math.floor(step.first.place), math.ceil(step.second.place) + 1)
