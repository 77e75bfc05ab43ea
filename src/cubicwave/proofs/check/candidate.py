"""What the theorem needs to know of ū, from its values on a grid: step 2 of docs/proofs.md."""

import math
from functools import cached_property, lru_cache, reduce

import numpy as np
from flint import arb, arb_poly, fmpq, fmpq_poly

from cubicwave.arrays import Floats, Integers
from cubicwave.proofs.check.balls import EPSILON, Balls, above, raised, working_precision
from cubicwave.proofs.check.equation import PAPER, Equation, Waves
from cubicwave.proofs.check.modes import linear_part, require_admissible
from cubicwave.proofs.check.polynomials import drift, evaluated, span
from cubicwave.proofs.check.refusal import require

MAX_SIDE = 1200  # modes in one direction, for the cube; a finer grid leaves room for fewer
MAX_SIZE = 400_000
MAX_COEFFICIENT = 1e6
PIECE = 64  # modes in x that one matrix product of `on_grid` sums over


class Profile:
    """A function with the coefficients a of the equation's waves. The doubles are exact."""

    def __init__(self, a: Floats, equation: Equation, sharp_height: bool = False) -> None:
        require(
            isinstance(a, np.ndarray) and a.dtype == np.float64 and a.ndim == 2 and a.size,
            "the coefficients must be a matrix of doubles",
        )
        degree = equation.g.degree()
        side, size = MAX_SIDE // (degree // 2), MAX_SIZE // (degree // 2) ** 2
        require(
            max(a.shape) <= side and a.size <= size,
            f"{a.shape[0]}x{a.shape[1]} modes are too many: the checker takes {side} in one "
            f"direction and {size:,} in all",
        )
        require(
            (np.abs(a) <= MAX_COEFFICIENT).all(),
            f"the coefficients must be finite, and at most {MAX_COEFFICIENT:g} in size",
        )
        require(len(a) > equation.time.place(1), "the coefficients must include the mode (1,1)")
        self.a, self.equation = np.array(a), equation
        self.a.flags.writeable = False  # the bounds below are computed once
        self.j, self.k = equation.time.numbers(a.shape[0]), equation.space.numbers(a.shape[1])
        self.points = (
            _points(equation.time, self.j, degree),
            _points(equation.space, self.k, degree),
        )
        self.total = float(raised(math.fsum(np.abs(a).flat), 2))
        # Either bound will do as U, but hints fit only the one that they were found for.
        self.sharp_height = sharp_height or degree > 3
        self.height = self._peak() if self.sharp_height else self.total
        self.slope = equation.g.derivative()
        lowest, highest = span(self.slope, self.height)
        self.strength = max(-lowest, highest)  # W
        with working_precision():
            self.centre = above(arb(lowest + highest) / 2)  # c, which errs upwards
            self.spread = above(arb(self.centre) - lowest)  # w

    @cached_property
    def drift(self) -> arb_poly:
        """ℓ, whose value at s bounds the change of g′ within the distance s of ū."""
        with working_precision():
            return drift(self.slope, self.height)

    def residual_norm(self, linear_term: Balls, values: Balls) -> float:
        """At least ‖F(u)‖ over all modes, which is twice a root mean square.

        u has the modes of this profile. Its `values` are on the grid, and `linear_term` is not.
        """
        term = evaluated(self.equation.g, values)
        size = (self.on_grid(linear_term) + term).magnitude
        total = float(raised(np.sum(size * size), size.size))
        return above(2 * (arb(total) / size.size).sqrt())

    def mean(self, f: fmpq_poly) -> arb:
        """The mean of f(ū), for an even f with f(0) = 0 and at most the degree of V²."""
        in_time, in_space = (Balls.exact(np.ones((1, points))) for points in self.points)
        mean = _means(in_time, evaluated(f, self.values), in_space)
        return arb(mean.middle.item(), mean.radius.item())

    def potential_blocks(self, j: Integers, k: Integers, is_sine: bool) -> tuple[Balls, Balls]:
        """Multiplication by V = g′(ū), and by V², between the given modes, each of unit norm."""
        in_time, j_minus, j_plus = _needed_means(j, self.equation.time, self.points[0])
        in_space, k_minus, k_plus = _needed_means(k, self.equation.space, self.points[1])

        def block(values: Balls) -> Balls:
            g = _means(in_time, values, in_space)
            starts = (p * g.middle.shape[1] for p in (j_minus, j_plus))
            near, far = (g.middle.take(p + k_minus) - g.middle.take(p + k_plus) for p in starts)
            middle = near - far if is_sine else near + far
            entries = Balls(middle, np.full_like(middle, _radius_of_four(g)))
            return (
                entries if j.all() else entries * _inverse_norms()[(j == 0) + 1 * (j[:, None] == 0)]
            )

        return block(self._potentials[0]), block(self._potentials[1])

    @cached_property
    def _potentials(self) -> tuple[Balls, Balls]:
        potential = evaluated(self.slope, self.values)
        return potential, potential * potential

    @cached_property
    def values(self) -> Balls:
        """ū on the grid."""
        return self.on_grid(Balls.exact(self.a))

    def _peak(self) -> float:
        """A bound of sup|ū|: its largest size on the grid, and what it can gain in between."""
        in_time, in_space = self.equation.time.step, self.equation.space.step
        turns = self.j[:, None] / (in_time * self.points[0]) + self.k / (in_space * self.points[1])
        gain = 1.25 * np.sum(np.abs(self.a) * turns * turns)  # as π²/8 < 1.25
        return float(raised(self.values.magnitude.max() + gain, self.a.size + 8))

    def on_grid(self, coefficients: Balls) -> Balls:
        in_time, in_space = self._grid_waves
        # The error bound of a product grows with its length, so the long one is cut into pieces.
        pieces = (
            coefficients[:, n : n + PIECE] @ in_space[n : n + PIECE]
            for n in range(0, self.k.size, PIECE)
        )
        return in_time.transposed @ reduce(Balls.__add__, pieces)

    @cached_property
    def _grid_waves(self) -> tuple[Balls, Balls]:
        in_time = _waves(self.j, self.equation.time, self.points[0])
        return in_time, _waves(self.k, self.equation.space, self.points[1])


