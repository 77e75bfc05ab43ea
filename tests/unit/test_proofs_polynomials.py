"""The checker with other odd polynomials than the cube, against exact rationals and quadrature."""

from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
from flint import arb, fmpq, fmpq_poly
from numpy.polynomial import Polynomial

from cubicwave.proofs.check import instability
from cubicwave.proofs.check.balls import Balls, working_precision
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.equation import PAPER, Equation
from cubicwave.proofs.check.instability import Growth, check_growth, growing_modes
from cubicwave.proofs.check.inverse import near_blocks, require_gap
from cubicwave.proofs.check.labels import label
from cubicwave.proofs.check.modes import linear_part, summation_constant
from cubicwave.proofs.check.polynomials import drift, evaluated, span
from cubicwave.proofs.check.refusal import ProofError
from cubicwave.proofs.check.theorem import Hints, check, contraction, enclosures
from cubicwave.proofs.hints import find_gap

exactly = np.vectorize(Fraction, otypes=[object])
# The coefficients of u, u³, u⁵, …
QUINTIC, COMPETING, WAVY = "0 0 1", "0 1 -1/20", "1/3 -2 7/3 -3/5"


def equation(g, time="odd", space="odd", beam=0, mass=0.0, focusing=False, mode=None):
    coefficients = g and [Fraction(c) for c in g.split()]
    return Equation.of(beam, 1 - beam, mass, focusing, time, space, coefficients, mode)


CLASSES = [
    (3, 2, equation(QUINTIC)),
    (5, 4, equation(COMPETING, space="all", focusing=True)),
    (4, 3, equation(WAVY, "cosine", mass=-0.7)),
    (2, 3, equation(WAVY, "sine", beam=1, focusing=True)),
]
all_classes = pytest.mark.parametrize(("p", "q", "equation"), CLASSES)


def g_of(equation, number=float):
    terms = dict(equation.terms)
    return Polynomial([number(terms.get(n, 0)) for n in range(max(terms) + 1)])


def fraction(x):
    return Fraction(int(x.p), int(x.q))


def random_candidate(p, q, equation, shape=(2, 2), size=0.7):
    return Candidate(p, q, np.random.default_rng(3).uniform(-size, size, shape), equation)


def waves(axis, count, points):
    """The waves over a whole period, one in each column."""
    angles = np.outer(np.linspace(0, 2 * np.pi, points, endpoint=False), axis.numbers(count))
    return np.sin(angles) if axis.is_sine else np.cos(angles)


def on_grid(equation, a, points=211):
    return waves(equation.time, len(a), points) @ a @ waves(equation.space, a.shape[1], points).T


def linear(omega, equation, shape):
    j, k = equation.time.numbers(shape[0]), equation.space.numbers(shape[1])
    return k ** (2.0 * equation.power) + float(equation.mass) - (omega * j[:, None]) ** 2


def multiplication(equation, values, shape):
    """The matrix of multiplication by these values, between modes of norm 1."""
    axes = zip((equation.time, equation.space), shape, strict=True)
    c, s = (waves(axis, count, len(values)) for axis, count in axes)
    c, s = (w / np.linalg.norm(w, axis=0) for w in (c, s))
    matrix = np.einsum("tx,ta,tb,xc,xd->acbd", values, c, c, s, s, optimize="optimal")
    return matrix.reshape(np.prod(shape), -1)


@cache
def solved(p, q, equation, amplitude, shape=(14, 20)):
    """The trunk by a dense Newton's method, whose modes are raised step by step."""
    g, a = g_of(equation), np.zeros((2, 1))
    a[equation.time.place(1)] = amplitude
    for rows, columns in np.linspace((2, 1), shape, 4).astype(int):
        a = np.pad(a, [(0, rows - len(a)), (0, columns - a.shape[1])])
        c, s = waves(equation.time, rows, 241), waves(equation.space, columns, 241)
        weights = np.outer(*(np.linalg.norm(w, axis=0) for w in (c, s)))
        diagonal = linear(p / q, equation, a.shape)
        for _ in range(5):
            u = c @ a @ s.T
            residual = diagonal * a * weights + c.T @ g(u) @ s / weights
            jacobian = np.diag(diagonal.flat) + multiplication(equation, g.deriv()(u), a.shape)
            a = a - np.linalg.solve(jacobian, residual.ravel()).reshape(a.shape) / weights
    return a


def hamiltonian(omega, equation, a):
    """The energy at τ = 1."""
    j = equation.time.numbers(len(a))
    phases = j - equation.time.is_sine * np.pi / 2
    position, velocity = np.cos(phases) @ a, omega * j * np.sin(phases) @ a
    quadratic = velocity @ velocity + linear(0, equation, a.shape)[0] @ position**2
    profile = waves(equation.space, a.shape[1], 401) @ position
    return np.pi / 4 * quadratic + np.pi * g_of(equation).integ()(profile).mean()


