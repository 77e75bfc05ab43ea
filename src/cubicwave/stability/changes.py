"""Where stability changes between two samples of a curve.

A sample is a row of the table `stability`, with the size `n_tau`, `n_x` of its converged solution.
"""

import logging
from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from cubicwave.errors import SolverError
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave, basis_of
from cubicwave.stability.floquet import FloquetSpectrum, floquet_spectrum
from cubicwave.stability.judging import Judge
from cubicwave.stability.verdicts import UNSTABLE, fastest, resonance, signed_square

log = logging.getLogger(__name__)

LOCATED = 0.01  # a change is located to this part of the distance between two rows
# The level that defines a change is at most this part of the unstable sample's growth, so that the
# two samples bracket it.
HIGHEST_LEVEL = 0.9
MOST_RESTARTS = 10  # of the search for one change, after it has met a gap of the converged curve
NARROW_GAP = 0.1  # in rows; a change inside a narrower gap is put at its unstable edge
LABELS = ["curve", "branch_j", "branch_k", "arm"]
COLUMNS = {
    "row": float,
    **dict.fromkeys(LABELS, int),
    **dict.fromkeys(("omega", "energy", "amplitude", "threshold", "multiplier_angle"), float),
    **dict.fromkeys(("colliding_k1", "colliding_k2"), int),
}


def located_changes(judge: Judge, brackets: Iterable[tuple[Any, Any]]) -> pd.DataFrame:
    """A row for each pair of samples, unless its change cannot be located."""
    rows = []
    for first, second in brackets:
        try:
            rows.append(ChangeSearch(judge, first, second).run())
        except SolverError as reason:
            log.info("The change after row %d is not located. %s", first.row, reason)
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)


class ChangeSearch:
    """Brent's method for the fractional row between two samples where ln|μ| meets the threshold.

    It watches only the parity of k that grows, which halves the work. If the other parity turns out
    to grow beyond the root, it takes over from there.
    """

    def __init__(self, judge: Judge, first: Any, second: Any) -> None:
        self._judge, self._rows = judge, (first.row, second.row)
        quiet, growing = sorted((first, second), key=lambda end: end.verdict == UNSTABLE)
        growth = growing.log_multiplier
        self._level = min(max(first.threshold, second.threshold), HIGHEST_LEVEL * growth)
        self._modes = max(first.perturbation_modes, second.perturbation_modes) // 2
        self._shape = Truncation(max(first.n_tau, second.n_tau), max(first.n_x, second.n_x))
        self._quiet_row = self._last_place = quiet.row
        self._colliding = growing.colliding_k1, growing.colliding_k2
        self._watched = growing.colliding_k1
        # These two belong to the unstable solution that is nearest to the change so far.
        self._angle = growing.multiplier_angle
        self._spectrum: FloquetSpectrum | None = None
        self._solutions: dict[float, Wave] = {}
        self._start_from(growing.row, growth**2)

    def run(self) -> tuple[Any, ...]:
        """The row of the table `changes`."""
        while True:
            root = self._root()
            beyond = min(self._bracket(), key=self._excess)
            if beyond == self._quiet_row:
                return self._described(root)
            self._watched += 1
            if (square := self._squared_growth(beyond)) <= self._level**2:
                return self._described(root)
            self._start_from(beyond, square)

    def _start_from(self, place: float, squared_growth: float) -> None:
        self._excesses = {self._quiet_row: -squared_growth, place: squared_growth - self._level**2}

    def _root(self) -> float:
        for _ in range(MOST_RESTARTS):
            with suppress(SolverError):
                return brentq(self._excess, *self._bracket(), xtol=LOCATED)
            self._step_aside()
        first, last = self._bracket()
        if last - first > NARROW_GAP:
            raise SolverError(f"No solution converged between the rows {first:.2f} and {last:.2f}.")
        return max(first, last, key=self._excess)

    def _bracket(self) -> tuple[float, float]:
        """The first two neighbours among the known places whose excesses differ in sign."""
        known = self._excesses
        return next((a, b) for a, b in pairwise(sorted(known)) if known[a] * known[b] <= 0)

    def _step_aside(self) -> None:
        """Look to both sides of the last place, which lies in a gap of the converged curve."""
        gap = self._last_place
        for end in self._bracket():
            with suppress(SolverError):
                self._excess((gap + end) / 2)

    def _excess(self, place: float) -> float:
        if place not in self._excesses:
            self._excesses[place] = self._squared_growth(place) - self._level**2
        return self._excesses[place]

    def _squared_growth(self, place: float) -> float:
        """(ln|μ|)². Unlike ln|μ|, it goes on smoothly below zero where two multipliers collide."""
        u, stepping = self._solution(place), self._judge.effort.stepping
        spectrum = floquet_spectrum(u, self._modes, stepping, self._watched)
        exponent = fastest(spectrum)
        if exponent.real <= self._level:
            return min(signed_square(spectrum, self._angle), exponent.real**2)
        self._angle, self._spectrum = abs(exponent.imag), spectrum
        return exponent.real**2

    def _solution(self, place: float) -> Wave:
        self._last_place, judge = place, self._judge
        if place not in self._solutions:
            self._solutions[place] = judge.converged(place, self._shape, judge.effort.tolerance)
        return self._solutions[place]

    def _described(self, place: float) -> tuple[Any, ...]:
        place = float(np.clip(place, self._rows[0] + LOCATED / 2, self._rows[1] - LOCATED / 2))
        u = self._solution(place)
        curve, j, k, arm = self._judge.curves.table[LABELS].iloc[round(place)]
        amplitude = arm * abs(u.coefficients.flat[basis_of(u).position(j, k)])
        angle, pair = (
            resonance(self._spectrum) if self._spectrum else (self._angle, self._colliding)
        )
        return place, curve, j, k, arm, u.omega, u.energy, amplitude, self._level, angle, *pair
