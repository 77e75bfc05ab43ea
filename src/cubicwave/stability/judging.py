"""The stability of single places of a curve, once converged. A place is a fractional row."""

import logging
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cubicwave.arrays import Mask
from cubicwave.diagram.tables.columns import SPECIAL
from cubicwave.errors import SolverError
from cubicwave.model.wave import Wave
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.refinement import converge_across
from cubicwave.stability.floquet import FINE, MEDIUM, QUICK, Stepping
from cubicwave.stability.laps import LapModes
from cubicwave.stability.passages import HIGHEST_DRIVEN
from cubicwave.stability.verdicts import MOST_MODES, UNRESOLVED, Assessment

log = logging.getLogger(__name__)


class Effort(NamedTuple):
    tolerance: float  # the relative PDE residual to which a sample is converged
    # The smallest growth that counts as unstable. Below it, the truncation of the perturbations can
    # fake growth.
    floor: float
    vouched: float  # the growth that is sought between quiet probes, and that a stretch rules out
    stepping: Stepping


SURVEY, CLOSE_LOOK = Effort(3e-3, 5e-3, 2e-2, QUICK), Effort(1e-4, 5e-4, 5e-3, FINE)
# The second tells a weak real multiplier from a split pair at 1. The third is for a focusing orbit,
# which amplifies its own residual.
CLOSER_LOOKS = (
    CLOSE_LOOK._replace(stepping=MEDIUM),
    CLOSE_LOOK._replace(tolerance=1e-7),
    CLOSE_LOOK._replace(tolerance=1e-10),
)
# Where Ω changes this fast against the amplitudes, as on most of a trunk, a converged solution
# keeps its Ω, so that its verdict is drawn at the right frequency.
SLANTING = 0.3
BESIDE_SPECIAL = 0.05  # rows
BESIDE_GAP = 0.05  # the distance from μ = 1 within which a driven mode gets a closer look


class Probe:
    """The multipliers at one place. It has no `assessment` if no solution converged there."""

    def __init__(self, place: float, assessment: Assessment | None) -> None:
        self.place, self.assessment = place, assessment
        self.grows = assessment.grows if assessment else None  # None if that cannot be told

    @property
    def verdict(self) -> str:
        return self.assessment.verdict if self.assessment else UNRESOLVED

    @property
    def found(self) -> Assessment:
        """The assessment of a probe that has one."""
        assert self.assessment
        return self.assessment

    @cached_property
    def modes(self) -> list[LapModes]:
        spectrum = self.found.spectrum
        return [
            LapModes(self.found.solution, spectrum, stack) for stack in range(len(spectrum.waves))
        ]


class Judge:
    def __init__(self, curves: StoredCurves, mode_factor: float, effort: Effort) -> None:
        self.curves = curves
        self._is_last_of_its_curve = np.diff(curves.table["curve"], append=-1) != 0
        self.is_special = curves.table["event"].isin(SPECIAL).to_numpy()
        # Each effort is tried for as long as the last one leaves a doubt.
        self.effort, self._efforts = effort, [effort, *CLOSER_LOOKS]
        self._modes = self._modes_up_to(mode_factor * curves.truncation.n_x)

    def probe(self, place: float) -> Probe:
        """Converge the solution at a place, and find its multipliers. If in doubt, look closer."""
        probe = Probe(place, None)
        for wanted, *_, stepping in self._efforts:
            tolerance = max(wanted, self.curves.model.space_modes.affordable_error)
            if probe.assessment and probe.found.residual <= tolerance:
                continue
            try:
                u = self.converged(place, tolerance)
                modes = max(self._modes, self._modes_up_to(u.truncation.n_x))
                probe = Probe(place, Assessment(u, modes, stepping, self.effort.floor))
            except SolverError as reason:
                log.info("Row %.6g stays in doubt. %s", place, reason)
                return Probe(place, None) if self._may_lack_a_gap(probe) else probe
            if probe.found.is_clear and not self._may_lack_a_gap(probe):
                break
        return probe

    def lacks(self, modes: LapModes) -> Mask:
        """The modes beyond the diagram's truncation, whose gaps its curves do not show."""
        basis = self.curves.basis
        return (modes.j > basis.j[-1]) | (modes.k > basis.k[-1])

    def _may_lack_a_gap(self, probe: Probe) -> bool:
        """Whether a quiet solution is so near a resonance that its residual may hide growth."""
        if probe.grows is not False or probe.found.residual <= CLOSE_LOOK.tolerance:
            return False
        return any(
            (m.is_driven & (m.j <= HIGHEST_DRIVEN) & self.lacks(m) & (m.offsets < BESIDE_GAP)).any()
            for m in probe.modes
        )

    def as_stored(self, row: int) -> Assessment:
        return Assessment(self.curves.solution(row), self._modes, self.effort.stepping)

    def converged(self, place: float, tolerance: float) -> Wave:
        row = math.floor(place)
        if self._is_last_of_its_curve[row]:
            row -= 1
        first, second = self.curves.solutions([row, row + 1])
        part, chord = place - row, second.coefficients - first.coefficients
        # Right at a tip or a crossing, Newton's method could slide along the other curve.
        if place == round(place) and self.is_special[round(place)]:
            part = abs(part - BESIDE_SPECIAL)
        omega = first.omega + part * (second.omega - first.omega)
        guess = Wave(first.coefficients + part * chord, omega, model=first.model)
        growth = np.linalg.norm(chord) / np.linalg.norm(guess.coefficients)
        keeps_frequency = abs(second.omega - first.omega) > SLANTING * growth * omega
        u = converge_across(guess, None if keeps_frequency else chord, tolerance, guess.truncation)
        if self._modes_up_to(u.truncation.n_x) > MOST_MODES:
            raise SolverError(f"It needs {u.truncation} modes, which are too many to judge.")
        return u

    def _modes_up_to(self, n_x: float) -> int:
        """How many modes of each parity reach as far in k as n_x modes of the class."""
        return math.ceil(n_x * self.curves.model.space_modes.step / 2)
