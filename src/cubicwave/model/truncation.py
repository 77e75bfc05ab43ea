"""The set of modes cos(jτ) sin(kx), j and k odd, that a Galerkin system keeps."""

import math
import re
from typing import Any, NamedTuple

from cubicwave.arguments import whole

Mode = tuple[int, int]
Modes = int | str | tuple[int, int]  # what `Truncation.of` reads

MAX_MODES = 16_384  # in one direction; a square of them takes 2 GB
PAPER_TIPS = ((5, 31), (5, 29), (3, 17))  # the branches that arXiv:2407.16507 draws in detail


class Truncation(NamedTuple):
    """n_tau modes in time by n_x in space. Entry a[m, n] belongs to the mode (2m+1, 2n+1)."""

    n_tau: int
    n_x: int

    @classmethod
    def of(cls, modes: Any) -> "Truncation":
        """Read 16, (16, 12) or "16x12"."""
        if isinstance(modes, str):
            sizes = tuple(map(int, modes.split("x"))) if re.fullmatch(r"\d+x\d+", modes) else ()
        elif isinstance(modes, tuple | list) or getattr(modes, "ndim", 0) == 1:
            sizes = tuple(modes)
        else:
            sizes = (modes, modes)
        try:
            n_tau, n_x = (whole("modes", size, least=1) for size in sizes)
        except ValueError:
            raise ValueError(f"{modes!r} is no truncation: give 16, (16, 12) or '16x12'") from None
        if max(n_tau, n_x) > MAX_MODES:
            raise ValueError(f"{modes!r} has more than {MAX_MODES} modes in one direction")
        return cls(n_tau, n_x)

    def __str__(self) -> str:
        return f"{self.n_tau}x{self.n_x}"

    @property
    def size(self) -> int:
        return self.n_tau * self.n_x

    @property
    def transposed(self) -> "Truncation":
        return Truncation(self.n_x, self.n_tau)

    def holds(self, j: int, k: int) -> bool:
        return j < 2 * self.n_tau and k < 2 * self.n_x

    def position(self, j: int, k: int) -> int:
        """Where the mode (j, k) stands among the flattened coefficients."""
        return j // 2 * self.n_x + k // 2

    def subspace(self, j: int, k: int) -> "Truncation":
        """How many modes (j·odd, k·odd) are kept in each direction."""
        return Truncation(len(range(j, 2 * self.n_tau, 2 * j)), len(range(k, 2 * self.n_x, 2 * k)))

    def resonant_pairs(self) -> list[Mode]:
        """The modes 3 ≤ j < k, each of which has a branch and a tip."""
        return [(j, k) for j in range(3, 2 * self.n_tau, 2) for k in range(j + 2, 2 * self.n_x, 2)]


def two_mode_tip_frequency(j: int, k: int) -> float:
    """Where the tip (j, k) would lie if only the modes (1, 1) and (j, k) were present."""
    return math.sqrt((4 * k * k - 3) / (4 * j * j - 3))
