"""The stability of single points of a curve, once converged."""

import logging
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cubicwave.errors import SolverError
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.refinement import converge_across
from cubicwave.stability.floquet import FINE, QUICK, Stepping
from cubicwave.stability.verdicts import (
    MOST_MODES,
    UNRESOLVED,
    Stability,
    assess,
)

log = logging.getLogger(__name__)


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
        self._is_last_of_its_curve = np.diff(curves.table["curve"], append=-1) != 0
        # Each effort is tried for as long as the verdict stays unresolved.
        self._efforts = list(dict.fromkeys([effort, CLOSE_LOOK]))
        if not curves.model.is_cubic:
            self._efforts.append(CLOSEST_LOOK)
        elif curves.model.falls:
            self._efforts = [FOCUSING]
        self.effort = self._efforts[0]
        self._modes = self._modes_up_to(mode_factor * curves.truncation.n_x)

    def sample(self, row: int) -> Sample:
        """Converge the solution in a row and judge it. If it stays unresolved, look closer."""
        u = self.curves.solution(row)
        stored = assess(u, self._modes, self.effort.stepping)
        found = Sample(row, stored, u, stored)
        for tolerance, floor, stepping in self._efforts:
            if found.judged.relative_pde_residual > tolerance:
                try:
                    finer = self.converged(row, found.solution.truncation, tolerance)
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

    def converged(self, place: float, shape: Truncation, tolerance: float) -> Wave:
        """The converged solution at a row or, if `place` is fractional, between two rows."""
        row = math.floor(place)
        if self._is_last_of_its_curve[row]:
            row -= 1
        first, second = self.curves.solutions([row, row + 1])
        part, chord = place - row, second.coefficients - first.coefficients
        omega = first.omega + part * (second.omega - first.omega)
        guess = Wave(first.coefficients + part * chord, omega, model=first.model)
        u = converge_across(guess, chord, tolerance, shape)
        if self._modes_up_to(u.truncation.n_x) > MOST_MODES:
            raise SolverError(f"It needs {u.truncation} modes, which are too many to judge.")
        return u

    def _modes_up_to(self, n_x: float) -> int:
        """How many modes of each parity reach as far in k as n_x modes of the class."""
        return math.ceil(n_x * self.curves.model.space_axis.step / 2)
