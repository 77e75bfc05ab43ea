"""g and its derivatives at given places: by the formula's code, or by series where that cancels."""

from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from cubicwave.arrays import Floats
from cubicwave.model.formula.facts import Formula, Function

Horner = Callable[[Floats, Floats, Floats, bool], Floats]

CELL_BITS = (4, 7, 10)  # values of u share a series if they agree in so many bits


def horner(u: Floats, scales: Floats, table: Floats, is_odd: bool) -> Floats:
    """Σ table[n] t²ⁿ for t = u·scales, times t if `is_odd`."""
    t = u * scales
    with np.errstate(over="ignore", invalid="ignore"):  # far outside the radius
        total, square = np.full(t.shape, table[-1]), t * t
        for row in table[-2::-1]:
            total *= square
            total += row
        return total * t if is_odd else total


class Evaluator:
    """Gives the derivative of each order of sign·unit·g(u/unit)."""

    def __init__(
        self,
        formula: Formula,
        x: Floats,
        sign: float = 1.0,
        unit: float = 1.0,
        prepare: Callable[[Function], Function] = lambda function: function,
        horner: Horner = horner,
    ) -> None:
        self._formula, self._x, self._unit = formula, x, unit
        self._factors = [sign * unit ** (1 - order) for order in range(4)]
        self._functions, self._horner = list(map(prepare, formula.functions)), horner
        # For each order, the series' odd part or its even part or both, as arguments of `horner`.
        self._tables: list[list[tuple[Floats, bool]]] = []
        if formula.degree and not formula.lossy:
            return
        if formula.degree:
            terms = np.pad(formula.coefficients(x, formula.degree + 1), [(0, 2), (0, 0)])
            self._radius, self._scales = np.full(x.size, np.inf), np.ones(x.size)
        else:
            terms, self._radius = series_at(formula, x)
            self._scales = 1 / self._radius
        self._least_radius = self._radius.min()
        for order, factor in enumerate(self._factors):
            derivative: Any = factor * polynomial.polyder(terms, order) * self._scales**order
            firsts = [1 - order % 2] if formula.is_odd else [0, 1]
            self._tables.append([(derivative[first::2].copy(), first == 1) for first in firsts])

    def derivative(self, order: int, u: Floats) -> Floats:
        """The values of u have x along their last axis."""
        if self._unit != 1:
            u = u / self._unit
        if not self._tables:
            return self._functions[order](u, self._x, self._factors[order])
        values = reduce(np.add, (self._horner(u, self._scales, *t) for t in self._tables[order]))
        if max(u.max(initial=0), -u.min(initial=0)) > self._least_radius:
            is_far = np.abs(u) > self._radius
            x = np.broadcast_to(self._x, u.shape)[is_far]
            values[is_far] = self._far_from_zero(order, u[is_far], x)
        return values

    def _far_from_zero(self, order: int, u: Floats, x: Floats) -> Floats:
        formula, factor = self._formula, self._factors[order]
        if not formula.lossy:
            return self._functions[order](u, x, factor)
        with np.errstate(all="ignore"):
            values = self._functions[order](u, x, factor)
            (left,) = np.nonzero((formula.lossy[0] < np.abs(u)) & (np.abs(u) < formula.lossy[1]))
            for bits in CELL_BITS:
                if left.size:
                    found = _by_cells(formula, order, u[left], x[left], bits)
                    is_found = np.isfinite(found)
                    values[left[is_found]], left = factor * found[is_found], left[~is_found]
        return values


def series_at(formula: Formula, x: Floats) -> tuple[Floats, Floats]:
    """`taylor.about_zero`, with a column for each place."""
    if formula.series:
        return np.outer(formula.series, np.ones(x.size)), np.full(x.size, formula.small_height)
    return _series_at(formula.text, x.tobytes(), formula.power)


@lru_cache(maxsize=64)
def _series_at(text: str, places: bytes, power: int) -> tuple[Floats, Floats]:
    from cubicwave.model.formula import taylor  # flint is slow to load

    found = [taylor.about_zero(text, x, power) for x in np.frombuffer(places)]
    return np.transpose([terms for terms, _ in found]), np.array([radius for _, radius in found])


def _by_cells(formula: Formula, order: int, u: Floats, x: Floats, bits: int) -> Floats:
    """The derivative by the series about the middle of each value's cell, or NaN if that fails."""
    from cubicwave.model.formula import taylor

    radii = np.ldexp(0.5, np.frexp(u)[1] - bits)
    centres = (2 * np.trunc(u / radii / 2) + np.sign(u)) * radii
    keys = centres + 1j * x if formula.has_x else centres
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    places = x[first] * formula.has_x
    cells = zip(centres[first].tolist(), places.tolist(), radii[first].tolist(), strict=True)
    terms = polynomial.polyder([taylor.about(formula.text, *cell) for cell in cells], order, axis=1)
    return polynomial.polyval((u - centres) / radii, terms.T[:, which], tensor=False) / radii**order
