"""The checker as a whole: what it proves is true, and what is false it refuses."""

import ast
import ctypes
import platform
import sys
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
from support import ROOT

from cubicwave import Solution, converge, refine, solve_at_frequency
from cubicwave.model.equation import Model
from cubicwave.model.labels import branch_of
from cubicwave.proofs.check import inverse, theorem
from cubicwave.proofs.check.balls import Balls
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.equation import PAPER
from cubicwave.proofs.check.inverse import near_blocks, require_gap
from cubicwave.proofs.check.labels import bears_label, differ, label, leads
from cubicwave.proofs.check.modes import near_modes, summation_constant
from cubicwave.proofs.check.refusal import ProofError
from cubicwave.proofs.check.theorem import Hints, check, contraction, enclosures
from cubicwave.proofs.hints import find_gap

# Ω, and the amplitudes of (1,1) and (3,5); without them, the trunk.
CASES = [("101/100",), ("3/2",), ("2",), ("9/4",), ("26/15", 1.24, 1.26), ("26/15", 1.29, -1.2)]


@cache
def fine(omega, *amplitudes):
    omega = Fraction(omega)
    if amplitudes:
        a = np.zeros((8, 8))
        a[0, 0], a[1, 2] = amplitudes
        start = refine(Solution(a, float(omega)))
    else:
        start = solve_at_frequency(float(omega))
    return *omega.as_integer_ratio(), converge(start, 1e-14)


def hinted(p, q, a):
    u = Candidate(p, q, a)
    return u, Hints(*find_gap(u), 2 * u.defect)


def dense_jacobian(a, omega, n_tau, n_x):
    """By quadrature over a whole period, with none of the checker's formulas."""
    j, k = np.arange(1, 2 * n_tau, 2), np.arange(1, 2 * n_x, 2)
    tau, x = (np.linspace(0, np.pi, 4 * n + 1, endpoint=False) for n in (n_tau, n_x))
    potential = 3 * Solution(a, omega)(tau[:, None], x) ** 2
    c, s = np.cos(np.outer(tau, j)), np.sin(np.outer(x, k))
    matrix = np.einsum("tx,ta,tb,xc,xd->acbd", potential, c, c, s, s, optimize="optimal")
    linear = (k**2 - (omega * j[:, None]) ** 2).ravel()
    return np.diag(linear) + 4 * matrix.reshape(linear.size, -1) / potential.size


@pytest.mark.parametrize("case", CASES)
def test_crudest_truncation_that_passes_encloses_a_far_finer_solution(case):
    p, q, true = fine(*case)
    for n in range(1, 40):
        crude = true.resized((n, n))
        try:
            found = check(*hinted(p, q, crude.coefficients))
            break
        except ProofError:
            continue
    else:
        pytest.fail("no truncation passed")
    error = true.coefficients - crude.resized(true.coefficients.shape).coefficients
    assert 1e-11 < np.linalg.norm(error) <= found.coefficient_error
    assert np.abs(error).sum() <= found.sup_error < found.unique_within
    assert np.abs(error).sum() / true.omega <= found.focusing_sup_error
    assert found.energy_lower <= true.energy <= found.energy_upper
    assert found.focusing_energy_lower <= true.swapped().energy <= found.focusing_energy_upper


@pytest.mark.parametrize("case", CASES[1:])
def test_gap_is_never_above_that_of_a_large_dense_jacobian(case):
    p, q, true = fine(*case)
    a = true.resized((8, 12)).coefficients
    u, gap = Candidate(p, q, a), np.abs(np.linalg.eigvalsh(dense_jacobian(a, p / q, 24, 42))).min()
    for cutoff in u.spread * np.array([1.5, 3, 8, 20]) + gap:
        with pytest.raises(ProofError, match="free of spectrum"):
            require_gap(u, 1.001 * gap, cutoff)
    require_gap(u, 0.4 * gap, 20 * u.spread)


