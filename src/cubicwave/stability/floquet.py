"""Floquet multipliers of the equation linearised around a periodic solution u.

g′(u) is symmetric in time about two phases a quarter period apart, or half a period in a wider
class. So the map [[a, b], [c, d]] of (q, q̇) between them holds everything: an eigenvalue cos²(θ/2)
of aᵀd stands for the pair exp(±iθ) there and back. If all k of u have one parity, odd and even
modes evolve apart.

If that map is large, it is kept in pieces, and the multipliers come from `products`. Time is
measured in units of the trunk's origin, so that "large" means the same for every model.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from cubicwave.arrays import Floats, Integers
from cubicwave.errors import SolverError
from cubicwave.evolution.composition import LONG_STEPS, rotations
from cubicwave.model.space import Quadrature, Space
from cubicwave.model.wave import Wave, highest_mode, pairs_of, sampled
from cubicwave.stability import kernels
from cubicwave.stability.products import log_eigenvalues, scaled_product

# The time steps resolve every harmonic of u that has this part of the largest coefficient.
LEADING = 1e-2
MAX_OSCILLATIONS = 5000  # of the fastest mode, between the two phases
LARGEST_MAP = 100.0  # a map with larger entries is split into two pieces
LARGEST_STEP_MAP = 1e10  # a single step cannot be split, and is refused beyond this
FAINT = 1e-14  # harmonics of the potential are left out below this part of the largest
EIGENVALUE_OFFSET = 1e-11  # keeps the matrix of the inverse iteration from being singular


class Stepping(NamedTuple):
    """How the time between the two phases is divided."""

    per_oscillation: float  # steps for each oscillation of the fastest mode
    fewest: float  # steps in a quarter period


class Map(NamedTuple):
    """The blocks of a linear map of (q, q̇).

    Each block is a stack of matrices, one for each of the `FloquetSpectrum.waves`.
    """

    a: Floats
    b: Floats
    c: Floats
    d: Floats


class Kicked(NamedTuple):
    """The modes of one parity: their frequencies, and the potential's matrix by harmonics."""

    w: Floats
    factors: Floats  # of each harmonic at each kick
    moments: Floats
    starts: tuple[Integers, Integers]


# FINE gives the multipliers to about 10⁻⁸, MEDIUM to 10⁻⁷, and QUICK to 10⁻⁵.
FINE, MEDIUM, QUICK = Stepping(1.5, 60), Stepping(1.5, 24), Stepping(1, 12)


