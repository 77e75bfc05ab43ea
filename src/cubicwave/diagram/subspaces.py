"""The invariant subspaces spanned by the modes (j·odd, k·odd).

By the scaling u → k·u(jτ, kx), Ω → kΩ/j, the system inside one is exactly the Galerkin system of a
smaller truncation. Those are the subspace's own coordinates.
"""

from dataclasses import dataclass

import numpy as np

from cubicwave.arrays import Floats, Integers, Mask
from cubicwave.model.truncation import Truncation

ABSENT = 1e-8  # relative size of a coefficient that counts as zero


@dataclass(frozen=True)
class Subspace:
    truncation: Truncation
    j: int
    k: int

    @classmethod
    def around(cls, truncation: Truncation, x: Floats) -> "Subspace":
        """The smallest subspace that holds the state: (1, 1) is the whole space."""
        a = np.abs(x[:-1]).reshape(truncation)
        m, n = np.nonzero(a >= ABSENT * a.max())
        return cls(truncation, int(np.gcd.reduce(2 * m + 1)), int(np.gcd.reduce(2 * n + 1)))

    @property
    def inner(self) -> Truncation:
        return self.truncation.subspace(self.j, self.k)

    @property
    def members(self) -> Mask:
        """Which of the flattened coefficients belong to the subspace."""
        mask = np.zeros(self.truncation, dtype=bool)
        mask[self.j // 2 :: self.j, self.k // 2 :: self.k] = True
        return mask.ravel()

    @property
    def blocks(self) -> Integers:
        """A label for each mode. On the subspace the Jacobian couples only modes of one label.

        Products with u² shift a mode by even multiples of j and k, and the sign of a wave number is
        immaterial. The mode (1, 1) has the label 0.
        """
        j, k = (np.arange(1, 2 * modes, 2) for modes in self.truncation)
        time = np.minimum(j % (2 * self.j), -j % (2 * self.j)) // 2
        space = np.minimum(k % (2 * self.k), -k % (2 * self.k)) // 2
        return np.add.outer(time * self.k, space).ravel()

    def embed(self, inner_states: Floats) -> Floats:
        states = np.zeros((*inner_states.shape[:-1], self.truncation.size + 1))
        states[..., np.flatnonzero(self.members)] = self.k * inner_states[..., :-1]
        states[..., -1] = inner_states[..., -1] * self.k / self.j
        return states

    def restrict(self, x: Floats) -> Floats:
        return np.append(x[:-1][self.members] / self.k, x[-1] * self.j / self.k)
