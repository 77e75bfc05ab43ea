"""A scan along the trunk: how many modes it needs, and roughly where other modes resonate."""

import logging
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from cubicwave.errors import SolverError
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Mode, Truncation
from cubicwave.model.wave import Wave
from cubicwave.solvers.refinement import Refinement
from cubicwave.solvers.trunk import TrunkEndError, trunk_solution
from cubicwave.stability.hill import block_of

log = logging.getLogger(__name__)

TOLERANCE = 1e-9  # the relative PDE residual to which the trunk is converged
FIRST_MODES = 8  # from which the refinement starts; in space, times the fundamental's wave number
SCAN_STEP = 0.1  # in ln Ω
EXTRA_STEPS = 8  # so that a short range is scanned at several frequencies too
CROWDING = 1.5  # the power of an even grid that makes the scan denser near the origin
SHORTEST_SCAN = 1.001  # in `Model.progress`
MOST_MISSES = 5  # the scan ends after failing to reach the trunk at so many successive frequencies
# The estimate of a resonance may have a relative error of this over its squared order.
ESTIMATE_ERROR = 0.6
MARGIN = 1.2  # because of that error, the scan goes beyond the end of the range by this factor
HIGHEST_ORDER = 16
AT_ORIGIN = 1e-12  # a mode whose resonance is this near is resonant at the origin itself
ROUNDING = 1e-12  # a scan that falls short of the end by this relative amount has reached it
BEFORE_THE_END = 0.98  # a round end of the range may lie in a gap of the trunk
SOLUTIONS_KEPT = 8


class Estimate(NamedTuple):
    """Roughly where a mode's pivot passes through zero, and its derivative in Ω there."""

    omega: float
    slope: float


class Resonance(NamedTuple):
    """The estimates for a mode as a cosine and as a sine in time, as far as the scan found them."""

    cosine: Estimate | None = None
    sine: Estimate | None = None


def order_of(mode: Mode, model: Model) -> int:
    """The order of a mode's resonance is j, or about k if the trunk falls."""
    j, k = mode
    return k // model.lead if model.falls else j


