"""The proof of a complex multiplier: its modes, its matrices, and each term of its inequality."""

import itertools
from fractions import Fraction

import numpy as np
import plain
import pytest
from flint import arb

from cubicwave import Model, Solution
from cubicwave.proofs.check import disc
from cubicwave.proofs.check.balls import Balls
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.disc import Disc, disc_matrices, disc_modes, require_exponent
from cubicwave.proofs.check.equation import PAPER
from cubicwave.proofs.check.instability import Growth, disc_of, growing_modes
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
ONE_MODE = Candidate(3, 2, np.ones((1, 1)))


def candidate(omega, model):
    return Candidate(
        *omega, np.random.default_rng(0).uniform(-0.6, 0.6, (2, 2)), equation_of(model)
    )


def real_form(matrix):
    return np.block([[matrix.real, -matrix.imag], [-matrix.imag, -matrix.real]])


@pytest.mark.parametrize(("omega", "model"), CASES, ids=str)
def test_every_mode_that_comes_near_resonance_on_the_disc_is_listed(omega, model):
    u, rng = candidate(omega, model), np.random.default_rng(1)
    j, k = np.mgrid[-50:50, 1:80]
    circle = np.exp(2j * np.pi * np.arange(24) / 24)[:, None]
    for odd_j, odd_k in 3 * BLOCKS:
        lower, least, width, cutoff = rng.uniform([3, 0, 0.5, 5], [9, 1, 2, 40])
        growth = Growth(lower, lower + width, odd_j, odd_k, cutoff, least, least + width)
        listed = set(zip(*growing_modes(u, growth), strict=True))
        in_block = (j % 2 == odd_j) | (model.time != "odd")
        in_block &= (k % 2 == odd_k) | (model.space != "odd")
        js, ks = j[in_block], k[in_block]
        alpha = (lower + 1j * least + width / 2 * (1 + 1j + circle)) / (2 * np.pi)
        d = plain.stiffness(model, ks) + u.centre + (u.p / u.q * (alpha + 1j * js)) ** 2
        near = np.abs(d).min(axis=0) <= cutoff
        assert set(zip(js[near], ks[near], strict=True)) <= listed

        # The list is that of docs/proofs.md, which has room to spare in most places.
        rate, frequency, radius = map(float, disc_of(u, growth))
        y = frequency + u.p / u.q * js
        real = plain.stiffness(model, ks) + u.centre + rate**2 - y**2
        near = abs(real) <= cutoff + 2 * radius * (rate + abs(y) + radius)
        near &= u.p / u.q * abs(js) <= cutoff / (2 * (rate - radius)) + frequency + radius
        assert set(zip(js[near], ks[near], strict=True)) == listed


def test_the_limits_on_the_modes_are_kept():
    def modes(u, rate, cutoff):
        return disc_modes(u, PAPER, Disc(arb(rate), arb(0.3), arb(rate / 10)), cutoff)

    assert 1400 < modes(ONE_MODE, 1, 1150.0)[0].size <= 1750
    with pytest.raises(ProofError, match="more than 3500 modes"):
        modes(ONE_MODE, 1, 1400.0)
    with pytest.raises(ProofError, match="beyond j"):
        modes(ONE_MODE, 1e-9, 100.0)
    with pytest.raises(ProofError, match="beyond κ"):
        modes(Candidate(1000, 1, np.ones((1, 1))), 1e-5, 100.0)


def test_the_ends_of_a_ball_are_rounded_outward():
    lower, upper = Balls(np.ones(2), np.array([1e-20, 0.5])).ends
    assert (lower < [1, 0.5]).all() and (upper > [1, 1.5]).all()


@pytest.mark.parametrize(("omega", "model"), CASES, ids=str)
@pytest.mark.parametrize("block", BLOCKS[1:3])
def test_the_matrices_are_those_of_the_linearised_equation(omega, model, block):
    u, growth = candidate(omega, model), Growth(4.0, 5.0, *block, 17.3, 1.0, 2.0)
    j, k = growing_modes(u, growth)
    tau, x = (np.linspace(0, 2 * np.pi, 2 * abs(n).max() + 40, endpoint=False) for n in (j, k))
    potential = 3 * model.sign * Solution(u.a, u.p / u.q, model=model)(tau[:, None], x).ravel() ** 2
    modes = np.exp(1j * j[:, None, None] * tau[:, None]) * np.sin(k[:, None, None] * x)
    modes = modes.reshape(j.size, -1) / np.linalg.norm(modes[0])
    inside = modes.conj() @ (potential * modes).T
    outside = potential * modes - inside.T @ modes

    def matrix(log_multiplier):
        in_time = (u.p / u.q * (log_multiplier / (2 * np.pi) + 1j * j)) ** 2
        return real_form(inside + np.diag(plain.stiffness(model, k) + in_time))

    at_centre, slope, coupling = disc_matrices(u, j, k, disc_of(u, growth))
    assert abs(at_centre.middle - matrix(4.5 + 1.5j)).max() < 1e-9
    assert abs(slope.middle - (matrix(5 + 1.5j) - matrix(4 + 1.5j)) / 2).max() < 1e-9
    assert abs(coupling.middle - outside.conj() @ outside.T).max() < 1e-9


