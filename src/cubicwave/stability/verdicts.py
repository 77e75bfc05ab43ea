"""What the Floquet multipliers of a solution say, given how well it solves the PDE."""

import math
from dataclasses import dataclass, field

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.model.wave import Wave, residuals_of
from cubicwave.stability.floquet import (
    FINE,
    QUICK,
    FloquetSpectrum,
    Stepping,
    floquet_spectrum,
    potential_means,
    principal,
)

UNSTABLE, NO_GROWTH, UNRESOLVED = "unstable", "no growth", "unresolved"

# Growth over a period, ln|μ|, is an instability above both this floor and this many times the
# relative PDE residual. That is about the most by which converging a solution moves ln|μ|.
THRESHOLD_FLOOR = 1e-4
RESIDUAL_MARGIN = 0.5
# An odd exponent within this many splittings of zero cannot be told from the trivial one.
SPLITTING_MARGIN = 3.0
# A focusing orbit passes close to static solutions, which amplify its defect. A real exponent of
# up to 4·asinh(this × amplification × √residual) may then be the defect's doing.
DEFECT_MARGIN = 0.1
# Beyond any of these, the absence of growth above the threshold says nothing.
LARGEST_RESIDUAL = 0.1
LARGEST_SPLITTING = 0.1 / SPLITTING_MARGIN
LARGEST_QUIET_GROWTH = 0.005
FASTEST = 64  # perturbations reach at least this multiple of the lowest frequency
MOST_MODES = 400  # of each parity; the cost grows with the fourth power
# A resonance of high order may grow this many times faster than Mathieu's equation says.
MATHIEU_MARGIN = 10
LIMITS = {
    "threshold_floor": THRESHOLD_FLOOR,
    "residual_margin": RESIDUAL_MARGIN,
    "splitting_margin": SPLITTING_MARGIN,
    "largest_residual": LARGEST_RESIDUAL,
}