class Candidate(Profile):
    """ū, at the frequency Ω = p/q."""

    def __init__(
        self, p: int, q: int, a: Floats, equation: Equation = PAPER, sharp_height: bool = False
    ) -> None:
        require_admissible(p, q, equation)
        super().__init__(a, equation, sharp_height)
        self.p, self.q = p, q

    @cached_property
    def defect(self) -> float:
        """δ ≥ ‖F(ū)‖."""
        linear = linear_part(self.p, self.q, self.j[:, None], self.k, self.equation)
        return self.residual_norm(linear * Balls.exact(self.a), self.values)


def chebyshev_polynomials(count: int, nodes: int) -> Balls:
    """T₀, T₁, …, one in each row, at the zeros of the one whose degree is `nodes`."""
    return _cosines(2 * np.arange(count), nodes)


def _points(waves: Waves, numbers: Integers, degree: int) -> int:
    """The number of grid points in one direction, which makes every mean that is taken exact.

    V² then has no cosine of the index points − 1, on which `_needed_means` relies.
    """
    return 2 * (degree - 1) * numbers.size + 2 * (waves.first == waves.step)


def _means(in_time: Balls, values: Balls, in_space: Balls) -> Balls:
    """The mean of `values` times each product of a cosine in τ and one in x.

    The cosines are at most 1 in size, so one radius serves for all the means.
    """
    size, (rows, columns) = values.middle.size, values.middle.shape
    middle = in_time.middle @ values.middle @ in_space.middle.T
    relative = (rows + columns + 2) * EPSILON + 2 * (
        in_time.radius.max(initial=0) + in_space.radius.max(initial=0)
    )
    radius = raised(relative * np.abs(values.middle).sum() + values.radius.sum(), size + 4)
    return Balls(middle, np.full_like(middle, radius)) * Balls.reciprocal(size)


def _radius_of_four(means: Balls) -> float:
    """A radius that serves for any (a ± b) ± (c ± d) of these means."""
    worst = Balls(np.abs(means.middle).max(initial=0), means.radius.max(initial=0))
    pair = worst + worst
    return float((pair + pair).radius)


def _inverse_norms() -> Balls:
    """The factors that normalise an entry between two modes, if none, one or both have j = 0."""
    with working_precision():
        return Balls.around([1 / arb(n).sqrt() for n in (1, 2, 4)])


def _needed_means(modes: Integers, waves: Waves, points: int) -> tuple[Balls, Integers, Integers]:
    """The cosines that a block needs, and where |m − m′| and m + m′ stand among them."""
    # The index points − 1 lies beyond the degree of V², so its mean is zero like all later ones.
    minus, plus = (
        np.minimum(abs(modes[:, None] + s * modes) // waves.step, points - 1) for s in (-1, 1)
    )
    needed = np.zeros(points, dtype=bool)
    needed[minus] = needed[plus] = True
    place = np.cumsum(needed) - 1
    return _cosines(2 * np.flatnonzero(needed), points), place[minus], place[plus]


def _waves(numbers: Integers, waves: Waves, points: int) -> Balls:
    """The waves with these numbers, one in each row, at the grid's midpoints in [0, π/step]."""
    return _cosines(2 // waves.step * numbers, points, int(waves.is_sine))


def _cosines(frequencies: Integers, points: int, quarter_turns: int = 0) -> Balls:
    """cos(fθ − quarter_turns·π/2), a row for each f, at the midpoints θ of [0, π/2]."""
    steps = np.outer(frequencies, np.arange(1, 2 * points, 2)) - 2 * points * quarter_turns
    return _circle(points)[steps % (8 * points)]


@lru_cache(maxsize=64)
def _circle(points: int) -> Balls:
    """cos(πs / (4·points)) for 0 ≤ s < 8·points."""
    with working_precision():
        angles = (fmpq(s, 4 * points) for s in range(2 * points + 1))
        quadrant = Balls.around([arb.cos_pi_fmpq(angle) for angle in angles])
    s = np.abs(np.arange(8 * points) - 4 * points)  # the distance from π
    values = quadrant[np.minimum(s, 4 * points - s)]
    return Balls(np.where(s < 2 * points, -values.middle, values.middle), values.radius)
