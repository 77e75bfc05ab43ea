"""The stability of single points of a curve, once converged, and the changes between them."""

import logging
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from cubicwave.errors import SolverError
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave, basis_of
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.refinement import converge_across
from cubicwave.stability.floquet import FINE, QUICK, Stepping, floquet_spectrum
from cubicwave.stability.verdicts import (
    MOST_MODES,
    UNRESOLVED,
    UNSTABLE,
    Stability,
    assess,
    fastest,
    resonance,
    signed_square,
)

log = logging.getLogger(__name__)

LOCATED = 0.01  # a change is located to this part of the distance between two rows
# The level that defines a change is at most this part of the unstable sample's growth, so that the
# two samples bracket it.
HIGHEST_LEVEL = 0.9
LABELS = ["curve", "branch_j", "branch_k", "arm"]
CHANGES = {
    "row": float,
    **dict.fromkeys(LABELS, int),
    **dict.fromkeys(("omega", "energy", "amplitude", "threshold", "multiplier_angle"), float),
    **dict.fromkeys(("colliding_k1", "colliding_k2"), int),
}


class Effort(NamedTuple):
    tolerance: float  # the relative PDE residual to which a sample is converged
    # The smallest growth that counts as unstable. Below it, the truncation of the perturbations can
    # fake growth.
    floor: float
    stepping: Stepping


SURVEY, CLOSE_LOOK = Effort(3e-3, 5e-3, QUICK), Effort(1e-4, 5e-4, FINE)
CLOSEST_LOOK = Effort(1e-7, 5e-4, FINE)  # tells a weak real multiplier from a split pair at 1
FOCUSING = Effort(1e-10, 5e-4, FINE)  # a focusing orbit amplifies its own residual


class Sample(NamedTuple):
    """A row with two verdicts: on the solution as it is `stored`, and the final one, `judged`."""

    row: int
    stored: Stability
    solution: Wave
    judged: Stability
    converged: bool = False


class Judge:
    def __init__(self, curves: StoredCurves, mode_factor: float, effort: Effort) -> None:
        self.curves = curves
        # Each effort is tried for as long as the verdict stays unresolved.
        self._efforts = list(dict.fromkeys([effort, CLOSE_LOOK]))
        if not curves.model.is_cubic:
            self._efforts.append(CLOSEST_LOOK)
        elif curves.model.falls:
            self._efforts = [FOCUSING]
        self._effort = self._efforts[0]
        self._modes = self._modes_up_to(mode_factor * curves.truncation.n_x)

    def sample(self, row: int) -> Sample:
        """Converge the solution in a row and judge it. If it stays unresolved, look closer."""
        u = self.curves.solution(row)
        stored = assess(u, self._modes, self._effort.stepping)
        found = Sample(row, stored, u, stored)
        for tolerance, floor, stepping in self._efforts:
            if found.judged.relative_pde_residual > tolerance:
                try:
                    finer = self._converged(row, found.solution.truncation, tolerance)
                except SolverError as reason:
                    log.info("Row %d stays unresolved. %s", row, reason)
                    doubt = replace(
                        found.judged,
                        verdict=UNRESOLVED,
                        multiplier_angle=math.nan,
                        colliding_modes=None,
                    )
                    return found._replace(judged=doubt)
                modes = max(self._modes, self._modes_up_to(finer.truncation.n_x))
                found = Sample(row, stored, finer, assess(finer, modes, stepping, floor), True)
            if found.judged.verdict != UNRESOLVED:
                break
        return found

    def change(self, first: Sample, second: Sample) -> tuple[Any, ...] | None:
        """Where ln|μ| passes the threshold, by Brent's method on the curve between two samples.

        The result is a row of CHANGES.
        """
        ends = first.judged, second.judged
        quiet, growing = sorted((first, second), key=lambda end: end.judged.verdict == UNSTABLE)
        growth = growing.judged.log_multiplier
        level = min(max(end.threshold for end in ends), HIGHEST_LEVEL * growth)
        modes = max(end.perturbation_modes for end in ends) // 2
        shape = Truncation(*map(max, first.solution.truncation, second.solution.truncation))
        known: dict[float, float] = {quiet.row: -(growth**2), growing.row: growth**2 - level**2}
        tolerance, _, stepping = self._effort
        # These two describe the unstable solution that is nearest to the change so far.
        angle = growing.judged.multiplier_angle
        colliding = growing.judged.colliding_modes or (0, 0)

        def excess(place: float) -> float:
            """(ln|μ|)² − level². Unlike ln|μ|, it is smooth where two multipliers collide."""
            nonlocal angle, colliding
            if place in known:
                return known[place]
            spectrum = floquet_spectrum(self._converged(place, shape, tolerance), modes, stepping)
            rate = fastest(spectrum).real
            if rate <= level:
                return min(signed_square(spectrum, angle), rate**2) - level**2
            angle, colliding = resonance(spectrum)
            return rate**2 - level**2

        try:
            place = brentq(excess, first.row, second.row, xtol=LOCATED)
            place = float(np.clip(place, first.row + LOCATED / 2, second.row - LOCATED / 2))
            u = self._converged(place, shape, tolerance)
        except SolverError as reason:
            log.info("The change after row %d is not located. %s", first.row, reason)
            return None
        curve, j, k, arm = self.curves.table[LABELS].iloc[round(place)]
        amplitude = arm * abs(u.coefficients.flat[basis_of(u).position(j, k)])
        return place, curve, j, k, arm, u.omega, u.energy, amplitude, level, angle, *colliding

    def _converged(self, place: float, shape: Truncation, tolerance: float) -> Wave:
        """The converged solution at a row or, if `place` is fractional, between two rows."""
        row = math.floor(place)
        if self._is_last_of_its_curve(row):
            row -= 1
        first, second = self.curves.solutions([row, row + 1])
        part, chord = place - row, second.coefficients - first.coefficients
        omega = first.omega + part * (second.omega - first.omega)
        guess = Wave(first.coefficients + part * chord, omega, model=first.model)
        u = converge_across(guess, chord, tolerance, shape)
        if self._modes_up_to(u.truncation.n_x) > MOST_MODES:
            raise SolverError(f"It needs {u.truncation} modes, which are too many to judge.")
        return u

    def _is_last_of_its_curve(self, row: int) -> bool:
        curve = self.curves.table["curve"]
        return bool(row + 1 == len(curve) or curve.iat[row + 1] != curve.iat[row])

    def _modes_up_to(self, n_x: float) -> int:
        """How many modes of each parity reach as far in k as n_x modes of the class."""
        return math.ceil(n_x * self.curves.model.space_axis.step / 2)
