"""F[m, n] = (k² − Ω²j²) a[m, n] ± (u³)[m, n] and its derivatives, with j = 2m+1 and k = 2n+1."""

from functools import cached_property

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.galerkin import kernels
from cubicwave.galerkin.basis import odd_numbers, transforms
from cubicwave.model.truncation import Truncation

DEFOCUSING, FOCUSING = 1, -1


class GalerkinSystem:
    """The truncated equation. A state x holds the flattened coefficients and then Ω."""

    def __init__(self, truncation: Truncation, sign: int = DEFOCUSING) -> None:
        self.truncation = truncation
        self.sign = float(sign)
        self.basis = transforms(truncation)
        self.j = np.repeat(odd_numbers(truncation.n_tau), truncation.n_x)
        self.k = np.tile(odd_numbers(truncation.n_x), truncation.n_tau)
        self.j2, self.k2 = self.j**2, self.k**2

    def evaluate(self, x: Floats) -> tuple[Floats, float, float]:
        """F, its largest entry relative to the terms of its own row, and the largest cubic term."""
        return kernels.residual(self.basis, self.j2, self.k2, self.sign, x)

    def relative_residual(self, x: Floats) -> float:
        """max |F| over the largest of the terms k²a, Ω²j²a and u³; zero for u = 0."""
        f, _, cubic = self.evaluate(x)
        linear = np.abs(x[:-1]) * np.maximum(self.k2, x[-1] ** 2 * self.j2)
        return float(np.abs(f).max() / max(cubic, linear.max(), 1e-300))

    def frequency_derivative(self, x: Floats) -> Floats:
        return (-2 * float(x[-1])) * self.j2 * x[:-1]

    def second_derivative(self, x: Floats, direction: Floats, rows: Floats) -> Floats:
        """F″(x)[direction, row] for each row, all of them vectors of the state space."""
        u, change, *values = (kernels.to_grid(self.basis, y[:-1]) for y in (x, direction, *rows))
        cubic = np.array([kernels.project(self.basis, u * change, v) for v in values])
        mixed = x[-1] * direction[:-1] + direction[-1] * x[:-1]
        linear = x[-1] * direction[-1] * rows[:, :-1] + rows[:, -1:] * mixed
        return 6 * self.sign * cubic - 2 * self.j2 * linear

    def second_derivatives(self, x: Floats, weights: Floats, rows: Floats) -> Floats:
        """The matrix weights · F″(x)[row, other row], for rows of the state space."""
        u, w, *values = (
            kernels.to_grid(self.basis, a).ravel() for a in (x[:-1], weights, *rows[:, :-1])
        )
        grid, changes, shifts = np.array(values), rows[:, :-1], rows[:, -1:]
        cubic = (grid * (u * w)).dot(grid.T) * (24 * self.sign / u.size)
        inertia = -2 * self.j2 * weights
        mixed = shifts * (x[-1] * changes.dot(inertia) + shifts.T * (inertia.dot(x[:-1]) / 2))
        return cubic + mixed + mixed.T


class Jacobian:
    """The symmetric matrix ∂F/∂a = diag(k² − Ω²j²) ± 3u², formed only as far as it is asked for."""

    def __init__(self, system: GalerkinSystem, x: Floats) -> None:
        self.basis = system.basis
        self.linear, self.u, self.potential = kernels.linearise(
            system.basis, system.j2, system.k2, system.sign, x
        )

    @cached_property
    def spectrum(self) -> Floats:
        """The means of the potential against cos(2pτ) cos(2qx)."""
        return self.basis.tau_means.dot(self.potential).dot(self.basis.x_means)

    @property
    def diagonal(self) -> Floats:
        return kernels.jacobian_diagonal(self.spectrum, self.linear)

    def block(self, rows: Integers, columns: Integers) -> Floats:
        return kernels.jacobian_block(self.spectrum, self.linear, rows, columns)

    def blocks(self, positions: Integers) -> Floats:
        """The submatrices among the modes in each row of positions."""
        return kernels.jacobian_blocks(self.spectrum, self.linear, positions)

    def rows(self, positions: Integers) -> Floats:
        return self.block(np.arange(self.linear.size), positions).T

    def dense(self) -> Floats:
        return self.rows(np.arange(self.linear.size))
