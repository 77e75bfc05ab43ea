"""The modes that a truncation keeps of a model's class, and where each stands."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from cubicwave.arrays import Floats, Integers, Mask
from cubicwave.model.axes import TIME_AXES, Axis
from cubicwave.model.equation import Model, model_in
from cubicwave.model.space import Space
from cubicwave.model.truncation import Mode, Truncation

PROFILE_SAMPLES = 8  # points for each mode, at which the profile is searched for a node
UNIT_STEP = 16  # the unit of amplitude is a power of this, so it is 1 for all usual equations


@dataclass(frozen=True)
class Basis:
    """The modes of one truncation of one model. Arrays over them are flat, time index first.

    A *state* holds the coefficients times their waves' norms, so that the Jacobian is symmetric,
    and times the `unit`. Its last entry is Ω.
    """

    truncation: Truncation
    model: Model

    def __post_init__(self) -> None:
        model = self.model
        if not model.time_axis.holds(1, self.truncation.n_tau):
            raise ValueError("the class `cosine` needs two modes in time, for j = 0 and j = 1")
        if not self.holds(1, model.lead):
            count = model.space_modes.place(model.lead) + 1
            raise ValueError(f"the mode {model.lead} needs at least {count} modes in space")

    @classmethod
    @lru_cache(maxsize=256)
    def of(cls, modes: tuple[int, ...], model: Model) -> "Basis":
        """A cached basis, whose arrays are thus computed only once."""
        return cls(Truncation(*modes), model)

    @classmethod
    def in_settings(cls, settings: Mapping[str, Any]) -> "Basis":
        return cls.of(Truncation.of(settings["truncation"]), model_in(settings))

    @cached_property
    def j(self) -> Floats:
        return np.repeat(self.model.numbers(self.truncation)[0], self.truncation.n_x)

    @cached_property
    def k(self) -> Floats:
        return np.tile(self.model.numbers(self.truncation)[1], self.truncation.n_tau)

    @cached_property
    def unit(self) -> float:
        """It makes amplitudes about as large as frequencies, as a walk's steps assume."""
        origin = self.model.origin
        ratio = origin / self.model.force.amplitude_at(origin**2)
        return float(UNIT_STEP ** round(math.log(ratio, UNIT_STEP)))

    @cached_property
    def norms(self) -> Floats:
        """The factors from the coefficients to the entries of a state."""
        n_tau, n_x = self.truncation
        return self.unit * np.repeat(self.model.time_axis.norms(n_tau), n_x)

    def state(self, coefficients: Floats, omega: float) -> Floats:
        return np.append(np.ravel(coefficients) * self.norms, omega)

    def coefficients(self, states: Floats) -> Floats:
        return (states[..., :-1] / self.norms).reshape(*states.shape[:-1], *self.truncation)

    def holds(self, j: int, k: int) -> bool:
        (n_tau, n_x), model = self.truncation, self.model
        return model.time_axis.holds(j, n_tau) and model.space_modes.holds(k, n_x)

    def position(self, j: Any, k: Any) -> Any:
        return self.model.time_axis.place(j) * self.truncation.n_x + self.model.space_modes.place(k)

    def mode(self, position: Any) -> Mode:
        return int(self.j[position]), int(self.k[position])

    @cached_property
    def fundamental(self) -> int:
        return self.position(1, self.model.lead)

    @cached_property
    def first_harmonic(self) -> int:
        """The row of j = 1."""
        return self.model.time_axis.place(1)

    @cached_property
    def can_resonate(self) -> Mask:
        """The modes that share neither their j nor their k with the fundamental."""
        return (self.j > 1) & (self.k != self.model.lead)

    @cached_property
    def is_diagonal(self) -> Mask:
        """The modes (j, j), or (j, jn) if the mode n leads. A string has them all in resonance."""
        return self.k == self.j * self.model.lead

    @cached_property
    def has_branch(self) -> Mask:
        return self.model.has_branch(self.j, self.k)

    def resonant_pairs(self) -> list[Mode]:
        """The modes that have a branch: 3 ≤ j < k for the paper."""
        return list(map(self.mode, np.flatnonzero(self.has_branch)))

    @cached_property
    def left_out_band(self) -> tuple[float, float] | None:
        """The model's degenerate band, if the truncation holds one of its branches (j, j)."""
        return self.model.degenerate_band if self.has_branch[self.is_diagonal].any() else None

    @cached_property
    def is_narrow(self) -> Mask:
        """The modes that the trunk has: those of odd j and k for the paper."""
        return self.model.trunk_has(self.j, self.k)

    @property
    def profile_axis(self) -> Axis | Space:
        """The direction in which the trunk flattens: space, or time if it falls.

        It keeps only the waves that vanish where the lowest does.
        """
        if self.model.sign > 0:
            return self.model.space_modes
        return self.model.time_axis if self.model.time_axis.is_sine else TIME_AXES["odd"]

    @cached_property
    def profile(self) -> Integers:
        """The positions of the modes in line with the fundamental, along `profile_axis`."""
        if self.model.sign < 0:
            return np.flatnonzero((self.k == self.model.lead) & self.profile_axis.includes(self.j))
        return np.flatnonzero(self.j == 1)

    @cached_property
    def profile_waves(self) -> Floats:
        """Their values at many points, a row for each."""
        count = self.profile.size
        return self.profile_axis.quadrature(count, PROFILE_SAMPLES).waves(count)

    @cached_property
    def overtones(self) -> Integers:
        """The positions in `profile` that the trunk has. The fundamental is first."""
        positions = self.profile[self.is_narrow[self.profile]]
        return np.append(self.fundamental, positions[positions != self.fundamental])

    @cached_property
    def parities(self) -> Integers:
        """An integer for each mode, whose bit n is set if the nth symmetry negates the mode.

        The first symmetry alone negates the fundamental. It is u → −u, or τ → τ + π if g is not
        odd. If both are symmetries and differ, the second is both together. The last is the
        reflection of `Model.is_mirrored`.
        """
        is_even, is_odd_term = self.j % 2 == 0, self.model.formula.is_odd
        negated = [
            ~is_even | is_odd_term,
            is_even & is_odd_term,
            self.model.is_mirrored(self.j, self.k),
        ]
        negated = [modes for modes in negated if modes.any()]
        return 2 ** np.arange(len(negated)) @ np.array(negated)

    def reversed(self, states: Floats) -> Floats:
        """The images under the first symmetry."""
        return states * np.append(1 - 2 * (self.parities & 1), 1)

    @property
    def family(self) -> "Basis":
        """The modes that the trunk has, as a basis of its `Model.family_model`."""
        lead = self.model.lead
        return Basis.of(self.multiples(1, lead)[0], self.model.family_model(lead))

    def multiples(self, j: int, k: int) -> tuple[Truncation, Integers, Floats]:
        """The modes that the nonlinear term makes of (j, k): their truncation, positions and signs.

        They are (j·odd, k·odd) for the cube on sines. The signs turn sines in time into cosines of
        odd j, by a shift of a quarter period. They are all +1 if the class has cosines.
        """
        space = self.model.family_modes(k)
        time = TIME_AXES[self.model.force.time]
        rows = np.arange(j * time.first, int(self.j[-1]) + 1, j * time.step)
        columns = np.arange(space.first, int(self.k[-1]) + 1, space.step)
        signs = np.resize([1.0, -1.0 if self.model.time_axis.is_sine else 1.0], rows.size)
        positions = self.position(rows[:, None], columns).ravel()
        return Truncation(rows.size, columns.size), positions, np.repeat(signs, columns.size)
