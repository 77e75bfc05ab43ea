"""A scan along the trunk, which finds how far it goes and how many modes it needs."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from cubicwave.errors import SolverError
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave, basis_of, relative_distance
from cubicwave.solvers.refinement import MAX_SIZE, Refinement, TooManyModesError
from cubicwave.solvers.trunk import TrunkEndError, nearest_root, trunk_solution

log = logging.getLogger(__name__)

TOLERANCE = 1e-7  # the relative PDE residual to which the trunk is converged
FIRST_MODES = 8  # from which the refinement starts; in space, times the fundamental's wave number
# The steps in ln Ω grow by this factor, from the first to the longest, whatever the end.
FIRST_STEP, GROWTH, LONGEST_STEP = 1e-4, 3, 0.07
MOST_MISSES = 5  # the scan ends after failing at so many successive frequencies
ALIKE = 0.03  # a solution that is further from its guess may lie on a branch
MARGIN = 1.1  # it goes beyond the end of the range by this factor, for a band that is cut there


class ScannedTrunk:
    """The trunk up to the frequency `end`, which moves nearer if the scan cannot get that far.

    `left_out` then says why. `omegas` are the frequencies at which it was converged.
    """

    def __init__(self, model: Model, end: float, most_modes: float) -> None:
        self.model, self.end, self._most_modes = model, end, most_modes
        self.left_out: list[str] = []
        self._scanned: list[Wave] = []
        reach = MARGIN * model.progress(end)
        if model.degenerate_band:
            near_edge = min(model.degenerate_band, key=model.progress)
            reach = min(reach, model.progress(near_edge))
            self._end_at(near_edge, "every mode (j,j) resonates")
        obstacle = self._scan(reach)
        self.omegas = [u.omega for u in self._scanned]
        self._end_at([model.origin, *self.omegas][-1], obstacle)

    def at(self, omega: float, nearby: Sequence[Wave] = ()) -> Wave:
        """The trunk at Ω, in the modes of the next scanned solution.

        One or two solutions `nearby` save time. Across a gap each leads to a solution of its own,
        and the less excited one is the trunk.
        """
        further = (u for u in self._scanned if self.model.sign * (u.omega - omega) >= 0)
        scanned = next(further, self._scanned[-1])
        if scanned.omega == omega:
            return scanned
        ends = [u.resized(scanned.truncation).coefficients for u in nearby]
        weights = [1 / (abs(u.omega - omega) + math.ulp(omega)) for u in nearby]
        between = [np.average(ends, axis=0, weights=weights)] if len(ends) > 1 else []
        for guesses in between, ends:
            if found := list(filter(None, (_near(Wave(a, omega, self.model)) for a in guesses))):
                return min(found, key=_excitation)
        return trunk_solution(scanned.truncation, omega, self.model)

    def holds(self, omega: float) -> bool:
        return bool(self.model.progress(omega) <= self.model.progress(self.end))

    def _end_at(self, omega: float, obstacle: str) -> None:
        if self.holds(omega) and not math.isclose(omega, self.end):
            self.end, self.left_out = omega, [f"all beyond Ω = {omega:.6g}, where {obstacle}"]

    def _scan(self, reach: float) -> str:
        """Converge the trunk up to this progress. Return the reason why it may have ended early."""
        progress, step = 1.0, FIRST_STEP
        misses: list[SolverError] = []
        obstacle = "the trunk was not reached"
        while progress < reach and len(misses) < MOST_MISSES:
            progress, step = min(reach, progress * math.exp(step)), min(GROWTH * step, LONGEST_STEP)
            try:
                self._scanned.append(self._converged(self.model.frequency(progress)))
                misses = []
            except TrunkEndError:
                obstacle = "the trunk soon turns back or grows too high"
                break
            except SolverError as reason:  # Ω may lie in a gap of the trunk; its neighbours will do
                log.info("%s", reason)
                misses.append(reason)
        if misses and isinstance(misses[-1], TooManyModesError):
            remedy = "the workflow goes on if you set stability.omega_max"
            return f"the trunk needs over {min(self._most_modes, MAX_SIZE):,} modes ({remedy})"
        return obstacle

    def _converged(self, omega: float) -> Wave:
        first = Truncation(FIRST_MODES, FIRST_MODES * self.model.lead)
        refinement = Refinement(trunk_solution(first, omega, self.model))
        refinement.reach(TOLERANCE, self._most_modes)
        return refinement.solution


def _near(guess: Wave) -> Wave | None:
    with suppress(SolverError):
        if relative_distance(u := nearest_root(guess), guess) < ALIKE:
            return u
    return None


def _excitation(u: Wave) -> float:
    """The velocity of the higher harmonics."""
    return float(np.linalg.norm((basis_of(u).j.reshape(u.truncation) * u.coefficients)[1:]))
