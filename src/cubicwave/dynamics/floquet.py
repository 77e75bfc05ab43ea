"""Floquet multipliers of v_tt = v_xx ∓ 3u²v around a periodic solution u.

u² is symmetric about x = π/2, so odd and even spatial modes evolve apart. It is also symmetric in
time about τ = 0 and τ = π/2, so the map [[a, b], [c, d]] of (q, q̇) over a quarter period holds
everything: an eigenvalue sin²(θ/4) of aᵀd stands for the pair of multipliers exp(±iθ).

If that map is large, it is kept in pieces, and the multipliers come from `products`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cubicwave.arrays import Floats
from cubicwave.dynamics.composition import LONG_STEPS, SIXTH_ORDER, Composition
from cubicwave.dynamics.products import log_eigenvalues, scaled_product
from cubicwave.errors import SolverError
from cubicwave.galerkin.basis import odd_numbers
from cubicwave.model.solution import Solution, sign_of

LEADING = 1e-2  # a harmonic of u with this part of the largest coefficient sets the step too
MAX_OSCILLATIONS = 5000
LARGEST_MAP = 100.0  # of a piece's entries
PHASES_AT_ONCE = 2000


class Stepping(NamedTuple):
    """How a quarter period is divided."""

    composition: Composition
    per_oscillation: float  # of the fastest mode
    fewest: int


class Map(NamedTuple):
    """Each block is a stack of two: for the odd and for the even wave numbers up to 2·modes."""

    a: Floats
    b: Floats
    c: Floats
    d: Floats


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
    def exponents(self) -> np.ndarray:
        """All of them, the largest first."""
        half = np.concatenate([self.odd, self.even, [self.trivial]])
        return np.array(sorted([*half, *-half], key=lambda z: -z.real))

    @property
    def multipliers(self) -> np.ndarray:
        """Infinite beyond ln|μ| = 709."""
        with np.errstate(over="ignore", invalid="ignore"):
            return np.exp(self.exponents)

    @property
    def trivial_splitting(self) -> float:
        """Exactly, the pair is a Jordan block at 1. A defect δ of the solution splits it by √δ."""
        return abs(self.trivial)


def floquet_spectrum(solution: Solution, modes: int, stepping: Stepping = FINE) -> FloquetSpectrum:
    """With `modes` odd and as many even perturbation modes."""
    pieces = quarter_period_maps(solution, modes, stepping)
    defect = max(map(_pairing_defect, pieces))
    if len(pieces) > 1:
        factors = np.array(_half_period(pieces))
        odd, even = (_one_of_each_pair(2 * log_eigenvalues([*factors[:, p]])) for p in (0, 1))
        trivial = np.abs(odd).argmin()
        return FloquetSpectrum(np.delete(odd, trivial), even, complex(odd[trivial]), defect)
    reduced = pieces[0].a.mT @ pieces[0].d
    values, vectors = np.linalg.eig(reduced[0])
    # The time shift is v = u_t, which starts at zero with the velocity u_tt.
    shift = (odd_numbers(len(solution.coefficients)) ** 2 @ solution.coefficients)[:modes]
    trivial = np.abs(shift @ vectors[: shift.size]).argmax()
    odd, even = _exponents(values), _exponents(np.linalg.eigvals(reduced[1]))
    return FloquetSpectrum(np.delete(odd, trivial), even, complex(odd[trivial]), defect)


def fastest_growing(solution: Solution, modes: int) -> tuple[float, np.ndarray, np.ndarray]:
    """The largest ln|μ|, and its complex position and velocity at t = 0 for k = 1, …, 2·modes."""
    half, scale = scaled_product(_half_period(quarter_period_maps(solution, modes, FINE)))
    values, vectors = np.linalg.eig(half)
    parity, leader = np.unravel_index(np.abs(values).argmax(), values.shape)
    mode = np.zeros((2, 2 * modes), complex)
    mode[:, parity::2] = vectors[parity, :, leader].reshape(2, modes)
    return 2 * (scale + math.log(abs(values[parity, leader]))), mode[0], mode[1]


def quarter_period_maps(solution: Solution, modes: int, stepping: Stepping) -> list[Map]:
    """The maps over its successive pieces, of which there is one unless growth is strong."""
    sizes = np.abs(solution.coefficients).max(axis=1)
    harmonic = 2 * np.flatnonzero(sizes >= LEADING * sizes.max())[-1] + 1
    oscillations = (2 * modes / solution.omega + harmonic) / 4
    steps = max(stepping.fewest, math.ceil(stepping.per_oscillation * oscillations))
    if oscillations > MAX_OSCILLATIONS:
        raise SolverError(f"At Ω = {solution.omega:.10g} the period is too long to integrate over.")
    flows, kicks = stepping.composition.schedule(np.pi / 2 / solution.omega, steps)
    phases = np.array_split(
        solution.omega * np.cumsum(flows[:-1]), 1 + kicks.size // PHASES_AT_ONCE
    )
    means = np.concatenate([_potential_means(solution, part, 2 * modes + 1) for part in phases])
    differences, sums = _couplings(means * kicks[:, None], modes)

    k = np.arange(1.0, 2 * modes + 1).reshape(modes, 2).T[..., None]
    rotations = np.exp(-1j * flows[:, None, None, None] * k)
    identity = np.concatenate([k * np.eye(modes), 1j * np.eye(modes) + 0 * k], axis=2)  # kq + iq̇
    z, ends = identity.copy(), []
    with np.errstate(over="ignore", invalid="ignore"):
        for stage in range(kicks.size):
            z *= rotations[stage]
            q = z.real / k
            z.imag -= (differences[stage] - sums[stage]) @ q
            if stage % stepping.composition.kicks.size == 0 and np.abs(q).max() > LARGEST_MAP:
                ends.append(z)
                z = identity.copy()
        ends.append(z * rotations[-1])
    if not np.abs(ends).max() < 1e10:
        raise SolverError(
            f"At Ω = {solution.omega:.10g} the potential is too strong for the steps."
        )
    return [Map(*np.split(z.real / k, 2, axis=2), *np.split(z.imag, 2, axis=2)) for z in ends]


def _half_period(pieces: list[Map]) -> list[Floats]:
    """The second quarter period is the first one in reverse."""
    there = [np.block([[a, b], [c, d]]) for a, b, c, d in pieces]
    return there + [np.block([[d.mT, b.mT], [c.mT, a.mT]]) for a, b, c, d in pieces[::-1]]


def _pairing_defect(piece: Map) -> float:
    reduced = piece.a.mT @ piece.d
    defect = np.abs(reduced - piece.c.mT @ piece.b - np.eye(reduced.shape[-1])).max()
    return float(defect / max(1.0, np.abs(reduced).max()))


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
    return _principal(np.where(exponents.real < 0, -exponents, exponents))


def _one_of_each_pair(exponents: np.ndarray) -> np.ndarray:
    left, chosen = exponents[np.argsort(exponents.real)], []
    while left.size:
        chosen.append(left[-1])
        left = np.delete(left[:-1], np.abs(_principal(left[:-1] + left[-1])).argmin())
    return _principal(np.array(chosen))


def _principal(exponents: np.ndarray) -> np.ndarray:
    return exponents.real + 1j * ((exponents.imag + np.pi) % (2 * np.pi) - np.pi)
