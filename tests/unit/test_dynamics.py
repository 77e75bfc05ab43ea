import mpmath
import numpy as np
import plain
import pytest
from scipy.special import ellipk
from support import DATA

import cubicwave
from cubicwave import converge
from cubicwave.api.solution import public
from cubicwave.errors import SolverError
from cubicwave.evolution.wave_equation import WaveEquation, return_after_one_period
from cubicwave.model.equation import Model
from cubicwave.paper.focusing.static import static_profile
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.refinement import converge_across
from cubicwave.stability import floquet
from cubicwave.stability.curves import stability_of_diagram
from cubicwave.stability.direct_growth import direct_growth, kick_history
from cubicwave.stability.floquet import floquet_spectrum
from cubicwave.stability.products import log_eigenvalues
from cubicwave.stability.verdicts import assess, stability_of


@pytest.fixture(scope="module")
def unstable():
    return cubicwave.solve_at_frequency(2.35, 12)


def stability_table(*arguments):
    return stability_of_diagram(*arguments).samples.query("place == row")


def curves_of(modes, omega_max):
    points = cubicwave.trace_diagram(modes, omega_max=omega_max).points
    return StoredCurves(points)


@pytest.fixture(scope="module")
def small():
    """The diagram and the samples of tests/data/small.yaml."""
    curves = curves_of(5, 60)
    return curves, stability_table(curves, 60, 12, 2)


def test_integrator_has_order_six_on_the_duffing_oscillator():
    # One mode gives q″ + q + (3/4) q³ = 0, whose period is an elliptic integral.
    period = 4 * ellipk(3 / 14) / np.sqrt(7 / 4)
    equation, start = WaveEquation(1, Model()), np.array([[1.0], [0.0]])
    ends = [equation.stepper(period, steps)(start) for steps in (32, 64)]
    assert np.log2(ends[0][1, 0] / ends[1][1, 0]) == pytest.approx(6, abs=0.1)
    assert equation.energy(ends[1]) == pytest.approx(np.pi / 4 * (1 + 3 / 8), rel=1e-8)


@pytest.mark.parametrize(("omega", "focusing"), [(2.0, False), (0.5, True)])
def test_return_error_falls_with_the_truncation(omega, focusing):
    solutions = [
        cubicwave.solve_at_frequency(omega, modes, focusing=focusing) for modes in (4, 8, 12)
    ]
    errors, drifts = zip(*(return_after_one_period(u, 48) for u in solutions), strict=True)
    assert errors[0] > 100 * errors[1] > 100**2 * errors[2]
    assert errors[2] < 1e-8 and max(drifts) < 1e-9


def test_a_wrong_frequency_does_not_return():
    u = cubicwave.solve_at_frequency(2, 12)
    assert return_after_one_period(cubicwave.Solution(u.coefficients, 2.001), 48)[0] > 1e-3


def test_a_blow_up_is_reported(caplog):
    too_large = cubicwave.Solution(np.array([[3.0]]), 0.5, focusing=True)
    assert return_after_one_period(too_large, 4) == (np.inf, np.inf)
    assert "blows up near t =" in caplog.text


@pytest.mark.parametrize(("omega", "focusing"), [(2.35, False), (0.6, True)])
def test_multipliers_equal_those_of_a_runge_kutta_monodromy(omega, focusing):
    u = cubicwave.solve_at_frequency(omega, 12, focusing=focusing)
    expected, found = plain.multipliers(u, 24), floquet_spectrum(u, 12).multipliers
    nontrivial = expected[np.abs(expected - 1) > 1e-3]
    assert len(found) == 48 and len(nontrivial) == 46
    assert np.abs(nontrivial[:, None] - found).min(axis=1).max() < 1e-6
    quick = floquet_spectrum(u, 12, floquet.QUICK).multipliers
    assert np.abs(nontrivial[:, None] - quick).min(axis=1).max() < 2e-4
    largest = np.abs(expected).max()
    assert abs(u.stability().multipliers[0]) == pytest.approx(largest, rel=1e-4)


@pytest.mark.parametrize("model", plain.MODELS, ids=str)
def test_multipliers_equal_those_of_a_runge_kutta_monodromy_in_every_class(model):
    """They belong to the linearisation about any periodic u, which need solve nothing."""
    u = cubicwave.Solution(np.random.default_rng(0).uniform(-0.4, 0.4, (3, 2)), 2.9, model=model)
    expected, found = plain.multipliers(u, 6), floquet_spectrum(u, 3).multipliers
    assert len(found) == 12 and np.abs(expected[:, None] - found).min(axis=1).max() < 1e-6


def test_trivial_pair_pairing_and_convergence(unstable):
    spectra = [floquet_spectrum(unstable, modes) for modes in (12, 24)]
    assert max(spectrum.trivial_splitting for spectrum in spectra) < 1e-4
    assert max(spectrum.pairing_defect for spectrum in spectra) < 1e-10
    largest = [spectrum.even.real.max() for spectrum in spectra]
    assert largest[0] > 0.1 and largest[0] == pytest.approx(largest[1], rel=1e-6)


