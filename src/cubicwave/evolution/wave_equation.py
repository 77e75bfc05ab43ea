"""Integration of a model's equation for u = Σ q_k sin kx, over all k = 1, 2, …, even ones too."""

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
from cubicwave.model.nonlinearity import Term
from cubicwave.model.wave import Wave, basis_of, pairs_of

log = logging.getLogger(__name__)

ON_A_GRID = float64[::1](float64[::1], float64[::1], float64)  # the type of a formula
STEPS_PER_OSCILLATION = 20  # of the fastest mode that the solution can hold
FEWEST_OSCILLATIONS = 16  # the step resolves at least so many oscillations in a period
NEGLIGIBLE_SHARE = 1e-4  # the share of the energy that may lie in modes cut off, or nearly so
SPARE_PAIRS = 2  # a grid that is not exact is this much finer than the solution needs, for a kick
HEIGHTS = 17  # at which the nonlinear term is tried
PARTS = 40  # the energy is checked so many times in a period


class WaveEquation:
    """A state has the coefficients of u and of u_t as its two rows. States may be stacked."""

    def __init__(self, modes: int, model: Model, pairs: int | None = None) -> None:
        self.k, self.model = np.arange(1.0, modes + 1), model
        self.frequencies = np.sqrt(model.stiffness(self.k))
        # The trapezoidal rule on this grid is exact for a polynomial in u times a mode. The count
        # of intervals is odd, so that the points come in mirrored pairs.
        self._intervals = 2 * math.ceil((pairs or model.term.pairs) * modes / 2) + 1
        self._places = np.arange(1, self._intervals) * np.pi / self._intervals
        self._sines = np.sin(np.outer(self.k, self._places))

    @classmethod
    def around(cls, solution: Wave, modes: int) -> "WaveEquation":
        """The equation on a grid that resolves the nonlinear term of states near this solution."""
        model = solution.model
        if model.term.is_exact:
            return cls(modes, model)
        shape = solution.truncation.n_tau, modes // model.space_axis.step + 1
        return cls(modes, model, SPARE_PAIRS + pairs_of(solution.resized(shape)))

    def energy(self, state: Floats) -> Floats:
        potential = Term(self.model.term, self._places).potential(state[..., 0, :] @ self._sines)
        return np.pi * (self.norm(state) ** 2 / 4 + potential.sum(axis=-1) / self._intervals)

    def strength(self, height: float) -> float:
        """The largest |g′| on the way from u = 0 to u = height·sin x."""
        u = np.outer(np.linspace(0, height, HEIGHTS), np.sin(self._places))
        with np.errstate(all="ignore"):
            return float(np.nanmax(np.abs(Term(self.model.term, self._places).slope(u))))

    def norm(self, state: np.ndarray) -> Floats:
        """The energy norm of the linear equation, up to a constant factor."""
        return np.linalg.norm(self.weighted(state), axis=(-2, -1))

    def reach(self, state: Floats) -> int:
        """The k beyond which the state has a negligible share of its energy."""
        energies = np.sum(self.weighted(state) ** 2, axis=0)
        tails = np.cumsum(energies[::-1])
        return int(np.count_nonzero(tails > NEGLIGIBLE_SHARE * energies.sum()))

    def weighted(self, state: np.ndarray) -> np.ndarray:
        """The state as (frequency × u, u_t), whose Euclidean norm is the energy norm."""
        return state * [self.frequencies, np.ones(self.k.size)]

    def orbit(self, solution: Wave, phases: ArrayLike = 0.0, order: int = 0) -> Floats:
        """The states of a solution at these phases τ, or their derivatives of this order by τ."""
        a, time = solution.coefficients, self.model.time_axis
        j, k = time.numbers(len(a)), self.model.space_axis.numbers(a.shape[1]).astype(int)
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
        modes = self.k.size
        flows, kicks = scheme.schedule(duration, steps)
        kicks = kicks * (2 / self._intervals)
        term = self.model.term
        left = self._places[: self._intervals // 2]
        places = np.append(left, np.pi - left)
        if term.formula.code_suffices:
            loop, force = kernels.nonlinear, as_argument(term.formula.functions[0], ON_A_GRID)
        else:  # the formula cancels its digits, and compiled code cannot call its series
            value = Term(term, places).value
            loop, force = inspect.unwrap(kernels.nonlinear), lambda u, *_: value(u)

        def by_parity(array: Floats, filler: float = 0.0) -> Floats:
            """Split the last axis into a row of the odd k and one of the even k, padded alike."""
            padding = [(0, 0)] * (array.ndim - 1) + [(0, modes % 2)]
            padded = np.pad(array, padding, constant_values=filler)
            return padded.reshape(*array.shape[:-1], -1, 2).mT.copy()

        w = by_parity(self.frequencies, 1)
        sines = by_parity(self._sines[:, : self._intervals // 2].T)
        turns, order = rotations(flows, w)
        sines = sines.transpose(1, 2, 0).copy()

        def advance(state: Floats) -> Floats:
            z = by_parity(self.weighted(state))
            loop(z, w, turns, order, kicks, sines, force, places, term.sign)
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
