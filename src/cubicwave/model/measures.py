"""The energy and the residuals, of one matrix of coefficients or of a stack of them.

Only NumPy is needed, so that tables can be read without a compiler.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cubicwave.arrays import Floats
from cubicwave.model.axes import alternating_signs
from cubicwave.model.equation import PAPER, Model
from cubicwave.model.grid import Grid, waves
from cubicwave.model.omitted import omitted_modes, widened
from cubicwave.model.quadrature import pairs_for

GRID_VALUES_AT_ONCE = 15_000  # so few that they stay in the processor's cache
HEIGHT_PAIRS = 4  # grid points for each mode, at which the largest |u| is sought
TINY = 1e-300  # guards against division by zero


class Residuals(NamedTuple):
    """Each is a number for one solution, or an array for a stack."""

    galerkin: Any  # the largest residual of the truncated system, over its largest term
    pde: Any  # the L² norm of the whole equation over [0, 2π] × [0, π], with no projection
    relative_pde: Any  # that norm over the norm of the nonlinear term
    truncation: Any  # the estimated distance to the PDE's solution, over the norm


def energy(a: Floats, omega: ArrayLike, model: Model = PAPER) -> Floats:
    """The conserved energy, taken at a moment when it is all kinetic or all potential.

    In the class `cosine` u_t vanishes at τ = 0. In the others u vanishes, at τ = 0 or π/2.
    """
    (n_tau, n_x), time, space = a.shape[-2:], model.time_axis, model.space_axis
    if time.first != 0:
        signs = 1 if time.is_sine else alternating_signs(n_tau)
        velocity = (time.numbers(n_tau) * signs) @ a
        return np.pi / 4 * np.square(omega) * np.vecdot(velocity, velocity)
    shape = a.sum(axis=-2)
    grid = Grid.exact_for(time, space, (1, n_x), pairs_for(a, model))
    u = shape @ waves(space, n_x, grid.points[1])
    elastic = shape**2 @ model.stiffness(space.numbers(n_x)) / 4
    return np.pi * (elastic + np.mean(model.term.on(grid).potential(u), axis=-1))


def height(a: Floats, model: Model) -> float:
    """The largest |u|, to within a few percent."""
    grid = Grid.exact_for(model.time_axis, model.space_axis, a.shape, HEIGHT_PAIRS)
    return float(np.abs(grid.values(a * grid.time.norms(len(a))[:, None])).max())


def residuals(a: Floats, omega: Floats, model: Model) -> Residuals:
    """The residuals of each solution in a stack of coefficient matrices."""
    count = max(1, GRID_VALUES_AT_ONCE // (a.shape[1] * a.shape[2] * model.term.degree**2))
    found, pairs = np.empty((len(Residuals._fields), len(a))), 0
    for start in range(0, len(a), count):
        part = slice(start, start + count)
        pairs = pairs_for(a[part], model, pairs)
        found[:, part] = _residuals(a[part], omega[part, None, None], model, pairs)
    return Residuals(*found)


def _residuals(a: Floats, omega: Floats, model: Model, pairs: int) -> Residuals:
    n_tau, n_x = shape = a.shape[1:]
    grid = _whole_grid(shape, model, pairs)
    j, k = grid.time.numbers(n_tau)[:, None], grid.space.numbers(n_x)
    unknowns = a * grid.time.norms(n_tau)[:, None]
    linear = model.linear_part(j, k, omega) * unknowns
    u = grid.values(unknowns)
    term = model.term.on(grid).value(u)
    forces = grid.unknowns(term, widened(shape))
    nonlinear = forces[:, :n_tau, :n_x]
    omitted = omitted_modes(model, grid, shape, omega, u, forces)
    linear_terms = np.abs(unknowns) * np.maximum(model.stiffness(k), (omega * j) ** 2)
    largest = np.maximum(np.abs(nonlinear), linear_terms).max((1, 2), initial=TINY)
    defect = norms(term + grid.values(linear))
    return Residuals(
        galerkin=np.abs(linear + nonlinear).max((1, 2)) / largest,
        pde=defect * np.pi * np.sqrt(2 / term[0].size),
        relative_pde=defect / np.maximum(norms(term), TINY),
        truncation=norms(omitted) / np.maximum(norms(unknowns), TINY),
    )


def omitted_part(a: Floats, omega: float, model: Model) -> Floats:
    """The estimated sizes of the modes that one solution lacks, relative to its norm."""
    grid = _whole_grid(a.shape, model, pairs_for(a, model))
    unknowns = a * grid.time.norms(len(a))[:, None]
    u = grid.values(unknowns)
    forces = grid.unknowns(model.term.on(grid).value(u), widened(a.shape))
    omitted = omitted_modes(model, grid, a.shape, omega, u, forces)
    return omitted / max(float(np.linalg.norm(unknowns)), TINY)


def _whole_grid(shape: tuple[int, ...], model: Model, pairs: int) -> Grid:
    """A grid that holds all the waves of a polynomial term, so that its norm is exact too."""
    return Grid.exact_for(model.time_axis, model.space_axis, shape, max(model.term.degree, pairs))


def norms(stack: Floats) -> Floats:
    flat = stack.reshape(len(stack), stack.shape[1] * stack.shape[2])
    return np.sqrt(np.vecdot(flat, flat))


def l2_norm(unknowns: Floats) -> float:
    """The L² norm over [0, 2π] × [0, π] of the function with these unknowns."""
    return float(np.pi / np.sqrt(2) * np.linalg.norm(unknowns))