def proved(p, q, equation, a):
    u = Candidate(p, q, a, equation)
    return check(u, Hints(*find_gap(u), 2 * u.defect))


@pytest.mark.parametrize(
    ("equation", "energy"),
    [
        (equation(QUINTIC), 2.6867339370),
        (equation("0 1 1/10"), 3.0405297783),
        (equation(COMPETING), 3.8011649010),
        (equation(QUINTIC, beam=1), 2.5177187603),
    ],
)
def test_the_trunk_encloses_the_reference_energy(equation, energy):
    found = proved(3, 2, equation, solved(3, 2, equation, 1.45))
    assert found.energy_lower - 1e-10 < energy < found.energy_upper + 1e-10
    assert found.energy_upper - found.energy_lower < 1e-3
    assert np.isnan(found.focusing_sup_error)


@pytest.mark.parametrize(
    ("p", "q", "equation", "amplitude"),
    [
        (4, 3, equation(QUINTIC, "cosine"), 1.2),
        (4, 3, equation("1/3 1 -1/20", "sine", mass=0.1), 0.8),
        (4, 5, equation(QUINTIC, "cosine", beam=1, focusing=True), 1.0),
        (5, 4, equation("0 1 0 1/7", space="all"), 0.95),
    ],
)
def test_a_crude_trunk_encloses_a_finer_one_in_the_wider_classes(p, q, equation, amplitude):
    fine = solved(p, q, equation, amplitude, (22, 16))
    found, error = proved(p, q, equation, fine[:16, :14]), fine.copy()
    error[:16, :14] = 0
    assert np.abs(error).sum() <= found.sup_error < found.unique_within
    assert found.energy_lower < hamiltonian(p / q, equation, fine) < found.energy_upper
    assert found.energy_upper < 1.02 * found.energy_lower


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("height", [0.3, 1.0, 1.7, 3.1])
@pytest.mark.parametrize(
    "f", [[0, 1], [0, 0, 0, 0, 5], [0, 0, 12, 0, -1], [0, 0, -6, 0, 11, 0, -4]]
)
def test_the_span_holds_every_value_and_little_more(f, height, sign):
    lowest, highest = map(fraction, span(sign * fmpq_poly(f), height))
    points = exactly(np.arange(102)) / 101 * Fraction(height)
    values = sign * sum(c * points**n for n, c in enumerate(f))
    assert lowest <= values.min() and values.max() <= highest
    assert highest - lowest < 1.3 * np.ptp(values)


def test_the_drift_is_that_of_the_terms_sizes():
    found = drift(fmpq_poly([0, 0, 3, 0, -2]), 1.5)(0.5)
    assert found == 3 * (2**2 - 1.5**2) + 2 * (2**4 - 1.5**4)


@pytest.mark.parametrize("f", ["0 0 0 -1", "0 1/3 0 1", "0 0 -2/7 0 0 1/10", "0 1/3"])
@pytest.mark.parametrize("radius", [0, 1e-3])
def test_a_polynomial_of_balls_encloses_its_exact_values(f, radius):
    x = np.random.default_rng(0).uniform(-2, 2, 50)
    found = evaluated(fmpq_poly([*map(fmpq, f.split())]), Balls(x, np.full(50, radius)))
    for end in (exactly(x) - Fraction(radius), exactly(x) + Fraction(radius)):
        values = sum(Fraction(c) * end**n for n, c in enumerate(f.split()))
        assert (abs(values - exactly(found.middle)) <= exactly(found.radius)).all()


def test_the_cube_keeps_the_bounds_that_its_stored_hints_fit():
    u = random_candidate(3, 2, PAPER, (3, 4))
    assert u.height == pytest.approx(np.abs(u.a).sum(), rel=1e-14)
    assert (evaluated(PAPER.g, u.values).radius == (u.values * u.values * u.values).radius).all()


def test_the_cube_takes_the_sharp_height_on_request():
    a = random_candidate(3, 2, PAPER, (3, 4)).a
    u = Candidate(3, 2, a, sharp_height=True)
    assert 1 <= u.height / np.abs(on_grid(PAPER, a, 601)).max() < 1.2 < u.total / u.height


def test_the_linear_term_joins_the_mass_exactly():
    found = equation("1/3 1/10", mass=0.1, focusing=True)
    assert found.mass == Fraction(0.1) - Fraction(1, 3) and found.terms == ((3, Fraction(-1, 10)),)
    one = np.ones(1, int)
    for ball in (
        linear_part(1, 1, one, one, found),
        Balls.rational(fmpq(*found.mass.as_integer_ratio())),
    ):
        assert abs(found.mass - Fraction(ball.middle.item())) <= ball.radius.item() < 1e-15
    assert equation("3 1", mass=-3.0) == PAPER


