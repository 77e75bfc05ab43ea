"""Integration of a model's equation for u = Σ q_k φ_k(x), over all k = 1, 2, …, even ones too."""

import inspect
import logging
import math
from collections.abc import Callable

import numpy as np
from numba import float64
from numpy.typing import ArrayLike

from cubicwave.arrays import Floats
from cubicwave.compiling import as_argument
from cubicwave.evolution import kernels
from cubicwave.evolution.composition import SIXTH_ORDER, Composition, rotations
from cubicwave.model.equation import Model
from cubicwave.model.force import Force, SampledForce
from cubicwave.model.measures import energy_of_state
from cubicwave.model.truncation import modes_holding
from cubicwave.model.wave import Wave, basis_of, pairs_of

log = logging.getLogger(__name__)

ON_A_GRID = float64[::1](float64[::1], float64[::1], float64)  # the type of a formula
STEPS_PER_OSCILLATION = 20  # of the fastest mode that the solution can hold
FEWEST_OSCILLATIONS = 16  # the step resolves at least so many oscillations in a period
NEGLIGIBLE_SHARE = 1e-4  # the share of the energy that may lie in modes cut off, or nearly so
SPARE_PAIRS = 2  # a grid that is not exact is this much finer than the solution needs, for a kick
HEIGHTS = 33  # at which the nonlinear term is tried
PARTS = 40  # the energy is checked so many times in a period


class WaveEquation:
    """A state has the coefficients of u and of u_t as its two rows. States may be stacked."""

    def __init__(self, modes: int, model: Model, pairs: int | None = None) -> None:
        self.model, self.space = model, model.space_modes.in_class("all")
        self.k, self._pairs = self.space.numbers(modes), pairs or model.force.pairs
        self.frequencies = model.natural_frequency(self.k)
        self._rule = self.space.quadrature(modes, self._pairs)

    @classmethod
    def around(cls, solution: Wave, modes: int) -> "WaveEquation":
        """The equation on a grid that resolves the nonlinear term of states near this solution."""
        model = solution.model
        if model.has_exact_grid:
            return cls(modes, model)
        shape = solution.truncation.n_tau, modes // model.space_modes.step + 1
        return cls(modes, model, SPARE_PAIRS + pairs_of(solution.resized(shape)))

    def energy(self, state: Floats) -> Floats:
        u, u_t = np.moveaxis(state, -2, 0)
        return energy_of_state(u, u_t, self.space, self.model.force, self._rule)

    def strength(self, height: float) -> float:
        """The largest |g′| in the lowest mode, up to this height."""
        u = np.outer(np.linspace(-height, height, HEIGHTS), self._rule.waves(1))
        with np.errstate(all="ignore"):
            return float(np.nanmax(np.abs(self.model.force.on(self._rule).slope(u))))

    def norm(self, state: np.ndarray) -> Floats:
        """The energy norm of the linear equation, up to a constant factor."""
        return np.linalg.norm(self.weighted(state), axis=(-2, -1))

    def reach(self, state: Floats) -> int:
        """The k beyond which the state has a negligible share of its energy."""
        energies = np.sum(self.weighted(state) ** 2, axis=0)
        return modes_holding(energies, NEGLIGIBLE_SHARE * energies.sum())

    def weighted(self, state: np.ndarray) -> np.ndarray:
        """The state as (frequency × u, u_t), whose Euclidean norm is the energy norm."""
        return state * [self.frequencies, np.ones(self.k.size)]

    def orbit(self, solution: Wave, phases: ArrayLike = 0.0, order: int = 0) -> Floats:
        """The states of a solution at these phases τ, or their derivatives of this order by τ."""
        a, time = solution.coefficients, self.model.time_axis
        j, k = time.numbers(len(a)), self.model.space_modes.numbers(a.shape[1]).astype(int)
        shift = -1j if time.is_sine else 1  # sin jτ is the real part of −i exp(ijτ)
        waves = np.exp(1j * np.multiply.outer(phases, j)) * (1j * j) ** order * shift
        state = np.zeros((*np.shape(phases), 2, self.k.size))
        values = np.stack([waves, 1j * j * solution.omega * waves], axis=-2).real @ a
        state[..., k[k <= self.k.size] - 1] = values[..., k <= self.k.size]
        return state

    def stepper(
        self, duration: float, steps: int, scheme: Composition = SIXTH_ORDER
    ) -> Callable[[Floats], Floats]:
        """A function that advances a state by `duration`, in so many steps of the scheme."""
        # If the equation is symmetric about the middle, half the interval serves, at half the cost.
        force, parities = self.model.force, self.model.narrowed.space_modes.parities
        modes, count = self.k.size, len(parities)
        size = math.ceil(modes / count)
        rule = parities[-1].quadrature(size, self._pairs)
        places, weights = np.tile(rule.places, count), np.tile(2 * rule.weights / count, count)
        if force.formula.code_suffices:
            loop, g = kernels.nonlinear, as_argument(force.formula.functions[0], ON_A_GRID)
        else:  # the formula cancels its digits, and compiled code cannot call its series
            value = SampledForce(Force(force.formula, 1.0), places).value
            loop, g = inspect.unwrap(kernels.nonlinear), lambda u, _, factor: factor * value(u)

        def by_parity(array: Floats, filler: float = 0.0) -> Floats:
            """Split the last axis into a row for each parity, padded to one length."""
            padding = [(0, 0)] * (array.ndim - 1) + [(0, count * size - modes)]
            padded = np.pad(array, padding, constant_values=filler)
            return padded.reshape(*array.shape[:-1], size, count).mT.copy()

        w, (flows, kicks) = by_parity(self.frequencies, 1), scheme.schedule(duration, steps)
        shapes = by_parity(self.space.values(rule.places, self.k)).transpose(1, 2, 0).copy()
        turns, order = rotations(flows, w)

        def advance(state: Floats) -> Floats:
            z = by_parity(self.weighted(state))
            loop(z, w, turns, order, kicks, shapes, weights, g, places, force.sign)
            return z.mT.reshape(2, -1)[:, :modes] / self.weighted(np.ones((2, modes)))

        return advance


def steps_per_period(solution: Wave) -> int:
    basis = basis_of(solution)
    fastest = solution.model.natural_frequency(basis.k[-1] + 1) / solution.omega
    return math.ceil(STEPS_PER_OSCILLATION * max(basis.j[-1] + 1, fastest, FEWEST_OSCILLATIONS))


def return_after_one_period(solution: Wave, modes: int) -> tuple[float, float]:
    """The relative distance from the start in the energy norm, and the energy drift."""
    equation, steps = WaveEquation.around(solution, modes), steps_per_period(solution)
    advance = equation.stepper(2 * np.pi / solution.omega / PARTS, math.ceil(steps / PARTS))
    states = [equation.orbit(solution)]
    for _ in range(PARTS):
        states.append(advance(states[-1]))
    with np.errstate(over="ignore", invalid="ignore"):
        energies = equation.energy(np.array(states))
        drifts = np.abs(energies / energies[0] - 1)
    if not drifts.max() < 1:  # the focusing equation can do this to a poor approximation
        log.warning(
            "from Ω = %.6g in %s modes the evolution blows up near t = %.4g",
            solution.omega,
            solution.truncation,
            np.argmin(drifts < 1) / PARTS * 2 * np.pi / solution.omega,
        )
        return math.inf, math.inf
    return float(equation.norm(states[-1] - states[0]) / equation.norm(states[0])), drifts.max()
