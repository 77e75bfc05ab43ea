"""F = (w(k) − Ω²j²) a + g(u) for each mode (j, k), and its derivatives."""

from copy import copy
from typing import Self

import numpy as np

from cubicwave.arrays import Floats, Integers, Mask
from cubicwave.galerkin.kernels import elimination, entries, on_grid
from cubicwave.galerkin.sampling import FewHarmonics, Sampler
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation

SOFT_WIDTH = 0.04  # an eigenvalue below this part of the potential's strength is soft
NEAR_RESONANCE = 0.5  # a diagonal entry below this part of the potential's strength


class GalerkinSystem:
    """The truncated equation, as a function of the states of its basis."""

    def __init__(self, truncation: Truncation, model: Model) -> None:
        self.truncation, self.model, self.origin = truncation, model, model.origin
        self.basis = basis = Basis.of(truncation, model)
        self.sampling_at = Sampler(basis).at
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
        term = grid.force.value(on_grid.to_grid(grid.to_grid, x))
        return on_grid.residual(grid.to_modes, self.terms, x, term)

    def derivatives_along(self, x: Floats, mode: Floats) -> tuple[Floats, Floats]:
        """The second and the third derivative of F along a change of the unknowns, at fixed Ω."""
        grid = self.sampling_at(x)
        u, v = on_grid.to_grid(grid.to_grid, x), on_grid.to_grid(grid.to_grid, mode)
        second = on_grid.to_modes(grid.to_modes, grid.force.curvature(u) * v * v)
        return second, on_grid.to_modes(grid.to_modes, grid.force.third_derivative(u) * v * v * v)

    def second_derivatives(self, x: Floats, weights: Floats, rows: Floats) -> Floats:
        """The matrix weights · F″(x)[row, other row], for rows of the state space."""
        grid = self.sampling_at(x)
        (in_time, in_space), rises = grid.to_grid, rows[:, -1]
        u, w = on_grid.to_grid(grid.to_grid, x), on_grid.to_grid(grid.to_grid, weights)
        fields = in_time @ rows[:, :-1].reshape(-1, *self.truncation) @ in_space
        fields = fields.reshape(len(rows), -1)
        of_force = (fields * (4 * grid.weights * grid.force.curvature(u) * w).ravel()).dot(fields.T)
        # The term −Ω²j²a is symmetric in the two rows, so half of it is formed.
        inertia = -2 * self.j2 * weights
        half = rises[:, None] * (
            x[-1] * rows[:, :-1].dot(inertia) + x[:-1].dot(inertia) / 2 * rises
        )
        return of_force + half + half.T

    def cubic_strengths(self, x: Floats) -> Floats:
        """For each mode, the c for which g acts on it about as c·u³ would. It is 1 for the cube."""
        grid = self.sampling_at(x)
        u, n_tau = on_grid.to_grid(grid.to_grid, x), self.truncation.n_tau
        third = np.abs(grid.force.third_derivative(u)).mean(axis=0) / 6
        # A term in u² acts through the harmonics that it forces.
        forcing = (grid.force.curvature(0 * u[:1])[0] / 2) ** 2
        of_cube, of_square = (np.tile(grid.self_weights @ c, n_tau) for c in (third, forcing))
        return of_cube + of_square / self.model.stiffness(self.basis.k)


class Jacobian:
    """The symmetric matrix ∂F/∂a = diag(λ) + g′(u), formed only as far as it is asked for.

    `parameter_slope` is ∂F/∂Ω, and `potential` is g′(u) on the grid.
    """

    def __init__(self, system: GalerkinSystem, x: Floats) -> None:
        self.system, self.omega, self.grid = system, x.item(-1), system.sampling_at(x)
        self.u = on_grid.to_grid(self.grid.to_grid, x)
        self.linear, self.parameter_slope = on_grid.linear_derivatives(system.terms, x)
        self.potential = self.grid.force.slope(self.u)
        self._moments: Floats | None = None

    @property
    def moments(self) -> Floats:
        """The potential's moments in x, and of those the means against cosines in τ."""
        if self._moments is None:  # `cached_property` would take as long as the product
            in_time, in_space = self.grid.to_moments
            self._moments = in_space(in_time.dot(self.potential))
        return self._moments

    @property
    def diagonal(self) -> Floats:
        return entries.jacobian_diagonal(self.moments, self.grid.layout, self.linear)

    @property
    def strength(self) -> float:
        """The largest |g′(u)|, which bounds the coupling between modes."""
        return elimination.largest_size(self.potential)

    @property
    def softness(self) -> float:
        return SOFT_WIDTH * self.strength

    @property
    def is_near_resonance(self) -> Mask:
        """The modes that the potential could bring into resonance."""
        return np.abs(self.diagonal) < NEAR_RESONANCE * self.strength

    def rates(
        self, direction: Floats, modes: Floats, harmonics: FewHarmonics | None = None
    ) -> tuple[Floats, Floats]:
        """Along a direction: the rate of each mode · J mode, and roughly those of the diagonal."""
        grid = self.grid
        harmonics = harmonics or grid.few(self.system.truncation.n_tau)
        # The product is formed on the whole grid, since a coarser one would alias it.
        change = grid.force.curvature(self.u) * on_grid.to_grid(grid.to_grid, direction)
        weighted = harmonics.weights * harmonics.resampled(change)
        transform, j2 = harmonics.transforms[0], self.system.j2
        return on_grid.eigenvalue_rates(transform, j2, weighted, self.omega, direction, modes)

    def block(self, rows: Integers, columns: Integers) -> Floats:
        return entries.jacobian_block(self.moments, self.grid.layout, self.linear, rows, columns)

    def blocks(self, positions: Integers) -> Floats:
        """The submatrices among the modes in each row of positions."""
        return entries.jacobian_blocks(self.moments, self.grid.layout, self.linear, positions)

    def rows(self, positions: Integers) -> Floats:
        return self.block(np.arange(self.linear.size), positions).T

    def dense(self) -> Floats:
        return self.rows(np.arange(self.linear.size))
