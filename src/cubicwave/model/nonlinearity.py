"""The nonlinear term as it stands in the equation. No solver knows more about it than this."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from cubicwave.arrays import Floats
from cubicwave.model.axes import midpoints
from cubicwave.model.formula.evaluation import Evaluator, Horner, horner
from cubicwave.model.formula.facts import Formula, Function
from cubicwave.model.grid import Grid

COUPLING_PLACES = 2048
COUPLING_DIGITS = 12  # so that the cube's 9/16 and 12/16 are exact
# The potential is integrated with ever more nodes, until it changes by this part of its size.
FEWEST_NODES, MOST_NODES, SETTLED = 8, 2048, 1e-13
UNFELT = 1 / 64  # a part of a shift that is clearly below it


@dataclass(frozen=True)
class Nonlinearity:
    """±g(u, x) without its linear term, which belongs to the stiffness of the modes.

    With a `unit`, it acts on u times that unit, and its values are in the same unit.
    """

    formula: Formula
    sign: float
    unit: float = 1.0

    @property
    def is_exact(self) -> bool:
        """Whether a grid of `pairs` integrates it exactly. Any other grid must be checked."""
        return bool(self.formula.degree) and not self.formula.has_x

    @property
    def degree(self) -> int:
        """The degree of a polynomial in u. Any other g counts as a cubic, for a first try."""
        return self.formula.degree or 3

    @property
    def pairs(self) -> int:
        """The number of pairs of waves in g(u) times a test wave."""
        return (self.degree + 1) // 2

    @lru_cache(maxsize=64)  # noqa: B019  # a nonlinearity is three small values
    def on(self, grid: Grid) -> "Term":
        return Term(self, grid.places)

    def coupling(self, felt_by: Any, caused_by: Any = None) -> Any:
        """How a mode's squared frequency is shifted by another mode, or else by itself.

        The modes have these wave numbers k, and do not resonate. By the lowest power p of g, the
        shift is this number times the amplitude to the power p − 1.
        """
        is_itself = caused_by is None
        if not self.formula.has_x:
            return self._constant_couplings[is_itself]
        if is_itself and np.isscalar(felt_by):  # every `Model.sign` asks for this, so it is quick
            return _coupling(self, felt_by, felt_by, True)
        pairs = np.stack(np.broadcast_arrays(felt_by, felt_by if is_itself else caused_by), axis=-1)
        distinct, which = np.unique(pairs.reshape(-1, 2), axis=0, return_inverse=True)
        values = np.array([_coupling(self, *pair, is_itself) for pair in distinct.tolist()])
        return values[which].reshape(pairs.shape[:-1])[()]

    @cached_property
    def _constant_couplings(self) -> dict[bool, float]:
        return {True: _coupling(self, 1, 1, True), False: _coupling(self, 1, 2, False)}

    @cached_property
    def lowest_coefficient(self) -> Floats:
        """The coefficient of the lowest power of u, at the places of the couplings."""
        x, power = midpoints(COUPLING_PLACES), self.formula.power
        return self.sign * self.formula.coefficients(x, power + 1)[power]

    @lru_cache(maxsize=256)  # noqa: B019
    def amplitude_at(self, shift: float) -> float:
        """The least A at which a term of the series of g(A sin x)/A is about this large."""
        formula = self.formula
        terms = enumerate(formula.term_heights, 1)
        amplitude = min(height * shift ** (0.5 / number) for number, height in terms)
        if formula.degree or amplitude < formula.heights[0]:
            return amplitude
        # The series may be far outside its radius, so the values of g have the last word.
        unfelt = formula.height_of(UNFELT * min(shift, formula.strengths[-1]))
        return min(max(amplitude, unfelt), 2 * formula.height_of(shift))


class Term:
    """The nonlinearity at the places x. Each method takes values of u, with x along the last axis.

    `prepare` may compile a function, and `horner` may be a compiled one.
    """

    def __init__(
        self,
        nonlinearity: Nonlinearity,
        x: Floats,
        prepare: Callable[[Function], Function] = lambda function: function,
        horner: Horner = horner,
    ) -> None:
        formula, self.x, self._unit = nonlinearity.formula, x, nonlinearity.unit
        factors = tuple(nonlinearity.sign * self._unit ** (1 - order) for order in range(4))
        self._evaluator = Evaluator(formula, x, factors, prepare, horner)
        self._exact_nodes = formula.degree and nonlinearity.pairs

    def value(self, u: Floats) -> Floats:
        return self._derivative(0, u)

    def slope(self, u: Floats) -> Floats:
        """g′(u), the potential that a small disturbance of u feels."""
        return self._derivative(1, u)

    def curvature(self, u: Floats) -> Floats:
        return self._derivative(2, u)

    def third_derivative(self, u: Floats) -> Floats:
        return self._derivative(3, u)

    def potential(self, u: Floats) -> Floats:
        """The density of energy whose derivative is g, by Gauss's rule from 0 to u."""
        nodes = self._exact_nodes or FEWEST_NODES
        found = self._integral(u, nodes)
        while not self._exact_nodes and nodes < MOST_NODES:
            nodes, before = 2 * nodes, found
            found = self._integral(u, nodes)
            if not np.abs(found - before).max(initial=0) > SETTLED * np.abs(found).max(initial=0):
                break
        return found

    def _integral(self, u: Floats, nodes: int) -> Floats:
        rule = zip(*_gauss_rule(nodes), strict=True)
        return u * sum(weight / 2 * self.value((1 + node) / 2 * u) for node, weight in rule)

    def _derivative(self, order: int, u: Floats) -> Floats:
        return self._evaluator.derivative(order, u if self._unit == 1 else u / self._unit)


_gauss_rule = lru_cache(legendre.leggauss)


@lru_cache(maxsize=100_000)
def _coupling(term: Nonlinearity, felt_by: int, caused_by: int, is_itself: bool) -> float:
    power, x = term.formula.power, midpoints(COUPLING_PLACES)
    cause, feeler = np.sin(caused_by * x) ** (power - 1), np.sin(felt_by * x) ** 2
    in_space = 2 * np.mean(term.lowest_coefficient * cause * feeler)
    in_time = 2 * _mean_power(power + 1) if is_itself else power * _mean_power(power - 1)
    return float(f"{in_time * in_space:.{COUPLING_DIGITS}g}")


def _mean_power(power: int) -> float:
    """The mean of an even power of a cosine."""
    return math.comb(power, power // 2) / 2**power
