"""F = (w(k) − Ω²j²) a + g(u) for each mode (j, k), and its derivatives."""

from copy import copy
from typing import Self

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.galerkin import kernels
from cubicwave.galerkin.sampling import Sampler
from cubicwave.model.axes import Axis
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER, Model
from cubicwave.model.truncation import Truncation


def products_of(time: Axis, space: Axis) -> kernels.Products:
    return time.offset, space.offset, -1.0 if time.is_sine else 1.0


class GalerkinSystem:
    """The truncated equation, as a function of the states of its basis."""

    def __init__(self, truncation: Truncation, model: Model = PAPER) -> None:
        self.truncation, self.model, self.origin = truncation, model, model.origin
        self.basis = basis = Basis.of(truncation, model)
        self.sampling_at = Sampler(basis).at
        self.products = products_of(model.time_axis, model.space_axis)
        self.j2 = basis.j**2
        self.terms = (self.j2, model.linear_part(basis.j, basis.k, self.origin), self.origin)

    @classmethod
    def of(cls, basis: Basis) -> Self:
        return cls(basis.truncation, basis.model)

    def stiffened(self, amounts: Floats) -> Self:
        """A copy of the system, with an amount added to the linear part of each mode."""
        system, (j2, mismatch, origin) = copy(self), self.terms
        system.terms = (j2, mismatch + amounts, origin)
        return system

    def evaluate(self, x: Floats) -> tuple[Floats, float, float]:
        """F, its largest entry relative to the terms of its own row, and the largest of g(u)."""
        grid = self.sampling_at(x)
        term = grid.term.value(kernels.to_grid(grid.to_grid, x))
        return kernels.residual(grid.to_modes, self.terms, x, term)

    def derivatives_along(self, x: Floats, mode: Floats) -> tuple[Floats, Floats]:
        """The second and the third derivative of F along a change of the unknowns, at fixed Ω."""
        grid = self.sampling_at(x)
        u, v = kernels.to_grid(grid.to_grid, x), kernels.to_grid(grid.to_grid, mode)
        second = kernels.to_modes(grid.to_modes, grid.term.curvature(u) * v * v)
        return second, kernels.to_modes(grid.to_modes, grid.term.third_derivative(u) * v * v * v)

    def second_derivatives(self, x: Floats, weights: Floats, rows: Floats) -> Floats:
        """The matrix weights · F″(x)[row, other row], for rows of the state space."""
        grid = self.sampling_at(x)
        curvature = grid.term.curvature(kernels.to_grid(grid.to_grid, x))
        return kernels.second_derivatives(grid.transforms, self.j2, x, curvature, weights, rows)

    def cubic_strengths(self, x: Floats) -> Floats:
        """For each mode, the c for which g acts on it about as c·u³ would. It is 1 for the cube."""
        grid = self.sampling_at(x)
        third = np.abs(grid.term.third_derivative(kernels.to_grid(grid.to_grid, x))).mean(axis=0)
        return np.tile(grid.self_weights @ third / 6, self.truncation.n_tau)


class Jacobian:
    """The symmetric matrix ∂F/∂a = diag(λ) + g′(u), formed only as far as it is asked for.

    `forcing` is ∂F/∂Ω, and `potential` is g′(u) on the grid.
    """

    def __init__(self, system: GalerkinSystem, x: Floats) -> None:
        self._system, self.grid = system, system.sampling_at(x)
        self.u = kernels.to_grid(self.grid.to_grid, x)
        self.linear, self.forcing = kernels.linear_derivatives(system.terms, x)
        self.potential = self.grid.term.slope(self.u)
        self._spectrum: Floats | None = None

    @property
    def spectrum(self) -> Floats:
        """The means of the potential against cosines in τ and x."""
        if self._spectrum is None:  # `cached_property` would take as long as the product
            in_time, in_space = self.grid.mean_matrices
            self._spectrum = in_time.dot(self.potential).dot(in_space)
        return self._spectrum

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
