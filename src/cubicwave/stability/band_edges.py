"""The edges of one band of the trunk: the zeros of a mode's pivot as a cosine and as a sine."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from cubicwave.errors import SolverError
from cubicwave.model.truncation import Mode
from cubicwave.model.wave import Wave
from cubicwave.solvers.following import coincide
from cubicwave.stability.hill import pivot_of
from cubicwave.stability.trunk_scan import MARGIN, Estimate, Resonance, ScannedTrunk

NARROWEST = 1e-6  # the width of the narrowest band that is listed, relative to the trunk's origin
# A first look uses this part of the trunk's modes in each direction. It drops a band that seems
# this many times narrower than the narrowest.
ROUGH, FAR_TOO_NARROW = 0.55, 5
NEAR = 1e-3  # frequencies with this relative distance are good starting points for each other
MAX_SECANTS = 8
# The secant method ends with a step this short, relative to the origin. Its error is then only a
# small part of that step.
LAST_STEP = 2e-6
# A secant replaces the slope only if its ratio to the estimated slope lies between these.
FLATTEST_SECANT, STEEPEST_SECANT = 0.2, 5
BRACKET_REACHES = (0, NEAR, 3 * NEAR, 10 * NEAR)  # relative distances from the estimate
BRENT_DIVISOR = 30  # the narrowest width over this is the tolerance of Brent's method
LEAP_DIVISOR = 10  # and over this, the distance to each side at which a leap is looked for


class Band(NamedTuple):
    """The edges are cut at the end of the range. A foot that was not found is NaN."""

    lower: float
    upper: float
    cosine_foot: float
    sine_foot: float


class Edge(NamedTuple):
    omega: float
    is_foot: bool  # otherwise the trunk leaps there, across the gap of a branch
    last: Estimate  # a starting point for the search for an edge nearby


def band_of(trunk: ScannedTrunk, mode: Mode, resonance: Resonance) -> Band | None:
    """The mode's band, or None if the part of it within the range is too narrow."""
    cosine, sine = resonance
    if cosine and sine:
        u = trunk.at(cosine.omega, ROUGH)
        cosine_pivot, sine_pivot = pivot_of(u, mode, False), pivot_of(u, mode, True)
        rough_width = abs((cosine_pivot - sine_pivot) / cosine.slope)
        if rough_width < _narrowest(trunk) / FAR_TOO_NARROW:
            return None
        newton_step = cosine_pivot / cosine.slope
        if abs(newton_step) < NEAR * u.omega:
            cosine = Estimate(cosine.omega - newton_step, cosine.slope)
            sine = Estimate(sine.omega - newton_step, sine.slope)

    cosine_edge = _edge(trunk, mode, False, cosine) if cosine else None
    if cosine and cosine_edge and sine and math.isclose(sine.omega, cosine.omega, rel_tol=NEAR):
        sine = cosine_edge.last
    sine_edge = _edge(trunk, mode, True, sine) if sine else None

    edges = [edge for edge in (cosine_edge, sine_edge) if edge]
    places = [edge.omega for edge in edges if trunk.is_within(edge.omega)]
    # The end of the range stands in for an edge that is missing or lies beyond it.
    lower, upper = sorted([*places, trunk.end, trunk.end][:2])
    if upper - lower <= _narrowest(trunk):
        return None
    if len(edges) == 1 and not _is_in_band(trunk.at(trunk.end), mode):
        raise SolverError(f"it has an edge at Ω = {places[0]:.6g}, but no other was found.")
    return Band(lower, upper, _foot(cosine_edge), _foot(sine_edge))


def _narrowest(trunk: ScannedTrunk) -> float:
    return NARROWEST * trunk.model.origin


def _foot(edge: Edge | None) -> float:
    return edge.omega if edge and edge.is_foot else math.nan


def _is_in_band(u: Wave, mode: Mode) -> bool:
    """Inside a band, the pivots of the cosine and of the sine have opposite signs."""
    cosine = pivot_of(u, mode, False)
    if mode[0] == 0:  # a constant in time has no sine
        return cosine < 0
    return cosine * pivot_of(u, mode, True) < 0


def _edge(trunk: ScannedTrunk, mode: Mode, is_sine: bool, estimate: Estimate) -> Edge:
    """Find where the pivot changes sign: by the secant method or, if that fails, by Brent's."""
    seen: dict[float, float] = {}

    def pivot(omega: float) -> float:
        if omega not in seen:
            seen[omega] = pivot_of(trunk.at(omega), mode, is_sine)
        return seen[omega]

    omega, slope = estimate
    value = pivot(omega)
    for _ in range(MAX_SECANTS):
        step = -value / slope
        if abs(step) < LAST_STEP * trunk.model.origin:
            return Edge(omega + step, True, Estimate(omega, slope))
        omega = omega + step
        if not trunk.is_within(omega, MARGIN):
            break
        before, value = value, pivot(omega)
        secant = (value - before) / step
        if FLATTEST_SECANT < secant / estimate.slope < STEEPEST_SECANT:
            slope = secant

    if bracket := _bracket(trunk, pivot, seen, estimate.omega):
        narrowest = _narrowest(trunk)
        omega = brentq(pivot, *bracket, xtol=narrowest / BRENT_DIVISOR)
        is_foot = abs(seen[omega] / slope) < narrowest
        # The sign also changes where the trunk leaps, which is an edge, and at a pole of the
        # pivot, which is not.
        if is_foot or _leaps_at(trunk, omega):
            return Edge(omega, is_foot, estimate)
    raise SolverError(f"its edge near Ω = {estimate.omega:.6g} was not located.")


def _bracket(
    trunk: ScannedTrunk, pivot: Callable[[float], float], seen: dict[float, float], centre: float
) -> tuple[float, float] | None:
    """The shortest interval over which the pivots `seen` change sign. Calling `pivot` adds to them.

    Beside a gap of the trunk the secants can miss the change, so more frequencies are tried.
    """
    for reach in BRACKET_REACHES:
        for omega in {centre * (1 - reach), centre * (1 + reach)}:
            if trunk.is_within(omega, MARGIN):
                pivot(omega)
        brackets = [(a, b) for a, b in pairwise(sorted(seen)) if seen[a] * seen[b] < 0]
        if brackets:
            return min(brackets, key=np.ptp)
    return None


def _leaps_at(trunk: ScannedTrunk, omega: float) -> bool:
    offset = _narrowest(trunk) / LEAP_DIVISOR
    return not coincide(trunk.at(omega + offset), trunk.at(omega - offset))