def test_a_solution_gives_its_verdict(unstable):
    assert unstable.stability().verdict == "unstable"
    assert cubicwave.solve_at_frequency(1.2, 300).stability().verdict == "no growth"
    assert cubicwave.solve_at_frequency(0.9, focusing=True).stability().verdict == "no growth"
    assert cubicwave.solve_at_frequency(0.2, focusing=True).stability().verdict == "unstable"
    assert cubicwave.Solution([[0.3]], 1.2).stability().verdict == "unresolved"
    assert len(repr(unstable.stability())) < 160


def test_a_period_too_long_to_integrate_is_refused():
    with pytest.raises(SolverError, match="too long"):
        cubicwave.solve_at_frequency(1e-6, 4, focusing=True).stability()


@pytest.mark.parametrize("omega", [1.7, 2.35, 3.02])
def test_growth_rate_equals_that_of_the_nonlinear_evolution(omega):
    predicted, history = kick_history(converge(cubicwave.solve_at_frequency(omega), 1e-9))
    assert predicted > 0.01
    assert np.diff(np.log(history)) == pytest.approx(predicted, rel=1e-3)


def test_the_full_sweep_covers_every_point_and_finds_small_solutions_quiet():
    curves = curves_of(4, 1.3)
    table = stability_table(curves, "all", 12, 2)
    assert table["row"].tolist() == list(range(1, len(curves.table)))
    assert set(table["verdict"]) == {"no growth"}
    assert direct_growth(table, curves).empty


def test_verdicts_survive_converging(small):
    curves, table = small
    quiet = table[table["verdict"] == "no growth"]
    assert quiet["log_multiplier"].max() < 0.01 and quiet["relative_pde_residual"].max() <= 0.1
    assert (table["verdict"] != table["stored_verdict"]).any()
    judged = table.query("verdict != 'unresolved' and omega < 5").iloc[::2]
    assert set(judged["verdict"]) == {"unstable", "no growth"}
    refused = 0
    for sample in judged.itertuples():
        try:
            finer = converge(public(curves.solution(sample.row)), 1e-5)
        except cubicwave.CubicwaveError:  # at the very foot of a branch, which more modes move
            refused += 1
            continue
        growth = assess(finer, max(16, finer.truncation.n_x)).log_multiplier
        if sample.verdict == "unstable":
            assert growth > sample.log_multiplier / 3
        else:
            assert growth < max(0.01, sample.threshold)
    assert refused <= len(judged) / 5


def test_growth_of_an_even_mode_is_not_hidden_by_the_trivial_pair():
    u = cubicwave.solve_at_frequency(2.35, 3)
    result = assess(u, 8)
    assert 3 * result.trivial_splitting > result.log_multiplier_even > 0.01
    assert result.verdict == "unstable"
    assert result.log_multiplier == pytest.approx(converge(u).stability().log_multiplier, rel=0.2)


@pytest.mark.parametrize("model", [Model(), Model(space="even"), Model(space="all")])
def test_one_parity_alone_has_its_part_of_the_spectrum(model):
    u = cubicwave.solve_at_frequency(1.175 * 2 * model.origin, 8, model=model)
    whole = floquet_spectrum(u, 12)
    for k in (1, 2):
        part = floquet_spectrum(u, 12, k=k)
        expected = whole.alike if model.space_modes.includes(k) else whole.unlike
        assert part.others.tolist() == expected.tolist()
        assert part.mode(expected[0]) == pytest.approx(whole.mode(expected[0]))


def test_hardly_a_sample_of_the_16_mode_diagram_stays_unresolved(diagram16):
    samples = stability_of_diagram(StoredCurves(diagram16.points), 150, changes=0).samples
    assert (samples["stored_verdict"] == "unresolved").mean() > 0.3
    assert (samples["verdict"] == "unresolved").mean() < 0.03


def test_a_point_beyond_the_converged_branchs_end_is_converged_beside_it(diagram8):
    near_tip, tip = map(diagram8.solution, diagram8.arms(3, 11)[0].index[-2:])
    with pytest.raises(SolverError):
        converge(near_tip, 1e-4)
    chord = tip.coefficients - near_tip.coefficients
    found = public(converge_across(near_tip, chord, 1e-8, near_tip.truncation))
    assert found.relative_pde_residual() < 1e-8 and 0 < abs(found.omega / near_tip.omega - 1) < 1e-2
    assert found.coefficients[0, 0] == near_tip.coefficients[0, 0]


def test_a_real_multiplier_beside_the_trivial_pair_is_not_taken_for_it():
    for omega in np.linspace(0.43, 0.56, 14):  # below the maximum of the focusing trunk's energy
        stability = cubicwave.solve_at_frequency(omega, 24, focusing=True).stability()
        assert stability.trivial_splitting < 3e-3 and stability.verdict != "unresolved"


