"""The bands of Ω in which the trunk has a real multiplier, with as many modes as the PDE needs.

A mode with even j or k is resonant once as a cosine and once as a sine. Between the two it grows.
"""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import groupby, pairwise, product
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from cubicwave.errors import SolverError
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Mode, Truncation
from cubicwave.model.wave import Wave
from cubicwave.progress import progress
from cubicwave.solvers.following import coincide
from cubicwave.solvers.refinement import Refinement
from cubicwave.solvers.trunk import trunk_solution
from cubicwave.stability.floquet import QUICK, floquet_spectrum
from cubicwave.stability.hill import block_of, pivot_of
from cubicwave.stability.verdicts import is_real, modes_for, spectrum_of

log = logging.getLogger(__name__)

NARROWEST = 1e-6  # relative to the origin, as is LAST_STEP
TOLERANCE = 1e-9  # of the trunk's relative PDE residual
ROUGH = 0.55  # the part of its modes in each direction that tells a band far too narrow
SCAN_STEP = 0.1  # in ln Ω
# An estimate may be off by this part of Ω over the squared order, so the scan has a margin.
DOUBT, MARGIN = 0.6, 1.2
HIGHEST_ORDER = 16
MODES_BY_DEFAULT = 1500  # the string needs 1000 at the end of its default range
AT_ORIGIN = 1e-12  # a mode whose resonance is this near is resonant at the origin itself
MOST_MISSES = 5  # successive frequencies of the scan at which the trunk is not reached
BEFORE_THE_END = 0.98  # a round end of the range may lie in a gap of the trunk
CLEAR_GROWTH = 0.01  # of ln μ
MAX_SECANTS = 8
NEAR = 1e-3  # relative to Ω
LAST_STEP = 2e-6  # a secant step as short is good to a small part of its length
COLUMNS = {
    **dict.fromkeys(("j", "k"), int),
    **dict.fromkeys(("lower", "upper", "cosine_foot", "sine_foot", "log_multiplier"), float),
}


class Estimate(NamedTuple):
    """About where a mode's pivot passes through zero, and how fast."""

    omega: float
    slope: float


class Edge(NamedTuple):
    omega: float
    is_foot: bool  # or else the trunk leaps there, across the gap of a branch
    last: Estimate  # where the search ended


def trunk_bands(
    model: Model, omega_max: float, is_default: bool = False
) -> tuple[pd.DataFrame, list[str]]:
    """All wider than 10⁻⁶ of the origin, up to this frequency, or down to its inverse if focusing.

    Widths fall exponentially with the order of the resonance, which is j, or k if focusing. The
    search ends after two successive orders without such a band. A default range also ends where
    the trunk needs many modes. The list says what is left out.
    """
    most_modes = MODES_BY_DEFAULT if is_default else math.inf
    trunk, barren = _Trunk(model.narrowed, omega_max**model.sign, most_modes), 0
    rows: list[tuple[float, ...]] = []
    resonances, order_of = trunk.resonances(), itemgetter(int(model.focusing))
    for order, group in groupby(sorted(resonances, key=order_of), order_of):
        before, modes = len(rows) + len(trunk.left_out), list(group)
        log.info(
            "%d bands so far; %d resonances of order %d are next", len(rows), len(modes), order
        )
        for mode in progress(modes, f"bands of order {order}", "resonances"):
            try:
                if band := _band(trunk, mode, resonances[mode]):
                    rows.append((*mode, *band, _growth(trunk, mode, *band)))
            except SolverError as reason:
                trunk.left_out.append(f"the resonance ({mode[0]},{mode[1]}): {reason}")
        barren = 0 if len(rows) + len(trunk.left_out) > before else barren + 1
        if barren == 2:
            break
    table = pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
    if unexplained := list(_unexplained_growth(trunk, table)):
        places = ", ".join(f"{omega:.4g}" for omega in unexplained)
        trunk.left_out.append(f"the real multipliers that the trunk also has at Ω = {places}")
    for part in trunk.left_out:
        log.warning("The trunk's bands leave out %s", part)
    return table.sort_values("lower", ignore_index=True), trunk.left_out


def _unexplained_growth(trunk: "_Trunk", bands: pd.DataFrame) -> Iterator[float]:
    """The scanned frequencies outside all bands at which a mode of even j or k grows all the same.

    A focusing trunk has such a mode once it rests on the static solutions, with no resonance.
    """
    for u in trunk.checkpoints():
        if not ((bands["lower"] <= u.omega) & (u.omega <= bands["upper"])).any():
            with suppress(SolverError):  # the period is too long
                spectrum = spectrum_of(u, QUICK)
                growing = (z for z in spectrum.others if is_real(z) and z.real > CLEAR_GROWTH)
                if any(z in spectrum.even or not spectrum.reverses(z) for z in growing):
                    yield u.omega


