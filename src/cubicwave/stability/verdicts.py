"""What the Floquet multipliers of a solution say, given how well it solves the PDE."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.model.truncation import truncation_above
from cubicwave.model.wave import Wave, residuals_of
from cubicwave.stability.floquet import (
    FINE,
    QUICK,
    FloquetSpectrum,
    Stepping,
    floquet_spectrum,
    mean_potential,
)

UNSTABLE, NO_GROWTH, UNRESOLVED = "unstable", "no growth", "unresolved"

# Growth over a period, ln|μ|, is an instability above both this floor and this many times the
# relative PDE residual. That is about the most by which converging a solution moves ln|μ|.
THRESHOLD_FLOOR = 1e-4
RESIDUAL_MARGIN = 0.5
# Within this many splittings of zero, an exponent cannot be told from the trivial one beside it.
SPLITTING_MARGIN = 3.0
# A focusing orbit passes close to static solutions, which amplify its residual. That alone may
# cause a real exponent of up to 4·asinh(this × amplification × √residual).
DEFECT_MARGIN = 0.1
AMPLIFYING = 1.0  # an orbit counts as such above this ln(amplification)
ROUNDING = 1e-16  # is added to that residual, which may be zero
ASINH_IS_LOG = 100  # above this x, asinh(eˣ) is taken as x + ln 2, which cannot overflow
# A branch can have a second pair of multipliers at or near 1, for the phase between its two modes.
# The residual splits that pair by less than this many times its square root.
FAMILY_MARGIN = 2.0
# The error of an exponent is taken as this many times its change with fewer modes and steps.
STEP_MARGIN = 10
# Beyond any of these, the absence of growth above the threshold says nothing.
LARGEST_RESIDUAL = 0.1
LARGEST_SPLITTING = 0.1 / SPLITTING_MARGIN
LARGEST_QUIET_GROWTH = 0.005
LARGEST_BLUR = 0.03  # a change is still placed if only exponents below this are in doubt
# The number of perturbation modes of each parity is at least FEWEST_MODES, and enough to reach
# FASTEST times the lowest frequency, though that rule never asks for more than FASTEST / 2.
FEWEST_MODES, FASTEST = 8, 64
MOST_MODES = 400  # of each parity; the cost grows with the fourth power
# A solution's mode is leading, or present, above these parts of its largest coefficient.
# Perturbations reach these multiples of the last such k.
LEADING, PRESENT = 1e-2, 1e-6
BEYOND_LEADING, BEYOND_PRESENT = 2, 4 / 3
REAL_ANGLE = 1e-9  # a multiplier with a smaller |arg μ| counts as real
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
    """The linear stability of one solution, as `Solution.stability` returns it.

    Over one period, each small disturbance is multiplied by a *Floquet multiplier* μ. The solution
    is unstable if some |μ| > 1. Two multipliers are always 1, since the phase and the energy can
    be shifted. This *trivial pair* is left out of every ln|μ| below. All is computed, not proved.

    Attributes
    ----------
    verdict : {"unstable", "no growth", "unresolved"}
        "unstable" means that ln|μ| exceeds `threshold`, also with a quarter fewer modes and time
        steps. "no growth" means that ln|μ| is below both the threshold and 0.005, with a relative
        PDE residual of at most 0.1; a weaker instability, or one of higher modes, may remain.
        "unresolved" is neither: `converge` the solution, and ask again.
    log_multiplier : float
        The largest ln|μ|, which is the growth over one period.
    growth_rate : float
        The growth in unit time: `log_multiplier` over the period.
    threshold : float
        The smallest ln|μ| that counts as unstable. Below it, the truncation of the solution can
        fake growth. It is half the relative PDE residual, and at least 1e-4.
    multiplier_angle : float
        |arg μ| of the largest multiplier, which is 0 for a real, positive one. It is NaN unless
        the solution is unstable.
    colliding_modes : (int, int) or None
        If it is unstable, the wave numbers k of the two modes that resonate in the growing
        disturbance. A real multiplier has one k twice.
    multipliers : numpy.ndarray
        All multipliers, the largest first. One beyond exp(709) is infinite.
    exponents : numpy.ndarray
        Their complex logarithms, which cannot overflow.
    log_multiplier_odd, log_multiplier_even : float
        The largest ln|μ| among the disturbances of odd k, and of even k. They are NaN in the
        class ``space="all"``, where the two are coupled.
    log_multiplier_fewer_modes : float
        The largest ln|μ| with a quarter fewer modes and time steps, as a check.
    relative_pde_residual : float
        That of the solution; see `Solution.relative_pde_residual`.
    perturbation_modes : int
        The number of linear modes in the disturbances.
    trivial_splitting : float
        How far the computed trivial pair lies from 1. A multiplier within three such distances
        of 1 cannot be told from that pair.
    pairing_defect : float
        How far the computed map of one period is from being symplectic, as the exact one is.

    Examples
    --------
    >>> import cubicwave
    >>> found = cubicwave.solve_at_frequency(69 / 40, modes=8).stability()
    >>> print(found.verdict, found.colliding_modes, found.log_multiplier > found.threshold)
    unstable (2, 4) True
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


