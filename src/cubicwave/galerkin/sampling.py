"""The grid on which a Galerkin system samples its nonlinear term, and the choice of that grid."""

from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
from scipy import fft

from cubicwave.arrays import Floats
from cubicwave.compiling import compiled
from cubicwave.galerkin.kernels import on_grid
from cubicwave.model.basis import Basis
from cubicwave.model.force import SampledForce
from cubicwave.model.grid import Grid
from cubicwave.model.quadrature import choices, disturbed, fewest_pairs, trusted

# A grid is kept for states within this part of the norm from the one that it was chosen for, so
# that Newton's method sees one function. The fewest pairs leave room for modes that grow meanwhile.
NEARBY, FEWEST_PAIRS = 0.01, 3


class FewHarmonics:
    """A grid with fewer times, on which a potential acts exactly on the first `count` harmonics."""

    def __init__(self, whole: Grid, count: int, n_x: int) -> None:
        time = whole.time.axis.quadrature(count, 2)
        self.transforms = Grid(time, whole.space).matrices((count, n_x))
        self.weights = np.outer(time.weights, whole.space.weights)
        self._resampling = None
        if time.points < whole.time.points:
            # These harmonics feel only the potential's first cosines, one for each of the times.
            cosines = fft.dct(np.diag(whole.time.weights), axis=0)
            self._resampling = time.points * fft.idct(cosines, n=time.points, axis=0)

    def resampled(self, potential: Floats) -> Floats:
        """A potential on the whole grid, as it is on this one."""
        return potential if self._resampling is None else self._resampling.dot(potential)


class Sampling:
    """One grid: its transforms as matrices, and the compiled nonlinear term at its places."""

    def __init__(self, basis: Basis, pairs: int) -> None:
        n_tau, n_x = shape = basis.truncation
        time, space = grid = basis.model.grid(shape, pairs)
        self.to_grid, self.to_modes = grid.matrices(shape)
        self.weights, self.layout = np.outer(time.weights, space.weights), grid.layout(shape)
        in_time = time.cosine_means(np.eye(time.points), n_tau).T.copy()
        self.to_moments = in_time, space.moments_of(n_x)
        fourth_powers = np.square(np.square(space.waves(n_x))) * space.weights
        # For each mode in space, how much each place adds to its shift of its own frequency.
        self.self_weights = fourth_powers / fourth_powers.sum(axis=1, keepdims=True)
        force = replace(basis.model.force, unit=basis.unit)
        self.force = SampledForce(force, space.places, compiled, on_grid.horner)
        self.few = cache(lambda count: FewHarmonics(grid, count, n_x))


sampling_of = lru_cache(maxsize=64)(Sampling)


class Sampler:
    """Gives each state a grid that resolves its nonlinear term."""

    def __init__(self, basis: Basis) -> None:
        force = basis.model.force
        self._basis, self._is_exact = basis, basis.model.has_exact_grid
        least = force.pairs if force.formula.degree else FEWEST_PAIRS
        self._allowed = [least] if self._is_exact else choices(basis.model, basis.truncation, least)
        self._pairs, self._chosen_for = self._allowed[0], np.zeros(basis.truncation.size)
        self._sampling = sampling_of(basis, self._pairs)

    def at(self, x: Floats) -> Sampling:
        if not (self._is_exact or self._is_nearby(x[:-1])):
            self._choose(x)
        return self._sampling

    def _is_nearby(self, unknowns: Floats) -> bool:
        change = unknowns - self._chosen_for
        return bool(change.dot(change) <= NEARBY**2 * unknowns.dot(unknowns))

    def _choose(self, x: Floats) -> None:
        probe = disturbed(x[:-1])

        def project(pairs: int) -> tuple[Floats, Floats]:
            sampling = sampling_of(self._basis, pairs)
            values = sampling.force.value(on_grid.to_grid(sampling.to_grid, probe))
            return on_grid.to_modes(sampling.to_modes, values), values

        allowed = trusted(self._allowed, self._basis.model, self._basis.coefficients(x))
        self._pairs = fewest_pairs(project, allowed, self._pairs)
        self._sampling, self._chosen_for = sampling_of(self._basis, self._pairs), x[:-1].copy()
