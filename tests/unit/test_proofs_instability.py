"""The proof of instability: its matrices against quadrature, and what it refuses."""

import itertools
import math
from fractions import Fraction

import mpmath
import numpy as np
import plain
import pytest

from cubicwave import Model, Solution, prove, solve_at_frequency
from cubicwave.proofs.check import instability
from cubicwave.proofs.check.balls import Balls, working_precision
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.instability import Growth, check_growth, disc_of, growing_modes
from cubicwave.proofs.check.refusal import ProofError
from cubicwave.proofs.frequencies import equation_of

CASES = [
    (omega, Model(*equation, *symmetry))
    for omega, symmetry in (
        ((3, 2), ("odd", "odd")),
        ((5, 4), ("odd", "all")),
        ((4, 3), ("cosine", "odd")),
        ((4, 3), ("sine", "odd")),
    )
    for equation in ((0, 1, 2.3, True), (1, 0, -0.7, False))
]
BLOCKS = list(itertools.product((False, True), repeat=2))


@pytest.fixture(scope="module")
def band():
    """The trunk in its first wide band, and a claim that holds of it."""
    certificate = prove(solve_at_frequency(27 / 16), "27/16")
    u = Candidate(27, 16, certificate.solution.coefficients)
    return u, certificate.sup_error, Growth(0.078, 0.085, False, True, 8 * u.spread)


@pytest.fixture
def counted(monkeypatch):
    """The arguments of each count of inertia. The counts themselves are made to differ."""
    calls = []
    monkeypatch.setattr(instability, "inertia", lambda _, *rest: calls.append(rest) or len(calls))
    return calls


def brute_force_modes(u, model, growth):
    omega = u.p / u.q
    slowest, fastest = (omega * bound / (2 * np.pi) for bound in growth[:2])
    j, k = np.mgrid[:200, 1:400]
    centre = plain.stiffness(model, k) - (omega * j) ** 2 + u.centre
    near = (np.abs(centre) <= growth[4] + fastest**2) & (2 * omega * slowest * j <= growth[4])
    near &= (j % 2 == growth[2]) | (model.time != "odd")
    near &= (k % 2 == growth[3]) | (model.space != "odd")
    return j[near], k[near]


def by_quadrature(u, model, j, k, log_multiplier):
    """K(α) on these modes and BBᵀ, from the linearised equation applied to e^(ατ) times each."""
    omega, alpha = u.p / u.q, log_multiplier / (2 * np.pi)
    tau, x = (np.linspace(0, 2 * np.pi, 2 * n.max() + 40, endpoint=False) for n in (j, k))
    potential = 3 * model.sign * Solution(u.a, omega, model=model)(tau[:, None], x).ravel() ** 2
    j, k, factors = np.r_[j, j[j > 0]], np.r_[k, k[j > 0]], np.r_[[1] * len(j), [-1j] * sum(j > 0)]
    waves = factors[:, None, None] * np.exp(1j * j[:, None, None] * tau[:, None])
    waves = (waves * np.sin(k[:, None, None] * x)).reshape(len(j), -1)
    waves /= np.linalg.norm(waves.real, axis=1, keepdims=True)
    linear = plain.stiffness(model, k) + omega**2 * (alpha + 1j * j) ** 2
    modes, images = waves.real, (linear[:, None] * waves).real + potential * waves.real
    outside = images - images @ modes.T @ modes
    # A cosine at the edge of S lacks no sine, so all that leaves S is the potential's doing.
    return np.where(factors == 1, 1, -1)[:, None] * (modes @ images.T), outside @ outside.T


