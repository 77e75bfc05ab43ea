"""Each ingredient of the checker against exact rationals, all-ball arithmetic or brute force."""

import itertools
import math
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, arb_mat, ctx, fmpq

from cubicwave import solve_at_frequency
from cubicwave.proofs.check import candidate, inverse
from cubicwave.proofs.check.balls import Balls, above, below, raised, working_precision
from cubicwave.proofs.check.candidate import Candidate, _cosines
from cubicwave.proofs.check.equation import PAPER, Equation
from cubicwave.proofs.check.modes import linear_part, near_modes, summation_constant
from cubicwave.proofs.check.refusal import ProofError

exactly = np.vectorize(Fraction, otypes=[object])
CUBE = (0, 1)
# Each class as a string and as a beam, with either sign and masses of both, at an admissible P/Q.
OTHERS = [
    (*omega, Equation.of(*equation, *symmetry, CUBE, None))
    for omega, symmetry in (
        ((3, 2), ("odd", "odd")),
        ((5, 4), ("odd", "all")),
        ((4, 3), ("cosine", "odd")),
        ((2, 3), ("sine", "odd")),
    )
    for equation in ((0, 1, 2.3, True), (1, 0, -0.7, False))
]
all_equations = pytest.mark.parametrize(("p", "q", "equation"), [(3, 2, PAPER), *OTHERS])


def exact_linear(p, q, j, k, equation):
    return k ** (2 * equation.power) - Fraction(p * j, q) ** 2 + Fraction(equation.mass)


def sign_of(equation):
    return dict(equation.terms)[3]


def holds(balls, values):
    return np.all(abs(values - exactly(balls.middle)) <= exactly(balls.radius))


@pytest.mark.parametrize("operation", ["__add__", "__sub__", "__mul__", "__matmul__"])
@pytest.mark.parametrize("spreads", [(0, 0), (1e-3, 0), (0, 1e-3), (2, 2)])
@pytest.mark.parametrize("scale", [1, 1e-170, 1e100])
@pytest.mark.parametrize("lowest", [-1, 0])
def test_operations_enclose_the_exact_result_at_the_corners(operation, spreads, scale, lowest):
    middles = scale * np.random.default_rng(0).uniform(lowest, 1, (2, 7, 7))
    x, y = (Balls(m, s * np.abs(m)) for m, s in zip(middles, spreads, strict=True))
    result = getattr(x, operation)(y)
    for s, t in itertools.product((-1, 1), repeat=2):
        left = exactly(x.middle) + s * exactly(x.radius)
        right = exactly(y.middle) + t * exactly(y.radius)
        assert holds(result, getattr(left, operation)(right))


def test_long_products_agree_with_all_ball_arithmetic():
    x, y = np.random.default_rng(1).standard_normal((2, 30, 400))
    fast = Balls.exact(x) @ Balls.exact(y).transposed
    with ctx.workprec(200):
        slow = arb_mat(x.tolist()) * arb_mat(y.T.tolist())
        assert all(
            arb(fast.middle[i], fast.radius[i]).contains(slow[i]) for i in np.ndindex(30, 30)
        )
    assert fast.radius.max() < 1e-10


def test_product_bound_covers_the_worst_order_of_summation():
    terms = np.array([[1.0] + [2.0**-53] * 1000])  # from the left, each small term is lost
    product = Balls.exact(terms) @ Balls.exact(np.ones((1001, 1)))
    assert product.radius[0, 0] >= 1000 * 2.0**-53
    assert Fraction(raised(1.0, 1000)) >= exactly(terms).sum()


@pytest.mark.parametrize("shape", [(1, 1001), (1001, 1)])
def test_the_radius_of_the_means_covers_every_error_at_its_worst(shape):
    values = np.array([1.0, -1.0] + [2.0**-53] * 999).reshape(shape)
    parts = [
        Balls.exact(np.ones((1, shape[0]))),
        Balls.exact(values),
        Balls.exact(np.ones((1, shape[1]))),
    ]
    assert candidate._means(*parts).radius >= 2 * 999 * 2.0**-53 / 1001
    for n, part in enumerate(parts):
        wide = Balls(part.middle, np.full_like(part.middle, 1e-3))
        worst = 1e-3 if n == 1 else 2e-3 / 1001 * (part.middle.size > 1)
        assert candidate._means(*parts[:n], wide, *parts[n + 1 :]).radius >= worst


def test_the_radius_of_a_product_allows_for_its_own_summation():
    product = Balls.exact(np.ones((1, 1000))) @ Balls(np.zeros((1000, 1)), np.ones((1000, 1)))
    assert product.radius[0, 0] >= 1000 * (1 + 1000 * 2.0**-53)