@all_classes
@pytest.mark.parametrize("shape", [(2, 1), (3, 5), (6, 2)])
def test_the_height_is_just_above_the_largest_value(p, q, equation, shape):
    u = random_candidate(p, q, equation, shape)
    assert 1 <= u.height / np.abs(on_grid(equation, u.a, 601)).max() < 1.1


@pytest.mark.parametrize("amplitude", [1.0, -1.0])
def test_the_height_allows_for_a_peak_that_lies_midway_between_the_points(amplitude, monkeypatch):
    a = np.array([[amplitude]])
    u, half_step = Candidate(3, 2, a, equation(QUINTIC)), np.pi / 32
    assert 1 < np.cos(half_step) ** 2 + (2 * half_step) ** 2 / 2 <= u.height < 1.011
    monkeypatch.setattr(Candidate, "values", Balls(a, np.ones((1, 1))))
    assert Candidate(3, 2, a, equation(QUINTIC)).height > 2


def test_the_rounding_of_the_centre_loses_neither_end_of_the_potential():
    for amplitude in np.linspace(2, 4, 100):
        u = Candidate(3, 2, np.array([[amplitude]]), equation("0 -1 1"))
        ends = map(fraction, span(u.slope, u.height))
        assert all(abs(end - Fraction(u.centre)) <= Fraction(u.spread) for end in ends)


@all_classes
def test_the_potential_stays_within_its_spread_and_its_strength(p, q, equation):
    for size in np.linspace(0.2, 2, 12):
        u = random_candidate(p, q, equation, size=size)
        lowest, highest = map(fraction, span(u.slope, u.height))
        assert u.spread == pytest.approx(float(highest - lowest) / 2)
        potential = g_of(equation).deriv()(on_grid(equation, u.a))
        assert np.abs(potential - u.centre).max() <= u.spread * (1 + 1e-14)
        assert np.abs(potential).max() <= float(u.strength)


