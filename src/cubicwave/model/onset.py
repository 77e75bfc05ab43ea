"""The trunk near its origin, by its amplitude, in a Galerkin system small enough for plain NumPy.

The fundamental alone does not tell where the trunk goes. Its own shift of Ω can cancel, and modes
that resonate at the origin, such as all (j, j) of a string, keep their share however small u is.
The unknown is the shift of Ω², which keeps its digits where Ω itself rounds to the origin.
"""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.axes import TIME_AXES
from cubicwave.model.force import Force
from cubicwave.model.grid import Grid
from cubicwave.model.space import Space
from cubicwave.model.truncation import Truncation

HARMONICS = 4
# A mode whose λ at the origin is below this part of w(k) is resonant there, up to rounding.
RESONANT_AT_ORIGIN = 1e-12
# The *strength* of u is about g(u)/u, over the distance from the fundamental's squared frequency
# to zero or to that of the next mode. The onset ends at this strength.
STRONGEST = 0.05
STRENGTHS = STRONGEST * 10.0 ** -np.array([40, 20, 12, 8, 6, 4, 3, 2, 1, 0])
UNDECIDED = 1e-9  # a shift below this part of g(u)/u may be a rounding error
MOST_ITERATIONS, CONVERGED = 20, 1e-7
# The *excitation* is the norm of the other modes, over the fundamental. Above CALM, other families
# are sought, from guesses in which one mode has the part NUDGE.
CALM, NUDGE = 0.07, 0.3


class Equation(Protocol):
    """What is needed of a `Model`."""

    @property
    def force(self) -> Force: ...
    @property
    def space_modes(self) -> Space: ...
    @property
    def lead(self) -> int: ...
    def __hash__(self) -> int: ...


class Rung(NamedTuple):
    """A small solution: its unknowns are amplitude · shape, at Ω² = origin² + shift."""

    amplitude: float
    shape: Floats
    shift: float

    @property
    def excitation(self) -> float:
        return float(np.sqrt(np.vdot(self.shape, self.shape) - 1))