@pytest.mark.parametrize("modes", [1, 3, (2, 4), (6, 2), 5])
def test_the_kick_grows_as_predicted_in_any_truncation(modes, small):
    curves = small[0] if modes == 5 else curves_of(modes, 4)
    table = small[1] if modes == 5 else stability_table(curves, 40, 12, 2)
    history = direct_growth(table, curves)
    slope = np.polyfit(history["period"], np.log(history["separation"]), 1)[0]
    assert slope > 0.01 and slope == pytest.approx(history["log_multiplier"].iloc[0], rel=1e-3)


def test_no_sample_is_kicked_that_would_leave_the_linear_range_at_once(small):
    curves, table = small
    assert direct_growth(table.assign(log_multiplier=63.0), curves).empty


def test_the_kick_exposes_wrong_multipliers(small, monkeypatch):
    curves, table = small
    with pytest.raises(SolverError, match="cannot be trusted"):
        direct_growth(table.assign(log_multiplier=3 * table["log_multiplier"]), curves)
    means = floquet._potential
    monkeypatch.setattr(floquet, "_potential", lambda *args: 1.02 * means(*args))
    with pytest.raises(SolverError, match="cannot be trusted"):
        direct_growth(table, curves)


@pytest.mark.parametrize(("omega", "largest"), [(0.06, 134.74), (0.025, None)])
def test_a_strong_instability_leaves_the_other_multipliers_on_the_circle(omega, largest):
    u = converge(cubicwave.solve_at_frequency(omega, (int(4 / omega), 16), focusing=True))
    stability = u.stability()
    assert stability.verdict == "unstable" and np.abs(stability.exponents.real[1:-1]).max() < 1e-3
    # For most of the period the orbit rests beside the static solution s, or beside −s.
    x = (np.arange(64) + 0.5) * np.pi / 64
    k, sines = np.arange(1, 17), np.sin(np.outer(x, np.arange(1, 17)))
    potential = sines.T * (3 * static_profile(1, x) ** 2) @ sines / 32
    static_rate = np.sqrt(np.linalg.eigvalsh(potential - np.diag(k**2))[-1])
    assert 0.85 < stability.growth_rate / static_rate < 1
    assert largest in (None, round(stability.log_multiplier, 2))
    assert np.log(np.abs(stability.multipliers[0])) == pytest.approx(stability.log_multiplier)


def test_multipliers_from_pieces_equal_those_of_their_exact_product():
    u = cubicwave.solve_at_frequency(0.08, (50, 8), focusing=True)
    spectrum = floquet_spectrum(u, 8, floquet.QUICK)
    pieces = spectrum.pieces
    assert len(pieces) > 3
    with mpmath.workdps(80):
        product = mpmath.eye(16)
        for factor in floquet._there_and_back(pieces):
            product = mpmath.matrix(factor[0].tolist()) * product
        exact = np.array([complex(value**2) for value in mpmath.eig(product, right=False)])
    found = np.exp(spectrum.odd)
    assert np.abs(exact / found[:, None] - 1).min(axis=1).max() < 1e-8


def test_eigenvalues_of_a_product_beyond_the_range_of_doubles():
    random, logs = np.random.default_rng(0), np.array([4, 3.9, 0.001, 0, -2, -4.0])
    bases = [np.linalg.qr(random.standard_normal((6, 6))).Q for _ in range(300)]
    core = np.diag(np.exp(logs)) + np.triu(random.standard_normal((6, 6)), 1) / 100
    factors = [bases[n - 299] @ core @ bases[n].T for n in range(300)]
    assert np.sort(log_eigenvalues(factors).real)[::-1] == pytest.approx(300 * logs, abs=1e-8)


def test_multipliers_separate_although_rounding_errors_keep_them_coupled():
    """The factors are those of a sample of `focusing_beam`, and leave a coupling of 3e-12."""
    factors, product = list(np.load(DATA / "coupled_factors.npy")), mpmath.eye(12)
    with mpmath.workdps(40):
        for factor in factors:
            product = mpmath.matrix(factor.tolist()) * product
        expected = sorted(float(mpmath.log(abs(z))) for z in mpmath.eig(product, right=False))
    assert np.sort(log_eigenvalues(factors).real) == pytest.approx(expected, abs=1e-6)


def test_a_focusing_solutions_defect_is_not_taken_for_an_instability():
    diagram = cubicwave.trace_diagram((10, 3), model=Model(1, 0, focusing=True), omega_max=3)
    curves, spurious = StoredCurves(diagram.points), 0
    for row in diagram.points.query("branch_j > 1 and event == ''").index[::9]:
        first, second = curves.solutions([row, row + 1])
        chord = second.coefficients - first.coefficients
        rough, fine = (
            stability_of(converge_across(first, chord, tolerance, first.truncation))
            for tolerance in (1e-3, 1e-10)
        )
        spurious += rough.log_multiplier > 0.02 and fine.verdict == "no growth"
        assert rough.verdict in (fine.verdict, "unresolved") or fine.log_multiplier < 0.005
    assert spurious