def test_no_radius_is_lost_in_the_matrices(monkeypatch):
    blocks = [Balls(np.zeros((1, 1)), np.full((1, 1), radius)) for radius in (2.0, 3.0)]
    monkeypatch.setattr(Candidate, "potential_blocks", lambda *_: blocks)
    blurred = Disc(arb(1, 0.125), arb(0.5, 0.25), arb(0.5))
    at_centre, slope, coupling = disc_matrices(ONE_MODE, *np.ones((2, 1), int), blurred)
    x, y = Fraction(9, 8), Fraction(9, 4)  # the largest real and imaginary part of ζ + iΩ
    assert at_centre.radius[0, 0] >= 2 + (x * x - 1) + (y * y - 4)
    assert at_centre.radius[0, 1] >= 2 * x * y - 4
    assert (slope.radius[0] >= [0.125, 0.25]).all() and coupling.radius.item() >= 3 + 2 * 2


# A has the diagonal (0, 16), and its derivative times the radius (4, 0). Each of these terms,
# added alone, uses up all the room that the inequality leaves.
LIMITS = {
    "offset": 2 + 2j,  # the bound η adds the real and the imaginary part
    "offset_radius": 4,
    "slope": 9.6 + 12.8j,
    "slope_radius": 16,
    "coupling": 4,
    "coupling_radius": 4,
    "gap": 4,
    "square": 4,
}


def check_two_modes(monkeypatch, **terms):
    term, room = dict.fromkeys(LIMITS, 0.0) | terms, 0.25

    def balls(middle, radius):
        return Balls(middle, np.diag(np.array(radius, float)))

    matrices = (
        balls(real_form(np.diag([term["offset"], 16])), 2 * [term["offset_radius"], 0]),
        balls(real_form(np.diag([4, term["slope"]])), 2 * [0, term["slope_radius"]]),
        balls(np.diag([room * term["coupling"], 0]), [room * term["coupling_radius"], 0]),
    )
    monkeypatch.setattr(disc, "disc_matrices", lambda *_: matrices)
    circle = Disc(arb(9), arb(1), arb(term["square"]).sqrt())
    cutoff = ONE_MODE.spread + term["gap"] + room
    require_exponent(ONE_MODE, *np.ones((2, 2), int), circle, term["gap"], cutoff)


@pytest.mark.parametrize("name", LIMITS)
def test_every_term_of_the_inequality_counts_in_full(name, monkeypatch):
    check_two_modes(monkeypatch, **{name: 0.999 * LIMITS[name]})
    with pytest.raises(ProofError, match="no multiplier is shown"):
        check_two_modes(monkeypatch, **{name: 1.001 * LIMITS[name]})


@pytest.mark.parametrize("phase", [1, 1j])
def test_the_margin_counts_in_the_real_and_in_the_imaginary_direction(phase, monkeypatch):
    terms = {"slope": 14 * phase**2}
    check_two_modes(monkeypatch, **terms, gap=1.99)
    with pytest.raises(ProofError, match="no multiplier is shown"):
        check_two_modes(monkeypatch, **terms, gap=2.01)


@pytest.mark.parametrize("z", [[0, 0.25], [0.5, 0], [0.5j, 0.25], [0.5, 0.25j], [0.5, 0.4]])
def test_a_poor_basis_is_refused(z, monkeypatch):
    monkeypatch.setattr(disc, "_guess_basis", lambda *_: np.diag(z))
    with pytest.raises(ProofError, match="no multiplier is shown"):
        check_two_modes(monkeypatch)


def test_a_low_cutoff_an_empty_list_and_a_failure_of_lapack_are_refused(monkeypatch):
    def fail(*_, **__):
        raise np.linalg.LinAlgError

    circle = Disc(arb(1), arb(1), arb(0.1))
    with pytest.raises(ProofError, match="Λ > w"):
        require_exponent(ONE_MODE, *np.ones((2, 1), int), circle, 0.5, ONE_MODE.spread + 0.4)
    with pytest.raises(ProofError, match="no mode is near"):
        require_exponent(ONE_MODE, *np.ones((2, 0), int), circle, 0.5, 9.0)
    monkeypatch.setattr(disc.linalg, "eigh", fail)
    with pytest.raises(ProofError, match="LAPACK"):
        check_two_modes(monkeypatch)
