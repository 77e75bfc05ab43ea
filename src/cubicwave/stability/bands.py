"""The bands of Ω in which the trunk has a real multiplier, with as many modes as the PDE needs.

A mode with even j or k is resonant once as a cosine and once as a sine. Between the two it grows.
`trunk_scan` estimates these resonances, and `band_edges` locates them. Here they are checked
against the Floquet multipliers, and collected in a table.
"""

import logging
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from cubicwave.errors import SolverError
from cubicwave.model.equation import Model
from cubicwave.model.labels import branch_of
from cubicwave.model.truncation import Mode
from cubicwave.progress import progress
from cubicwave.stability.band_edges import Band, band_of
from cubicwave.stability.floquet import QUICK, floquet_spectrum
from cubicwave.stability.hill import pivot_of
from cubicwave.stability.trunk_scan import ScannedTrunk, order_of
from cubicwave.stability.verdicts import is_real, modes_for, spectrum_of

log = logging.getLogger(__name__)

MODES_BY_DEFAULT = 1500  # the string needs 1000 at the end of its default range
MODES_IF_UNEVEN = 400  # a g that depends on x makes far more of them resonant, and so costly
MOST_EMPTY_ORDERS = 2  # the search ends after so many successive orders without a band
CLEAR_GROWTH = 0.01  # a real ln μ above this is reported if no band explains it
PLACES_IN_BAND = (0.5, 0.35, 0.65)  # the others serve if another resonance disturbs the middle
FIT = 3  # ln μ must be within this factor of the value that the band's pivots predict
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


def trunk_bands(model: Model, omega_max: float, is_default: bool = False) -> Bands:
    """The bands wider than 10⁻⁶ of the origin.

    The range ends at `omega_max`, or at its inverse if the trunk falls. A default range also ends
    where the trunk needs many modes. Widths fall exponentially with the order of the resonance, so
    the search ends after two successive orders without such a band.
    """
    usual = MODES_IF_UNEVEN if model.term.formula.has_x else MODES_BY_DEFAULT
    most_modes = usual if is_default else math.inf
    trunk = ScannedTrunk(model.narrowed, omega_max**model.sign, most_modes)
    resonances, by_order = trunk.resonances(), partial(order_of, model=model)
    rows: list[tuple[float, ...]] = []
    empty_orders = 0
    for order, group in groupby(sorted(resonances, key=by_order), by_order):
        modes = list(group)
        log.info(
            "%d bands so far; %d resonances of order %d are next", len(rows), len(modes), order
        )
        found_before = len(rows) + len(trunk.left_out)
        for mode in progress(modes, f"bands of order {order}", "resonances"):
            try:
                if band := band_of(trunk, mode, resonances[mode]):
                    rows.append((*mode, *band, _growth(trunk, mode, band)))
            except SolverError as reason:
                trunk.left_out.append(f"the resonance ({mode[0]},{mode[1]}): {reason}")
        has_found = len(rows) + len(trunk.left_out) > found_before
        empty_orders = 0 if has_found else empty_orders + 1
        if empty_orders == MOST_EMPTY_ORDERS:
            break
    table = pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
    if unexplained := list(_unexplained_growth(trunk, table)):
        places = ", ".join(f"{omega:.4g}" for omega in unexplained)
        trunk.left_out.append(f"the real multipliers that the trunk also has at Ω = {places}")
    return Bands(table.sort_values("lower", ignore_index=True), trunk.left_out, trunk.end)


def _unexplained_growth(trunk: ScannedTrunk, bands: pd.DataFrame) -> Iterator[float]:
    """The scanned frequencies outside all bands at which a mode of even j or k grows all the same.

    The widest bands of a focusing trunk reach far beyond where their resonances are estimated.
    """
    for u in trunk.checkpoints():
        is_foot = branch_of(u.coefficients, u.model) != (1, u.model.lead)
        if not (is_foot or ((bands["lower"] <= u.omega) & (u.omega <= bands["upper"])).any()):
            with suppress(SolverError):  # the period is too long to integrate over
                spectrum = spectrum_of(u, QUICK)
                growing = (z for z in spectrum.others if is_real(z) and z.real > CLEAR_GROWTH)
                if any(z in spectrum.unlike or not spectrum.reverses(z) for z in growing):
                    yield u.omega


def _growth(trunk: ScannedTrunk, mode: Mode, band: Band) -> float:
    """ln μ in the middle of a band, by integration in time. It must be real, and fit the band.

    By Mathieu's equation, ln μ is about π/(jΩ²) times the geometric mean of the mode's two pivots.
    """
    j, k = mode
    lower, upper, *feet = band
    has_feet = np.isfinite(feet).all()
    first, last = feet if has_feet else (lower, upper)
    for part in PLACES_IN_BAND:
        u = trunk.at(first + part * (last - first))
        exponents = floquet_spectrum(u, modes_for(u, k), k=k).others
        rates = [z.real for z in exponents if is_real(z)]
        if has_feet:
            pivots = pivot_of(u, mode, False) * pivot_of(u, mode, True)
            expected = math.pi * math.sqrt(abs(pivots)) / (j * u.omega**2)
            rates = [rate for rate in rates if expected / FIT < rate < expected * FIT]
        if any(rates):
            return float(max(rates))
    raise SolverError(f"no real multiplier fits its band from Ω = {lower:.9g} to {upper:.9g}.")
