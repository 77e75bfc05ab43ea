"""Transforms between the unknowns of a solution and its values on a grid in τ and x.

The *unknowns* are the coefficients times the norms of their waves. A matrix of them has a row for
each wave in time, and matrices may be stacked. The grid covers only as much of the period and of
the interval as the symmetry of the class requires.
"""

from functools import lru_cache
from typing import NamedTuple

from cubicwave.arrays import Floats, Integers
from cubicwave.model.axes import Midpoints
from cubicwave.model.space import Quadrature

# These are plain tuples, which Numba takes thrice as fast as named ones.
Transform = tuple[Floats, Floats]  # it takes a matrix to first @ matrix @ second
Matrices = tuple[Transform, Transform]
# The `Axis.offset` of time, −1 if that has sines or else +1, and the `Quadrature.starts` of space.
Layout = tuple[int, float, Integers, Integers]
Shape = tuple[int, ...]


class Grid(NamedTuple):
    time: Midpoints
    space: Quadrature

    def values(self, a: Floats) -> Floats:
        return self.space.values(self.time.values(a.mT).mT)

    def unknowns(self, values: Floats, shape: Shape) -> Floats:
        return self.time.unknowns(self.space.unknowns(values, shape[1]).mT, shape[0]).mT

    def mean(self, values: Floats) -> Floats:
        return values @ self.space.weights @ self.time.weights

    @lru_cache(maxsize=32)  # noqa: B019  # a grid is two small values
    def matrices(self, shape: Shape) -> Matrices:
        """The transforms `values` and `unknowns` as matrices, for compiled code."""
        (time, space), (n_tau, n_x) = self, shape
        to_values = time.waves(n_tau).T.copy(), space.waves(n_x)
        return to_values, (time.projection(n_tau).T.copy(), space.projection(n_x).copy())

    def layout(self, shape: Shape) -> Layout:
        """Where a potential's entries stand among its cosine means in τ of its moments in x."""
        time = self.time.axis
        return time.offset, -1.0 if time.is_sine else 1.0, *self.space.starts(shape[1])
