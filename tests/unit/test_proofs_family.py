"""The checker of families: against brute force, and against the formulas of docs/proofs.md."""

import math
from fractions import Fraction
from functools import cache

import numpy as np
import plain
import pytest
from flint import arb
from numpy.polynomial import Polynomial, chebyshev

from cubicwave import Model, solve_at_frequency
from cubicwave.proofs.check import family
from cubicwave.proofs.check.balls import Balls, working_precision
from cubicwave.proofs.check.candidate import Profile
from cubicwave.proofs.check.equation import PAPER
from cubicwave.proofs.check.family import Bounds, PieceHints, check_piece
from cubicwave.proofs.check.piece import Piece, linear_part_at
from cubicwave.proofs.check.refusal import ProofError
from cubicwave.proofs.check.windows import WAVE_NUMBER, Windows, _is_positive_from
from cubicwave.proofs.families.candidates import candidate
from cubicwave.proofs.families.hints import hints_for
from cubicwave.proofs.frequencies import family_equation_of

BEAM = Model(1, 0)
MODELS = [
    BEAM,
    Model(0.05, 1, -0.6, True, "cosine"),
    Model(2, 0.5, -2.3, False, "sine", "all"),
    Model(0.5, 0, 3, True, space="all", nonlinearity="u**3 - u**5/7"),
]
all_models = pytest.mark.parametrize("model", MODELS)


@pytest.fixture(autouse=True)
def precise():
    with working_precision():
        yield


def random_piece(model, lower=1.3, upper=1.32, shape=(3, 2, 2), seed=0):
    a = np.random.default_rng(seed).uniform(-0.3, 0.3, shape)
    a[1:] /= 100
    return Piece(lower, upper, a, family_equation_of(model))


def windows_of(piece, cutoff=30.0, margin=0.05):
    return Windows(piece, Profile(piece.a[0], piece.equation), cutoff, margin)


def ends_of(piece):
    return float(piece.lower), float(piece.upper)


def modes(model, n_tau, n_x):
    j, k = plain.numbers(model, (n_tau, n_x))
    return np.broadcast_arrays(j[:, None], k)


def padded(a, shape):
    return np.pad(a, [(0, n - m) for n, m in zip(shape, a.shape, strict=True)])


def on_grid(model, a):
    """The values over a whole period in τ and in x."""
    j, k = plain.numbers(model, a.shape)
    tau, x = plain.angles(Model(), 3 * j[-1]), plain.angles(Model(), 3 * k[-1])
    return (
        (np.sin if model.time == "sine" else np.cos)(np.outer(tau, j)) @ a @ np.sin(np.outer(k, x))
    )


def mean_potential(model, a):
    return plain.slope(model, on_grid(model, a), None).mean()


@cache
def real_piece():
    """On the beam's trunk, across the resonance of the mode (19,5)."""
    piece = candidate(solve_at_frequency(1.3175, modes=6, model=BEAM), 1.315, 1.32)
    return piece, *hints_for(piece, 40)


# Step F1


@all_models
def test_the_defect_is_that_of_plain_quadrature_and_bounds_it_on_the_whole_piece(model):
    a = np.random.default_rng(1).uniform(-0.5, 0.5, (3, 2, 2))
    piece, degree = Piece(0.7, 1.9, a, family_equation_of(model)), model.force.degree

    def residual(t):
        (j, k), b = modes(model, 2, 2), chebyshev.chebval(t, a)
        linear = plain.stiffness(model, k) - ((1.3 + 0.6 * t) * j) ** 2
        f = on_grid(model, linear * b) + plain.term(model)(on_grid(model, b), None)
        return 2 * math.sqrt(np.mean(f**2))

    norms = np.array([residual(t) for t in chebyshev.chebpts1(2 * degree + 2)])
    assert piece.defect == pytest.approx(math.sqrt((4 * degree + 1) * np.mean(norms**2)), 1e-9)
    assert piece.defect > max(*norms, residual(-1), residual(1))


