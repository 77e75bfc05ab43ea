"""The modes that a truncation keeps of a model's class, and where each stands."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from cubicwave.arrays import Floats, Integers, Mask
from cubicwave.model.axes import TIME_AXES, Axis
from cubicwave.model.equation import PAPER, Model, model_in
from cubicwave.model.grid import Grid
from cubicwave.model.truncation import Mode, Truncation

FEWEST_DIAGONAL = 3  # branches (j, j) that make a degenerate band too hard to walk through


@dataclass(frozen=True)
class Basis:
    """The modes of one truncation of one model. Arrays over them are flat, time index first.

    A *state* holds the coefficients times their waves' norms, so that the Jacobian is symmetric,
    and then Ω.
    """

    truncation: Truncation
    model: Model = PAPER

    def __post_init__(self) -> None:
        if not self.holds(1, 1):
            raise ValueError("the class `cosine` needs two modes in time, for j = 0 and j = 1")

    @classmethod
    @lru_cache(maxsize=256)
    def of(cls, modes: tuple[int, ...], model: Model = PAPER) -> "Basis":
        """A cached basis, whose arrays are thus computed only once."""
        return cls(Truncation(*modes), model)

    @classmethod
    def in_settings(cls, settings: Mapping[str, Any]) -> "Basis":
        return cls.of(Truncation.of(settings["truncation"]), model_in(settings))

    @cached_property
    def j(self) -> Floats:
        n_tau, n_x = self.truncation
        return np.repeat(self.model.time_axis.numbers(n_tau), n_x)

    @cached_property
    def k(self) -> Floats:
        n_tau, n_x = self.truncation
        return np.tile(self.model.space_axis.numbers(n_x), n_tau)

    @cached_property
    def norms(self) -> Floats:
        return np.repeat(self.model.time_axis.norms(self.truncation.n_tau), self.truncation.n_x)

    def state(self, coefficients: Floats, omega: float) -> Floats:
        return np.append(np.ravel(coefficients) * self.norms, omega)

    def coefficients(self, states: Floats) -> Floats:
        return (states[..., :-1] / self.norms).reshape(*states.shape[:-1], *self.truncation)

    def holds(self, j: int, k: int) -> bool:
        (n_tau, n_x), model = self.truncation, self.model
        return model.time_axis.holds(j, n_tau) and model.space_axis.holds(k, n_x)

    def position(self, j: Any, k: Any) -> Any:
        return self.model.time_axis.place(j) * self.truncation.n_x + self.model.space_axis.place(k)

    def mode(self, position: Any) -> Mode:
        return int(self.j[position]), int(self.k[position])

    @cached_property
    def fundamental(self) -> int:
        return self.position(1, 1)

    def resonant_pairs(self) -> list[Mode]:
        """The modes that have a branch and a principal tip: 3 ≤ j < k for the paper."""
        return list(map(self.mode, np.flatnonzero(self.model.has_branch(self.j, self.k))))

    @cached_property
    def left_out_band(self) -> tuple[float, float] | None:
        """The model's degenerate band, if it holds too many branches (j, j) to walk through."""
        band = self.model.degenerate_band
        if band is None:
            return None
        diagonal_branches = sum(j == k for j, k in self.resonant_pairs())
        return band if diagonal_branches >= FEWEST_DIAGONAL else None

    def grid(self) -> Grid:
        """The grid on which the Galerkin system has no aliasing."""
        model = self.model
        return Grid.exact_for(model.time_axis, model.space_axis, self.truncation, model.term.pairs)

    @cached_property
    def is_narrow(self) -> Mask:
        """The modes of odd j and k."""
        return (self.j * self.k) % 2 == 1

    @property
    def profile_axis(self) -> Axis:
        """The axis along which the trunk flattens: space, or time if focusing.

        It keeps only the waves that vanish where (1, 1) does.
        """
        axis = self.model.time_axis if self.model.focusing else self.model.space_axis
        return axis if axis.is_sine else TIME_AXES["odd"]

    @cached_property
    def profile(self) -> Integers:
        """The positions of the modes along `profile_axis`: (1, k), or (j, 1) if focusing."""
        along, across = (self.j, self.k) if self.model.focusing else (self.k, self.j)
        return np.flatnonzero((across == 1) & ((along - 1) % self.profile_axis.step == 0))

    @cached_property
    def overtones(self) -> Integers:
        """The positions in `profile` with odd j and k, which the trunk has. (1, 1) is first."""
        return self.profile[self.is_narrow[self.profile]]

    @cached_property
    def parities(self) -> Integers:
        """An integer for each mode, whose bit n is set if the nth symmetry negates the mode.

        The first symmetry is u → −u. A class with even j also has τ → τ + π with u → −u, which
        negates those modes. A class with even k also has x → π − x, which negates those.
        """
        evens = [even for even in (self.j % 2 == 0, self.k % 2 == 0) if even.any()]
        parities = np.ones(self.j.size, int)
        for bit, is_even in enumerate(evens, 1):
            parities[is_even] += 2**bit
        return parities

    def multiples(self, j: int, k: int) -> tuple[Truncation, Integers, Floats]:
        """The subspace of the modes (j·odd, k·odd): its truncation, positions and signs.

        The signs turn sines in time into the cosines of the class of odd j and k, by a shift of a
        quarter period. They are all +1 if the class has cosines.
        """
        rows = np.arange(j, int(self.j[-1]) + 1, 2 * j)
        columns = np.arange(k, int(self.k[-1]) + 1, 2 * k)
        signs = np.resize([1.0, -1.0 if self.model.time_axis.is_sine else 1.0], rows.size)
        positions = self.position(rows[:, None], columns).ravel()
        return Truncation(rows.size, columns.size), positions, np.repeat(signs, columns.size)
