"""The nonlinear term as it stands in the equation. No solver knows more about it than this."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.polynomial import legendre

from cubicwave.arrays import Floats
from cubicwave.model.formula.evaluation import Evaluator, Horner, horner
from cubicwave.model.formula.facts import Formula, Function
from cubicwave.model.space import Quadrature

# The energy is integrated with ever more nodes, until it changes by this part of its size.
FEWEST_NODES, MOST_NODES, SETTLED = 8, 2048, 1e-13
UNFELT = 1 / 64  # a part of a shift that is clearly below it


@dataclass(frozen=True)
class Force:
    """±g(u, x) without its linear term, which belongs to the stiffness of the modes.

    With a `unit`, it acts on u times that unit, and its values are in the same unit.
    """

    formula: Formula
    sign: float
    unit: float = 1.0

    @property
    def degree(self) -> int:
        """The degree of a polynomial in u. Any other g counts as a cubic, for a first try."""
        return self.formula.degree or 3

    @property
    def pairs(self) -> int:
        """The number of pairs of waves in g(u) times a test wave."""
        return self.degree // 2 + 1

    @property
    def time(self) -> str:
        """The narrowest class in time that is closed under g."""
        return "odd" if self.formula.is_odd else "cosine"

    @lru_cache(maxsize=64)  # noqa: B019  # a force is three small values
    def on(self, rule: Quadrature) -> "SampledForce":
        return SampledForce(self, rule.places)

    @lru_cache(maxsize=256)  # noqa: B019
    def amplitude_at(self, shift: float) -> float:
        """The least A at which a term of the series of g(Aφ)/A is about this large."""
        formula = self.formula
        terms = enumerate(formula.term_heights, 1)
        amplitude = min(height * shift ** (1 / number) for number, height in terms)
        if formula.degree or amplitude < formula.heights[0]:
            return amplitude
        # The series may be far outside its radius, so the values of g have the last word.
        unfelt = formula.height_of(UNFELT * min(shift, formula.strengths[-1]))
        return min(max(amplitude, unfelt), 2 * formula.height_of(shift))


class SampledForce:
    """The force and its derivatives, as functions of u at the places x, along the last axis.

    The `slope` g′(u) is the *potential* that a small disturbance of u feels. `prepare` may compile
    a function, and `horner` may be a compiled one.
    """

    def __init__(
        self,
        force: Force,
        x: Floats,
        prepare: Callable[[Function], Function] = lambda function: function,
        horner: Horner = horner,
    ) -> None:
        evaluator = Evaluator(force.formula, x, force.sign, force.unit, prepare, horner)
        self.value, self.slope, self.curvature, self.third_derivative = (
            partial(evaluator.derivative, order) for order in range(4)
        )
        self._exact_nodes = force.formula.degree and force.pairs

    def energy_density(self, u: Floats) -> Floats:
        """G(u), whose derivative is g, by Gauss's rule from 0 to u."""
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


_gauss_rule = lru_cache(legendre.leggauss)
