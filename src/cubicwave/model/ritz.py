"""The modes of any linear part, by the Rayleigh–Ritz method.

The trial functions are polynomials that vanish at the ends as they must, and are orthonormal under
the weight. So the mass matrix is the identity, even where the weight vanishes to a high order.

The modes come in *tiers*: the first 16, the next 16, the next 32 and so on. Each tier has an
eigenproblem of its own, so a mode does not depend on how many are asked for.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.model.formula.facts import ENDS
from cubicwave.model.linear_part import LinearPart

FIRST_TIER, MOST_MODES = 16, 1024
# The kth mode of a uniform string needs a degree of πk/2. The first try has more by these.
DEGREE_PER_MODE, SPARE_DEGREES = 1.7, 40
GROWTH, MOST_TRIES, HIGHEST_DEGREE = 1.5, 6, 2800
# The last so many coefficients of a mode must be so small. A beam's rounding errors grow with k²,
# and so does this bound, from the QUIET mode on.
TAIL, RESOLVED, QUIET = 8, 1e-12, 32
NOISE = 1e-16  # smaller coefficients are dropped, since the polynomials can be huge at an end
FIRST_LOBE = 1e-6  # a mode takes its sign from where it first has this part of its height


@lru_cache(maxsize=256)
def gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Nodes in (−1, 1), and weights that add up to 1."""
    from scipy.special import legendre_p, roots_legendre  # slow to load, and sines never need it

    nodes, _ = roots_legendre(count)
    slopes = legendre_p(count, nodes, diff_n=1)[1]  # SciPy's own weights have two digits fewer
    return nodes, 1 / ((1 - nodes) * (1 + nodes) * slopes**2)


class Polynomials(NamedTuple):
    """Functions of t in [−1, 1], with scales[n + 1]·pₙ₊₁ = (t − centres[n])·pₙ − scales[n]·pₙ₋₁."""

    first: Polynomial
    centres: Floats
    scales: Floats

    @classmethod
    def orthonormal(
        cls, first: Polynomial, t: Floats, weights: Floats, count: int
    ) -> "Polynomials":
        """Stieltjes's procedure, for the rule with these nodes and weights."""
        first = first / math.sqrt(weights @ first(t) ** 2)
        centres, scales = np.zeros(count), np.zeros(count + 1)
        before, p = 0 * t, first(t) * np.sqrt(weights)
        for n in range(count):
            centres[n] = t @ p**2
            following = (t - centres[n]) * p - scales[n] * before
            scales[n + 1] = np.linalg.norm(following)
            before, p = p, following / scales[n + 1]
        return cls(first, centres, scales)

    def at(self, t: Floats, orders: int) -> Floats:
        """By order of the derivative, by polynomial and by place."""
        table = np.zeros((orders, self.centres.size + 1, t.size))
        table[:, 0] = [self.first.deriv(order)(t) for order in range(orders)]
        factors = np.arange(1, orders)[:, None]
        for n, centre in enumerate(self.centres[:-1]):
            following = (t - centre) * table[:, n] - self.scales[n] * table[:, n - 1]
            following[1:] += factors * table[:-1, n]
            table[:, n + 1] = following / self.scales[n + 1]
        return table[:, :-1]


class Tier(NamedTuple):
    stiffnesses: Floats
    polynomials: Polynomials
    series: Floats  # a row for each mode


def tiers_for(part: LinearPart, count: int, is_symmetric: bool) -> list[Tier]:
    """Those that hold the first so many modes."""
    if count > MOST_MODES:
        raise SolverError(
            f"The linear mode k = {count} is needed, but only {MOST_MODES} can be computed."
        )
    last = max(0, math.ceil(math.log2(count / FIRST_TIER)))
    return [tier_of(part, number, is_symmetric) for number in range(last + 1)]


@lru_cache(maxsize=256)
def tier_of(part: LinearPart, number: int, is_symmetric: bool) -> Tier:
    """If the part `is_symmetric`, the modes of odd k are taken as symmetric, and the others not."""
    count = FIRST_TIER * 2**number
    degree, floor = DEGREE_PER_MODE * count + SPARE_DEGREES, 0.0
    small = RESOLVED * (max(1, count / QUIET) ** 2 if part.bending else 1)
    if number:
        below = tier_of(part, number - 1, is_symmetric)
        floor = below.stiffnesses[-1]
        used = np.flatnonzero(np.abs(below.series).max(axis=0) > small)[-1]
        degree = min(max(degree, 2 * used), HIGHEST_DEGREE)
    wanted = range(count // 2 if number else 0, count)
    for _ in range(MOST_TRIES):
        if degree <= HIGHEST_DEGREE:
            tier = _solved(part, 2 * math.ceil(degree / 2), wanted, floor, 1 + is_symmetric)
            if np.abs(tier.series[:, -TAIL:]).max() < small:
                return tier
        degree *= GROWTH
    raise SolverError(
        f"The linear modes up to k = {count} are not resolved to ten digits. Bending, tension, "
        "mass and weight may vary too sharply, or the bending be too slight for its end."
    )


def _solved(part: LinearPart, degree: int, wanted: range, floor: float, parities: int) -> Tier:
    """With a matrix A for which ‖Av‖² is the shifted energy, the modes are its singular vectors.

    AᵀA would lose the low modes among the rounding errors of the high ones. The inverse of A's
    triangular factor does not.
    """
    half, (left, right) = part.outline.length / 2, (ENDS[end] for end in part.outline.ends)
    t, weights = gauss_legendre(degree + part.degree + TAIL)
    mass, tension, bending, weight = part.coefficients(half * (1 + t)).values()
    weights = weights * weight.clip(0) / (weights @ weight)
    first = Polynomial.fromroots([-1] * left + [1] * right) if left + right else Polynomial([1])
    polynomials = Polynomials.orthonormal(first, t, weights, degree)
    table = polynomials.at(t, 3 if part.bending else 2)
    unit = tension.mean() / half**2 + bending.mean() / half**4
    shift = max(unit - mass.min(), floor - mass.min())
    densities = weights * [mass + shift, tension / half**2, bending / half**4]
    rows = np.sqrt(densities.clip(0))[: len(table), None] * table
    series = np.zeros((wanted.stop, degree))
    for parity in range(parities):
        own = slice(parity, None, parities)
        triangle = np.linalg.qr(np.hstack(rows[:, own]).T, mode="r")
        series[own, own] = np.linalg.svd(np.linalg.inv(triangle)).U.T[: wanted.stop // parities]
    series = series[wanted.start :]
    shapes = series @ table
    lobes = shapes[0] * np.sqrt(weights)
    starts = (np.abs(lobes) > FIRST_LOBE * np.abs(lobes).max(axis=1, keepdims=True)).argmax(axis=1)
    series *= np.sign(lobes[np.arange(len(lobes)), starts])[:, None] / math.sqrt(2)
    densities[0] = weights * mass
    energies = np.einsum("okq,oq->k", shapes**2, densities[: len(table)])
    series[np.abs(series) < NOISE] = 0
    return Tier(energies / np.sum(lobes**2, axis=1), polynomials, series)