class ScannedTrunk:
    """The trunk up to the frequency `end`, which moves nearer if the scan cannot get that far.

    `at(omega)` solves for the trunk in as many modes as the scan found it to need there.
    `left_out` collects the descriptions of all that the table of bands will lack.
    """

    def __init__(self, model: Model, end: float, most_modes: float) -> None:
        self.model, self.end = model, end
        self.at = lru_cache(SOLUTIONS_KEPT)(self._solved)
        self.left_out: list[str] = []
        margin = MARGIN
        if model.degenerate_band:
            lower, upper = model.degenerate_band
            near_edge = upper if model.falls else lower
            if self.is_within(near_edge, MARGIN):
                margin = 1.0
            if self.is_within(near_edge):
                self.end = near_edge
                self.left_out.append(
                    f"all beyond Ω = {near_edge:.6g}, where every mode (j,j) resonates"
                )
        reach = math.log(max(SHORTEST_SCAN, margin * model.progress(self.end)))
        self._scanned: list[Wave] = []
        obstacle = self._scan(reach, most_modes)
        last = self._scanned[-1].omega if self._scanned else model.origin
        if model.progress(last) * (1 + ROUNDING) < model.progress(self.end):
            self.end = last
            self.left_out.append(f"all beyond Ω = {last:.6g}, where {obstacle}")

    def _scan(self, reach: float, most_modes: float) -> str:
        """Converge the trunk at a series of frequencies, until ln(progress) is `reach`.

        Returns the reason to give if the scan turns out to have ended early.
        """
        first = Truncation(FIRST_MODES, FIRST_MODES * self.model.lead)
        misses, count = 0, math.ceil(reach / SCAN_STEP) + EXTRA_STEPS
        for part in np.linspace(0, 1, count)[1:] ** CROWDING:
            omega = self.model.frequency(math.exp(reach * part))
            try:
                refinement = Refinement(trunk_solution(first, omega, self.model))
                refinement.reach(TOLERANCE)
            except TrunkEndError:
                return "the trunk turns back or grows too high"
            except SolverError:  # Ω may lie in a gap of the trunk; its neighbours will do
                misses += 1
                if misses == MOST_MISSES:
                    break
                continue
            u, misses = refinement.solution, 0
            log.info("the trunk at Ω = %.6g needs %s modes", omega, u.truncation)
            if u.truncation.size > most_modes:
                remedy = "the workflow goes on if you set stability.omega_max"
                return f"the trunk needs {u.truncation} modes ({remedy})"
            self._scanned.append(u)
        return "the trunk was not reached"

    def checkpoints(self) -> Iterator[Wave]:
        """The scanned solutions within the range, and one more just before its end."""
        yield from (u for u in self._scanned if self.is_within(u.omega))
        last = self.model.frequency(BEFORE_THE_END * self.model.progress(self.end))
        if self._scanned and self.is_within(last):
            with suppress(SolverError):
                yield self.at(last)

    def is_within(self, omega: float, margin: float = 1) -> bool:
        """Whether Ω lies between the origin and the end, with the end moved out by `margin`."""
        last = margin * self.model.progress(self.end)
        return omega > 0 and 1 + AT_ORIGIN < self.model.progress(omega) <= last

    def resonances(self) -> dict[Mode, Resonance]:
        """Where each mode of even j or k resonates, judged by its diagonal entry alone."""
        if not self._scanned:
            return {}
        # The largest j and k that a resonance of the highest order can have.
        model, last = self.model, self._scanned[-1]
        j, k = HIGHEST_ORDER, model.wave_number(HIGHEST_ORDER * last.omega)
        if model.falls:
            k = HIGHEST_ORDER * model.lead
            j = model.natural_frequency(k) / last.omega
        cosines: dict[Mode, Estimate] = {}
        sines: dict[Mode, Estimate] = {}
        modes: list[Mode] = []
        # A block is (j mod 2, k mod 2). Those of the modes that the trunk lacks are searched.
        own = model.lead % 2
        blocks = [(0, own)] if model.space == "all" else [(0, own), (1, 1 - own), (0, 1 - own)]
        for (odd_j, odd_k), is_sine in product(blocks, (False, True)):
            corner = 2 * math.ceil(j / 2) + odd_j, 2 * math.ceil(k / 2) + odd_k
            estimates = sines if is_sine else cosines
            for mode, estimate in self._diagonal_zeros(corner, is_sine):
                order = order_of(mode, model)
                if order > 1 and self.is_within(estimate.omega, 1 + ESTIMATE_ERROR / order**2):
                    estimates.setdefault(mode, estimate)  # only its first zero counts
                    modes.append(mode)
        return {mode: Resonance(cosines.get(mode), sines.get(mode)) for mode in modes}

    def _diagonal_zeros(self, corner: Mode, is_sine: bool) -> Iterator[tuple[Mode, Estimate]]:
        """Each change of sign along the scan on the diagonal of the block that holds `corner`.

        The entries are interpolated linearly in Ω².
        """
        origin = Wave(np.zeros((1, 1)), self.model.origin, model=self.model)
        solutions, truncation = [origin, *self._scanned], self._scanned[-1].truncation
        blocks = [block_of(u.resized(truncation), corner, is_sine) for u in solutions]
        time, space, _ = blocks[0].grid
        diagonals = (block.diagonal() for block in blocks)
        for (u, before), (v, after) in pairwise(zip(solutions, diagonals, strict=True)):
            for m, n in np.argwhere(before * after < 0).tolist():
                slope = (after[m, n] - before[m, n]) / (v.omega**2 - u.omega**2)
                omega = math.sqrt(u.omega**2 - before[m, n] / slope)
                mode = time.first + 2 * m, space.first + space.step * n
                yield mode, Estimate(omega, 2 * omega * slope)

    def _solved(self, omega: float, part: float = 1.0) -> Wave:
        """The trunk at Ω, with this part of the next scanned solution's modes in each direction."""
        further = (u for u in self._scanned if self.model.sign * (u.omega - omega) >= 0)
        needed = next(further, self._scanned[-1]).truncation
        sides = (math.ceil(part * side) for side in needed)
        return trunk_solution(Truncation(*sides), omega, self.model)