@dataclass(frozen=True, eq=False)
class Stability:
    """`verdict` is "unstable", "no growth" or "unresolved". docs/stability.md defines them.

    `multipliers` has those of one period, the largest first, and `exponents` their logarithms,
    which cannot overflow. `log_multiplier` is the largest ln|μ| without the trivial pair, and
    `growth_rate` is that over the period.

    If it is unstable, `multiplier_angle` is |arg μ| of that multiplier, and `colliding_modes` has
    the wave numbers k of the two modes that resonate in it. A real one has the same k twice.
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
    multiplier_angle: float = field(repr=False)
    colliding_modes: tuple[int, int] | None = field(repr=False)
    multipliers: np.ndarray = field(repr=False)
    exponents: np.ndarray = field(repr=False)


def assess(
    solution: Wave, modes: int, stepping: Stepping = QUICK, floor: float = THRESHOLD_FLOOR
) -> Stability:
    """With at least `modes` of each parity, and again with a quarter fewer modes and steps."""
    residual = residuals_of(solution).relative_pde
    threshold = max(floor, RESIDUAL_MARGIN * residual)
    needed = resonant_modes(solution, threshold)
    if needed <= MOST_MODES and residual <= LARGEST_RESIDUAL:
        modes = max(modes, needed)
    spectrum = floquet_spectrum(solution, modes, stepping)
    coarser = floquet_spectrum(
        solution, max(1, modes * 3 // 4), Stepping(*np.multiply(stepping, 0.75))
    )
    odd, even = _growth(spectrum.odd), _growth(spectrum.even)
    growth = max(odd, even)
    if solution.model.space_axis.step == 1:  # the parities are coupled
        odd = even = math.nan
    doubt = _doubt(spectrum, coarser, residual) if solution.model.focusing else 0.0
    verdict = _verdict(spectrum, coarser, residual, threshold, doubt)
    if verdict == NO_GROWTH and modes < needed:
        verdict = UNRESOLVED
    angle, colliding = resonance(spectrum) if verdict == UNSTABLE else (math.nan, None)
    return Stability(
        verdict=verdict,
        growth_rate=growth * solution.omega / (2 * np.pi),
        log_multiplier=growth,
        log_multiplier_odd=odd,
        log_multiplier_even=even,
        log_multiplier_fewer_modes=_growth(coarser.others),
        threshold=threshold,
        trivial_splitting=spectrum.trivial_splitting,
        pairing_defect=spectrum.pairing_defect,
        perturbation_modes=2 * modes,
        relative_pde_residual=residual,
        multiplier_angle=angle,
        colliding_modes=colliding,
        multipliers=spectrum.multipliers,
        exponents=spectrum.exponents,
    )


def stability_of(solution: Wave) -> Stability:
    return assess(solution, modes_for(solution), FINE)


def spectrum_of(solution: Wave, stepping: Stepping = FINE) -> FloquetSpectrum:
    """In the modes of `stability_of`."""
    needed, modes = resonant_modes(solution, THRESHOLD_FLOOR), modes_for(solution)
    return floquet_spectrum(
        solution, max(modes, needed) if needed <= MOST_MODES else modes, stepping
    )


def fastest_mode(solution: Wave) -> Floats | None:
    """Its position and velocity for k = 1, 2, …, if any mode grows."""
    try:
        spectrum = spectrum_of(solution)
    except SolverError:  # the period is too long to integrate over
        return None
    exponent = fastest(spectrum)
    return spectrum.mode(exponent).real if exponent.real > THRESHOLD_FLOOR else None


def resonant_modes(solution: Wave, threshold: float) -> int:
    """Of each parity: so many that three quarters of them hold every resonance above the threshold.

    The harmonic p of the potential, of size V, drives the mode of frequency pΩ/2. By Mathieu's
    equation that has ln|μ| ≈ πV/(pΩ²). With a large mass, it lies far beyond the solution's modes.
    """
    time, a, omega = solution.model.time_axis, solution.coefficients, solution.omega
    phases = np.linspace(0, 2 * np.pi, 4 * time.step * len(a) + 4, endpoint=False)
    potential = potential_means(solution, phases, 1)[:, 0]
    mean, *sizes = np.abs(np.fft.rfft(potential)) / phases.size
    harmonics = np.arange(1, len(sizes) + 1)
    growth = np.pi * 2 * np.array(sizes) / (harmonics * omega**2)
    highest = harmonics[MATHIEU_MARGIN * growth > threshold].max(initial=0)
    k = solution.model.wave_number(math.sqrt((highest * omega / 2) ** 2 + mean))
    return math.ceil((k + 1) * 2 / 3)


def modes_for(solution: Wave, k: int = 1) -> int:
    """Of each parity: as many as its content asks for, beyond k, however large its truncation."""
    sizes = np.abs(solution.coefficients).max(axis=0)
    leading, present = (
        np.flatnonzero(sizes >= part * sizes.max())[-1] + 1 for part in (1e-2, 1e-6)
    )
    model = solution.model
    modes = max(2 * leading, 4 / 3 * present) * model.space_axis.step / 2 + (k - 1) / 2
    fewest = max(8, model.wave_number(FASTEST * max(model.origin, math.sqrt(model.tension))) / 2)
    return math.ceil(max(modes, min(fewest, FASTEST / 2)))


def fastest(spectrum: FloquetSpectrum, doubt: float = 0.0) -> complex:
    """The exponent with the largest real part, of those that can be told from the trivial one."""
    distinct = np.abs(spectrum.odd) > max(doubt, SPLITTING_MARGIN * spectrum.trivial_splitting)
    return complex(max([*spectrum.odd[distinct], *spectrum.even], key=np.real, default=0))


def resonance(spectrum: FloquetSpectrum) -> tuple[float, tuple[int, int]]:
    """|arg μ| of the fastest multiplier, and the wave numbers of the two modes that collide in it.

    A growing mode has no action in all: one wave number has what another lacks.
    """
    position, velocity = spectrum.mode(exponent := fastest(spectrum))
    if is_real(exponent):
        k = int(np.abs(position * velocity).argmax()) + 1
        return 0.0, (k, k)
    action = (position.conj() * velocity).imag
    first, second = sorted([int(action.argmin()) + 1, int(action.argmax()) + 1])
    return abs(exponent.imag), (first, second)


def signed_square(spectrum: FloquetSpectrum, angle: float) -> float:
    """Of half the difference between the two exponents that are nearest to i·angle.

    It is (ln|μ|)² once they have collided, and goes on smoothly to negative values before.
    """
    offsets = principal(np.append(spectrum.others, -spectrum.others) - 1j * abs(angle))
    first, second = offsets[np.abs(offsets).argsort()[:2]]
    return float(((first - second) ** 2).real / 4)


def is_real(exponent: complex) -> bool:
    return abs(exponent.imag) < 1e-9


def _verdict(
    spectrum: FloquetSpectrum,
    coarser: FloquetSpectrum,
    residual: float,
    threshold: float,
    doubt: float,
) -> str:
    # With a residual as large as the cubic term, there is no solution to speak of.
    if residual < 1 and min(fastest(s, doubt).real for s in (spectrum, coarser)) > threshold:
        return UNSTABLE
    resolved = residual <= LARGEST_RESIDUAL and spectrum.trivial_splitting <= LARGEST_SPLITTING
    quiet = _growth(spectrum.others) <= min(threshold, LARGEST_QUIET_GROWTH)
    return NO_GROWTH if resolved and quiet and doubt <= LARGEST_QUIET_GROWTH else UNRESOLVED


def _doubt(spectrum: FloquetSpectrum, coarser: FloquetSpectrum, residual: float) -> float:
    """The size of an exponent that the residual, or the error of the steps, may have made."""
    log_size = spectrum.log_amplification + math.log(DEFECT_MARGIN * math.sqrt(residual + 1e-16))
    of_residual = 4 * (math.asinh(math.exp(log_size)) if log_size < 100 else log_size + math.log(2))
    return max(of_residual, 10 * abs(_growth(spectrum.others) - _growth(coarser.others)))


def _growth(exponents: np.ndarray) -> float:
    return float(exponents.real.max(initial=0.0))
