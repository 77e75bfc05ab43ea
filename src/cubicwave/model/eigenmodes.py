"""The modes of any linear part as a `Space`, with Gauss's rule for their products."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.model.coefficients import values_of
from cubicwave.model.formula.facts import Outline
from cubicwave.model.linear_part import LinearPart
from cubicwave.model.ritz import FIRST_TIER, Tier, gauss_legendre, tier_of, tiers_for
from cubicwave.model.sines import Sines
from cubicwave.model.space import Quadrature, Space

SPARE_POINTS = 12  # beyond those that the oscillations of a product need
FINER = 1.1  # their number is twice a power of this, so that rules are shared
MEAN_POINTS = 512  # for the mean of a coefficient
SAME = 1e-9  # eigenvalues that differ by this part are not told apart
VALUES_AT_ONCE = 4_000_000  # limits the memory that the matrices of many potentials take


@dataclass(frozen=True)
class Eigenmodes(Space):
    part: LinearPart

    converges_fast = False
    affordable_error, affordable_size = 1e-6, 1600

    @property
    def length(self) -> float:
        return self.part.outline.length

    @property
    def volume(self) -> float:
        return self.length * _means(self.part).weight

    @property
    def pitch(self) -> float:
        return math.pi / self.length / _means(self.part).slowness

    @property
    def is_symmetric(self) -> bool:
        return _alternates(self.part)

    def weight(self, x: Floats) -> Floats:
        return values_of(self.part.weight, x) / _means(self.part).weight

    def stiffness(self, k: Any) -> Any:
        numbers = np.asarray(k).astype(int)
        if (numbers != k).any() or numbers.min(initial=1) < 1:
            raise ValueError(f"the linear modes have the numbers k = 1, 2, …, and not {k}")
        found = _stiffnesses(self.part, int(numbers.max(initial=1)))[numbers - 1]
        return found if found.ndim else float(found)

    def number_at(self, stiffness: float) -> float:
        """Beyond the first modes it is a power law, so that no more need be computed."""
        known = _stiffnesses(self.part, FIRST_TIER) - self.stiffness(1)
        excess = stiffness - self.stiffness(1)
        if excess <= known[-1]:
            return float(np.interp(excess, known, np.arange(1, FIRST_TIER + 1)))
        power = max(2, math.log2(known[-1] / known[FIRST_TIER // 2 - 1]))
        return float(FIRST_TIER * (excess / known[-1]) ** (1 / power))

    def values(self, x: Floats, k: Any) -> Floats:
        numbers = np.asarray(k).astype(int)
        table = self._derivatives(np.ravel(x), int(numbers.max()), 1)[0]
        return table[numbers - 1].T.reshape(*np.shape(x), *numbers.shape)

    def derivatives(self, x: Floats, count: int) -> Floats:
        numbers = self.numbers(count).astype(int)
        return self._derivatives(x, numbers[-1], 3)[:, numbers - 1].transpose(2, 0, 1)

    def quadrature(self, count: int, pairs: int, spare: int = 0) -> Quadrature:
        waves = pairs * (self.first + self.step * count) + self.step * spare
        points = _means(self.part).stretch * math.pi / 2 * waves + self.part.degree / 2
        level = math.ceil(math.log((points + SPARE_POINTS) / 2, FINER))
        return Gauss(self, 2 * math.ceil(FINER**level))

    def _derivatives(self, x: Floats, count: int, orders: int) -> Floats:
        """By order, by k from 1 on, and by place."""
        half, tiers = self.length / 2, _tiers(self.part, count)
        places = (x / half - 1).tobytes()
        parts = [_in_tier(self.part, number, places, orders) for number in range(len(tiers))]
        return np.concatenate(parts, axis=1) / half ** np.arange(orders)[:, None, None]


@lru_cache(maxsize=4096)
def space_of(part: LinearPart) -> Space:
    """All its modes. They are `Sines` wherever that kind serves, since it is exact and faster."""
    terms, formula = (part.bending, part.tension, part.mass), part.force.formula
    is_uniform = not any(isinstance(term, str) for term in terms) and part.weight == 1
    if is_uniform and part.outline == Outline() and formula.suits_sines:
        bending, tension, mass = map(float, terms)
        return Sines(1, 1, bending, tension, mass + part.force.sign * (formula.linear or 0))
    return Eigenmodes(1, 1, part)


class Gauss(NamedTuple):
    """Gauss's rule with so many points on the whole interval. See `space.Quadrature`."""

    space: Eigenmodes
    points: int

    @property
    @lru_cache(maxsize=256)  # noqa: B019  # a rule is a few small values
    def places(self) -> Floats:
        nodes, _ = gauss_legendre(self.points)
        return self.space.length / 2 * (1 + nodes[: self.points // self.space.step])

    @property
    @lru_cache(maxsize=256)  # noqa: B019
    def weights(self) -> Floats:
        step, (_, weights) = self.space.step, gauss_legendre(self.points)
        return step * weights[: self.points // step] * self.space.weight(self.places)

    def waves(self, count: int) -> Floats:
        return self._matrices(_with_its_tier(self.space, count))[0][:count]

    def projection(self, count: int) -> Floats:
        return self._matrices(_with_its_tier(self.space, count))[1][:count].T

    @lru_cache(maxsize=48)  # noqa: B019
    def _matrices(self, count: int) -> tuple[Floats, Floats]:
        waves = self.space.values(self.places, self.space.numbers(count)).T.copy()
        return waves, 2 * self.weights * waves

    def values(self, a: Floats) -> Floats:
        return a @ self.waves(a.shape[-1])

    def unknowns(self, values: Floats, count: int) -> Floats:
        return values @ self.projection(count)

    def moments(self, potential: Floats, count: int) -> Floats:
        waves, rows = self.waves(count), potential.reshape(-1, self.places.size)
        projection = self.projection(count)
        table = np.zeros((len(rows), count + 1, count))
        at_once = max(1, VALUES_AT_ONCE // waves.size)
        for first in range(0, len(rows), at_once):
            some = slice(first, first + at_once)
            products = (rows[some, None] * waves).reshape(-1, self.places.size)
            table[some, :count] = (products @ projection).reshape(-1, count, count)
        return table.reshape(*potential.shape[:-1], -1)

    def moments_of(self, count: int) -> Callable[[Floats], Floats]:
        return partial(self.moments, count=count)

    def starts(self, count: int) -> tuple[Integers, Integers]:
        return count * np.arange(count), np.full(count, count**2)

    def squares(self, count: int) -> Floats:
        return self.projection(count) * self.waves(count).T


class Means(NamedTuple):
    weight: float
    slowness: float  # of 1/√tension
    stretch: float  # how many times as many points its modes need as those of a uniform string


@lru_cache(maxsize=256)
def _means(part: LinearPart) -> Means:
    t, weights = gauss_legendre(MEAN_POINTS)
    _, tension, bending, weight = part.coefficients(part.outline.length / 2 * (1 + t)).values()
    with np.errstate(divide="ignore"):
        slowness = tension**-0.5
    local = bending**-0.25 if part.bending else slowness  # the wave number of a high mode
    stretch = (local * np.sqrt(1 - t**2)).max() / (weights @ local)
    return Means(float(weights @ weight), float(weights @ slowness), max(1, stretch))


@lru_cache(maxsize=256)
def _alternates(part: LinearPart) -> bool:
    """Whether the modes of odd k are symmetric, and the others antisymmetric.

    In a symmetric string they always are. A beam's foundation can upset that order.
    """
    if not part.is_symmetric:
        return False
    stiffnesses = tier_of(part, 0, True).stiffnesses
    return bool((np.diff(stiffnesses) > -SAME * np.abs(stiffnesses[1:])).all())


@lru_cache(maxsize=4096)
def _with_its_tier(space: Eigenmodes, count: int) -> int:
    """So many modes of the class come with the first `count`."""
    highest = space.first + space.step * (count - 1)
    return _stiffnesses(space.part, highest).size // space.step


@lru_cache(maxsize=24)  # the search along a curve asks for the same places again and again
def _in_tier(part: LinearPart, number: int, places: bytes, orders: int) -> Floats:
    tier = tier_of(part, number, _alternates(part))
    return tier.series @ tier.polynomials.at(np.frombuffer(places), orders)


def _tiers(part: LinearPart, count: int) -> list[Tier]:
    return tiers_for(part, count, _alternates(part))


@lru_cache(maxsize=4096)
def _stiffnesses(part: LinearPart, count: int) -> Floats:
    return np.concatenate([tier.stiffnesses for tier in _tiers(part, count)])