@all_classes
@pytest.mark.parametrize("shape", [(2, 1), (3, 3)])
def test_the_defect_and_the_blocks_are_those_of_a_fine_quadrature(p, q, equation, shape):
    u, g = random_candidate(p, q, equation, shape), g_of(equation)
    values = on_grid(equation, u.a)
    residual = on_grid(equation, linear(p / q, equation, shape) * u.a) + g(values)
    assert u.defect == pytest.approx(2 * np.sqrt(np.mean(residual**2)), rel=1e-11)

    wide, places = (22, 22), np.arange(0, 22 * 22, 7)
    j, k = equation.time.numbers(22)[places // 22], equation.space.numbers(22)[places % 22]
    potential, squared = (
        multiplication(equation, g.deriv()(values) ** n, wide)[np.ix_(places, places)]
        for n in (1, 2)
    )
    block, coupling = near_blocks(u, j, k, equation.time.is_sine)
    diagonal = np.diag(linear(p / q, equation, wide).flat[places])
    assert np.allclose(block.middle, diagonal + potential, rtol=1e-13, atol=1e-10)
    assert np.allclose(coupling.middle, squared - potential @ potential, rtol=0, atol=1e-9)


def test_a_mean_is_enclosed():
    with working_precision():
        mean = Candidate(3, 2, np.ones((1, 1)), equation(QUINTIC)).mean(
            fmpq_poly([0] * 6 + [1]) / 3
        )
        assert mean.contains(arb(25) / 256 / 3) and mean.rad() < 1e-14


@all_classes
def test_the_gap_is_never_above_that_of_a_large_dense_jacobian(p, q, equation):
    u, shape = random_candidate(p, q, equation), (24, 20)
    potential = multiplication(equation, g_of(equation).deriv()(on_grid(equation, u.a)), shape)
    jacobian = np.diag(linear(p / q, equation, shape).flat) + potential
    gap = np.abs(np.linalg.eigvalsh(jacobian)).min()
    require_gap(u, 0.7 * gap, 12 * (u.spread + gap))
    with pytest.raises(ProofError, match="free of spectrum"):
        require_gap(u, 1.001 * gap, 12 * (u.spread + gap))


def test_the_near_modes_lie_around_the_centre_of_the_potential(monkeypatch):
    u = Candidate(3, 2, np.array([[1.5]]), equation(QUINTIC, focusing=True))
    seen = []

    def blocks(u, j, k, is_sine):
        seen.append(linear_part(3, 2, j, k).middle)
        raise ProofError

    monkeypatch.setattr("cubicwave.proofs.check.inverse.near_blocks", blocks)
    with pytest.raises(ProofError):
        require_gap(u, 0.1, 20.0)
    assert u.centre < -12 and seen[0].max() > 20 and np.abs(seen[0] + u.centre).max() <= 20


@pytest.mark.parametrize("sign", [1, -1])
@mpmath.workdps(40)
def test_the_conclusions_are_the_formulas_of_the_manual(sign):
    """With g = ±(u³ + u⁵), R = ∓u⁶/12. This ū is no solution, and can have a negative energy."""
    model = equation("0 1 1", "cosine", focusing=sign < 0)
    u, hints = Candidate(2, 1, np.array([[0.0], [6.0]]), model), Hints(0.5, 9.0, 1e-7)
    with working_precision():
        found, lipschitz = enclosures(u, hints), float(contraction(u, hints))
    height, size = mpmath.mpf(u.height), mpmath.mpf(1e-7) / 0.5

    def slope(y):
        return 3 * y**2 + 5 * y**4

    stiff = 1e-7 + slope(height) * size
    sup = float(summation_constant(2, 1, model)) * stiff
    assert found.sup_error == pytest.approx(float(sup), rel=1e-14)
    assert lipschitz == pytest.approx(float(slope(height + sup) - slope(height)) / 0.5, rel=1e-12)
    assert 0 < 0.5 - (slope(height + found.unique_within) - slope(height)) < 1e-15
    root, error = mpmath.sqrt(mpmath.pi / 16 * 13) * 6, mpmath.sqrt(3 * mpmath.pi) / 4 * stiff
    rest = -sign * mpmath.pi * 6**6 / 12 * (5 / 16) ** 2
    rest_error = mpmath.pi * (height + sup) ** 5 / 2 * size / 2
    lower, upper = ((root + s * error) ** 2 + rest + s * rest_error for s in (-1, 1))
    assert 0 <= lower - found.energy_lower < 1e-9 and 0 <= found.energy_upper - upper < 1e-9
    assert (found.energy_upper < 0) == (sign > 0)


def test_the_error_of_the_conclusions_grows_with_the_largest_potential_of_either_sign():
    u = Candidate(3, 2, np.array([[4.0]]), equation(COMPETING))
    assert float(u.strength) < 1.9 * u.spread
    stiff = enclosures(u, Hints(1.0, 9.0, 1e-9)).sup_error / float(summation_constant(3, 2))
    assert stiff == pytest.approx(1e-9 * (1 + u.height**4 / 4 - 3 * u.height**2), rel=1e-12, abs=0)


def test_the_proof_of_instability_allows_for_the_drift_of_the_potential(monkeypatch):
    calls = []
    monkeypatch.setattr(instability, "inertia", lambda _, *rest: calls.append(rest) or len(calls))
    u = Candidate(3, 2, np.array([[1.5]]), equation(QUINTIC, focusing=True))
    check_growth(u, 0.25, growth := Growth(0.1, 0.2, True, True, 20.0))
    assert calls[0][2] == pytest.approx(5 * ((u.height + 0.25) ** 4 - u.height**4), rel=1e-12)
    assert linear_part(3, 2, *growing_modes(u, growth)).middle.max() > 21


@pytest.mark.parametrize(
    ("g", "mode", "expected"),
    [
        ("0 -1", (5, 3), (5, 3)),
        ("0 -1 1", (5, 3), (5, 3)),
        ("0 0 -1", (5, 3), (1, 1)),
        ("0 0 -1", (7, 5), (7, 5)),
        ("0 1 -1", (7, 5), (1, 1)),
    ],
)
def test_the_lowest_term_decides_which_modes_have_a_branch(g, mode, expected):
    a = np.zeros((4, 4))
    a[0, 0] = a[mode[0] // 2, mode[1] // 2] = 1
    assert label(Candidate(3, 2, a, equation(g, mass=14.0))) == expected  # w(3)/w(1) = 1.53


def test_a_higher_degree_leaves_room_for_fewer_modes():
    for shape in (1, 601), (320, 320):
        with pytest.raises(ProofError, match="takes 600 in one direction and 100,000 in all"):
            Candidate(3, 2, np.ones(shape), equation(QUINTIC))


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"g": None}, "polynomial in u"),
        ({"g": "1 0"}, "polynomial in u"),
        ({"g": "0 0 0 0 0 0 0 0 1"}, "degree from 3 to 15"),
        ({"g": "-1/2 1", "mass": -0.5}, "must be positive"),
        ({"g": QUINTIC, "space": "even"}, "led by sin x"),
        ({"g": QUINTIC, "mode": 3}, "led by sin x"),
    ],
)
def test_what_the_theorem_does_not_cover_is_refused(arguments, reason):
    with pytest.raises(ProofError, match=reason):
        equation(**arguments)
