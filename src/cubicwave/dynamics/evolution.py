"""Integration of a model's equation for u = Σ q_k sin kx, over all k = 1, 2, …, even ones too."""

import logging
import math
from dataclasses import dataclass

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.dynamics.composition import SIXTH_ORDER
from cubicwave.errors import SolverError
from cubicwave.model.equation import Model
from cubicwave.model.solution import Solution, basis_of

log = logging.getLogger(__name__)

STEPS_PER_OSCILLATION = 20  # of the fastest mode that the solution can hold


@dataclass(frozen=True)
class Trajectory:
    position: Floats
    velocity: Floats
    energy_drift: float  # the largest relative change after any step


class WaveEquation:
    def __init__(self, modes: int, model: Model) -> None:
        self.k, self.sign = np.arange(1.0, modes + 1), model.sign
        self.frequencies = np.sqrt(model.stiffness(self.k))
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
        return float(np.linalg.norm(np.append(self.frequencies * position, velocity)))

    def initial_state(self, solution: Solution) -> tuple[Floats, Floats]:
        """The position and the velocity at t = 0, of which one vanishes."""
        a, time, state = solution.coefficients, solution.model.time_axis, np.zeros((2, self.k.size))
        weights = solution.omega * time.numbers(len(a)) if time.is_sine else np.ones(len(a))
        k = solution.model.space_axis.numbers(a.shape[1]).astype(int)
        state[int(time.is_sine), k - 1] = weights @ a
        return state[0], state[1]

    def evolve(self, position: Floats, velocity: Floats, duration: float, steps: int) -> Trajectory:
        flows, kicks = SIXTH_ORDER.schedule(duration / steps, 1)
        rotations = np.exp(-1j * np.outer(flows, self.frequencies))
        forces = kicks * (2 * self.sign / self._intervals)
        z = self.frequencies * position + 1j * velocity
        start, drift = self.energy(position, velocity), 0.0
        for step in range(steps):
            for stage in range(kicks.size):
                z *= rotations[stage]
                u = self._sines.dot(z.real / self.frequencies)
                z.imag -= forces[stage] * (u * u * u).dot(self._sines)
            z *= rotations[-1]
            change = abs(self.energy(z.real / self.frequencies, z.imag) / start - 1)
            if not change < 1:
                raise SolverError(
                    f"the evolution blows up near t = {(step + 1) * duration / steps:.4g}"
                )
            drift = max(drift, change)
        return Trajectory(z.real / self.frequencies, z.imag.copy(), drift)


def steps_per_period(solution: Solution) -> int:
    basis = basis_of(solution)
    fastest = solution.model.birth(1, basis.k[-1] + 1) / solution.omega
    return math.ceil(STEPS_PER_OSCILLATION * max(basis.j[-1] + 1, fastest, 16))


def return_after_one_period(solution: Solution, modes: int) -> tuple[float, float]:
    """The relative distance from the start in the energy norm, and the energy drift."""
    equation = WaveEquation(modes, solution.model)
    start = equation.initial_state(solution)
    steps = steps_per_period(solution)
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            end = equation.evolve(*start, 2 * np.pi / solution.omega, steps)
    except SolverError as reason:  # the focusing equation can do this to a poor approximation
        log.warning(
            "from Ω = %.6g in %s modes %s", solution.omega, solution.coefficients.shape, reason
        )
        return math.inf, math.inf
    error = equation.distance(end.position - start[0], end.velocity - start[1])
    return error / equation.distance(*start), end.energy_drift
