"""F = (w(k) − Ω²j²) a ± u³ for each mode (j, k), and its derivatives."""

from copy import copy
from functools import cached_property
from typing import Self

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.galerkin import kernels
from cubicwave.galerkin.basis import transforms
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER, Model
from cubicwave.model.truncation import Truncation


def products_of(model: Model) -> kernels.Products:
    return model.time_axis.offset, model.space_axis.offset, -1.0 if model.time_axis.is_sine else 1.0


class GalerkinSystem:
    """The truncated equation, as a function of the states of its basis."""

    def __init__(self, truncation: Truncation, model: Model = PAPER) -> None:
        self.truncation, self.model, self.sign = truncation, model, float(model.sign)
        self.basis = basis = Basis.of(truncation, model)
        self.transforms = transforms(model.time_axis, model.space_axis, *truncation)
        self.products = products_of(model)
        self.j2 = basis.j**2
        mismatch = model.linear_part(basis.j, basis.k, model.origin)
        self.terms = (self.j2, mismatch, model.origin, self.sign)

    @classmethod
    def of(cls, basis: Basis) -> Self:
        return cls(basis.truncation, basis.model)

    def stiffened(self, amounts: Floats) -> Self:
        """The system with these added to the linear part."""
        system, (j2, mismatch, origin, sign) = copy(self), self.terms
        system.terms = (j2, mismatch + amounts, origin, sign)
        return system

    def evaluate(self, x: Floats) -> tuple[Floats, float, float]:
        """F, its largest entry relative to the terms of its own row, and the largest cubic term."""
        return kernels.residual(self.transforms, self.terms, x)

    def relative_residual(self, x: Floats) -> float:
        """max |F| over the largest of the terms w(k)a, Ω²j²a and u³; zero for u = 0."""
        f, _, cubic = self.evaluate(x)
        factors = np.maximum(self.model.stiffness(self.basis.k), x[-1] ** 2 * self.j2)
        return float(np.abs(f).max() / max(cubic, np.abs(x[:-1] * factors).max(), 1e-300))

    def frequency_derivative(self, x: Floats) -> Floats:
        return (-2 * float(x[-1])) * self.j2 * x[:-1]

    def second_derivative(self, x: Floats, direction: Floats, rows: Floats) -> Floats:
        """F″(x)[direction, row] for each row, all of them vectors of the state space."""
        u, change, *values = (
            kernels.to_grid(self.transforms, y[:-1]) for y in (x, direction, *rows)
        )
        cubic = np.array([kernels.project(self.transforms, u * change, v) for v in values])
        mixed = x[-1] * direction[:-1] + direction[-1] * x[:-1]
        linear = x[-1] * direction[-1] * rows[:, :-1] + rows[:, -1:] * mixed
        return 6 * self.sign * cubic - 2 * self.j2 * linear

    def second_derivatives(self, x: Floats, weights: Floats, rows: Floats) -> Floats:
        """The matrix weights · F″(x)[row, other row], for rows of the state space."""
        u, w, *values = (
            kernels.to_grid(self.transforms, a).ravel() for a in (x[:-1], weights, *rows[:, :-1])
        )
        grid, changes, shifts = np.array(values), rows[:, :-1], rows[:, -1:]
        cubic = (grid * (u * w)).dot(grid.T) * (24 * self.sign / u.size)
        inertia = -2 * self.j2 * weights
        mixed = shifts * (x[-1] * changes.dot(inertia) + shifts.T * (inertia.dot(x[:-1]) / 2))
        return cubic + mixed + mixed.T


class Jacobian:
    """The symmetric matrix ∂F/∂a = diag(λ) ± 3u², formed only as far as it is asked for."""

    def __init__(self, system: GalerkinSystem, x: Floats) -> None:
        self._system = system
        self.linear, self.u, self.potential = kernels.linearise(system.transforms, system.terms, x)

    @cached_property
    def spectrum(self) -> Floats:
        """The means of the potential against cosines in τ and x."""
        transforms = self._system.transforms
        return transforms.tau_means.dot(self.potential).dot(transforms.x_means)

    @property
    def diagonal(self) -> Floats:
        return kernels.jacobian_diagonal(self.spectrum, self._system.products, self.linear)

    def block(self, rows: Integers, columns: Integers) -> Floats:
        return kernels.jacobian_block(
            self.spectrum, self._system.products, self.linear, rows, columns
        )

    def blocks(self, positions: Integers) -> Floats:
        """The submatrices among the modes in each row of positions."""
        return kernels.jacobian_blocks(self.spectrum, self._system.products, self.linear, positions)

    def rows(self, positions: Integers) -> Floats:
        return self.block(np.arange(self.linear.size), positions).T

    def dense(self) -> Floats:
        return self.rows(np.arange(self.linear.size))
