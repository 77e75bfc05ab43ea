"""Where two curves cross, or nearly do.

With all equations but one soft one solved, the last is a function g on a surface, and the curves
are g = 0. Two curves come close at a saddle of g, and the value there is the imperfection. It is a
property of the equation, so whether a saddle is a crossing does not depend on the steps taken.
"""

from dataclasses import dataclass

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import Point, norm, reduced_space
from cubicwave.continuation.problem import Problem, Splitting
from cubicwave.errors import SolverError

# A smaller relative imperfection makes a crossing. Rounding errors are 10⁴ times smaller still,
# so the decision is reproducible and every wider gap can be followed round its corner.
CROSSING_IMPERFECTION = 1e-11
LOCATION_TOLERANCE = 1e-11
MAX_ITERATIONS = 12
SAME_MODE = 0.9
ALIGNED = 0.999


@dataclass(frozen=True)
class Saddle:
    x: Floats
    null_mode: Floats
    lines: Floats  # unit tangents of the two curves, as rows
    imperfection: float
    morse_index: int  # without the null mode

    @property
    def is_crossing(self) -> bool:
        return self.imperfection <= CROSSING_IMPERFECTION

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
        self.x, self.null_mode = x, split.modes[mode]
        self.morse_index = _index_without(split, mode)
        f, _, scale = problem.evaluate(x)
        self.imperfection = abs(self.null_mode @ f) / max(scale, 1e-300)

        directions, matrix = reduced_space(split)
        others = np.arange(split.values.size) != mode
        q, r = np.linalg.qr(matrix[others].T, mode="complete")
        onto_surface = (
            q[:, :-2] @ np.linalg.solve(r[:-2].T, -(split.modes @ f)[others]) @ directions
        )
        onto_surface[:-1] -= split.solve_stiff(f)

        plane = q[:, -2:].T @ directions
        orthonormalise = np.linalg.inv(np.linalg.cholesky(plane @ plane.T))
        self.plane = orthonormalise @ plane
        rows = np.concatenate([self.plane, onto_surface[None]])
        second = np.array(
            [problem.second_derivative(x, axis, rows) @ self.null_mode for axis in self.plane]
        )
        self.hessian = second[:, :2]
        gradient = orthonormalise @ (matrix[mode] @ q[:, -2:]) + second[:, 2]
        self.step: Floats = onto_surface - np.linalg.solve(self.hessian, gradient) @ self.plane

    def saddle(self) -> Saddle:
        (low, high), axes = np.linalg.eigh(self.hessian)
        if not low < 0 < high:
            raise SolverError("the singular point is isolated")
        slopes = np.array([[high**0.5, (-low) ** 0.5], [high**0.5, -((-low) ** 0.5)]])
        lines = slopes @ axes.T @ self.plane / np.sqrt(high - low)
        return Saddle(
            self.x + self.step, self.null_mode, lines, self.imperfection, self.morse_index
        )


def locate_saddle(problem: Problem, model: SaddleModel, reach: float) -> Saddle:
    """Newton's method from a first model, which must end within reach of where it began."""
    start = model.x
    for _ in range(MAX_ITERATIONS):
        if norm(model.step) <= LOCATION_TOLERANCE * problem.length_scale(start):
            return model.saddle()
        x = model.x + model.step
        if not norm(x - start) <= reach:
            raise SolverError("no saddle is within reach")
        split = problem.split(x)
        if split.values.size == 0:
            raise SolverError("the soft mode was lost")
        model = SaddleModel(problem, x, split, int(np.abs(split.modes @ model.null_mode).argmax()))
    raise SolverError("the search for a saddle did not converge")


def _index_without(split: Splitting, mode: int) -> int:
    return split.morse_index - int(split.values[mode] < 0)
