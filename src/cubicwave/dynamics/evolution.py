"""Integration of u_tt = u_xx ± u³ for u = Σ q_k sin kx, over all k = 1, 2, …, even ones too."""

import logging
import math
from dataclasses import dataclass

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.dynamics.composition import SIXTH_ORDER
from cubicwave.errors import SolverError
from cubicwave.model.solution import Solution, sign_of

log = logging.getLogger(__name__)

STEPS_PER_OSCILLATION = 20  # of the fastest mode that the solution can hold


@dataclass(frozen=True)
class Trajectory:
    position: Floats
    velocity: Floats
    energy_drift: float  # the largest relative change after any step


class WaveEquation:
    def __init__(self, modes: int, sign: int) -> None:
        self.k, self.sign = np.arange(1.0, modes + 1), sign
        # The trapezoidal rule on this grid is exact for the product of four modes.
        self._intervals = 2 * modes + 1
        self._sines = np.sin(
            np.outer(np.arange(1, self._intervals), self.k) * np.pi / self._intervals
        )

    def energy(self, position: Floats, velocity: Floats) -> float:
        quartic = np.sum((self._sines @ position) ** 4) / self._intervals
        return float(np.pi / 4 * (self.distance(position, velocity) ** 2 + self.sign * quartic))

    def distance(self, position: Floats, velocity: Floats) -> float:
        """The energy norm of the linear equation, up to a constant factor."""
        return float(np.linalg.norm(np.append(self.k * position, velocity)))

    def initial_position(self, solution: Solution) -> Floats:
        """At t = 0 the solution is at rest."""
        position = np.zeros(self.k.size)
        position[: 2 * solution.coefficients.shape[1] : 2] = solution.coefficients.sum(axis=0)
        return position

    def evolve(self, position: Floats, velocity: Floats, duration: float, steps: int) -> Trajectory:
        flows, kicks = SIXTH_ORDER.schedule(duration / steps, 1)
        rotations = np.exp(-1j * np.outer(flows, self.k))
        forces = kicks * (2 * self.sign / self._intervals)
        z = self.k * position + 1j * velocity
        start, drift = self.energy(position, velocity), 0.0
        for step in range(steps):
            for stage in range(kicks.size):
                z *= rotations[stage]
                u = self._sines.dot(z.real / self.k)
                z.imag -= forces[stage] * (u * u * u).dot(self._sines)
            z *= rotations[-1]
            change = abs(self.energy(z.real / self.k, z.imag) / start - 1)
            if not change < 1:
                raise SolverError(
                    f"the evolution blows up near t = {(step + 1) * duration / steps:.4g}"
                )
            drift = max(drift, change)
        return Trajectory(z.real / self.k, z.imag.copy(), drift)


def steps_per_period(solution: Solution) -> int:
    n_tau, n_x = solution.coefficients.shape
    return math.ceil(STEPS_PER_OSCILLATION * max(2 * n_tau, 2 * n_x / solution.omega, 16))


def return_after_one_period(solution: Solution, modes: int) -> tuple[float, float]:
    """The relative distance from the start in the energy norm, and the energy drift."""
    equation = WaveEquation(modes, sign_of(solution.focusing))
    start, rest = equation.initial_position(solution), np.zeros(modes)
    steps = steps_per_period(solution)
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            end = equation.evolve(start, rest, 2 * np.pi / solution.omega, steps)
    except SolverError as reason:  # the focusing equation can do this to a poor approximation
        log.warning(
            "from Ω = %.6g in %s modes %s", solution.omega, solution.coefficients.shape, reason
        )
        return math.inf, math.inf
    error = equation.distance(end.position - start, end.velocity) / equation.distance(start, rest)
    return error, end.energy_drift