class _Trunk:
    """`solve_at_frequency`, in the modes that a scan along it has found to be enough."""

    def __init__(self, model: Model, end: float, most_modes: float) -> None:
        self.model, self.end, self.at = model, end, lru_cache(8)(self._solved)
        self.left_out: list[str] = []
        self.narrowest = NARROWEST * model.origin
        margin = MARGIN
        if model.degenerate_band and self.is_within(
            edge := model.degenerate_band[model.focusing], MARGIN
        ):
            self.end, margin = min(end, edge, key=model.progress), 1.0
            self.left_out += [f"all beyond Ω = {edge:.6g}, where every mode (j,j) resonates"]
        reach = math.log(max(1.001, margin * model.progress(self.end)))
        self._scanned: list[Wave] = []
        obstacle = self._scan(reach, most_modes)
        last = self._scanned[-1].omega if self._scanned else model.origin
        if model.progress(last) * (1 + 1e-12) < model.progress(self.end):
            self.end = last
            self.left_out += [f"all beyond Ω = {last:.6g}, where {obstacle}"]

    def _scan(self, reach: float, most_modes: float) -> str:
        """Up to this logarithm of the progress. Returns what would have ended it before."""
        misses = 0
        for step in np.linspace(0, 1, math.ceil(reach / SCAN_STEP) + 8)[1:] ** 1.5:
            omega = self.model.frequency(math.exp(reach * step))
            try:
                refinement = Refinement(trunk_solution(Truncation(8, 8), omega, self.model))
                refinement.reach(TOLERANCE)
            except SolverError:  # in a gap, and its neighbours will do
                if (misses := misses + 1) == MOST_MISSES:
                    break
                continue
            u, misses = refinement.solution, 0
            log.info("the trunk at Ω = %.6g needs %s modes", omega, u.truncation)
            if u.truncation.size > most_modes:
                return f"the trunk needs {u.truncation} modes; set stability.omega_max to go on"
            self._scanned.append(u)
        return "the trunk was not reached"

    def checkpoints(self) -> Iterator[Wave]:
        """The solutions of the scan, and one just before the end."""
        yield from (u for u in self._scanned if self.is_within(u.omega, 1))
        last = self.model.frequency(BEFORE_THE_END * self.model.progress(self.end))
        with suppress(SolverError):
            yield from [self.at(last)] if self._scanned and self.is_within(last, 1) else []

    def is_within(self, omega: float, margin: float) -> bool:
        last = margin * self.model.progress(self.end)
        return omega > 0 and 1 + AT_ORIGIN < self.model.progress(omega) <= last

    def resonances(self) -> dict[Mode, dict[bool, Estimate]]:
        """The zeros of the blocks' diagonals, by mode and by whether it is a sine."""
        if not self._scanned:
            return {}
        model, last = self.model, self._scanned[-1]
        j, k = HIGHEST_ORDER, model.wave_number(HIGHEST_ORDER * last.omega)
        if model.focusing:
            j, k = model.natural_frequency(HIGHEST_ORDER) / last.omega, HIGHEST_ORDER
        solutions = [Wave(np.zeros((1, 1)), model.origin, model=model), *self._scanned]
        found: dict[Mode, dict[bool, Estimate]] = defaultdict(dict)
        for (odd_j, odd_k), is_sine in product([(0, 1), (1, 0), (0, 0)], (False, True)):
            corner = 2 * math.ceil(j / 2) + odd_j, 2 * math.ceil(k / 2) + odd_k
            blocks = [block_of(u.resized(last.truncation), corner, is_sine) for u in solutions]
            (time, space, _), diagonals = blocks[0].grid, (block.diagonal() for block in blocks)
            for (u, before), (v, after) in pairwise(zip(solutions, diagonals, strict=True)):
                for m, n in np.argwhere(before * after < 0).tolist():
                    slope = (after[m, n] - before[m, n]) / (v.omega**2 - u.omega**2)
                    omega = math.sqrt(u.omega**2 - before[m, n] / slope)
                    mode = time.first + 2 * m, space.first + 2 * n
                    if (order := mode[model.focusing]) > 1 and self.is_within(
                        omega, 1 + DOUBT / order**2
                    ):
                        found[mode].setdefault(is_sine, Estimate(omega, 2 * omega * slope))
        return found

    def _solved(self, omega: float, part: float = 1.0) -> Wave:
        further = (u for u in self._scanned if self.model.sign * (u.omega - omega) >= 0)
        sides = (math.ceil(part * side) for side in next(further, self._scanned[-1]).truncation)
        return trunk_solution(Truncation(*sides), omega, self.model)


