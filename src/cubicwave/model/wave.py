"""A solution as plain data. `api.solution.Solution` is the same with checks and conveniences."""

from dataclasses import dataclass, replace

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model import measures
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.quadrature import pairs_for
from cubicwave.model.swap import swapped_coefficients
from cubicwave.model.truncation import Mode, Truncation, truncation_above


@dataclass(frozen=True, eq=False)
class Wave:
    """u(τ, x) = Σ coefficients[m, n] · (mth wave of τ) · (nth wave of x), with τ = Ωt."""

    coefficients: Floats
    omega: float
    model: Model

    def __call__(self, tau: Floats, x: Floats) -> Floats:
        in_time = self.model.time_axis.waves(tau, self.truncation.n_tau)
        space = self.model.space_modes
        in_space = space.values(x, space.numbers(self.truncation.n_x))
        return np.sum(in_time @ self.coefficients * in_space, axis=-1)

    @property
    def truncation(self) -> Truncation:
        """The numbers of modes in time and in space, as the pair ``(n_tau, n_x)``."""
        return Truncation(*self.coefficients.shape)

    @property
    def energy(self) -> float:
        """The energy E, which the PDE conserves.

        E = ∫ weight·(½u_t² + ½ bending·u_xx² + ½ tension·u_x² + ½ mass·u² ± G(u, x)) dx,
        where G is the integral of the nonlinear term: u⁴/4 by default. A truncated solution does
        not quite conserve it. It is taken when u vanishes, or in the class "cosine" when u_t does.
        """
        return float(measures.energy(self.coefficients, self.omega, self.model))

    def resized(self, shape: tuple[int, ...]) -> "Wave":
        """The same wave in another truncation: cut, or padded with zeros."""
        kept, coefficients = self.coefficients[: shape[0], : shape[1]], np.zeros(shape)
        coefficients[: kept.shape[0], : kept.shape[1]] = kept
        return Wave(coefficients, self.omega, self.model)

    def swapped(self) -> "Wave":
        """The solution with time and space exchanged, for a model that `has_swap`."""
        other = replace(self.model, focusing=not self.model.focusing)
        return Wave(swapped_coefficients(self.coefficients, self.omega), 1 / self.omega, other)


def sampled(u: Wave, tau: Floats, x: Floats) -> Floats:
    """u with a row for each phase and a column for each place."""
    (n_tau, n_x), space = u.truncation, u.model.space_modes
    in_space = u.coefficients @ space.values(x, space.numbers(n_x)).T
    return u.model.time_axis.waves(tau, n_tau) @ in_space


def highest_mode(u: Wave, part: float) -> Mode:
    """The highest j and the highest k of the modes with this part of the largest coefficient."""
    j, k = u.model.numbers(truncation_above(u.coefficients, part))
    return int(j.max()), int(k.max())


def residuals_of(u: Wave) -> measures.Residuals:
    of_a_stack = measures.residuals(u.coefficients[None], np.array([u.omega]), u.model)
    return measures.Residuals(*(float(values[0]) for values in of_a_stack))


def relative_distance(u: Wave, reference: Wave) -> float:
    """|u − reference| / |reference| in the energy norm of the linear equation, over a period.

    The truncations may differ.
    """
    common = Truncation(*map(max, u.truncation, reference.truncation))
    basis = Basis.of(common, reference.model)
    weights = np.sqrt((reference.omega * basis.j) ** 2 + basis.model.stiffness(basis.k))
    a, b = (weights * state_of(v.resized(common))[:-1] for v in (u, reference))
    return float(np.linalg.norm(a - b) / np.linalg.norm(b))


def pairs_of(u: Wave) -> int:
    """The points for each mode of a grid that resolves the nonlinear term of u."""
    return pairs_for(u.coefficients, u.model)


def basis_of(u: Wave) -> Basis:
    return Basis.of(u.truncation, u.model)


def state_of(u: Wave) -> Floats:
    return basis_of(u).state(u.coefficients, u.omega)


def wave_at(basis: Basis, x: Floats) -> Wave:
    return Wave(basis.coefficients(x), float(x[-1]), basis.model)