@dataclass(frozen=True)
class FloquetSpectrum:
    """The exponents ln μ, one of each pair ±ln μ, with a real part that is not negative."""

    # The exponents of the k with the parity of u, without the trivial one, and those of the other
    # parity. If the parities are coupled, all are `alike`.
    alike: np.ndarray
    unlike: np.ndarray
    # The exponent of the time shift and the change of energy. It is zero for an exact solution.
    trivial: complex
    pieces: list[Map]
    laps: int  # how often a period runs from the first phase to the second and back
    origin: float
    own: Space  # the waves in x of u
    waves: list[Space]  # those of the perturbations: the odd k, the even k or both, or else all k

    @property
    def odd(self) -> np.ndarray:
        return self.alike if self.own.includes(1) else self.unlike

    @property
    def even(self) -> np.ndarray:
        return self.unlike if self.own.includes(1) else self.alike

    @property
    def pairing_defect(self) -> float:
        """How far the map is from symplectic, which is what pairs μ with 1/μ."""
        return max(map(_pairing_defect, self.pieces))

    @property
    def log_amplification(self) -> float:
        """The logarithm of the largest growth of a displacement between the two phases."""
        maps = [np.block([[a, b], [c, d]]) for a, b, c, d in self.pieces]
        product, scale = scaled_product(maps)
        size = len(self.pieces[0].a[0])
        return scale + math.log(np.abs(product[:, :size, :size]).max())

    @property
    def others(self) -> np.ndarray:
        """All exponents but the trivial one."""
        return np.append(self.odd, self.even)

    def mode(self, exponent: complex) -> np.ndarray:
        """The complex position and velocity at t = 0, for k = 1, 2, …, of a nontrivial exponent."""
        vector, space = self._eigenvector(exponent), self.waves[self._stack(exponent)]
        mode = np.zeros((2, space.step * vector.size // 2), complex)
        mode[:, space.first - 1 :: space.step] = vector.reshape(2, -1)
        return mode * [[1], [self.origin]]

    def reverses(self, exponent: complex) -> bool:
        """Whether the mode of a real exponent changes sign over a lap, as one of odd j does."""
        lap, _ = self.lap_map(self._stack(exponent))
        start = self._eigenvector(exponent).real
        return bool(start @ lap @ start < 0)

    def lap_map(self, stack: int) -> tuple[Floats, float]:
        """The map of one lap for one of the `waves`, scaled as by `scaled_product`."""
        return scaled_product(self._lap(stack))

    def _stack(self, exponent: complex) -> int:
        return 0 if exponent in self.odd else -1

    def _lap(self, stack: int) -> list[Floats]:
        return [factor[stack] for factor in _there_and_back(self.pieces)]

    def _eigenvector(self, exponent: complex) -> np.ndarray:
        """Inverse iteration finds it, from so near the eigenvalue that one step is enough."""
        period, scale = scaled_product(self._lap(self._stack(exponent)) * self.laps)
        shifted = period - np.exp(exponent - scale + EIGENVALUE_OFFSET) * np.eye(len(period))
        vector = np.linalg.solve(shifted, np.random.default_rng(0).standard_normal(len(period)))
        return vector / vector[np.abs(vector).argmax()]

    @property
    def exponents(self) -> np.ndarray:
        """Both exponents of every pair, sorted by falling real part."""
        half = np.append(self.others, self.trivial)
        both = np.append(half, -half)
        return both[np.argsort(-both.real, kind="stable")]

    @property
    def multipliers(self) -> np.ndarray:
        """They overflow to infinity beyond ln|μ| = 709."""
        with np.errstate(over="ignore", invalid="ignore"):
            return np.exp(self.exponents)

    @property
    def trivial_splitting(self) -> float:
        """How far the trivial pair lies from μ = 1.

        For an exact solution the pair is a Jordan block at 1. A defect δ splits it by √δ.
        """
        return abs(self.trivial)


def floquet_spectrum(
    solution: Wave, modes: int, stepping: Stepping = FINE, k: int | None = None
) -> FloquetSpectrum:
    """The spectrum for perturbations with `modes` odd and as many even wave numbers.

    With `k`, only the perturbations that are coupled to this wave number are taken.
    """
    own, laps = solution.model.space_modes, solution.model.time_axis.step
    held = [space for space in own.parities if k is None or space.includes(k)]
    pieces = mirror_maps(solution, modes, stepping, held)
    alike, unlike, trivial = np.empty(0, complex), np.empty(0, complex), 0j
    for stack, space in enumerate(held):
        maps = [Map(*(block[stack] for block in piece)) for piece in pieces]
        if space == own:
            exponents, place = _with_trivial(solution, maps)
            alike, trivial = np.delete(exponents, place), complex(exponents[place])
        elif len(maps) > 1:
            unlike = _exponents_of_pieces(maps, laps)
        else:
            unlike = _exponents(np.linalg.eigvals(maps[0].a.T @ maps[0].d), laps)
    return FloquetSpectrum(alike, unlike, trivial, pieces, laps, solution.model.origin, own, held)


def _with_trivial(solution: Wave, maps: list[Map]) -> tuple[np.ndarray, int]:
    """The exponents of the solution's own parity, and the place of the trivial one among them."""
    time = solution.model.time_axis
    if len(maps) > 1:
        exponents = _exponents_of_pieces(maps, time.step)
        return exponents, int(np.abs(exponents).argmin())
    # The time shift v = u_t starts with the velocity u_tt, or for sines at rest.
    (whole,), j = maps, time.numbers(len(solution.coefficients))
    reduced, weights = (whole.d.T @ whole.a, j) if time.is_sine else (whole.a.T @ whole.d, j * j)
    values, vectors = np.linalg.eig(reduced)
    shift = np.zeros(len(vectors))
    shift[: solution.truncation.n_x] = (weights @ solution.coefficients)[: shift.size]
    # The trivial eigenvector is the one that contributes most to the time shift.
    return _exponents(values, time.step), int(np.abs(np.linalg.solve(vectors, shift)).argmax())


def mirror_maps(solution: Wave, modes: int, stepping: Stepping, held: list[Space]) -> list[Map]:
    """The map from one phase of symmetry to the next, in several pieces if growth is strong."""
    model, (harmonic, _) = solution.model, highest_mode(solution, LEADING)
    time, size = model.time_axis, 2 * modes // model.space_modes.step
    per_period = model.natural_frequency(2 * modes) / solution.omega + harmonic
    oscillations = per_period / (2 * time.step)
    fewest = stepping.fewest * 2 / time.step * max(1, model.origin / solution.omega)
    steps = math.ceil(max(fewest, stepping.per_oscillation * oscillations))
    if oscillations > MAX_OSCILLATIONS:
        raise SolverError(f"At Ω = {solution.omega:.10g} the period is too long to integrate over.")
    flows, kicks = LONG_STEPS.schedule(np.pi / time.step / solution.omega, steps)
    phases = solution.omega * np.cumsum(flows[:-1])
    # Unless the grid is exact, the potential has more waves than the solution's own tells apart.
    spare, pairs, kicked = 0 if model.has_exact_grid else size, pairs_of(solution), []
    for space in held:
        rule = space.quadrature(solution.truncation.n_x, pairs, spare)
        series = _potential_series(solution, pairs if spare == 0 else 2 * pairs, rule)
        cosines = np.cos(np.outer(phases, time.step * np.arange(len(series))))
        w = model.natural_frequency(space.numbers(size)) / model.origin
        factors = cosines * (kicks[:, None] / model.origin)
        kicked.append(Kicked(w, factors, rule.moments(series, size), rule.starts(size)))
    try:
        return _pieces(kicked, flows * model.origin, 0)
    except OverflowError:
        raise SolverError(
            f"At Ω = {solution.omega:.10g} the potential is too strong for the steps."
        ) from None


def _pieces(kicked: list[Kicked], flows: Floats, first: int) -> list[Map]:
    """The map from the `first` kick on, if it is small. Otherwise it is halved, down to steps."""
    blocks = [_blocks(modes, flows, first) for modes in kicked]
    whole, stages = Map(*np.stack(blocks, axis=1)), LONG_STEPS.kicks.size
    size = np.abs([whole.a, whole.b]).max()
    cut = flows.size // (2 * stages) * stages  # the kicks in the first half of the steps
    if size <= (LARGEST_MAP if cut else LARGEST_STEP_MAP):
        return [whole]
    if not cut:
        raise OverflowError
    earlier = _pieces(kicked, np.append(flows[:cut], 0), first)
    return earlier + _pieces(kicked, flows[cut:], first + cut)


def _blocks(modes: Kicked, flows: Floats, first: int) -> list[Floats]:
    """Integrate the identity matrix. The kernel works with (w·q, q̇), which a flow just rotates."""
    w, factors, moments, starts = modes
    z = np.eye(2 * w.size).reshape(2, w.size, -1)
    z[0] *= w[:, None]
    own = factors[first : first + flows.size - 1]
    kernels.linearised(z, w, *rotations(flows, w), own, np.ascontiguousarray(moments), starts)
    return [*np.hsplit(z[0] / w[:, None], 2), *np.hsplit(z[1], 2)]


def _there_and_back(pieces: list[Map]) -> list[Floats]:
    """The factors of one lap. Beyond the second phase of symmetry, the potential runs backwards."""
    there = [np.block([[a, b], [c, d]]) for a, b, c, d in pieces]
    return there + [np.block([[d.mT, b.mT], [c.mT, a.mT]]) for a, b, c, d in pieces[::-1]]


def _pairing_defect(piece: Map) -> float:
    reduced = piece.a.mT @ piece.d
    defect = np.abs(reduced - piece.c.mT @ piece.b - np.eye(reduced.shape[-1])).max()
    return float(defect / max(1.0, np.abs(reduced).max()))


def mean_potential(solution: Wave, phases: Floats) -> Floats:
    """The mean over x of g′(u), at each phase."""
    rule = solution.model.space_modes.quadrature(solution.truncation.n_x, pairs_of(solution))
    return _potential(solution, phases, rule) @ rule.weights


def _potential_series(solution: Wave, pairs: int, rule: Quadrature) -> Floats:
    """g′(u) as a sum of cos(n·step·τ), with a row for each n that matters."""
    phases = solution.model.time_axis.quadrature(solution.truncation.n_tau, pairs, 1).places
    series = fft.dct(_potential(solution, phases, rule), axis=0) / phases.size
    series[0] /= 2
    sizes = np.abs(series) @ rule.weights
    return series[: 1 + np.flatnonzero(sizes > FAINT * sizes.max()).max(initial=0)]


def _potential(solution: Wave, phases: Floats, rule: Quadrature) -> Floats:
    return solution.model.force.on(rule).slope(sampled(solution, phases, rule.places))


def _exponents(values: np.ndarray, laps: int) -> np.ndarray:
    """The exponents over a period that belong to the eigenvalues cos²(θ/2) of the reduced map."""
    exponents = 2j * laps * np.arccos(np.sqrt(values.astype(complex)))
    return principal(np.where(exponents.real < 0, -exponents, exponents))


def _exponents_of_pieces(maps: list[Map], laps: int) -> np.ndarray:
    return _one_of_each_pair(laps * log_eigenvalues(_there_and_back(maps)))


def _one_of_each_pair(exponents: np.ndarray) -> np.ndarray:
    """Keep the exponent of largest real part, drop the one nearest to its negative, and repeat."""
    left, chosen = exponents[np.argsort(exponents.real)], []
    while left.size:
        chosen.append(left[-1])
        left = np.delete(left[:-1], np.abs(principal(left[:-1] + left[-1])).argmin())
    return principal(np.array(chosen))


def principal(exponents: np.ndarray) -> np.ndarray:
    """The same exponents, with their imaginary parts in [−π, π)."""
    return exponents.real + 1j * ((exponents.imag + np.pi) % (2 * np.pi) - np.pi)
