"""The Floquet modes of one parity, from the map of one lap.

A lap leads from a phase of symmetry to the next and back, so its map is reversible. In its own
modes it falls into blocks [[cosh λ, drift], [force, cosh λ]], with drift · force = sinh² λ.
"""

import math
from functools import cached_property

import numpy as np

from cubicwave.arrays import Floats, Mask
from cubicwave.model.axes import TIME_AXES
from cubicwave.model.wave import Wave
from cubicwave.stability.floquet import FloquetSpectrum, mean_potential

LARGEST_SCALE = 100.0  # a map with a larger logarithm is scaled down to this
BURYING = 1e6  # a map with larger entries buries its other modes in rounding errors
MEAN_PHASES = 16


class LapModes:
    """Each mode stands for the two exponents ±λ. The trivial one is left out.

    The columns of `positions` are the modes' shapes, and those of `duals` their dual basis.
    """

    def __init__(self, u: Wave, spectrum: FloquetSpectrum, stack: int = 0) -> None:
        self.solution, self.laps, self._waves = u, spectrum.laps, spectrum.waves[stack]
        lap, scale = spectrum.lap_map(stack)
        lap, size = lap * math.exp(min(scale, LARGEST_SCALE)), len(lap) // 2
        cosines, positions = np.linalg.eig(lap[:size, :size])
        is_kept = np.ones(size, bool)
        if self._waves == spectrum.own:
            # If a period has two laps, the time shift changes its sign in each.
            trivial = np.cosh(spectrum.trivial / self.laps) * (-1 if self.laps == 2 else 1)
            is_kept[np.abs(cosines - trivial).argmin()] = False
        self.cosines = cosines[is_kept].astype(complex)
        self.positions, self.duals = positions[:, is_kept], np.linalg.inv(positions).T[:, is_kept]
        self.forces = np.sum(self.positions * (lap[size:, :size] @ self.positions), axis=0)
        drifts = np.sum(self.duals * (lap[:size, size:] @ self.duals), axis=0)
        self.exponents = np.arccosh(self.cosines)

        # The rest serves to follow the modes that have not collided through μ = 1.
        largest = np.abs(lap).max()
        is_seen = (largest <= BURYING) | (np.abs(self.cosines) > largest / BURYING)
        is_plain = is_seen & (self.cosines.imag == 0)
        offsets = np.arccosh(np.abs(self.cosines.real) + 0j)  # from the nearer of 1 and −1
        self.offsets: Floats = np.abs(offsets)
        self.rates: Floats = np.where(is_plain, self.laps * offsets.real, 0)  # the real ln μ
        straightening = np.where(is_plain, np.sinc(offsets.imag / np.pi), np.nan)
        self.sides: Floats = np.array([self.forces.real, drifts.real]) / straightening

    @cached_property
    def k(self) -> Floats:
        """The leading wave of each mode."""
        numbers = self._waves.numbers(len(self.positions))
        # A mode like the solution's mixes with the fundamental, so its energy tells its k better.
        energies = np.abs(self.positions) ** 2 * self.solution.model.stiffness(numbers)[:, None]
        shares = np.where(self._is_like_solution, energies, np.abs(self.positions * self.duals))
        return numbers[shares.argmax(axis=0)]

    @cached_property
    def j(self) -> Floats:
        """The harmonic of Ω with which each mode is nearest to resonance.

        With one lap to a period, a multiplier near −1 belongs to a harmonic j + ½.
        """
        u, offsets = self.solution, (self.cosines.real < 0) * self.laps / 2
        mean = mean_potential(u, np.linspace(0, np.pi, MEAN_PHASES, endpoint=False)).mean()
        harmonics = np.sqrt((u.model.stiffness(self.k) + mean).clip(0)) / u.omega
        return np.floor(self.laps * np.round((harmonics - offsets) / self.laps).clip(0) + offsets)

    @property
    def is_driven(self) -> Mask:
        """The modes that the trunk exerts a force on. At its resonance, each opens a gap."""
        return self._is_like_solution & TIME_AXES[self.solution.model.force.time].includes(self.j)

    @property
    def has_feet(self) -> Mask:
        """The modes whose band ends where branches of the same period leave the trunk."""
        return ~self.is_driven & ((self.cosines.real > 0) | (self.laps == 2))

    @property
    def _is_like_solution(self) -> Mask:
        has_its_sign = (self.cosines.real < 0) == (self.laps == 2)
        return has_its_sign & (self._waves == self.solution.model.space_modes)

    def overlaps(self, other: "LapModes") -> tuple[Floats, Floats]:
        """The other's positions in these positions, and its duals in these duals.

        The product of the two is the share of each of these modes in each of the other's.
        """
        size = min(len(self.positions), len(other.positions))
        return (
            self.duals[:size].T @ other.positions[:size],
            self.positions[:size].T @ other.duals[:size],
        )