def test_scalars_are_rounded_outward():
    with ctx.workprec(128):
        for n in range(3, 60, 2):
            assert Fraction(below(1 / arb(n))) < Fraction(1, n) < Fraction(above(1 / arb(n)))
            assert holds(Balls.reciprocal(n), Fraction(1, n))
    assert Fraction(Balls(np.array(1.0), np.array(1e-20)).magnitude) > 1


def test_overflow_and_nan_refuse():
    with np.errstate(all="ignore"):
        for attempt in (
            lambda: Balls.exact([1e200]) * Balls.exact([1e200]),
            lambda: Balls.exact([[1e308, 1e308]]) @ Balls.exact([[1], [1]]),
            lambda: Balls.exact([np.nan]),
            lambda: above(arb("nan")),
            lambda: above(arb(10) ** 400),
            lambda: above(type("Understated", (arb,), {"upper": lambda _: 1.0})(2)),
        ):
            with pytest.raises(ProofError):
                attempt()


@pytest.mark.parametrize(("turns", "function"), [(0, arb.cos_pi_fmpq), (1, arb.sin_pi_fmpq)])
def test_grid_of_cosines_and_sines(turns, function):
    table = _cosines(np.arange(50), 12, turns)
    with ctx.workprec(200):
        for f, i in np.ndindex(50, 12):
            ball = arb(table.middle[f, i], table.radius[f, i])
            assert ball.contains(function(fmpq(f * (2 * i + 1), 48)))


@pytest.mark.parametrize(
    ("p", "q", "equation"),
    [(*omega, PAPER) for omega in ((2, 1), (3, 2), (69, 40), (10, 1), (11, 10), (2, 3))] + OTHERS,
)
@pytest.mark.parametrize(("shift", "cutoff"), [(0.25, 0.5), (1, 2), (2, 7), (3.7, 11.3), (8, 91)])
def test_near_modes_equal_a_brute_force_list(p, q, equation, shift, cutoff):
    last, time, space = q * (shift + cutoff) + 50, equation.time, equation.space
    j, k = np.mgrid[time.first : 2 * last : time.step, 1 : last : space.step]
    centre = sign_of(equation) * Fraction(shift)
    close = np.abs(k ** (2 * equation.power) - (p * j / q) ** 2) <= shift + cutoff + 4
    wanted = [
        mode
        for mode in zip(j[close].astype(int).tolist(), k[close].astype(int).tolist(), strict=True)
        if abs(exact_linear(p, q, *mode, equation) + centre) <= Fraction(cutoff)
    ]
    found = near_modes(p, q, float(centre), float(cutoff), equation)
    assert list(zip(*found, strict=True)) == wanted
    values = [exact_linear(p, q, *mode, equation) for mode in wanted]
    assert not wanted or holds(linear_part(p, q, *found, equation), np.array(values))


@all_equations
def test_summation_constant_is_that_of_the_manual_and_bounds_the_sum(p, q, equation):
    j, k, d = equation.time.numbers(900), equation.space.numbers(2000), equation.space.step
    squared = float(summation_constant(p, q, equation)) ** 2
    assert squared > np.sum((k ** (2.0 * equation.power) - (p * j[:, None] / q) ** 2) ** -2.0)
    rows = j[(j > 0) & (j <= 2 * q)]
    terms = (1 / rows**2 + np.pi**2 / 24 / q**2) / np.sin(np.pi * (p * rows / q - 1) / d) ** 2
    expected = (np.pi * q / (d * p)) ** 2 * terms.sum() + (j[0] == 0) * np.pi**4 / 90
    assert squared == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("equation", [equation for *_, equation in OTHERS])
def test_a_frequency_is_admitted_exactly_if_every_first_factor_is_odd(equation):
    j, kappa = equation.time.numbers(4)[:, None], equation.space.numbers(4) ** equation.power
    for p, q in itertools.product(range(1, 9), repeat=2):
        assert equation.admits(p, q) == ((q * kappa - p * j) % 2).all()


@pytest.mark.parametrize(("p", "q"), [(2, 1), (3, 2), (69, 40), (101, 100), (10, 1)])
def test_summation_constant(p, q):
    j, k = np.ogrid[1:1500:2, 1:4000:2]
    squared = float(summation_constant(p, q)) ** 2
    assert squared > np.sum((k**2 - (p * j / q) ** 2) ** -2.0)
    # The bound of each row, summed over all j with Hurwitz's function.
    rows = sum(
        mpmath.zeta(2, r / (2 * q)) / (2 * q * mpmath.cospi(p * r / (2 * q))) ** 2
        for r in range(1, 2 * q, 2)
    )
    assert 1 < squared / float(rows * (mpmath.pi * q / (2 * p)) ** 2) < 1.5