@pytest.mark.parametrize("seed", range(4))
def test_modes_outside_s_can_close_a_gap_that_the_block_alone_shows(seed):
    """Any ū will do for step 3. These are searched for blocks whose own gap is too generous."""
    random, misleading = np.random.default_rng(seed), 0
    for _ in range(12):
        a = random.uniform(-1.5, 1.5, (1, 2))
        u, values = Candidate(3, 2, a), np.linalg.eigvalsh(dense_jacobian(a, 1.5, 14, 20))
        gap = 1.001 * np.abs(values).min()
        cutoff = 2 * (u.spread + gap)
        block = np.linalg.eigvalsh(
            near_blocks(u, *near_modes(u.p, u.q, u.centre, cutoff), False)[0].middle
        )
        misleading += np.abs(block).min(initial=np.inf) > gap
        with pytest.raises(ProofError):
            require_gap(u, gap, cutoff)
    assert misleading


def test_far_modes_count_when_s_is_empty():
    u = Candidate(2, 1, np.array([[0.01]]))  # the nearest λ is −3
    require_gap(u, 2.0, 2.9)
    for gap, cutoff in (3.1, 2.9), (2.89999, 2.9), (3.1, 4.0):
        with pytest.raises(ProofError):
            require_gap(u, gap, cutoff)


def test_margin_is_that_of_the_theorem():
    """With one mode in S, hypothesis 1 is a quadratic inequality for σ."""
    u, cutoff = Candidate(2, 1, np.array([[0.9]])), 3.0
    block, coupling = (
        balls.middle.item()
        for balls in near_blocks(u, *near_modes(u.p, u.q, u.centre, cutoff), False)
    )
    room = cutoff - u.spread
    largest = np.roots([1, -(abs(block) + room), abs(block) * room - coupling]).min()
    require_gap(u, largest * (1 - 1e-9), cutoff)
    with pytest.raises(ProofError):
        require_gap(u, largest * (1 + 1e-9), cutoff)


@mpmath.workdps(40)
def test_each_conclusion_is_the_formula_of_the_manual_rounded_outward():
    p, q, true = fine("3/2")
    u, hints = hinted(p, q, true.resized((5, 6)).coefficients)
    hints = hints._replace(radius=1e-4)
    found, pi = check(u, hints), mpmath.pi
    height, gap, r = map(mpmath.mpf, (u.height, hints.gap, hints.radius))
    omega, a = mpmath.mpf(p) / q, np.vectorize(mpmath.mpf, otypes=[object])(u.a)
    stiff = r + 3 * height**2 * r / gap
    sup = mpmath.sqrt(
        sum(
            (1 / mpmath.mpf(j) ** 2 + pi**2 / 96) / mpmath.cospi(omega * j / 2) ** 2 for j in (1, 3)
        )
    ) * (pi / (2 * omega) * stiff)
    assert float(summation_constant(p, q)) == pytest.approx(float(sup / stiff))
    root = mpmath.sqrt(pi / 4 * omega**2 * sum((np.array([1, -3, 5, -7, 9]) @ a) ** 2))
    image = mpmath.sqrt(pi / 4 / omega**4 * sum((a @ np.arange(1, 12, 2)) ** 2))
    error = pi**1.5 * stiff / (4 * omega * mpmath.sin(pi / (2 * p)))
    image_error = pi**1.5 * stiff / (4 * omega**2 * mpmath.sin(pi / (2 * q)))
    lower = {
        "energy_lower": (root - error) ** 2,
        "focusing_energy_lower": (image - image_error) ** 2,
        "unique_within": mpmath.sqrt(height**2 + gap / 3) - height,
    }
    upper = {
        "energy_upper": (root + error) ** 2,
        "focusing_energy_upper": (image + image_error) ** 2,
        "sup_error": sup,
        "coefficient_error": r / gap,
        "focusing_sup_error": (sup + height / 2**50) / omega,
    }
    for sign, bounds in (-1, lower), (1, upper):
        for name, value in bounds.items():
            assert 0 <= sign * (getattr(found, name) / value - 1) < 1e-15, name
    kappa = (6 * height * sup + 3 * sup**2) / gap
    assert float(contraction(u, hints)) == pytest.approx(float(kappa), rel=1e-12)


def test_energy_bounds_hold_for_the_worst_error():
    """Inequalities (a) and (b), against the sums themselves."""
    j, k = np.ogrid[1:1200:2, 1:1200:2]
    for p, q in (2, 1), (3, 2), (69, 40), (10, 1):
        squared = (k**2 - (p * j / q) ** 2) ** 2
        assert (k**2 / squared).sum(axis=1).max() <= (np.pi / 2 / np.sin(np.pi / 2 / q)) ** 2
        bound = (np.pi / 2 * (q / p) ** 2 / np.sin(np.pi / 2 / p)) ** 2
        assert bound / 5 < (j**2 / squared).sum(axis=0).max() <= bound


