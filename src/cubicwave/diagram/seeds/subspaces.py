"""The invariant subspaces of the modes whose numbers are multiples of j and of k.

The modes that the nonlinear term makes of (j, k) are invariant too: (j·odd, k·odd) if it is free of
x. They are a smaller truncation of another model, whose trunk is the secondary branch (j, k). That
model gives the subspace its own coordinates.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cubicwave.arrays import Floats, Integers, Mask
from cubicwave.model.basis import Basis
from cubicwave.model.truncation import Truncation

ABSENT = 1e-8  # relative size of a coefficient that counts as zero


@dataclass(frozen=True)
class Subspace:
    basis: Basis
    j: int
    k: int

    @classmethod
    def around(cls, basis: Basis, x: Floats) -> "Subspace":
        """The smallest subspace that holds x. j = 0 is static."""
        present = np.abs(x[:-1]) >= ABSENT * np.abs(x[:-1]).max()
        j, k = (int(np.gcd.reduce(numbers[present].astype(int))) for numbers in (basis.j, basis.k))
        if not basis.model.space_modes.is_uniform(basis.model.formula):
            k = math.gcd(k, 2)  # only the parity of k can be closed
        return cls(basis, j, k)

    @cached_property
    def inner(self) -> Basis:
        """The basis of the subspace's own coordinates."""
        model, w = self.basis.model.family_model(self.k), self._speed**2
        terms = {
            name: getattr(model, name) / w for name in ("bending", "tension", "mass") if w != 1
        }
        return Basis.of(self._core[0], model.unchecked(**terms))

    @property
    def members(self) -> Mask:
        """Which of the flattened coefficients belong to the subspace."""
        in_time = self.basis.j % self.j if self.j else self.basis.j
        return (in_time == 0) & (self.basis.k % self.k == 0)

    @property
    def blocks(self) -> Integers:
        """A label for each mode. At an embedded state the Jacobian couples only equal labels.

        Products with g′(u) shift a mode by even multiples of j and k, and the sign of a wave number
        is immaterial. An even term shifts by all multiples of j. Other modes than sines, and a term
        that depends on x, keep at most the parity of k.
        """
        j, k = self.basis.j.astype(int), self.basis.k.astype(int)
        period = self.j * self.inner.model.time_axis.step
        time = np.minimum(j % period, -j % period)
        step = self.basis.model.family_modes(self.k).step
        return time * step + np.minimum(k % step, -k % step)

    def embed(self, inner_states: Floats) -> Floats:
        _, positions, signs = self._core
        states = np.zeros((*inner_states.shape[:-1], self.basis.truncation.size + 1))
        states[..., positions] = self._factor * signs * inner_states[..., :-1]
        states[..., -1] = inner_states[..., -1] * self._speed / self.j
        return states

    def restrict(self, x: Floats) -> Floats:
        _, positions, signs = self._core
        return np.append(signs * x[positions] / self._factor, x[-1] * self.j / self._speed)

    @cached_property
    def _core(self) -> tuple[Truncation, Integers, Floats]:
        return self.basis.multiples(self.j, self.k)

    @cached_property
    def _speed(self) -> float:
        """The unit of frequency. With a single power of u, it makes the branch start at 1.

        Then many subspaces have the same model, and share the work.
        """
        model = self.basis.model
        can_scale = model.formula.is_homogeneous and model.space_modes.converges_fast
        return float(model.natural_frequency(self.k)) if can_scale else 1.0

    @cached_property
    def _factor(self) -> float:
        """From the entries of an inner state to those of the whole one."""
        power = self.basis.model.formula.power
        return self._speed ** (2 / (power - 1)) * self.basis.unit / self.inner.unit
