"""The energy and the residuals, of one matrix of coefficients or of a stack of them.

Only NumPy is needed, so that tables can be read without a compiler.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cubicwave.arrays import Floats
from cubicwave.model.axes import alternating_signs
from cubicwave.model.equation import Model
from cubicwave.model.force import Force
from cubicwave.model.omitted import UNDERESTIMATE, Spill
from cubicwave.model.quadrature import pairs_for
from cubicwave.model.space import Quadrature, Space

GRID_VALUES_AT_ONCE = 25_000  # so few that they stay in the processor's cache
HEIGHT_PAIRS = 4  # grid points for each mode, at which the largest |u| is sought
TINY = 1e-300  # guards against division by zero


class Residuals(NamedTuple):
    """Each is a number for one solution, or an array for a stack."""

    galerkin: Any  # the largest residual of the truncated system, over its largest term
    pde: Any  # the L² norm of the whole equation over one period of τ, with no projection
    relative_pde: Any  # that norm over the norm of the nonlinear term
    truncation: Any  # the estimated distance to the PDE's solution, over the norm
    error: Any  # what `converge` goes by: `relative_pde`, unless that falls only slowly


def energy(a: Floats, omega: ArrayLike, model: Model) -> Floats:
    """The conserved energy, taken at a moment when it is all kinetic or all potential.

    In the class `cosine` u_t vanishes at τ = 0. In the others u vanishes, at τ = 0 or π/2.
    """
    (n_tau, n_x), time, space = a.shape[-2:], model.time_axis, model.space_modes
    if time.first != 0:
        signs = 1 if time.is_sine else alternating_signs(n_tau)
        velocity = (time.numbers(n_tau) * signs) @ a
        return space.volume / 4 * np.square(omega) * np.vecdot(velocity, velocity)
    rule = space.quadrature(n_x, pairs_for(a, model))
    return energy_of_state(a.sum(axis=-2), 0, space, model.force, rule)


def energy_of_state(u: Floats, u_t: Any, space: Space, force: Force, rule: Quadrature) -> Floats:
    """E at one moment, from the amplitudes of the modes along the last axis."""
    quadratic = np.sum(u_t**2 + u**2 * space.stiffness(space.numbers(u.shape[-1])), axis=-1)
    density = force.on(rule).energy_density(rule.values(u))
    return space.volume * (quadratic / 4 + density @ rule.weights)


def height(a: Floats, model: Model) -> float:
    """The largest |u|, to within a few percent."""
    values = model.grid(a.shape, HEIGHT_PAIRS).values(model.time_axis.unknowns(a))
    return float(np.abs(values).max())


def residuals(a: Floats, omega: Floats, model: Model) -> Residuals:
    """The residuals of each solution in a stack of coefficient matrices."""
    count = max(1, GRID_VALUES_AT_ONCE // (a.shape[1] * a.shape[2] * model.force.degree**2))
    found, pairs = np.empty((len(Residuals._fields), len(a))), 0
    for start in range(0, len(a), count):
        part = slice(start, start + count)
        pairs = pairs_for(a[part], model, pairs)
        found[:, part] = _residuals(a[part], omega[part, None, None], model, pairs)
    return Residuals(*found)


def _residuals(a: Floats, omega: Floats, model: Model, pairs: int) -> Residuals:
    (n_tau, n_x), spill = a.shape[1:], Spill(a, model, pairs)
    j, k = model.numbers((n_tau, n_x))
    linear, nonlinear = (
        model.linear_part(j, k, omega) * spill.unknowns,
        spill.forces[:, :n_tau, :n_x],
    )
    linear_terms = np.abs(spill.unknowns) * np.maximum(model.stiffness(k), (omega * j) ** 2)
    largest = np.maximum(np.abs(nonlinear), linear_terms).max((1, 2), initial=TINY)
    defect = spill.grid.mean((spill.values + spill.grid.values(linear)) ** 2)
    term = np.maximum(spill.grid.mean(spill.values**2), TINY)
    relative, truncation = np.sqrt(defect / term), np.linalg.matrix_norm(spill.responses(omega))
    unsolved = np.linalg.matrix_norm(linear + nonlinear) / np.sqrt(4 * term)
    return Residuals(
        galerkin=np.abs(linear + nonlinear).max((1, 2)) / largest,
        pde=np.sqrt(2 * np.pi * model.space_modes.volume * defect),
        relative_pde=relative,
        truncation=truncation,
        error=relative
        if model.space_modes.converges_fast
        else np.hypot(UNDERESTIMATE * truncation, unsolved),
    )
