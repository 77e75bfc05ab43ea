"""Newton's method for one solution with very many modes, whose unknowns form a matrix `a`.

The Jacobian is applied through fast transforms and never formed. GMRES is preconditioned by its
block on the near-resonant modes and by its diagonal on the others.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, gmres

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.galerkin.kernels import jacobian_block
from cubicwave.galerkin.system import products_of
from cubicwave.model.equation import Model

MAX_BLOCK = 2000
MAX_ITERATIONS = 12
SLOWEST_CONTRACTION = 0.6
TRUST_RADIUS = 0.25  # the longest Newton step, relative to the solution
SHORTEST_STAGE = 2.0**-8


@dataclass(frozen=True)
class LargeSystem:
    """At one frequency, in the rectangle of modes of whichever matrix it is given."""

    model: Model
    omega: float

    def linear_part(self, shape: tuple[int, ...]) -> Floats:
        j, k = self.model.time_axis.numbers(shape[0]), self.model.space_axis.numbers(shape[1])
        return self.model.linear_part(j[:, None], k, self.omega)

    def to_grid(self, a: Floats, pairs: int = 2) -> Floats:
        """Values on a grid that is exact for products of so many pairs of waves."""
        for number, axis in ((1, self.model.space_axis), (0, self.model.time_axis)):
            points = fft.next_fast_len(axis.points(a.shape[number], pairs), real=True)
            inverse = fft.idst if axis.is_sine else fft.idct
            a = inverse(a * np.sqrt(points / 2), 2 * axis.step, points, number, "ortho")
        return a

    def from_grid(self, values: Floats, shape: tuple[int, ...]) -> Floats:
        time, space, scale = self.model.time_axis, self.model.space_axis, 2 / np.sqrt(values.size)
        rows = (fft.dst if time.is_sine else fft.dct)(values, 2 * time.step, axis=0, norm="ortho")
        return scale * fft.dst(rows[: shape[0]], 2 * space.step, norm="ortho")[:, : shape[1]]

    def residual(self, a: Floats) -> Floats:
        u = self.to_grid(a)
        return self.linear_part(a.shape) * a + self.model.sign * self.from_grid(u * u * u, a.shape)

    def whole_residual(self, a: Floats) -> tuple[Floats, float]:
        """The residual on all the modes of u³, and the norm of u³."""
        u = self.to_grid(a, 3)
        f = self.model.sign * self.from_grid(u * u * u, (3 * a.shape[0], 3 * a.shape[1]))
        cubic = float(np.linalg.norm(f))
        f[: a.shape[0], : a.shape[1]] += self.linear_part(a.shape) * a
        return f, cubic

    def carry(self, a: Floats, accuracy: float) -> Floats:
        """Remove the residual of `a`, in stages if need be, up to the norm `accuracy`.

        A stage counts only if Newton's method contracts from its first step.
        """
        defect = self.residual(a)
        done, stage = 0.0, 1.0
        while done < 1:
            left = max(0.0, 1 - done - stage)
            enough = max(accuracy, 1e-4 * float(np.linalg.norm(a)) * stage) if left else accuracy
            moved = self._newton(a, left * defect, enough)
            if moved is not None:
                a, done, stage = moved, 1 - left, min(2 * stage, left)
            elif (stage := stage / 2) < SHORTEST_STAGE:
                raise SolverError(f"the solution ends {done:.0%} of the way")
        return a

    def frequency_slope(self, a: Floats) -> Floats:
        """∂a/∂Ω along the curve through a solution."""
        j = self.model.time_axis.numbers(len(a))[:, None]
        return self._solve(a, 2 * self.omega * j**2 * a, 1e-6)

    def _newton(self, a: Floats, target: Floats, accuracy: float) -> Floats | None:
        size = float(np.linalg.norm(a))
        longest = TRUST_RADIUS * size
        for _ in range(MAX_ITERATIONS):
            f = self.residual(a) - target
            if (error := float(np.linalg.norm(f))) <= accuracy:
                return a
            step = self._solve(a, f, max(1e-4, 0.3 * accuracy / error))
            if not (length := float(np.linalg.norm(step))) <= longest:
                return None
            # Steps that the inexact solves leave over are too short to tell of divergence.
            a, longest = a - step, max(SLOWEST_CONTRACTION * length, 1e-6 * size)
        return None

    def _solve(self, a: Floats, f: Floats, tolerance: float) -> Floats:
        linear, potential = self.linear_part(a.shape), 3 * self.model.sign * self.to_grid(a) ** 2
        precondition = self._preconditioner(linear, potential)

        def product(vector: Floats) -> Floats:
            h = precondition(vector).reshape(a.shape)
            return (linear * h + self.from_grid(potential * self.to_grid(h), a.shape)).ravel()

        operator = LinearOperator((a.size, a.size), product, dtype=float)
        vector, _ = gmres(operator, f.ravel(), rtol=tolerance, restart=60, maxiter=1)
        return precondition(vector).reshape(a.shape)

    def _preconditioner(self, linear: Floats, potential: Floats) -> Callable[[Floats], Floats]:
        time, space, (n_tau, n_x) = self.model.time_axis, self.model.space_axis, linear.shape
        means = fft.dctn(potential, 2)[: time.points(n_tau, 2), : space.points(n_x, 2)]
        means = means / (4 * potential.size)
        diagonal = linear.ravel() + means[0, 0]
        distance = np.abs(diagonal)
        (near,) = np.nonzero(distance <= max(np.abs(potential).max(), distance.min()))
        near = near[np.argsort(distance[near])[:MAX_BLOCK]]
        block = jacobian_block(means, products_of(self.model), linear.ravel(), near, near)
        factors, pivots, _ = lapack.dgetrf(block)
        diagonal[near] = 1

        def apply(vector: Floats) -> Floats:
            result = vector / diagonal
            result[near] = lapack.dgetrs(factors, pivots, vector[near])[0]
            return result

        return apply
