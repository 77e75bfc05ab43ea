"""How many modes a Galerkin system keeps."""

import re
from typing import Any, NamedTuple

import numpy as np

from cubicwave.arguments import whole
from cubicwave.arrays import Floats

Mode = tuple[int, int]
Modes = int | str | tuple[int, int]  # what `Truncation.of` reads

MAX_MODES = 16_384  # in one direction; a square of them takes 2 GB


class Truncation(NamedTuple):
    """n_tau modes in time by n_x in space. A `Basis` says which they are."""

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


def modes_holding(squares: Floats, left_out: float) -> int:
    """The fewest leading modes beyond which the squares add up to no more than `left_out`."""
    return int(np.count_nonzero(np.cumsum(squares[::-1]) > left_out))


def truncation_holding(squares: Floats, left_out: float, least: Truncation) -> Truncation:
    """The same for a matrix, in each direction."""
    needed = (modes_holding(squares.sum(axis), left_out) for axis in (1, 0))
    return Truncation(*map(max, least, needed))


def truncation_above(a: Floats, part: float) -> Truncation:
    """The smallest that holds every coefficient with this part of the largest."""
    return Truncation(*(np.argwhere(np.abs(a) >= part * np.abs(a).max()).max(axis=0) + 1).tolist())