@pytest.mark.parametrize(("omega", "model"), CASES, ids=str)
@pytest.mark.parametrize("block", BLOCKS)
def test_the_modes_and_matrices_are_those_of_the_linearised_equation(omega, model, block, counted):
    a = np.random.default_rng(0).uniform(-0.6, 0.6, (2, 2))
    u, growth = Candidate(*omega, a, equation_of(model)), Growth(2.1, 7.0, *block, 17.3)
    j, k = growing_modes(u, growth)
    assert [j.tolist(), k.tolist()] == [n.tolist() for n in brute_force_modes(u, model, growth)]
    check_growth(u, 0.25, growth)
    for bound, (matrix, coupling, gap, cutoff) in zip(growth[:2], counted, strict=True):
        expected = by_quadrature(u, model, j, k, bound)
        assert matrix.middle == pytest.approx(expected[0], abs=1e-9)
        assert coupling.middle == pytest.approx(expected[1], abs=1e-9)
        exact = 6 * Fraction(u.height) / 4 + Fraction(3, 16)
        assert exact <= gap < exact + 1e-12 and cutoff == 17.3


def test_the_rate_is_enclosed_and_no_radius_is_lost(counted, monkeypatch):
    def blocks(u, j, k, is_sine):
        return [Balls(0 * np.eye(j.size), r * np.eye(j.size)) for r in (0, 2.0 + is_sine)]

    monkeypatch.setattr(instability, "near_blocks", blocks)
    u, growth = Candidate(3, 2, np.ones((1, 1))), Growth(1.1, 1.3, True, True, 9.0)
    check_growth(u, 1e-6, growth)
    (j, _), (matrix, coupling, *_) = growing_modes(u, growth), counted[0]
    assert np.diagonal(coupling.radius).tolist() == [2.0] * j.size + [3.0] * j.size
    with mpmath.workdps(40):
        rate = mpmath.mpf(1.1) * 1.5 / (2 * mpmath.pi)
        for place, exact in {(0, 0): rate**2, (-1, -1): -(rate**2), (0, j.size): 3 * rate}.items():
            assert 0 < abs(exact - matrix.middle[place]) <= matrix.radius[place] < 1e-14


def test_a_true_claim_is_accepted_and_its_neighbours_are_not(band):
    u, error, growth = band
    check_growth(u, error, growth)
    for beside in (0.06, 0.078), (0.085, 0.1), (0.01, 0.05):
        with pytest.raises(ProofError, match="same at both ends"):
            check_growth(u, error, Growth(*beside, *growth[2:]))
    for block in set(BLOCKS) - {(False, True)}:
        with pytest.raises(ProofError):
            check_growth(u, error, Growth(*growth[:2], *block, growth[4]))
    with pytest.raises(ProofError, match="free of spectrum"):  # too sharp for this Λ
        check_growth(u, error, Growth(0.08156, 0.08158, *growth[2:]))
    with pytest.raises(ProofError, match="free of spectrum"):  # too rough a solution
        check_growth(u, 1e-2, growth)


@pytest.mark.parametrize(
    "change",
    [
        {"log_multiplier_lower": 0.0},
        {"log_multiplier_lower": -0.078},
        {"log_multiplier_lower": 0.09},
        {"log_multiplier_lower": math.nan},
        {"log_multiplier_upper": math.inf},
        {"growth_cutoff": -1.0},
        {"growth_cutoff": math.inf},
    ],
    ids=str,
)
def test_senseless_claims_are_refused(band, change):
    with pytest.raises(ProofError, match="must be positive and rise"):
        check_growth(*band[:2], band[2]._replace(**change))


def test_too_many_modes_bad_hints_and_bad_arithmetic_are_refused(band, monkeypatch, counted):
    u, error, growth = band
    with pytest.raises(ProofError, match="more than 3500 modes"):
        growing_modes(u, growth._replace(growth_cutoff=1600.0))
    with pytest.raises(ProofError, match="more than 3500 modes"):
        growing_modes(u, growth._replace(log_multiplier_upper=1e100))
    with pytest.raises(ProofError, match="true or false"):
        growing_modes(u, growth._replace(growth_odd_k=1))
    with pytest.raises(ProofError, match="not be negative"):
        check_growth(u, -2 * u.height - 1e-9, growth)
    with pytest.raises(ProofError, match="beyond j"):
        check_growth(u, error, growth._replace(log_multiplier_lower=1e-9))
    monkeypatch.setattr("cubicwave.proofs.check.balls.EPSILON", 2.0**-40)
    with pytest.raises(ProofError, match="round to nearest"):
        check_growth(u, error, growth)