class Onset:
    """The system of the trunk's modes, in as much of a truncation as matters near the origin."""

    def __init__(self, model: Equation, truncation: Truncation | None = None) -> None:
        force, lead = model.force, model.lead
        space = model.space_modes.closed_around(lead, force.formula)
        time, first = TIME_AXES[force.time], space.stiffness(lead)
        # An even term drives the second harmonic at first order, and so the modes near it.
        resonant = 0 if force.formula.is_odd else math.ceil(space.number_at(4 * first))
        n_x = space.place(max(3 * lead, lead + force.formula.highest_wave, resonant)) + HARMONICS
        most = time.place(2 * HARMONICS - 1) + 1, n_x
        shape = Truncation(*map(min, most, truncation or most))
        ripple = force.formula.highest_wave // (2 * space.step * shape.n_x)
        pairs = max(force.pairs, force.formula.power // 2 + 1) + ripple + 1
        grid = Grid(time.quadrature(shape.n_tau, pairs), space.quadrature(shape.n_x, pairs))
        self._force, self._on_grid, self._matrices = (
            force,
            force.on(grid.space),
            grid.matrices(shape),
        )
        own = space.stiffness(space.numbers(shape.n_x))
        self._unit = min(first, space.stiffness(lead + space.step) - first)
        self._j2 = np.repeat(time.numbers(shape.n_tau)[:, None] ** 2, shape.n_x, axis=1)
        mismatch = own - first * self._j2
        self._mismatch = np.where(np.abs(mismatch) > RESONANT_AT_ORIGIN * own, mismatch, 0.0)
        self._row, self._column, self._weights = (
            time.place(1),
            space.place(lead),
            grid.space.weights,
        )
        self._first = self._row * shape.n_x + self._column

    def rungs(self, strengths: Iterable[float]) -> Iterator[Rung]:
        """The trunk at these rising strengths, as far as it has a shift.

        It is the calmest family at first, and gives way only to one that is half as excited.
        """
        last = None
        for strength in strengths:
            amplitude = self.amplitude(strength)
            rung = last and self._solved(amplitude, last.shape)
            if not rung or rung.excitation > CALM:
                calmest = next(iter(self.families(amplitude)), None)
                if not rung or (calmest and 2 * calmest.excitation < rung.excitation):
                    rung = calmest
            last = rung or last
            if rung and rung.shift:
                yield rung

    def amplitude(self, strength: float) -> float:
        highest = self._force.formula.largest_height
        return min(self._force.amplitude_at(strength * self._unit), highest / 2)

    def push(self, strength: float) -> Floats:
        """u·g(u) on the grid, times its weights, for the fundamental alone."""
        (in_time, in_space), _ = self._matrices
        u = self.amplitude(strength) * np.outer(in_time[:, self._row], in_space[self._column])
        return u * self._on_grid.value(u) * self._weights

    def families(self, amplitude: float) -> list[Rung]:
        """The solutions of this amplitude that the fundamental leads, the calmest first."""
        axes = np.eye(self._j2.size).reshape(-1, *self._j2.shape)
        alone = axes[self._first]
        found = [self._solved(amplitude, alone)]
        if not found[0] or found[0].excitation > CALM:
            # In each higher harmonic, the mode that is nearest to resonance.
            columns = np.abs(self._mismatch).argmin(axis=1)
            nearest = axes[columns + np.arange(columns.size) * alone.shape[1]][self._row + 1 :]
            found += [
                self._solved(amplitude, alone + NUDGE * mode) for mode in (*nearest, *-nearest)
            ]
        return sorted(filter(None, found), key=lambda rung: rung.excitation)

    def _solved(self, amplitude: float, guess: Floats) -> Rung | None:
        """Newton's method, in which the shift takes the fundamental's place as an unknown."""
        (in_time, in_space), (to_time, to_space) = self._matrices
        shape, first = guess.copy(), self._first
        for _ in range(MOST_ITERATIONS):
            u = amplitude * in_time @ shape @ in_space
            values, slopes = self._on_grid.value(u) / amplitude, self._on_grid.slope(u)
            force = to_time @ values @ to_space
            shift = float(force.flat[first])
            linear = self._mismatch - shift * self._j2
            in_x = (to_space.T * slopes[:, None, :]) @ in_space.T
            coupling = np.tensordot(to_time[:, None, :] * in_time.T, in_x, 1).swapaxes(1, 2)
            jacobian = coupling.reshape(shape.size, -1) + np.diag(linear.ravel())
            jacobian[:, first] = -(self._j2 * shape).ravel()
            try:
                step = np.linalg.solve(jacobian, (linear * shape + force).ravel())
            except np.linalg.LinAlgError:
                return None
            shift, step[first] = shift - step[first], 0
            length = np.abs(step).max()
            shape -= step.reshape(shape.shape) * NUDGE / max(NUDGE, length)
            if not np.abs(shape).max() <= 1:
                return None
            if length < CONVERGED:
                is_decided = abs(shift) > UNDECIDED * np.abs(values).max()
                return Rung(amplitude, shape, shift if is_decided else 0.0)
        return None


@lru_cache(maxsize=4096)
def directions(model: Equation) -> tuple[int, int]:
    """The signs of Ω − origin at the very start of the trunk, and at the end of its onset."""
    onset = Onset(model)
    pushes = np.array([onset.push(strength) for strength in STRENGTHS[[0, -1]]])
    may_cancel = pushes.min() < 0 < pushes.max()
    shifts = [rung.shift for rung in onset.rungs(STRENGTHS)] if may_cancel else []
    first, last = (shifts[0], shifts[-1]) if shifts else pushes.sum(axis=(1, 2))
    return (1 if first > 0 else -1), (1 if last > 0 else -1)
