"""Where two curves cross, or nearly do.

With all equations but one soft one solved, the last is a function g on a surface, and the curves
are g = 0. Two curves come close at a saddle of g, and the value there is the imperfection. It is a
property of the equation, so whether a saddle is a crossing does not depend on the steps taken.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import lapack

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import TINY_RATE, Point, norm
from cubicwave.continuation.problem import Problem, Splitting
from cubicwave.errors import SolverError

# A smaller relative imperfection makes a crossing. Rounding errors are 10⁴ times smaller still,
# so the decision is reproducible and every wider gap can be followed round its corner.
CROSSING_IMPERFECTION = 1e-11
LOCATION_TOLERANCE = 1e-11  # for the last Newton step, relative to the length scale
KNOWN_REACH = 1e-6  # how far a known crossing may lie from its saddle, in the same unit
MAX_ITERATIONS = 12
POLISHES = 2  # extra solves of the stiff equations, since each gains only a digit or two
SAME_MODE = 0.9  # two unit vectors with a larger overlap are the same soft mode
ALIGNED = 0.999  # two directions with a larger cosine lie along one line
TINY = 1e-300  # guards against division by zero


@dataclass(frozen=True)
class Saddle:
    x: Floats
    lines: Floats  # unit tangents of the two curves, as rows
    imperfection: float
    split: Splitting
    mode: int  # which of its soft modes is the null mode

    @property
    def is_crossing(self) -> bool:
        return self.imperfection <= CROSSING_IMPERFECTION

    @property
    def null_mode(self) -> Floats:
        return self.split.modes[self.mode]

    @property
    def morse_index(self) -> int:
        """The number of negative eigenvalues, not counting that of the null mode."""
        return _index_without(self.split, self.mode)

    def clearance(self, heading: Floats) -> float:
        """About how far it is until another eigenvalue vanishes, or the null one turns stiff."""
        rates, horizon = self.split.outlook(heading)
        pairs = enumerate(zip(self.split.values.tolist(), rates.tolist(), strict=True))
        zeros = [-value / rate for n, (value, rate) in pairs if n != self.mode and value * rate < 0]
        until_stiff = self.split.softness / (abs(rates[self.mode]) + TINY_RATE)
        return min([2 * horizon, until_stiff, *zeros])

    def adjoins(self, point: Point) -> bool:
        """Whether one of the curves runs straight from here to the point, with nothing between."""
        chord = (point.x - self.x) / norm(point.x - self.x)
        if min(np.abs(self.lines @ chord).max(), abs(point.tangent @ chord)) < ALIGNED:
            return False
        overlaps = np.abs(point.split.modes @ self.null_mode)
        if overlaps.max(initial=0) < SAME_MODE:
            return False
        return _index_without(point.split, int(overlaps.argmax())) == self.morse_index


class SaddleModel:
    """The quadratic model of g near x for one soft mode, and the Newton step to its saddle."""

    def __init__(self, problem: Problem, x: Floats, split: Splitting, mode: int) -> None:
        self.problem, self.x, self.split = problem, x, split
        self.mode, self.null_mode = mode, split.modes[mode]
        f, _, scale = problem.evaluate(x)
        self.imperfection = abs(self.null_mode @ f) / max(scale, TINY)

        directions, matrix = _reduced_space(split)
        others = np.arange(split.values.size) != mode
        along, across = _solutions_of(matrix[others], -split.modes.dot(f)[others])
        onto_surface = across.dot(directions)
        onto_surface[:-1] -= split.solve_stiff(f)

        plane = along.dot(directions)
        (factor,) = _checked(lapack.dpotrf(plane.dot(plane.T), lower=True))
        orthonormalise = _checked(lapack.dtrtri(factor, lower=True))[0]
        self.plane = orthonormalise.dot(plane)
        rows = np.concatenate([self.plane, onto_surface[None]])
        second = problem.second_derivatives(x, self.null_mode, rows)[:2]
        self.hessian = second[:, :2]
        gradient = orthonormalise.dot(along.dot(matrix[mode])) + second[:, 2]
        *_, descent = _checked(lapack.dgesv(self.hessian, gradient))
        self.step: Floats = onto_surface - descent.dot(self.plane)

    def saddle(self) -> Saddle:
        (low, high), axes = _checked(lapack.dsyev(self.hessian))
        if not low < 0 < high:
            raise SolverError("the singular point is isolated")
        slopes = np.array([[high**0.5, (-low) ** 0.5], [high**0.5, -((-low) ** 0.5)]])
        lines = slopes @ axes.T @ self.plane / np.sqrt(high - low)
        x = self.x + self.step
        for _ in range(POLISHES):
            x[:-1] -= self.split.solve_stiff(self.problem.evaluate(x)[0])
        return Saddle(x, lines, self.imperfection, self.split, self.mode)


def locate_saddle(problem: Problem, model: SaddleModel, reach: float) -> Saddle:
    """Newton's method from a first model, which must end within reach of where it began."""
    start = model.x
    for _ in range(MAX_ITERATIONS):
        if norm(model.step) <= LOCATION_TOLERANCE * problem.length_scale(start):
            return model.saddle()
        x = model.x + model.step
        if not norm(x - start) <= reach:
            raise SolverError("no saddle is within reach")
        split = problem.split(x, model.split)
        if split.values.size == 0:
            raise SolverError("the soft mode was lost")
        model = SaddleModel(problem, x, split, int(np.abs(split.modes @ model.null_mode).argmax()))
    raise SolverError("the search for a saddle did not converge")


def saddle_at(problem: Problem, x: Floats) -> Saddle:
    """The saddle at a state that is known to be a crossing."""
    split = problem.split(x)
    if split.values.size == 0:
        raise SolverError("no eigenvalue vanishes at the crossing")
    model = SaddleModel(problem, x, split, int(np.abs(split.values).argmin()))
    return locate_saddle(problem, model, reach=KNOWN_REACH * problem.length_scale(x))


def _reduced_space(split: Splitting) -> tuple[Floats, Floats]:
    """Directions that keep the stiff equations solved, and the soft equations' matrix on them."""
    soft = split.values.size
    directions = np.zeros((soft + 1, split.drift.size + 1))
    directions[:soft, :-1] = split.modes
    directions[soft, :-1] = split.drift
    directions[soft, -1] = 1
    return directions, np.column_stack([np.diag(split.values), split.couplings])


def _solutions_of(matrix: Floats, load: Floats) -> tuple[Floats, Floats]:
    """A basis of the null space and the least-norm solution, for n equations in n + 2 unknowns."""
    if load.size == 0:
        return np.eye(2), np.zeros(2)
    left, values, right = _checked(lapack.dgesvd(matrix))
    return right[-2:], (load.dot(left) / np.maximum(values, TINY)).dot(right[:-2])


def _checked(outcome: tuple[Any, ...]) -> tuple[Any, ...]:
    """What a LAPACK routine returns, without its status. NumPy's wrappers cost ten times more."""
    if outcome[-1]:
        raise SolverError("the model of the saddle is singular")
    return outcome[:-1]


def _index_without(split: Splitting, mode: int) -> int:
    return split.morse_index - 1 if split.values[mode] < 0 else split.morse_index