@pytest.fixture(scope="module")
def collision():
    """The trunk where the modes k = 2 and 4 collide, and a claim that holds of it."""
    certificate = prove(solve_at_frequency(69 / 40), "69/40")
    u = Candidate(69, 40, certificate.solution.coefficients)
    return u, certificate.sup_error, Growth(0.085, 0.098, True, False, 8 * u.spread, 3.076, 3.089)


def test_a_true_disc_is_accepted_and_those_beside_it_are_not(collision):
    u, error, growth = collision
    check_growth(u, error, growth)
    # ln μ = 0.09147 + 3.0829i lies just outside each of the first four.
    for change in (
        {"log_multiplier_lower": 0.0916, "log_multiplier_upper": 0.1046},
        {"log_multiplier_lower": 0.0783, "log_multiplier_upper": 0.0913},
        {"multiplier_angle_lower": 3.083, "multiplier_angle_upper": 3.096},
        {"multiplier_angle_lower": 3.0697, "multiplier_angle_upper": 3.0827},
        {"multiplier_angle_lower": 3.135, "multiplier_angle_upper": 3.15},
        {"growth_odd_j": False},
        {"growth_odd_k": True},
        {"growth_cutoff": 2 * u.spread},
    ):
        with pytest.raises(ProofError, match="no multiplier is shown"):
            check_growth(u, error, growth._replace(**change))
    with pytest.raises(ProofError, match="no multiplier is shown"):  # too rough a solution
        check_growth(u, 1e-2, growth)
    with pytest.raises(ProofError, match="same at both ends"):
        check_growth(u, error, Growth(*growth[:5]))


def test_no_disc_about_a_multiplier_on_the_unit_circle_is_accepted():
    certificate = prove(solve_at_frequency(1.5), "3/2")
    u = Candidate(3, 2, certificate.solution.coefficients)
    angles = np.angle(plain.multipliers(certificate.solution, 3))
    for angle, block in itertools.product(angles[angles > 0.1], BLOCKS):
        growth = Growth(0.02, 0.2, *block, 4 * u.spread, angle - 0.09, angle + 0.09)
        with pytest.raises(ProofError, match="no multiplier is shown"):
            check_growth(u, certificate.sup_error, growth)


@pytest.mark.parametrize(
    ("angles", "centre", "radius"),
    [
        ((1.0, 1.25), 1.125, 0.125),
        ((0.0, 2.0), 0.25, 0.25),
        ((3.0, math.pi), (3 + math.pi) / 2, (math.pi - 3) / 2),
        ((3.0, math.nextafter(math.pi, 4)), math.pi, math.pi - 3),
        ((3.0, 9.0), math.pi, math.pi - 3),
        ((2.75, 9.0), 3.0, 0.25),
    ],
)
def test_the_disc_lies_within_the_claim(angles, centre, radius):
    u = Candidate(3, 2, np.ones((1, 1)))
    with working_precision():
        disc = disc_of(u, Growth(0.5, 1.0, True, True, 9.0, *angles))
    in_logarithms = [float(x) * 2 * math.pi / 1.5 for x in disc]
    assert in_logarithms == pytest.approx([0.75, centre, radius], rel=1e-13, abs=0)


@pytest.mark.parametrize(
    "angles",
    [(-0.1, 0.1), (-0.1, 0), (0, -0.1), (1, 1), (2, 1), (1, 0), (3.15, 3.2), (1, math.nan)],
    ids=str,
)
def test_senseless_angles_are_refused(collision, angles):
    u, error, growth = collision
    with pytest.raises(ProofError, match="must rise from"):
        check_growth(u, error, Growth(*growth[:5], *angles))


def test_a_disc_allows_twice_for_the_drift_of_the_potential(collision, monkeypatch):
    (u, _, growth), calls = collision, []
    monkeypatch.setattr(instability, "require_exponent", lambda *args: calls.append(args))
    check_growth(u, 0.25, growth)
    *_, gap, cutoff = calls[0]
    exact = 2 * (6 * Fraction(u.height) / 4 + Fraction(3, 16))
    assert exact <= gap < exact + 1e-12 and cutoff == growth.growth_cutoff