def test_the_curve_is_evaluated_within_the_allowance_for_rounding():
    piece, hints, clear = real_piece()
    (lower, upper), total = map(Fraction, ends_of(piece)), np.abs(piece.a).sum()
    allowance = check_piece(piece, hints, clear).sup_error - Bounds(piece, hints).sup
    assert float(allowance) == pytest.approx(2.0**-46 * total, rel=1e-5, abs=0)
    for omega in (1.315, 1.3161, 1.32):
        t = (2 * Fraction(omega) - lower - upper) / (upper - lower)
        exact = chebyshev.chebval(t, np.vectorize(Fraction, otypes=[object])(piece.a))
        assert np.abs(exact - piece.at(omega)).sum() < 32 * 2.0**-53 * total
    with pytest.raises(ProofError, match="outside the piece"):
        piece.at(1.3149999)


def test_the_linear_part_encloses_a_stiffness_that_is_no_double():
    model, k = Model(0.1, 0.3, 0.7), np.arange(1, 50)
    found = linear_part_at(Balls.exact(0.0), k, k, family_equation_of(model))
    exact = [Fraction(0.1) * n**4 + Fraction(0.3) * n**2 + Fraction(0.7) for n in k.tolist()]
    carried = found.radius - 2.0**-52 * found.middle  # without the share of the last subtraction
    errors = [abs(x - Fraction(m)) for x, m in zip(exact, found.middle, strict=True)]
    assert max(errors) > 0 and (np.array(errors, float) <= 1.01 * carried).all()


def test_the_short_profile_is_within_its_distance_of_the_curve():
    a = np.array([[[1, 0.25], [-0.5, 0]], [[-0.125, 0], [0, 2.0**-60]]])
    piece = Piece(1.0, 2.0, a, family_equation_of(BEAM))
    a[:] = 0  # the piece has its own copy
    short, distance = piece.shortened(1, 1)
    assert short.a.tolist() == [[1]] and 0.875 < distance < 0.875 + 1e-14
    with pytest.raises(ValueError, match="read-only"):
        piece.a[1] = 0


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"equation": PAPER}, "needs bending"),
        ({"lower": 0.0}, "positive, and rise"),
        ({"lower": 2.0}, "positive, and rise"),
        ({"upper": math.inf}, "positive, and rise"),
        ({"a": np.ones((1, 1, 1))}, "2 to 30 terms"),
        ({"a": np.ones((31, 1, 1))}, "2 to 30 terms"),
        ({"a": np.array([[[1]], [[math.nan]]])}, "no number"),
        ({"a": np.ones((2, 1))}, "matrix of doubles"),
    ],
)
def test_what_is_no_piece_is_refused(change, reason):
    arguments = {"lower": 1.0, "upper": 2.0, "a": np.ones((2, 1, 1))}
    with pytest.raises(ProofError, match=reason):
        Piece(**{"equation": family_equation_of(BEAM), **arguments, **change})


# Steps F3 to F5


def least_first_high(model, piece, cutoff):
    """The conditions of step F3, tried for each k in doubles."""
    (lower, upper), short = ends_of(piece), Profile(piece.a[0], piece.equation)
    k, reach = plain.numbers(model, (1, 1500))[1], model.force.degree - 1
    d, p, q = piece.equation.time.step, reach * short.j[-1], reach * short.k[-1]
    least, most = (plain.stiffness(model, k) + short.centre + s * cutoff for s in (-1, 1))
    rise, k, least, most = least[1:] - most[:-1], k[1:], least[1:], most[:-1]
    alone = ((d * lower) ** 2 * least > cutoff**2) & (rise > 0)
    alone &= rise**2 > (2 * upper * p) ** 2 * least
    from_here_on = np.logical_and.accumulate(alone[::-1])[::-1]
    last_low = np.floor(np.sqrt(most.clip(0)) / lower)
    return k[from_here_on & (2 * k > q) & (least > (upper * (last_low + p)) ** 2)][0]