def exponentials(a, equation=PAPER):
    """u as a sum of c·exp(ijτ + ikx), with exact c, but for a factor i for each sine."""
    terms, time = defaultdict(Fraction), equation.time
    j, k = time.numbers(len(a)).tolist(), equation.space.numbers(a.shape[1]).tolist()
    for (m, n), s, t in itertools.product(np.argwhere(a), (-1, 1), (-1, 1)):
        terms[s * j[m], t * k[n]] += s**time.is_sine * t * Fraction(a[m, n]) / 4
    return terms


def square(u, equation):
    return {key: c if equation.time.is_sine else -c for key, c in product(u, u).items()}


def product(first, second):
    result = defaultdict(Fraction)
    for ((j, k), x), ((m, n), y) in itertools.product(first.items(), second.items()):
        result[j + m, k + n] += x * y
    return result


def exact_defect_squared(p, q, a, equation=PAPER):
    u = exponentials(a, equation)
    return 4 * sum(
        (exact_linear(p, q, *mode, equation) * u.get(mode, 0) + sign_of(equation) * c) ** 2
        for mode, c in product(square(u, equation), u).items()
    )


@all_equations
@pytest.mark.parametrize("shape", [(2, 1), (2, 4), (4, 3), (2, 150)])
def test_defect_bounds_the_exact_residual_on_all_modes(p, q, equation, shape):
    a = np.random.default_rng(2).standard_normal(shape)
    a[:, 2:-1] *= np.arange(2, shape[1] - 1) % 64 == 0  # a long row, sparse to keep this quick
    u = Candidate(p, q, a, equation)
    assert 1 <= Fraction(u.defect) ** 2 / exact_defect_squared(p, q, a, equation) < 1 + 1e-10
    assert Fraction(u.height) >= exactly(np.abs(a)).sum()
    assert Fraction(u.spread) >= 3 * Fraction(u.height) ** 2 / 2


@pytest.mark.parametrize("q", range(10_000, 10_008))
def test_defect_holds_where_the_terms_of_the_residual_cancel(q):
    a = solve_at_frequency((q + 1) / q, 3).coefficients
    assert Fraction(Candidate(q + 1, q, a).defect) ** 2 >= exact_defect_squared(q + 1, q, a)


def test_the_radius_of_the_linear_part_reaches_the_block_and_the_defect(monkeypatch):
    def uncertain(*arguments):
        exact = linear_part(*arguments)
        return Balls(exact.middle, exact.radius + 1e3)

    for module in (inverse, candidate):
        monkeypatch.setattr(module, "linear_part", uncertain)
    u = Candidate(3, 2, np.ones((1, 1)))
    assert (
        np.diagonal(inverse.near_blocks(u, u.j, u.k, False)[0].radius).min() >= 1e3
        and u.defect >= 1e3
    )


@all_equations
@pytest.mark.parametrize("shape", [(2, 1), (2, 2)])
def test_blocks_enclose_the_exact_matrices_far_beyond_the_truncation(p, q, equation, shape):
    a = np.random.default_rng(3).uniform(-1, 1, shape)
    u, cutoff = Candidate(p, q, a, equation), 30.0 if equation.time.step == 2 else 14.0
    near = near_modes(p, q, u.centre, cutoff, equation)
    modes = list(zip(*(numbers.tolist() for numbers in near), strict=True))
    assert max(j for j, _ in modes) > 2 * u.j[-1]
    potential = {key: 3 * c for key, c in square(exponentials(a, equation), equation).items()}
    images = []
    for j, k in modes:
        unit = np.zeros((equation.time.place(j) + 1, equation.space.place(k) + 1))
        unit[-1, -1] = 2
        images.append(product(potential, exponentials(unit, equation)))
    # The entries between modes of norm 1, times the square root of 2 for each j = 0.
    inside = np.array([[2 * image[mode] for mode in modes] for image in images])
    outside = {(j, k) for image in images for j, k in image if j >= 0 < k} - set(modes)
    coupling = np.array([[2 * image[mode] for mode in outside] for image in images])
    weights = np.array([Fraction(1, 1 + (j == 0)) for j, _ in outside])
    linear = np.diag([exact_linear(p, q, j, k, equation) * (1 + (j == 0)) for j, k in modes])
    wanted = linear + sign_of(equation) * inside, (coupling * weights) @ coupling.T
    scales = np.sqrt(np.outer(*[1 + (near[0] == 0)] * 2))
    for found, exact in zip(
        inverse.near_blocks(u, *near, equation.time.is_sine), wanted, strict=True
    ):
        is_rational = scales % 1 == 0
        assert holds(found[is_rational], exact[is_rational] / exactly(scales[is_rational]))
        assert found.middle == pytest.approx(exact.astype(float) / scales, abs=1e-9)
        assert found.radius.max() < 1e-9