def test_zero_is_refused():
    with pytest.raises(ProofError, match=r"\(1,1\) is not enclosed away from zero"):
        check(Candidate(2, 1, np.zeros((3, 3))), Hints(1.0, 2.0, 1e-9))


def test_a_fundamental_within_its_error_is_refused():
    with pytest.raises(ProofError, match=r"\(1,1\) is not enclosed away from zero"):
        check(Candidate(2, 1, np.array([[1e-12]])), Hints(1.0, 2.0, 1e-9))


def test_a_label_whose_mode_is_within_its_error_is_refused(monkeypatch):
    p, q, true = fine("2")
    monkeypatch.setattr(theorem, "label", lambda u: (3, u.k[-1]))
    u, hints = hinted(p, q, true.coefficients)
    with pytest.raises(ProofError, match=r"mode \(3,\d+\) is not enclosed"):
        check(u, hints._replace(radius=1e-6))


def test_the_whole_gap_of_the_hints_is_checked():
    p, q, true = fine("2")
    u, hints = hinted(p, q, true.resized((8, 12)).coefficients)
    gap = np.abs(np.linalg.eigvalsh(dense_jacobian(u.a, p / q, 24, 42))).min()
    check(u, hints._replace(gap=0.7 * gap, cutoff=20 * u.spread))
    with pytest.raises(ProofError, match="free of spectrum"):
        check(u, hints._replace(gap=1.001 * gap, cutoff=20 * u.spread))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("radii", [(1.0, 0.0), (0.0, 20.0)])
def test_the_gap_must_hold_for_every_matrix_in_the_balls(sign, radii, monkeypatch):
    def blocks(*radii):
        pairs = list(zip((sign * 1.0, 0.1), radii, strict=True))
        return lambda *_: [Balls(np.array([[m]]), np.array([[r]])) for m, r in pairs]

    u = Candidate(2, 1, np.array([[0.01]]))
    monkeypatch.setattr(inverse, "near_blocks", blocks(0.0, 0.0))
    require_gap(u, 0.5, 10.0)
    with pytest.raises(ProofError, match="σ > 0"):
        require_gap(u, -0.5, 10.0)
    monkeypatch.setattr(inverse, "near_blocks", blocks(*radii))
    with pytest.raises(ProofError, match="free of spectrum"):
        require_gap(u, 0.5, 10.0)


def test_an_energy_that_may_vanish_has_no_positive_lower_bound():
    found = enclosures(Candidate(2, 1, np.array([[1e-3]])), Hints(1.0, 2.0, 0.1))
    assert found.energy_lower == found.focusing_energy_lower == 0


@pytest.mark.skipif(platform.machine() != "x86_64" or sys.platform != "linux", reason="fenv.h")
@pytest.mark.parametrize("bits", [0x2000, 0x4000, 0x6000, 0x8000, 0x40])
def test_other_rounding_and_flushing_to_zero_are_refused(bits):
    """In MXCSR: round down, up or towards zero; flush small results, or small operands."""
    p, q, true = fine("2")
    arguments, library = hinted(p, q, true.coefficients), ctypes.CDLL(None)
    usual, changed = (ctypes.c_uint32 * 8)(), (ctypes.c_uint32 * 8)()
    library.fegetenv(usual)
    changed[:] = [*usual[:7], usual[7] | bits]
    library.fesetenv(changed)
    try:
        with pytest.raises(ProofError, match="round to nearest and underflow gradually"):
            check(*arguments)
    finally:
        library.fesetenv(usual)


def test_leading_modes_exceed_all_others_by_both_errors():
    a = np.array([[1.0, 0.1, 0.0], [0.0, -0.4, -0.5]])
    u = Candidate(2, 1, a)
    assert leads(u, 0.04, 3, 5) and leads(u, 0.2, 1, 1)
    assert not leads(u, 0.06, 3, 5) and not leads(u, 0.0, 3, 3)
    assert not leads(Candidate(2, 1, a * [[0.3], [1]]), 0.0, 3, 5)


