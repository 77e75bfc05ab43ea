"""The linear solver for a Jacobian J in which most modes are near resonance.

LAPACK's LDLᵀ gives the Morse index, and inverse iteration with it gives the soft modes. They need
not be exact eigenvectors: for any rows V, the matrix J falls exactly into its part on W = V·J⁻¹ and
its part on all that is orthogonal to V.
"""

import math
from functools import cache

import numpy as np
from scipy.linalg import lapack

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.galerkin.kernels import elimination, factored
from cubicwave.galerkin.system import Jacobian

ROWS = 15  # that are iterated
# The soft modes end at the widest gap in this range of their number, however strong the potential.
FEWEST_SOFT, MOST_SOFT = 3, 8
# J is shifted by this part of the softness. At a crossing, the sign of a pivot would be noise.
SHIFT = 1e-8
FIRST_SWEEPS, MOST_SWEEPS = 4, 40  # each applies J⁻¹ once
SETTLED = 1e-2  # the sweeps end once the soft modes lie this near to their images
BLOCK = 64  # LAPACK's, which sets its workspace


class DenseSplitting:
    """∂F at one state, in the form that `continuation.problem.Splitting` describes."""

    def __init__(self, jacobian: Jacobian, nearby: "DenseSplitting | None", rough: bool) -> None:
        self._jacobian, self._matrix = jacobian, jacobian.dense()
        size, shift = len(self._matrix), SHIFT * jacobian.softness
        self._matrix.flat[:: size + 1] += shift
        self._factors, self._pivots, _ = lapack.dsytrf(self._matrix, lwork=BLOCK * size)
        self._rows: Floats = _random_rows(size)
        if nearby:  # one row stays random, or a mode of another symmetry could never enter
            self._rows = np.vstack([nearby._rows[:-1], self._rows[-1]])
        rows, sources = self._iterated(1 if nearby else FIRST_SWEEPS, rough)
        shifted, self.modes = _ritz_pairs(rows, self._matrix)
        self.values = shifted - shift
        passed = np.count_nonzero(self.values < 0) - np.count_nonzero(shifted < 0)
        self.morse_index = factored.negatives(self._factors, self._pivots) + int(passed)
        self._duals = np.linalg.solve(sources.dot(self.modes.T), sources)
        self.parameter_slope = jacobian.parameter_slope
        self.couplings = self.modes.dot(self.parameter_slope)
        self.drift = -self.solve_stiff(self.parameter_slope)

    def solve_stiff(self, vector: Floats) -> Floats:
        solved = self._solved(vector - self.modes.dot(vector).dot(self._duals))
        return solved - self._duals.dot(solved).dot(self.modes)

    def outlook(self, direction: Floats) -> tuple[Floats, float]:
        jacobian, count = self._jacobian, self.values.size
        values, spare = _ritz_pairs(self._rows[count:-1], self._matrix)
        rates, of_diagonal = jacobian.rates(direction, np.vstack([self.modes, spare]))
        # Any other eigenvalue lies beyond the spare ones, and within the strength of the diagonal.
        diagonal, level = jacobian.diagonal, self.softness / 2
        distances = np.maximum(np.abs(diagonal) - jacobian.strength, self._reach)
        sides = np.sign(np.where(np.abs(diagonal) < jacobian.strength, -of_diagonal, diagonal))
        near = np.sign(values) * np.maximum(np.abs(values), self.softness)
        stiff = np.append(near, sides * distances), np.append(rates[count:], of_diagonal)
        return rates[:count], elimination.time_to_reach(*stiff, level)

    def _iterated(self, fewest: int, rough: bool) -> tuple[Floats, Floats]:
        """Orthonormal rows W that hold the soft modes, and their sources V."""
        solved = self._solved(self._rows.T).T
        for sweep in range(1, MOST_SWEEPS):
            self._rows, sizes = _softest_first(solved, self._matrix)
            gaps = np.diff(np.log(sizes[FEWEST_SOFT - 1 : MOST_SOFT + 1]))
            count = FEWEST_SOFT + int(gaps.argmax())
            self.softness = min(self._jacobian.softness, float(sizes[count]))
            self._reach, solved = sizes[-2], self._solved(self._rows.T).T
            rows, sources = factored.orthonormal(solved[:count]), self._rows[:count]
            change = rows - rows.dot(sources.T).dot(sources)
            if sweep >= fewest and (rough or np.vdot(change, change) < SETTLED**2):
                return rows, sources
        raise SolverError("the soft modes of the Jacobian did not settle")

    def _solved(self, columns: Floats) -> Floats:
        return lapack.dsytrs(self._factors, self._pivots, columns)[0]


def _softest_first(rows: Floats, matrix: Floats) -> tuple[Floats, Floats]:
    """An orthonormal basis of their span, by the size of each row's image, and those sizes.

    The sizes bound the eigenvalues, which those of the matrix on the span would not.
    """
    rows = factored.orthonormal(rows)
    images = rows.dot(matrix)
    squares, rotation = eigenpairs(images.dot(images.T))
    return rotation.T.dot(rows), np.sqrt(np.abs(squares))


def _ritz_pairs(rows: Floats, matrix: Floats) -> tuple[Floats, Floats]:
    values, rotation = eigenpairs(rows.dot(matrix).dot(rows.T))
    return values, rotation.T.dot(rows)


def eigenpairs(matrix: Floats) -> tuple[Floats, Floats]:
    values, vectors, failed = lapack.dsyev(matrix)
    if failed or not math.isfinite(values[0]):
        raise SolverError("the eigenvalues of the soft modes were not found")
    return values, vectors


@cache
def _random_rows(size: int) -> Floats:
    return np.random.default_rng(0).standard_normal((ROWS, size))