@pytest.mark.parametrize("seed", range(40))
def test_the_high_modes_stand_alone_and_the_low_ones_are_all_listed(seed):
    random, model = np.random.default_rng(seed), MODELS[seed % 4]
    lower, cutoff = random.uniform(1, 4), 10 ** random.uniform(0, 2.5)
    shape = (2, random.integers(2, 5), random.choice([1, 1, 2, 14]))
    piece = random_piece(model, lower, lower * (1 + 10 ** random.uniform(-3, -1.9)), shape, seed)
    windows, short = windows_of(piece, cutoff), Profile(piece.a[0], piece.equation)
    first = windows.first_high
    assert first == least_first_high(model, piece, cutoff)

    last_j = int(1.1 * math.sqrt(plain.stiffness(model, first + 6) + 2 * cutoff) / lower)
    j, k = modes(model, last_j + 2, first + 6)
    at_lower, at_upper = (
        plain.stiffness(model, k) + short.centre - (omega * j) ** 2 for omega in ends_of(piece)
    )
    is_low = (k < first) & (at_lower >= -cutoff) & (at_upper <= cutoff)
    listed, wanted = (
        {*zip(*windows.low_modes, strict=True)},
        {*zip(j[is_low], k[is_low], strict=True)},
    )
    assert wanted <= listed and not any(harmonic for harmonic, _ in listed - wanted)

    is_near = is_low | (np.abs(at_upper) <= cutoff)
    potential = short.potential_blocks(j[is_near], k[is_near], model.time == "sine")[0].middle
    expected = mean_potential(model, short.a) * np.eye(len(potential))
    assert (potential - expected)[k[is_near] >= first] == pytest.approx(0, abs=1e-11)


@pytest.mark.parametrize(
    ("model", "omega", "cutoff", "reason"),
    [
        (Model(1e-7), 1.3, 30.0, "even beyond k = 1000"),
        (BEAM, 1.3, 2e5, "more than 3500 modes"),
        (Model(1e6, 0), 1e-3, 1e-2, "j above 2,000,000"),
    ],
)
def test_too_many_or_too_high_modes_are_refused(model, omega, cutoff, reason):
    with pytest.raises(ProofError, match=reason):
        windows_of(random_piece(model, omega, omega * (1 + 1e-9)), cutoff).cleared([])


@all_models
def test_the_low_block_is_a_part_of_the_plain_jacobian(model):
    piece = random_piece(model)
    windows, shape = windows_of(piece, 12.0), (9, 5)
    _, jacobian = plain.galerkin(model, padded(piece.a[0], shape), 1.31)
    j, k = (numbers.ravel().tolist() for numbers in modes(model, *shape))
    everything, low = [*zip(j, k, strict=True)], [*zip(*windows.low_modes, strict=True)]
    rows = [n for n, mode in enumerate(low) if mode in everything and mode[0]]
    places = [everything.index(low[n]) for n in rows]
    found = windows.low_block(1.31).middle[np.ix_(rows, rows)]
    assert len(rows) > 1 and found == pytest.approx(jacobian[np.ix_(places, places)], abs=1e-11)


def test_a_mode_on_the_edge_of_the_near_ones_is_listed():
    """At Ω = 2 the mode (3,3) has λ + c = 45 + c, which is Λ up to 1e-9."""
    piece = Piece(1.99, 2.0, np.full((2, 1, 1), 0.5), family_equation_of(BEAM))
    assert (3, 3) in zip(*windows_of(piece, 45.375 + 1e-9).low_modes, strict=True)
    assert (3, 3) not in zip(*windows_of(piece, 45.375 - 1e-9).low_modes, strict=True)


def test_two_modes_of_one_k_must_not_be_near_at_the_lower_end_either():
    """This Λ just meets the condition (c) for k = 11 at Ω = 1.31."""
    cutoff = Polynomial([-4 * 1.31**2 * 11**4, 4 * 1.31**2, 1]).roots().max()
    lows = [windows_of(random_piece(BEAM, lower, 1.32), cutoff) for lower in (1.3, 1.315)]
    assert [windows.first_high for windows in lows] == [13, 11]


def test_a_polynomial_that_dips_later_is_not_taken_as_positive():
    dipping = (WAVE_NUMBER - 5) * (WAVE_NUMBER - 6)
    assert not _is_positive_from(1, dipping) and _is_positive_from(7, dipping)


