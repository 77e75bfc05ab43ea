"""Floquet multipliers of v_tt = v_xx ∓ 3u²v around a periodic solution u.

u² is symmetric about x = π/2, so odd and even spatial modes evolve apart. It is also symmetric in
time about τ = 0 and τ = π/2, so the map [[a, b], [c, d]] of (q, q̇) over a quarter period holds
everything: an eigenvalue sin²(θ/4) of aᵀd stands for the pair of multipliers exp(±iθ).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cubicwave.arrays import Floats
from cubicwave.dynamics.composition import LONG_STEPS, SIXTH_ORDER, Composition
from cubicwave.errors import SolverError
from cubicwave.galerkin.basis import odd_numbers
from cubicwave.model.solution import Solution, sign_of

LEADING = 1e-2  # a harmonic of u with this part of the largest coefficient sets the step too
MAX_OSCILLATIONS = 5000


class Stepping(NamedTuple):
    """How a quarter period is divided."""

    composition: Composition
    per_oscillation: float  # of the fastest mode
    fewest: int


# The multipliers are good to about 10⁻⁸, 10⁻⁵ and 10⁻⁴.
FINE = Stepping(SIXTH_ORDER, 8, 80)
QUICK = Stepping(LONG_STEPS, 1, 12)
ROUGH = Stepping(LONG_STEPS, 0.7, 9)


@dataclass(frozen=True)
class FloquetSpectrum:
    """The exponents ln μ, one of each pair ±ln μ, with a real part that is not negative."""

    odd: np.ndarray  # without the trivial one
    even: np.ndarray
    # That of the time shift and the change of energy, which is zero for an exact solution.
    trivial: complex
    # How far the map is from symplectic, which is what pairs μ with 1/μ.
    pairing_defect: float

    @property
    def multipliers(self) -> np.ndarray:
        """All of them, the largest first."""
        exponents = np.concatenate([self.odd, self.even, [self.trivial]])
        return np.exp(sorted([*exponents, *-exponents], key=lambda z: -z.real))

    @property
    def trivial_splitting(self) -> float:
        """Exactly, the pair is a Jordan block at 1. A defect δ of the solution splits it by √δ."""
        return abs(self.trivial)


def floquet_spectrum(solution: Solution, modes: int, stepping: Stepping = FINE) -> FloquetSpectrum:
    """With `modes` odd and as many even perturbation modes."""
    a, b, c, d = quarter_period_maps(solution, modes, stepping)
    reduced = a.mT @ d
    if not np.abs(reduced).max() < 1e70:
        raise SolverError(f"At Ω = {solution.omega:.10g} the multipliers overflow.")
    defect = np.abs(reduced - c.mT @ b - np.eye(modes)).max() / max(1.0, np.abs(reduced).max())
    values, vectors = np.linalg.eig(reduced[0])
    # The time shift is v = u_t, which starts at zero with the velocity u_tt.
    shift = (odd_numbers(len(solution.coefficients)) ** 2 @ solution.coefficients)[:modes]
    trivial = np.abs(shift @ vectors[: shift.size]).argmax()
    odd, even = _exponents(values), _exponents(np.linalg.eigvals(reduced[1]))
    return FloquetSpectrum(np.delete(odd, trivial), even, complex(odd[trivial]), float(defect))


def fastest_growing(solution: Solution, modes: int) -> tuple[float, np.ndarray, np.ndarray]:
    """The largest ln|μ|, and its complex position and velocity at t = 0 for k = 1, …, 2·modes."""
    a, b, c, d = quarter_period_maps(solution, modes, FINE)
    # The second quarter period is the first one in reverse.
    half = np.block([[d.mT, b.mT], [c.mT, a.mT]]) @ np.block([[a, b], [c, d]])
    values, vectors = np.linalg.eig(half)
    parity, leader = np.unravel_index(np.abs(values).argmax(), values.shape)
    mode = np.zeros((2, 2 * modes), complex)
    mode[:, parity::2] = vectors[parity, :, leader].reshape(2, modes)
    return 2 * math.log(abs(values[parity, leader])), mode[0], mode[1]


def quarter_period_maps(solution: Solution, modes: int, stepping: Stepping) -> list[Floats]:
    """a, b, c and d, each for the odd and for the even wave numbers up to 2·modes."""
    sizes = np.abs(solution.coefficients).max(axis=1)
    harmonic = 2 * np.flatnonzero(sizes >= LEADING * sizes.max())[-1] + 1
    oscillations = (2 * modes / solution.omega + harmonic) / 4
    steps = max(stepping.fewest, math.ceil(stepping.per_oscillation * oscillations))
    if oscillations > MAX_OSCILLATIONS:
        raise SolverError(f"At Ω = {solution.omega:.10g} the period is too long to integrate over.")
    flows, kicks = stepping.composition.schedule(np.pi / 2 / solution.omega, steps)
    means = _potential_means(solution, solution.omega * np.cumsum(flows[:-1]), 2 * modes + 1)
    differences, sums = _couplings(means * kicks[:, None], modes)

    k = np.arange(1.0, 2 * modes + 1).reshape(modes, 2).T[..., None]
    rotations = np.exp(-1j * flows[:, None, None, None] * k)
    z = np.concatenate([k * np.eye(modes), 1j * np.eye(modes) + 0 * k], axis=2)  # kq + iq̇
    with np.errstate(over="ignore", invalid="ignore"):
        for rotation, difference, total in zip(rotations, differences, sums, strict=False):
            z *= rotation
            z.imag -= (difference - total) @ (z.real / k)
        z *= rotations[-1]
    return [*np.split(z.real / k, 2, axis=2), *np.split(z.imag, 2, axis=2)]


def _potential_means(solution: Solution, phases: Floats, count: int) -> Floats:
    """The mean over x of ±3u² cos(2qx) at each phase, for q < count."""
    n_tau, n_x = solution.coefficients.shape
    x = odd_numbers(2 * n_x) * np.pi / (8 * n_x)
    u = np.cos(np.outer(phases, odd_numbers(n_tau))) @ (
        solution.coefficients @ np.sin(np.outer(odd_numbers(n_x), x))
    )
    present = min(count, 2 * n_x)
    means = np.zeros((phases.size, count))
    means[:, :present] = u**2 @ np.cos(np.outer(x, 2 * np.arange(present))) / x.size
    return 3 * sign_of(solution.focusing) * means


def _couplings(means: Floats, modes: int) -> tuple[Floats, Floats]:
    """Views of the means at q = |k − k′|/2 and, for each parity, at q = (k + k′)/2."""
    mirrored = means[:, np.abs(np.arange(1 - modes, modes))]
    differences = sliding_window_view(mirrored, modes, axis=1)[:, ::-1]
    sums = sliding_window_view(means[:, 1:], modes, axis=1)
    return differences, sliding_window_view(sums, modes, axis=1)


def _exponents(values: np.ndarray) -> np.ndarray:
    exponents = 4j * np.arcsin(np.sqrt(values.astype(complex)))
    exponents = np.where(exponents.real < 0, -exponents, exponents)
    return exponents.real + 1j * ((exponents.imag + np.pi) % (2 * np.pi) - np.pi)