def _band(trunk: _Trunk, mode: Mode, estimates: dict[bool, Estimate]) -> tuple[float, ...] | None:
    """Its lower and upper edge within the range, and its cosine's and sine's foot."""
    if len(estimates) == 2:
        u = trunk.at(estimates[False].omega, ROUGH)
        cosine, sine = (pivot_of(u, mode, is_sine) for is_sine in (False, True))
        if abs((cosine - sine) / estimates[False].slope) < trunk.narrowest / 5:
            return None
        if abs(step := cosine / estimates[False].slope) < NEAR * u.omega:
            estimates = {
                s: Estimate(omega - step, slope) for s, (omega, slope) in estimates.items()
            }
    edges: dict[bool, Edge] = {}
    for is_sine, estimate in sorted(estimates.items()):
        is_near = edges and math.isclose(estimate.omega, estimates[False].omega, rel_tol=NEAR)
        edges[is_sine] = _edge(trunk, mode, is_sine, edges[False].last if is_near else estimate)
    places = [edge.omega for edge in edges.values() if trunk.is_within(edge.omega, 1)]
    lower, upper = sorted([*places, trunk.end, trunk.end][:2])
    if upper - lower <= trunk.narrowest:
        return None
    if len(edges) == 1 and not _is_open(trunk.at(trunk.end), mode):
        raise SolverError(f"it has an edge at Ω = {places[0]:.6g}, but no other was found.")
    feet = (edges[s].omega if s in edges and edges[s].is_foot else math.nan for s in (False, True))
    return lower, upper, *feet


def _is_open(u: Wave, mode: Mode) -> bool:
    """Whether the solution lies in the mode's band. A constant in time has no sine."""
    return pivot_of(u, mode, False) * (pivot_of(u, mode, True) if mode[0] else 1) < 0


def _edge(trunk: _Trunk, mode: Mode, is_sine: bool, estimate: Estimate) -> Edge:
    """By the secant method, or by Brent's where the trunk leaps."""
    seen: dict[float, float] = {}

    def pivot(omega: float) -> float:
        return seen.setdefault(omega, pivot_of(trunk.at(omega), mode, is_sine))

    (omega, slope), value = estimate, pivot(estimate.omega)
    for _ in range(MAX_SECANTS):
        if abs(step := -value / slope) < LAST_STEP * trunk.model.origin:
            return Edge(omega + step, True, Estimate(omega, slope))
        if not trunk.is_within(omega := omega + step, MARGIN):
            break
        before, value = value, pivot(omega)
        if 0.2 < (secant := (value - before) / step) / estimate.slope < 5:
            slope = secant
    for reach in (0, NEAR, 3 * NEAR, 10 * NEAR):  # beside a gap the secants can miss the change
        for omega in {estimate.omega * (1 - reach), estimate.omega * (1 + reach)}:
            if trunk.is_within(omega, MARGIN) and omega not in seen:
                pivot(omega)
        if brackets := [(a, b) for a, b in pairwise(sorted(seen)) if seen[a] * seen[b] < 0]:
            break
    if brackets:
        omega = brentq(pivot, *min(brackets, key=np.ptp), xtol=trunk.narrowest / 30)
        is_foot = abs(seen[omega] / slope) < trunk.narrowest
        # Otherwise the sign has changed in a leap of the trunk, or in a pole of the pivot.
        if is_foot or not coincide(*(trunk.at(omega + s * trunk.narrowest / 10) for s in (1, -1))):
            return Edge(omega, is_foot, estimate)
    raise SolverError(f"its edge near Ω = {estimate.omega:.6g} was not located.")


def _growth(trunk: _Trunk, mode: Mode, lower: float, upper: float, *feet: float) -> float:
    """ln μ in the middle of a band, by integration in time. It must be real, and fit the width.

    A mode on its own would have πj times the relative width. Since the potential rises with Ω, it
    has up to half less.
    """
    has_feet = np.isfinite(feet).all()
    u = trunk.at(float(np.mean(feet if has_feet else (lower, upper))))
    spectrum = floquet_spectrum(u, modes_for(u, mode[1]))
    rates = [z.real for z in (spectrum.odd if mode[1] % 2 else spectrum.even) if is_real(z)]
    if has_feet:
        expected = math.pi * mode[0] * np.ptp(feet) / u.omega
        rates = [rate for rate in rates if 1 / 3 < rate / expected < 3]
    if not any(rates):
        raise SolverError(f"no real multiplier fits its band from Ω = {lower:.9g} to {upper:.9g}.")
    return float(max(rates))