@pytest.mark.parametrize("radius", [0.0, 1e-3])
def test_an_entry_of_a_block_allows_for_its_four_means_and_three_roundings(radius, monkeypatch):
    middle = -np.exp(np.random.default_rng(0).uniform(-3, 3, (4, 4)))
    radii = np.full((4, 4), radius)
    radii[3, 3] = 0
    monkeypatch.setattr(candidate, "_means", lambda *_: Balls(middle, radii))
    numbers, g = np.array([1, 3]), exactly(middle)
    block, _ = Candidate(3, 2, np.ones((2, 2))).potential_blocks(numbers, numbers, False)
    near, far = np.array([[0, 1], [1, 0]]), np.array([[1, 2], [2, 3]])
    exact = g[near, near] - g[near, far] + g[far, near] - g[far, far]
    assert (exactly(block.middle) != exact).any()
    assert all(holds(block[0], exact[0] + sign * 4 * Fraction(radius)) for sign in (1, -1))
    assert holds(block, exact)


def test_positive_directions_need_every_matrix_in_the_balls():
    middle = np.diag([3.0, 1.0, -2.0])
    assert inverse.positive_directions(Balls.exact(middle)) == 2
    assert inverse.positive_directions(Balls(middle, np.diag([0, 1.5, 0]))) == 1
    assert inverse.positive_directions(Balls(np.eye(2), 1.1 * (1 - np.eye(2)))) == 0


@pytest.mark.parametrize(
    "lie", [np.eye(2), np.ones((2, 2)), np.zeros((2, 2)), np.array([[1, 1], [1, 1 + 1e-15]])]
)
def test_a_lying_basis_cannot_raise_the_count(lie, monkeypatch):
    monkeypatch.setattr(inverse, "_guess_positive_subspace", lambda _: lie)
    assert inverse.positive_directions(Balls.exact([[1, 2], [2, 1]])) <= 1


def test_limits_refuse_quickly():
    for p, q, cutoff in (2, 1, 1e5), (2, 1, 1e300), (99_999, 99_998, 1e3):
        with pytest.raises(ProofError, match="near resonance"):
            near_modes(p, q, 1.0, cutoff)
    with pytest.raises(ProofError, match="too many"):
        Candidate(2, 1, np.ones((1, 5000)))
    with pytest.raises(ProofError, match="too many"):
        Candidate(2, 1, np.ones((640, 640)))


def test_a_candidate_cannot_change_under_its_bounds():
    u = Candidate(2, 1, a := np.ones((1, 1)))
    a[0, 0] = 2
    with pytest.raises(ValueError, match="read-only"):
        u.a[0, 0] = 2
    assert u.a[0, 0] == 1
    with pytest.raises(ProofError, match="matrix of doubles"):
        Candidate(2, 1, [[1.0]])


def test_threads_take_turns_with_the_precision():
    with ThreadPoolExecutor(1) as pool, working_precision():
        other = pool.submit(Balls.reciprocal, 3)
        assert not wait([other], 0.2).done


@pytest.mark.parametrize(
    ("p", "q"), [(3, 1), (6, 3), (4, 2), (0, 1), (-2, 1), (2, -1), (2.0, 1), (2, True), (10**9, 1)]
)
def test_inadmissible_frequencies_are_refused(p, q):
    with pytest.raises(ProofError, match=r"p and q|p/q"):
        Candidate(p, q, np.ones((1, 1)))


@pytest.mark.parametrize(
    "a", [[[math.nan]], [[math.inf]], [[1e200]], [1.0], [[1j]], [[2**60 + 1]], np.empty((0, 2))]
)
def test_coefficients_must_be_a_matrix_of_finite_doubles(a):
    with pytest.raises(ProofError, match="coefficients must be"):
        Candidate(2, 1, np.array(a))


@pytest.mark.parametrize(
    ("equation", "reason"),
    [
        ((0.5, 1, 0, False, "odd", "odd"), "covers only"),
        ((0, 2, 0, False, "odd", "odd"), "covers only"),
        ((0, 1, -1, False, "odd", "odd"), "must be positive"),
        ((math.inf, 1, 0, False, "odd", "odd"), "finite"),
        ((1, math.inf, 0, False, "odd", "odd"), "finite"),
        ((-1, 3, 0, False, "odd", "odd"), "not negative"),
        ((3, -1, 0, False, "odd", "odd"), "not negative"),
        ((0, 1, math.inf, False, "odd", "odd"), "finite"),
        ((0, 1, 0, False, "sine", "all"), "every rational frequency"),
        ((0, 1, 0, False, "cosine", "odd"), r"include the mode \(1,1\)"),
        ((0, 1, 0, False, "odd", "all"), "Q even"),
    ],
)
def test_what_the_theorem_does_not_cover_is_refused(equation, reason):
    with pytest.raises(ProofError, match=reason):
        Candidate(2, 1, np.ones((1, 1)), Equation.of(*equation, CUBE, None))