def test_an_interval_that_reaches_into_a_window_is_not_cleared():
    piece, hints, clear = real_piece()
    windows, (lower, upper) = Bounds(piece, hints).windows, ends_of(piece)
    assert float(windows.cleared(clear)) == pytest.approx(np.diff(clear)[::2].sum(), 1e-12)
    start, end = max(zip(clear[1:-1:2], clear[2::2], strict=True), key=np.diff)
    n, nudge = clear.index(start), (end - start) / 100
    for ends in ([clear[n - 1], start + nudge], [end - nudge, clear[n + 2]], [lower, upper]):
        with pytest.raises(ProofError, match="may be resonant"):
            windows.cleared(ends)
    for ends in (2 * clear[:2], clear[1::-1], [lower - 1e-9, lower], [upper, upper + 1e-9]):
        with pytest.raises(ProofError, match="in rising order"):
            windows.cleared(ends)
    for ends in (clear[:1], [lower, math.nan]):
        with pytest.raises(ProofError, match="two finite ends"):
            windows.cleared(ends)


def high_windows(model, piece, windows, last):
    """For each high k up to `last`: its margin, and the ends of its windows in the piece."""
    (lower, upper), time = ends_of(piece), piece.equation.time
    mean = mean_potential(model, windows._short.a)
    for k in range(windows.first_high, last, piece.equation.space.step):
        margin = windows.margin * (k / windows.first_high) ** 0.75
        least, most = (math.sqrt(plain.stiffness(model, k) + mean + s * margin) for s in (-1, 1))
        j = np.arange(math.ceil(least / upper), math.floor(most / lower) + 1)
        j = j[(j - time.first) % time.step == 0]
        yield margin / least**2, least / j, most / j


@all_models
@pytest.mark.parametrize("margin", [0.05, 4.0])
def test_the_length_of_the_high_windows_is_bounded_as_documented(model, margin):
    piece = random_piece(model, 1.3, 1.301)
    windows, (lower, upper) = windows_of(piece, 60.0, margin), ends_of(piece)
    first, d, step = windows.first_high, piece.equation.time.step, piece.equation.space.step
    listed = [*high_windows(model, piece, windows, 30 * first)]
    true = sum((np.minimum(y, upper) - np.maximum(x, lower)).sum() for _, x, y in listed)
    assert true < float(windows.high_length())

    counted = range(first, 16 * first, step)
    k = counted[-1] + step
    wide, strength = margin * (k / first) ** 0.75, float(windows._short.strength)
    least = model.bending * k**4 - abs(model.mass) - strength - margin * k / first
    ends = (1 + wide / (d * lower * least**0.5)) * (1 + 4 * k / (9 * step))
    inside = least**0.5 * (upper - lower) / (d * lower * upper) * (1 + 4 * k / step)
    tail = wide * upper / least * (ends + inside)
    head = sum(share * upper * x.size for share, x, _ in listed[: len(counted)])
    assert float(windows._length_from(k)) == pytest.approx(tail, rel=1e-13, abs=0)
    assert float(windows.high_length()) == pytest.approx(head + tail, rel=1e-11, abs=0)


def test_a_margin_above_the_stiffness_is_refused():
    with pytest.raises(ProofError, match="too wide"):
        windows_of(random_piece(BEAM), margin=1e5).high_length()


@all_models
def test_the_summation_constant_bounds_its_sum_as_documented(model):
    piece, margin = random_piece(model), 0.5
    windows, (j, k) = windows_of(piece, margin=margin), modes(model, 3000, 40)
    first, d, step = windows.first_high, piece.equation.time.step, piece.equation.space.step
    squared, floor = float(windows.summation_constant()) ** 2, margin * (k / first).clip(1) ** 0.75
    for omega in np.linspace(1.3, 1.32, 5):
        linear = plain.stiffness(model, k) - (omega * j) ** 2
        assert np.sum(np.maximum(np.abs(linear), floor) ** -2) < squared
    softest = min(model.bending, plain.stiffness(model, 1))
    others = math.pi**6 / (90 * softest * (d * 1.3) ** 2)
    assert squared == pytest.approx((1 + 3 * first / step) / margin**2 + others, 1e-12)


