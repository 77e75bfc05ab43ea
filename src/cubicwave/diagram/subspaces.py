"""The invariant subspaces of the modes whose numbers are multiples of j and of k.

Their modes (j·odd, k·odd) are invariant too. With u = S·v(jτ, kx), Ω = SΩ′/j and S² = w(k), they
are a smaller truncation of a model whose trunk starts at 1: the subspace's own coordinates.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cubicwave.arrays import Floats, Integers, Mask
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation

ABSENT = 1e-8  # relative size of a coefficient that counts as zero


@dataclass(frozen=True)
class Subspace:
    basis: Basis
    j: int
    k: int

    @classmethod
    def around(cls, basis: Basis, x: Floats) -> "Subspace":
        """The smallest subspace that holds x. (1, 1) is the whole space, and j = 0 is static."""
        present = np.abs(x[:-1]) >= ABSENT * np.abs(x[:-1]).max()
        j, k = (int(np.gcd.reduce(numbers[present].astype(int))) for numbers in (basis.j, basis.k))
        return cls(basis, j, k)

    @cached_property
    def inner(self) -> Basis:
        """The basis of the subspace's own coordinates."""
        model, k, w = self.basis.model, self.k, self.basis.model.stiffness(self.k)
        terms = (model.bending * k**4 / w, model.tension * k**2 / w, model.mass / w)
        return Basis.of(self._core[0], Model(*terms, model.focusing))

    @property
    def members(self) -> Mask:
        """Which of the flattened coefficients belong to the subspace."""
        in_time = self.basis.j % self.j if self.j else self.basis.j
        return (in_time == 0) & (self.basis.k % self.k == 0)

    @property
    def blocks(self) -> Integers:
        """A label for each mode. At an embedded state the Jacobian couples only equal labels.

        Products with u² shift a mode by even multiples of j and k, and the sign of a wave number is
        immaterial.
        """
        j, k = self.basis.j.astype(int), self.basis.k.astype(int)
        time = np.minimum(j % (2 * self.j), -j % (2 * self.j))
        space = np.minimum(k % (2 * self.k), -k % (2 * self.k))
        return time * (self.k + 1) + space

    def embed(self, inner_states: Floats) -> Floats:
        _, positions, signs = self._core
        states = np.zeros((*inner_states.shape[:-1], self.basis.truncation.size + 1))
        states[..., positions] = self._amplitude * signs * inner_states[..., :-1]
        states[..., -1] = inner_states[..., -1] * self._frequency / self.j
        return states

    def restrict(self, x: Floats) -> Floats:
        _, positions, signs = self._core
        return np.append(signs * x[positions] / self._amplitude, x[-1] * self.j / self._frequency)

    @cached_property
    def _core(self) -> tuple[Truncation, Integers, Floats]:
        return self.basis.multiples(self.j, self.k)

    @cached_property
    def _frequency(self) -> float:
        return float(self.basis.model.natural_frequency(self.k))

    @cached_property
    def _amplitude(self) -> float:
        return float(self.basis.model.term.amplitude_of(self.basis.model.stiffness(self.k)))
