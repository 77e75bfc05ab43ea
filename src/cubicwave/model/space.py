"""The linear modes φ_k of an equation, and all that other code may know about them.

k = 1, 2, … counts them by frequency. Each has the mean square ½. Every mean is taken over the
interval, with the equation's weight. `sines.py` holds the modes sin kx, and `eigenmodes.py` any
others.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np

from cubicwave.arrays import Floats, Integers, Mask
from cubicwave.model.axes import Numbering
from cubicwave.model.formula.facts import Formula

CLASSES = {"odd": (1, 2), "all": (1, 1), "even": (2, 2)}  # the first k of each, and the step


class Quadrature(Protocol):
    """A rule for the mean of a product of modes of one class.

    If the class is symmetric about the middle, the places cover the left half only. Arrays have
    the places, or the modes, along their last axis.
    """

    def __hash__(self) -> int: ...

    @property
    def places(self) -> Floats: ...

    @property
    def weights(self) -> Floats:
        """They add up to 1."""

    def waves(self, count: int) -> Floats:
        """The matrix of `values`: a row for each mode."""

    def projection(self, count: int) -> Floats:
        """The matrix of `unknowns`: a column for each mode."""

    def values(self, a: Floats) -> Floats:
        """The function with these amplitudes, at the places."""

    def unknowns(self, values: Floats, count: int) -> Floats:
        """The amplitudes of the first modes in the function with these values."""

    def moments(self, potential: Floats, count: int) -> Floats:
        """A table, linear in the potential V, that holds the matrix 2·mean(φ V φ′) of the modes.

        With `near, far = starts(count)`, its entry (n, n′) is
        ``table[near[n] + n′] − table[far[n] + n′]``. For sines the table is a few cosine means.
        Other modes can list the whole matrix, and then a row of zeros for `far` to point at.
        """

    def moments_of(self, count: int) -> Callable[[Floats], Floats]:
        """`moments` as a function that is quick for few modes."""

    def starts(self, count: int) -> tuple[Integers, Integers]: ...

    def squares(self, count: int) -> Floats:
        """The matrix that takes a potential to the diagonal of that matrix."""


@dataclass(frozen=True)
class Space(Numbering, ABC):
    """The modes of one class. A kind of space adds the fields that determine its modes."""

    # Whether a solution's coefficients fall exponentially. If they fall like a power of k, its
    # residual falls far more slowly than its error.
    converges_fast = True
    # Solutions that are judged along a curve are converged no further, and to no more modes.
    affordable_error, affordable_size = 0.0, math.inf

    @property
    def is_symmetric(self) -> bool:
        """Whether the modes of odd k are even about the middle, and the others odd."""
        return True

    @property
    @abstractmethod
    def length(self) -> float:
        """The interval is 0 ≤ x ≤ length."""

    @property
    @abstractmethod
    def volume(self) -> float:
        """The integral of the weight, which turns a mean into an integral."""

    @property
    @abstractmethod
    def pitch(self) -> float:
        """The spacing of the natural frequencies that the tension alone would give."""

    @abstractmethod
    def weight(self, x: Floats) -> Floats | float:
        """The weight at these places, over its average."""

    @abstractmethod
    def stiffness(self, k: Any) -> Any:
        """The eigenvalue w(k), which is the squared natural frequency."""

    @abstractmethod
    def number_at(self, stiffness: float) -> float:
        """The inverse of `stiffness`, which need not be a whole number."""

    @abstractmethod
    def values(self, x: Floats, k: Any) -> Floats:
        """φ_k(x), with the numbers k along a new last axis."""

    @abstractmethod
    def derivatives(self, x: Floats, count: int) -> Floats:
        """For each x three rows: the first modes of the class, and their first two derivatives."""

    @abstractmethod
    def quadrature(self, count: int, pairs: int, spare: int = 0) -> Quadrature:
        """A rule for products of 2·`pairs` of the first `count` modes, with `spare` more places."""

    def is_uniform(self, formula: Formula) -> bool:
        """Whether all places are alike, for the modes and for g.

        Then a `quadrature` is exact for a polynomial g, and modes that do not resonate feel each
        other equally, whatever their numbers.
        """
        return False

    def repeats_beyond(self, is_present: Mask) -> Floats:
        """For each row of modes that are present, an x beyond which |their sum| has nothing new."""
        return np.full(len(is_present), self.length)

    def speed(self, k: int) -> int | None:
        """The factor by which u(kx) is faster than u(x), if both solve the linear equation."""
        return 1 if k == 1 else None

    def in_class(self, name: str) -> Self:
        first, step = CLASSES[name]
        return replace(self, first=first, step=step)

    def narrowest_class(self, k: int, formula: Formula) -> str:
        """The name of the narrowest class that holds φ_k and is closed under g."""
        if not (self.is_symmetric and formula.is_symmetric):
            return "all"
        if k % 2:
            return "odd"
        return "even" if formula.is_odd else "all"

    def closed_around(self, k: int, formula: Formula) -> Self:
        """The modes that g makes of φ_k. They may be fewer than those of any named class."""
        return self.in_class(self.narrowest_class(k, formula))

    def family_keys(self, k: int, formula: Formula) -> dict[str, Any]:
        """The changes to a `Model` that give it the modes `closed_around` φ_k, led by that one."""
        return {"space": self.narrowest_class(k, formula), "mode": k}

    def has_mirror(self, formula: Formula) -> bool:
        """Whether a reflection in x maps solutions to solutions, and reverses every other mode."""
        return self.step == 1 and self.is_symmetric and formula.is_symmetric

    @property
    def parities(self) -> list[Self]:
        """All modes, as the classes that a solution of this class does not couple."""
        return [replace(self, first=first) for first in range(1, self.step + 1)]