# Steps F2 and F6


@pytest.mark.parametrize("focusing", [False, True])
def test_the_constants_are_those_of_the_theorem(focusing):
    a = np.array([[[0.5, 0.01]], [[0.02, 0]]])
    piece = Piece(1.3, 1.31, a, family_equation_of(Model(1, 0, 0, focusing)))
    bounds = Bounds(piece, PieceHints(0.01, 20.0, 1e-7, 1, 1))
    w, eta = 0.375, 3 * (0.53**2 - 0.5**2)
    margin = w**2 / (20 - w - 0.01 - eta) + 0.01 + eta
    sup = float(bounds.windows.summation_constant()) * (1e-7 + (4 * w + eta + margin) * 1e-5)
    found = bounds.windows.margin, float(bounds.sup), float(bounds.contraction)
    assert found == pytest.approx((margin, sup, (6 * 0.53 * sup + 3 * sup**2) / 0.01), 1e-12)


def test_the_conclusion_is_rounded_to_the_safe_side():
    piece, hints, clear = real_piece()
    windows, found = Bounds(piece, hints).windows, check_piece(piece, hints, clear)
    part = (windows.cleared(clear) - windows.high_length()) / (piece.upper - piece.lower)
    assert 0.5 < found.part < 0.99 and part - 1e-15 < arb(found.part) < part
    assert check_piece(piece, hints, []).part == 0


def test_the_plain_jacobian_has_its_gap_in_the_clear_intervals_and_not_everywhere():
    piece, hints, clear = real_piece()

    def smallest(omega):
        _, jacobian = plain.galerkin(BEAM, padded(piece.at(omega), (22, 10)), omega)
        return np.abs(np.linalg.eigvalsh(jacobian)).min()

    start, end = max(zip(clear[1:-1:2], clear[2::2], strict=True), key=np.diff)
    assert min(map(smallest, [clear[0], start, end, clear[-1]])) > hints.gap
    assert min(map(smallest, np.linspace(start, end, 21))) < hints.gap


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"gap": 0.0}, "positive and finite"),
        ({"cutoff": math.inf}, "positive and finite"),
        ({"short_n_x": -1}, "positive and finite"),
        ({"cutoff": 1.0}, r"Λ > w \+ σ \+ η"),
        ({"radius": 1e-5}, "too large for a contraction"),
    ],
)
def test_wrong_hints_are_refused(change, reason):
    piece, hints, clear = real_piece()
    with pytest.raises(ProofError, match=reason):
        check_piece(piece, hints._replace(**change), clear)


def test_the_residual_and_the_contraction_are_held_to_their_limits():
    piece, hints, clear = real_piece()
    with pytest.raises(ProofError, match="exceeds half the radius"):
        check_piece(piece, hints._replace(radius=1.99 * piece.defect), clear)
    radius = 1.01 * hints.radius / float(Bounds(piece, hints).contraction)
    with pytest.raises(ProofError, match="too large for a contraction"):
        check_piece(piece, hints._replace(radius=radius), clear)


@pytest.mark.parametrize(("slope", "radius"), [(2e-9, 1e-13), (0, 2e-12)])
def test_a_curve_that_may_lack_its_fundamental_is_refused(slope, radius):
    a = np.array([[[1e-7], [1e-9]], [[0], [slope]]])
    piece = Piece(1.0, 1 + 1e-12, a, family_equation_of(Model(1, 0, time="cosine")))
    vars(piece)["defect"] = 0.0
    with pytest.raises(ProofError, match="not enclosed away from zero"):
        check_piece(piece, PieceHints(1e-3, 1.0, radius, 2, 1), [])


def test_each_check_probes_the_arithmetic(monkeypatch):
    def refuse():
        raise ProofError("probed")

    monkeypatch.setattr(family, "require_standard_arithmetic", refuse)
    with pytest.raises(ProofError, match="probed"):
        check_piece(*real_piece())
