"""Newton's method on a hyperplane, and the points of a curve that it yields."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import lapack

from cubicwave.arrays import Floats
from cubicwave.continuation import kernels
from cubicwave.continuation.problem import Problem, Splitting
from cubicwave.errors import SolverError

TOLERANCE = 1e-13  # for the relative residual
# If the reach is below this part of the length scale, as in a narrow corner, that residual would
# show as noise in the tangents. Newton's method then goes on for as long as it halves the residual.
FINE_REACH = 1e-6
MAX_ITERATIONS = 40
MAX_REFRESHES = 4  # new Jacobians in one correction
# A frozen Jacobian is kept while each correction is at most this fraction of the last.
SLOWEST_CONTRACTION = 0.4
TINY_RATE = 1e-100  # guards against division by a rate of change that is zero

_identity = cache(np.eye)


def norm(vector: Floats) -> float:
    return math.sqrt(vector.dot(vector))


class BorderedSolver:
    """Solves F′ dx = −f with normal · dx = 0. It stays well conditioned at a fold."""

    def __init__(self, split: Splitting, normal: Floats) -> None:
        self.split, self.normal = split, normal
        matrix = kernels.bordered_matrix(
            split.values, split.couplings, split.modes, split.drift, normal
        )
        _, _, transposed, singular = lapack.dgesv(matrix.T, _identity(len(matrix)))
        if singular:
            raise SolverError("the bordered Jacobian is singular")
        self._inverse = transposed.T

    def tangent(self) -> Floats:
        """The unit null vector of F′ on the side of the normal."""
        return kernels.tangent(self._inverse, self.split.modes, self.split.drift)

    def correction(self, f: Floats) -> Floats:
        split = self.split
        stiff = split.solve_stiff(f)
        return kernels.correction(self._inverse, split.modes, split.drift, self.normal, f, stiff)


def correct(
    problem: Problem,
    guess: Floats,
    normal: Floats,
    reach: float,
    nearby: Splitting | None = None,
) -> Floats:
    """The solution within reach of the guess, on the hyperplane through it.

    One Jacobian, that of a nearby point if given, serves with Broyden's updates for as long as it
    converges quickly.
    """
    x = guess.copy()
    solver = BorderedSolver(nearby or problem.split(x), normal)
    steps, count = np.empty((MAX_ITERATIONS, x.size)), 0
    refreshes, travelled, spill, last_error = 0, 0.0, 0.0, math.inf
    good_enough = None
    for _ in range(MAX_ITERATIONS):
        f, error, _ = problem.evaluate(x)
        if error <= TOLERANCE:
            if reach > FINE_REACH * problem.length_scale(x) or error >= last_error / 2:
                return x
            good_enough = x.copy()
        elif good_enough is not None:
            return good_enough
        last_error = error
        kernels.add_multiple(f, spill, solver.split.parameter_slope)
        dx = solver.correction(f)
        contraction = kernels.broyden_step(steps, count, dx)
        count += 1
        if not contraction <= SLOWEST_CONTRACTION:
            if refreshes < MAX_REFRESHES and error > TOLERANCE:
                solver = BorderedSolver(problem.split(x, solver.split), normal)
            refreshes += 1
            dx = solver.correction(f)
            steps[0], count = dx, 1
        length, spill = kernels.advance(x, dx, spill)
        travelled += length
        if not (travelled <= reach or norm(x - guess) <= reach):
            if good_enough is not None:
                return good_enough
            raise SolverError("Newton's method left the neighbourhood of its guess")
    raise SolverError(f"Newton's method stopped at a relative residual of {error:.1e}")


@dataclass(frozen=True, slots=True)
class Point:
    """A regular point of a curve, with a direction of travel."""

    x: Floats
    tangent: Floats
    split: Splitting
    # The signed arclength at which each soft eigenvalue vanishes, extrapolated linearly.
    zeros: list[float]
    horizon: float  # about the arclength at which another eigenvalue has become soft

    @classmethod
    def at(
        cls, problem: Problem, x: Floats, heading: Floats, nearby: Splitting | None = None
    ) -> "Point":
        split = problem.split(x, nearby)
        tangent = BorderedSolver(split, heading).tangent()
        rates, horizon = split.outlook(tangent)
        pairs = zip(split.values.tolist(), rates.tolist(), strict=True)
        zeros = [-value / (rate or TINY_RATE) for value, rate in pairs]
        return cls(x, tangent, split, zeros, horizon)

    @classmethod
    def near(
        cls,
        problem: Problem,
        guess: Floats,
        heading: Floats,
        reach: float,
        nearby: Splitting,
        steady: bool = False,
    ) -> "Point":
        """The point of the curve on the hyperplane through the guess, across the heading.

        If `steady`, the nearby Jacobian steers Newton's method, and none is formed at the guess.
        """
        split = nearby if steady else problem.split(guess, nearby, rough=True)
        return cls.at(problem, correct(problem, guess, heading, reach, split), heading, split)

    @property
    def rising(self) -> bool:
        return bool(self.tangent[-1] > 0)