def test_rescaled_copy_is_refused(monkeypatch):
    monkeypatch.setattr(theorem, "label", lambda u: (1, 3))  # which is its largest mode
    copy = fine("2")[2].resized(10).rescaled(1, 3)
    with pytest.raises(ProofError, match=r"\(1,1\) is not enclosed away from zero"):
        check(*hinted(6, 1, copy.coefficients))


def test_perturbed_solution_and_wrong_frequency_are_refused_whatever_the_radius():
    p, q, true = fine(*CASES[-1])
    _, hints = hinted(p, q, true.coefficients)
    perturbed = true.coefficients.copy()
    perturbed[2, 2] += 1e-4
    for u in Candidate(p, q, perturbed), Candidate(69, 40, true.coefficients):
        for radius in np.geomspace(1e-14, 10, 16):
            with pytest.raises(ProofError, match=r"exceeds half|too large for a contraction"):
                check(u, hints._replace(radius=radius))


def test_lying_hints_are_refused():
    p, q, true = fine("2")
    u, hints = hinted(p, q, true.coefficients)
    check(u, hints)
    widest = 1e-6 / float(contraction(u, hints._replace(radius=1e-6)))
    lies = [{name: value} for name in Hints._fields for value in (0.0, -1.0, np.nan, np.inf, None)]
    lies += [{"gap": 30 * hints.gap}, {"cutoff": u.spread}, {"cutoff": 1.1 * u.spread}]
    lies += [{"radius": 0.99 * hints.radius}, {"radius": 1.01 * widest}, {"cutoff": 1e300}]
    for lie in lies:
        with pytest.raises(ProofError):
            check(u, hints._replace(**lie))


def test_point_on_a_fold_is_refused(diagram8):
    points = diagram8.points
    folds = points[(points["event"] == "fold") & (points["branch_j"] == 3)]
    row = folds[folds["omega"].between(1.7, 1.8)].iloc[0]
    omega = min(
        (Fraction(round(row["omega"] * q), q) for q in range(100, 1000)),
        key=lambda f: abs(f - row["omega"]) + (f.numerator + f.denominator + 1) % 2,
    )
    a = np.reshape(row["coefficients"], (8, 8))
    u = Candidate(*omega.as_integer_ratio(), a)
    for gap in np.geomspace(1e-8, 1, 9):
        with pytest.raises(ProofError):
            check(u, Hints(gap, 8 * u.spread, 2 * u.defect))
    with pytest.raises(ProofError, match="free of spectrum"):  # and not just for its residual
        require_gap(u, 0.02, 8 * u.spread)


def test_solutions_differ_only_beyond_both_errors_and_both_signs():
    a, b = np.array([[1.0, 0.5]]), np.array([[1.0], [0.25]])
    assert differ(a, 0.2, b, 0.2, PAPER)
    assert not differ(a, 0.4, b, 0.2, PAPER)
    assert not differ(a, 0.2, b, 0.4, PAPER)
    assert not differ(a, 1e-9, -a, 1e-9, PAPER)
    assert not differ(a, 0.0, a, 0.0, PAPER)


def test_labels_are_those_of_the_diagram(diagram8):
    for a in diagram8.points["coefficients"][1::7]:
        assert label(Candidate(2, 1, a.reshape(8, 8))) == tuple(branch_of(a.reshape(8, 8), Model()))
    branch, trunk = (Candidate(2, 1, fine(*case)[2].coefficients) for case in (CASES[-1], ["2"]))
    assert [bears_label(branch, *mode) for mode in ((3, 5), (1, 1), (3, 7))] == [True, False, False]
    assert [bears_label(trunk, *mode) for mode in ((1, 1), (3, 5), (3, 1))] == [True, False, False]


def test_checker_imports_nothing_of_the_solvers():
    allowed = ("cubicwave.proofs.check", "cubicwave.errors", "cubicwave.arrays", "numpy", "flint")
    allowed += ("math", "dataclasses", "fractions", "functools", "itertools", "typing")
    allowed += ("threading", "contextlib", "collections.abc", "operator", "scipy")
    imported = set()
    for source in (ROOT / "src/cubicwave/proofs/check").glob("*.py"):
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module)
    assert "flint" in imported
    assert [name for name in imported if not name.startswith(allowed)] == []
