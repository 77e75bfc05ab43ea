"""F = (w(k) − Ω²j²) a ± u³ for each mode (j, k), and its derivatives."""

from copy import copy
from typing import Self

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.galerkin import kernels
from cubicwave.galerkin.basis import cosine_means, transforms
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
        self.origin = origin = model.origin
        self.terms = (self.j2, model.linear_part(basis.j, basis.k, origin), origin, self.sign)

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
        return kernels.second_derivatives(self.transforms, self.terms, x, weights, rows)


class Jacobian:
    """The symmetric matrix ∂F/∂a = diag(λ) ± 3u², formed only as far as it is asked for.

    `forcing` is ∂F/∂Ω.
    """

    def __init__(self, system: GalerkinSystem, x: Floats) -> None:
        self._system = system
        self.linear, self.forcing, self.u, self.potential = kernels.linearise(
            system.transforms, system.terms, x
        )
        self._spectrum: Floats | None = None

    @property
    def spectrum(self) -> Floats:
        """The means of the potential against cosines in τ and x."""
        if self._spectrum is None:  # `cached_property` would take as long as the product
            in_time, in_space = cosine_means(*self.potential.shape)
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
