"""What the Floquet multipliers of a solution say, given how well it solves the PDE."""

import math
from dataclasses import dataclass, field

import numpy as np

from cubicwave.dynamics.floquet import (
    FINE,
    QUICK,
    ROUGH,
    FloquetSpectrum,
    Stepping,
    floquet_spectrum,
)
from cubicwave.model.solution import Solution

UNSTABLE, NO_GROWTH, UNRESOLVED = "unstable", "no growth", "unresolved"

# Growth over a period, ln|μ|, is an instability above both this floor and this many times the
# relative PDE residual. That is about the most by which converging a solution moves ln|μ|.
THRESHOLD_FLOOR = 1e-4
RESIDUAL_MARGIN = 0.5
# An odd exponent within this many splittings of zero cannot be told from the trivial one.
SPLITTING_MARGIN = 3.0
# Beyond any of these, the absence of growth above the threshold says nothing.
LARGEST_RESIDUAL = 0.1
LARGEST_SPLITTING = 0.1 / SPLITTING_MARGIN
LARGEST_QUIET_GROWTH = 0.005
FASTEST = 64  # perturbations reach at least this multiple of the lowest frequency
LIMITS = {
    "threshold_floor": THRESHOLD_FLOOR,
    "residual_margin": RESIDUAL_MARGIN,
    "splitting_margin": SPLITTING_MARGIN,
    "largest_residual": LARGEST_RESIDUAL,
}


@dataclass(frozen=True, eq=False)
class Stability:
    """`verdict` is "unstable", "no growth" or "unresolved". docs/method.md defines them.

    `multipliers` has those of one period, the largest first, and `exponents` their logarithms,
    which cannot overflow. `log_multiplier` is the largest ln|μ| without the trivial pair, and
    `growth_rate` is that over the period.
    """

    verdict: str
    growth_rate: float = field(repr=False)
    log_multiplier: float
    log_multiplier_odd: float = field(repr=False)
    log_multiplier_even: float = field(repr=False)
    log_multiplier_fewer_modes: float = field(repr=False)
    threshold: float
    trivial_splitting: float = field(repr=False)
    pairing_defect: float = field(repr=False)
    perturbation_modes: int = field(repr=False)
    relative_pde_residual: float
    multipliers: np.ndarray = field(repr=False)
    exponents: np.ndarray = field(repr=False)


def assess(
    solution: Solution, modes: int, stepping: Stepping = QUICK, floor: float = THRESHOLD_FLOOR
) -> Stability:
    """With `modes` perturbation modes of each parity, and again with a quarter fewer."""
    spectrum = floquet_spectrum(solution, modes, stepping)
    coarser = floquet_spectrum(solution, max(1, modes * 3 // 4), ROUGH)
    residual = solution.relative_pde_residual()
    threshold = max(floor, RESIDUAL_MARGIN * residual)
    odd, even = _growth(spectrum.odd), _growth(spectrum.even)
    growth = max(odd, even)
    if solution.model.space_axis.step == 1:  # the parities are coupled
        odd = even = math.nan
    return Stability(
        verdict=_verdict(spectrum, coarser, residual, threshold),
        growth_rate=growth * solution.omega / (2 * np.pi),
        log_multiplier=growth,
        log_multiplier_odd=odd,
        log_multiplier_even=even,
        log_multiplier_fewer_modes=_growth(np.append(coarser.odd, coarser.even)),
        threshold=threshold,
        trivial_splitting=spectrum.trivial_splitting,
        pairing_defect=spectrum.pairing_defect,
        perturbation_modes=2 * modes,
        relative_pde_residual=residual,
        multipliers=spectrum.multipliers,
        exponents=spectrum.exponents,
    )


def stability_of(solution: Solution) -> Stability:
    """With the modes that the solution's own content asks for, however large its truncation."""
    sizes = np.abs(solution.coefficients).max(axis=0)
    leading, present = (
        np.flatnonzero(sizes >= part * sizes.max())[-1] + 1 for part in (1e-2, 1e-6)
    )
    model = solution.model
    modes = max(2 * leading, 4 / 3 * present) * model.space_axis.step / 2
    fewest = max(8, model.wave_number(FASTEST * max(model.origin, math.sqrt(model.tension))) / 2)
    return assess(solution, math.ceil(max(modes, min(fewest, FASTEST / 2))), FINE)


def _verdict(
    spectrum: FloquetSpectrum, coarser: FloquetSpectrum, residual: float, threshold: float
) -> str:
    # With a residual as large as the cubic term, there is no solution to speak of.
    if residual < 1 and min(_distinct_growth(spectrum), _distinct_growth(coarser)) > threshold:
        return UNSTABLE
    resolved = residual <= LARGEST_RESIDUAL and spectrum.trivial_splitting <= LARGEST_SPLITTING
    quiet = _growth(np.append(spectrum.odd, spectrum.even)) <= min(threshold, LARGEST_QUIET_GROWTH)
    return NO_GROWTH if resolved and quiet else UNRESOLVED


def _distinct_growth(spectrum: FloquetSpectrum) -> float:
    distinct = np.abs(spectrum.odd) > SPLITTING_MARGIN * spectrum.trivial_splitting
    return _growth(np.append(spectrum.odd[distinct], spectrum.even))


def _growth(exponents: np.ndarray) -> float:
    return float(exponents.real.max(initial=0.0))