class Assessment:
    """The multipliers of a solution, with at least `modes` perturbation modes of each parity."""

    def __init__(
        self, solution: Wave, modes: int, stepping: Stepping = QUICK, floor: float = THRESHOLD_FLOOR
    ) -> None:
        self.solution, self._stepping = solution, stepping
        self._residuals = residuals_of(solution)
        self.residual = self._residuals.error
        self.threshold = max(floor, RESIDUAL_MARGIN * self.residual)
        needed, self.highest_harmonic = resonances_of(solution, self.threshold)
        if needed <= MOST_MODES and self.residual <= LARGEST_RESIDUAL:
            modes = max(modes, needed)
        self._modes, self._has_all_modes = modes, modes >= needed
        self.spectrum = floquet_spectrum(solution, modes, stepping)
        self.growth = _growth(self.spectrum.others)

    @property
    def is_clear(self) -> bool:
        """Whether no closer look is needed to tell if it grows."""
        return self._clearly_grows(self.spectrum) or self._is_quiet

    @property
    def grows(self) -> bool | None:
        """The best answer, also right beside a change. It is None if that may be far off."""
        is_close = self._is_resolved and max(self._doubt, self._split) <= LARGEST_BLUR
        return self.growth > self.threshold if is_close or self.is_clear else None

    @property
    def verdict(self) -> str:
        """Growth is an instability only if it also appears with a quarter fewer modes and steps."""
        if self._clearly_grows(self.spectrum) and self._clearly_grows(self._coarser):
            return UNSTABLE
        return NO_GROWTH if self._is_quiet else UNRESOLVED

    def stability(self) -> Stability:
        spectrum, verdict = self.spectrum, self.verdict
        odd, even = _growth(spectrum.odd), _growth(spectrum.even)
        if self.solution.model.space_modes.step == 1:  # the parities are coupled
            odd = even = math.nan
        angle, colliding = resonance(spectrum) if verdict == UNSTABLE else (math.nan, None)
        return Stability(
            verdict=verdict,
            growth_rate=self.growth * self.solution.omega / (2 * np.pi),
            log_multiplier=self.growth,
            log_multiplier_odd=odd,
            log_multiplier_even=even,
            log_multiplier_fewer_modes=_growth(self._coarser.others),
            threshold=self.threshold,
            trivial_splitting=spectrum.trivial_splitting,
            pairing_defect=spectrum.pairing_defect,
            perturbation_modes=2 * self._modes,
            relative_pde_residual=self._residuals.relative_pde,
            multiplier_angle=angle,
            colliding_modes=colliding,
            multipliers=spectrum.multipliers,
            exponents=spectrum.exponents,
        )

    def _clearly_grows(self, spectrum: FloquetSpectrum) -> bool:
        # With a residual as large as the nonlinear term, there is no solution to speak of.
        distinct = fastest(spectrum, max(self._doubt, self._split))
        return self.residual < 1 and distinct.real > self.threshold

    @property
    def _is_quiet(self) -> bool:
        is_small = self.growth <= min(self.threshold, LARGEST_QUIET_GROWTH)
        return self._is_resolved and is_small and self._doubt <= LARGEST_QUIET_GROWTH

    @property
    def _is_resolved(self) -> bool:
        is_sharp = self.spectrum.trivial_splitting <= LARGEST_SPLITTING
        return self._has_all_modes and is_sharp and self.residual <= LARGEST_RESIDUAL

    @cached_property
    def _coarser(self) -> FloquetSpectrum:
        stepping = Stepping(*np.multiply(self._stepping, 0.75))
        return floquet_spectrum(self.solution, max(1, self._modes * 3 // 4), stepping)

    @property
    def _split(self) -> float:
        return FAMILY_MARGIN * math.sqrt(self.residual)

    @cached_property
    def _doubt(self) -> float:
        """The largest exponent that the residual, or the error of the time steps, could fake."""
        if (amplification := self.spectrum.log_amplification) <= AMPLIFYING:
            return 0.0
        defect = DEFECT_MARGIN * math.sqrt(self.residual + ROUNDING)
        size = amplification + math.log(defect)
        asinh = math.asinh(math.exp(size)) if size < ASINH_IS_LOG else size + math.log(2)
        from_steps = STEP_MARGIN * abs(self.growth - _growth(self._coarser.others))
        return max(4 * asinh, from_steps)


def assess(solution: Wave, modes: int, stepping: Stepping = QUICK) -> Stability:
    return Assessment(solution, modes, stepping).stability()


def stability_of(solution: Wave) -> Stability:
    return assess(solution, modes_for(solution), FINE)


def spectrum_of(solution: Wave, stepping: Stepping = FINE) -> FloquetSpectrum:
    """The Floquet spectrum, with perturbation modes chosen as for `stability_of`."""
    (needed, _), modes = resonances_of(solution, THRESHOLD_FLOOR), modes_for(solution)
    if needed <= MOST_MODES:
        modes = max(modes, needed)
    return floquet_spectrum(solution, modes, stepping)


def fastest_mode(solution: Wave) -> Floats | None:
    """The position and velocity of the fastest growing mode for k = 1, 2, …, or None."""
    try:
        spectrum = spectrum_of(solution)
    except SolverError:  # the period is too long to integrate over
        return None
    exponent = fastest(spectrum)
    return spectrum.mode(exponent).real if exponent.real > THRESHOLD_FLOOR else None


def resonances_of(solution: Wave, threshold: float) -> tuple[int, int]:
    """The modes of each parity that show every resonance above the threshold, and its top harmonic.

    Three quarters of them must suffice, since a verdict is checked with that many. The
    harmonic p of the potential, of size V, drives the mode of frequency pΩ/2. By Mathieu's equation
    that mode has ln|μ| ≈ πV/(pΩ²). With a large mass, it lies far beyond the solution's own modes.
    """
    time, a, omega = solution.model.time_axis, solution.coefficients, solution.omega
    phases = np.linspace(0, 2 * np.pi, 4 * time.step * len(a) + 4, endpoint=False)
    potential = mean_potential(solution, phases)
    mean, *sizes = np.abs(np.fft.rfft(potential)) / phases.size
    harmonics = np.arange(1, len(sizes) + 1)
    growth = np.pi * 2 * np.array(sizes) / (harmonics * omega**2)
    highest = harmonics[MATHIEU_MARGIN * growth > threshold].max(initial=0)
    k = solution.model.wave_number(math.sqrt((highest * omega / 2) ** 2 + mean))
    # That makes (k + 1) / 2 of each parity, which are divided by three quarters.
    return math.ceil((k + 1) * 2 / 3), int(highest)


def modes_for(solution: Wave) -> int:
    """How many perturbation modes of each parity a solution needs.

    The count depends on the sizes of its coefficients, so padding the truncation does not raise it.
    """
    leading, present = (truncation_above(solution.coefficients, p).n_x for p in (LEADING, PRESENT))
    model = solution.model
    n_x = max(BEYOND_LEADING * leading, BEYOND_PRESENT * present)
    modes = n_x * model.space_modes.step / 2
    lowest_frequency = max(model.origin, model.space_modes.pitch)
    fewest = max(FEWEST_MODES, model.wave_number(FASTEST * lowest_frequency) / 2)
    return math.ceil(max(modes, min(fewest, FASTEST / 2)))


def fastest(spectrum: FloquetSpectrum, doubt: float = 0.0) -> complex:
    """The exponent with the largest real part, of those that can be told from the trivial one."""
    distinct = np.abs(spectrum.alike) > max(doubt, SPLITTING_MARGIN * spectrum.trivial_splitting)
    exponents = np.append(spectrum.alike[distinct], spectrum.unlike)
    return complex(exponents[exponents.real.argmax()]) if exponents.size else 0j


def resonance(spectrum: FloquetSpectrum) -> tuple[float, tuple[int, int]]:
    """|arg μ| of the fastest multiplier, and the wave numbers of the two modes that collide in it.

    The wave actions of a growing mode sum to zero. The colliding modes are those with the most
    positive and the most negative action.
    """
    exponent = fastest(spectrum)
    position, velocity = spectrum.mode(exponent)
    if is_real(exponent):
        k = int(np.abs(position * velocity).argmax()) + 1
        return 0.0, (k, k)
    action = (position.conj() * velocity).imag
    first, second = sorted([int(action.argmin()) + 1, int(action.argmax()) + 1])
    return abs(exponent.imag), (first, second)


def is_real(exponent: complex) -> bool:
    return abs(exponent.imag) < REAL_ANGLE


def _growth(exponents: np.ndarray) -> float:
    return float(exponents.real.max(initial=0.0))
