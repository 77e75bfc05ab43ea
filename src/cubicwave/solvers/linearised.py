"""A linear part plus a potential, on very many modes, applied through transforms and never formed.

GMRES is preconditioned by the block on the near-resonant modes, and by the diagonal on the others.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, gmres

from cubicwave.arrays import Floats
from cubicwave.galerkin.kernels.entries import jacobian_block
from cubicwave.model.grid import Grid

MAX_BLOCK = 2000  # near-resonant modes in the preconditioner's dense block
PEAKED = 4  # a peak of the potential above so many times its root mean square is left to GMRES
GMRES_ITERATIONS = 60  # for one solve, with no restart
Place = tuple[int, int]  # a row and a column


@dataclass(frozen=True)
class Linearised:
    grid: Grid
    linear: Floats
    potential: Floats  # on the grid

    def __matmul__(self, h: Floats) -> Floats:
        return self.linear * h + self.grid.unknowns(self.potential * self.grid.values(h), h.shape)

    def solve(
        self, f: Floats, tolerance: float, held: Place | None = None, border: Floats | float = 0.0
    ) -> Floats:
        """Solve the linear system for the right side f, to this relative residual.

        If a mode is `held`, `border` replaces its column of the matrix. That mode's entry of the
        result is then the factor of `border`.
        """
        precondition = self._preconditioner(held, np.broadcast_to(border, f.shape).ravel())

        def product(vector: Floats) -> Floats:
            h = precondition(vector).reshape(f.shape)
            factor = take(h, held)
            return (self @ h + factor * border).ravel()

        operator = LinearOperator((f.size, f.size), product, dtype=float)
        vector, _ = gmres(operator, f.ravel(), rtol=tolerance, restart=GMRES_ITERATIONS, maxiter=1)
        return precondition(vector).reshape(f.shape)

    def _preconditioner(self, held: Place | None, border: Floats) -> Callable[[Floats], Floats]:
        grid, (n_tau, n_x), linear = self.grid, self.linear.shape, self.linear.ravel()
        in_time = grid.time.cosine_means(self.potential.T, n_tau).T
        moments = np.ascontiguousarray(grid.space.moments(in_time, n_x))
        diagonal = linear + grid.mean(self.potential)
        distance = np.abs(diagonal)
        if held:
            distance.reshape(self.linear.shape)[held] = -1  # so that it comes first
        strength = min(np.abs(self.potential).max(), PEAKED * grid.mean(self.potential**2) ** 0.5)
        (near,) = np.nonzero(distance <= max(strength, distance.min()))
        near = near[np.argsort(distance[near])[:MAX_BLOCK]]
        block = jacobian_block(moments, grid.layout(self.linear.shape), linear, near, near)
        if held:
            block[:, 0] = border[near]
        factors, pivots, _ = lapack.dgetrf(block)
        diagonal[near] = 1

        def apply(vector: Floats) -> Floats:
            result = vector / diagonal
            result[near] = lapack.dgetrs(factors, pivots, vector[near])[0]
            return result

        return apply


def take(h: Floats, held: Place | None) -> float:
    """Remove the held entry, and return it."""
    if held is None:
        return 0.0
    value, h[held] = h[held], 0
    return float(value)
