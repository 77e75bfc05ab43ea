"""Other nonlinear terms than the cube, against reference values, closed forms and plain methods."""

import agreement
import numpy as np
import pandas as pd
import plain
import pytest
from matplotlib.figure import Figure
from scipy.optimize import brentq
from scipy.special import ellipj, ellipk
from support import DATA

from cubicwave import (
    CubicwaveError,
    Model,
    Solution,
    converge,
    solve_at_amplitude,
    solve_at_frequency,
    trace_diagram,
)
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram import landmarks, survey
from cubicwave.diagram.secondary import secondary_branches
from cubicwave.diagram.seeds.tips import principal_tip
from cubicwave.galerkin.system import GalerkinSystem, Jacobian
from cubicwave.model.basis import Basis
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import wave_at
from cubicwave.paper.series.amplitude import first_coefficient
from cubicwave.results.stored import StoredCurves
from cubicwave.stability import verdicts
from cubicwave.stability.bands import trunk_bands
from cubicwave.stability.judging import SURVEY, Judge

REFERENCE = pd.read_csv(DATA / "nonlinearities.csv")
QUINTIC, COMPETING = Model(nonlinearity="u**5"), Model(nonlinearity="u**3 - 0.05*u**5")
SINE, SINH = Model(nonlinearity="sin(u)"), Model(nonlinearity="sinh(u)")
SPHERE = Model(nonlinearity="u**3/sin(x)**2")
SPHERE_2 = Model(nonlinearity="u**3/sin(x)**2", space="even")
UNEVEN = Model(nonlinearity="(1 + cos(x)/2)*u**3", space="all")
OTHERS = [
    QUINTIC,
    SINE,
    SPHERE_2,
    UNEVEN,
    Model(0.1, 1, 1, True, "cosine", "all", "sinh(u)", 2),
    Model(time="sine", nonlinearity="u**5", mode=3),
]


def rows(kind):
    return [pytest.param(r, id=r.nonlinearity) for r in REFERENCE.itertuples() if r.kind == kind]


def model_of(row):
    return Model(
        row.bending, row.tension, space=row.space, nonlinearity=row.nonlinearity, mode=row.mode
    )


@pytest.fixture(scope="module")
def sphere():
    return trace_diagram(5, model=SPHERE, omega_max=3)


@pytest.fixture(scope="module")
def competing():
    return trace_diagram(4, model=COMPETING, omega_min=1.05, max_truncation_error=None)


@pytest.mark.parametrize("row", rows("trunk"))
def test_converged_trunks_have_the_reference_energies(row):
    u = converge(solve_at_frequency(row.omega, 6, model=model_of(row)))
    assert u.energy == pytest.approx(row.energy, rel=1e-9)


@pytest.mark.parametrize("row", rows("tip"))
def test_principal_tips_have_the_reference_values(row):
    basis = Basis.of(Truncation.of(row.modes), model_of(row))
    tip = wave_at(basis, principal_tip(basis, row.j, row.k))
    assert (tip.omega, tip.energy) == pytest.approx((row.omega, row.energy), rel=1e-9)


@pytest.mark.parametrize("a", [0.01, 1, 7, 40])
def test_the_trunk_on_the_sphere_is_an_elliptic_function(a):
    m, t, x = a**2 / (2 + 2 * a**2), np.linspace(0, 3, 7), 0.8
    omega = np.pi * np.sqrt(1 + a**2) / (2 * ellipk(m))
    u = solve_at_frequency(omega, (14, 5), model=SPHERE)
    assert u.energy == pytest.approx(np.pi / 4 * (a**2 + a**4 / 2), rel=1e-9)
    exact = a * ellipj(np.sqrt(1 + a**2) * t, m)[1] * np.sin(x)
    assert u(omega * t, x) == pytest.approx(exact, abs=1e-9 * a)


@pytest.mark.parametrize("height", [0.1, 3, 4])
def test_the_trunk_of_sine_gordon_is_that_of_costabile_and_others(height):
    a = np.tan(height / 4)
    s = 1 + a**2

    def m_x(beta):
        return a**2 * (beta**2 * s + 1) / (beta * s) ** 2

    beta = brentq(lambda beta: beta * np.pi / 2 - ellipk(m_x(beta)), 1, 3, xtol=1e-15)
    rate = np.sqrt(beta**2 + (1 - a**2) / s)
    m_t = a**2 * (rate**2 * s - 1) / (rate * s) ** 2
    u = converge(solve_at_frequency(np.pi * rate / (2 * ellipk(m_t)), 8, model=SINE))
    t, x = np.linspace(0, 3, 7)[:, None], np.linspace(0, np.pi, 9)
    shape = ellipj(beta * (x - np.pi / 2), m_x(beta))[1] * ellipj(rate * t, m_t)[1]
    assert u(u.omega * t, x) == pytest.approx(4 * np.arctan(a * shape), abs=1e-9)


def test_the_bands_on_the_sphere_are_those_of_lames_equation():
    def frequency(square):
        return np.pi * np.sqrt(1 + square) / (2 * ellipk(square / (2 + 2 * square)))

    bands, left_out, _ = trunk_bands(SPHERE, 3.5)
    n = np.arange(3, 6)
    assert bands["k"].tolist() == n.tolist() and not left_out
    lower, upper = np.sqrt((n**2 - 1) * (n**2 - 3) / 3) - 1, 2 * (n**2 - 4) / 3
    assert bands["lower"].to_numpy() == pytest.approx(frequency(lower), abs=1e-6)
    assert bands["upper"].to_numpy() == pytest.approx(frequency(upper), abs=1e-6)
    found = solve_at_frequency(frequency(19 / 6), (12, 2), model=SPHERE).stability()
    assert found.log_multiplier == pytest.approx(0.130461, abs=1e-6)
    assert found.colliding_modes == (3, 3)


@pytest.mark.parametrize("model", [*OTHERS, Model(nonlinearity="sin(100*u)/100")], ids=str)
@pytest.mark.parametrize("is_sparse", [False, True])
def test_the_residual_and_the_jacobian_are_those_of_plain_quadrature(model, is_sparse):
    system, random = GalerkinSystem(Truncation(3, 4), model), np.random.default_rng(1)
    # One high mode alone aliases in the Jacobian long before it does in the residual.
    a = 3 * np.eye(1, 12, 10).reshape(3, 4) if is_sparse else random.uniform(-1, 1, (3, 4))
    a /= system.basis.unit
    x, norms = system.basis.state(a, 1.3), system.basis.norms
    residual, jacobian = plain.galerkin(model, a, 1.3)
    assert system.evaluate(x)[0] / norms == pytest.approx(residual.ravel(), rel=1e-11, abs=1e-12)
    expected = norms[:, None] * jacobian / norms
    assert Jacobian(system, x).dense() == pytest.approx(expected, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(("text", "reason"), [("tan(u)", "not resolved"), ("asin(u)", "no finite")])
@pytest.mark.parametrize("use", [Solution.residual, Solution.stability, converge])
def test_a_solution_beyond_the_terms_domain_is_refused(text, reason, use):
    with pytest.raises(CubicwaveError, match=reason):
        use(Solution([[2.0]], 1.5, model=Model(nonlinearity=text)))


def test_a_fast_ripple_in_x_is_not_aliased():
    rippled = solve_at_frequency(1.1, 4, model=Model(nonlinearity="(1 + cos(192*x)/2)*u**3"))
    assert rippled.energy == pytest.approx(solve_at_frequency(1.1, 4).energy, rel=1e-10)


@pytest.mark.parametrize("model", OTHERS, ids=str)
def test_a_solution_returns_after_one_period_and_keeps_its_energy(model):
    u = converge(solve_at_frequency(model.frequency(1.04), 6, model=model), 1e-11)
    run = u.evolve(1, frames=4)
    assert run.field[-1] == pytest.approx(run.field[0], abs=1e-6)
    assert run.distance.max() < 1e-6
    assert [*run.energy, u.energy] == pytest.approx([plain.energy(u, 0.4)] * 6, rel=1e-6)


@pytest.mark.parametrize("model", [SINE, SPHERE_2, UNEVEN], ids=str)
def test_the_multipliers_are_those_of_a_plain_integration(model):
    u = solve_at_frequency(model.frequency(1.1), 8, model=model)
    spectrum, expected = verdicts.floquet_spectrum(u, 5), plain.multipliers(u, 10)
    assert np.abs(np.exp(spectrum.others)[:, None] - expected).min(axis=1).max() < 1e-6
    assert spectrum.trivial_splitting < 0.02 < np.abs(spectrum.others).min()


def test_sinh_gordons_families_are_not_taken_for_instabilities(monkeypatch):
    diagram = trace_diagram(8, model=SINH, omega_max=2.4)
    judge = Judge(StoredCurves(diagram.points), 2, SURVEY)
    rows = [arm.index[10] for arm in diagram.arms(5, 11)]
    assert [judge.probe(row).verdict for row in rows] == ["no growth"] * 2
    monkeypatch.setattr(verdicts, "FAMILY_MARGIN", 0)
    assert "unstable" in [judge.probe(row).verdict for row in rows]


def test_the_trunk_far_from_its_origin_is_the_one_that_the_walk_finds():
    model = Model(nonlinearity="u**3*sin(x)**2")
    diagram = trace_diagram((1, 8), model=model, omega_max=20)
    assert len(diagram.curves) == 1
    for omega in (6.4, 10, 19):
        (expected,) = diagram.solutions_at(omega)
        assert solve_at_frequency(omega, (1, 8), model=model).energy == pytest.approx(
            expected.energy
        )


def test_the_sphere_has_true_tips_and_branches_that_rise_to_the_end(sphere):
    audit = sphere.audit.iloc[0]
    assert audit["complete"] and 0 < audit["tips_expected"] < 6 and audit["search_solutions"] > 10
    assert (sphere.curves["end"] == "omega_max").sum() > 1
    for tip in sphere.special_points.query("kind == 'tip'").itertuples():
        u = sphere.solution(tip.row)
        assert (
            np.abs(np.linalg.eigvalsh(plain.galerkin(SPHERE, u.coefficients, u.omega)[1])).min()
            < 1e-7
        )
        assert np.abs(u.coefficients).argmax() == Basis.of((5, 5), SPHERE).position(tip.j, tip.k)


def test_every_branch_on_the_sphere_has_arms_and_a_picture(sphere):
    for pair in ((3, 5), (3, 7), (5, 7), (5, 9), (7, 9)):
        assert [np.sign(arm["amplitude"].median()) for arm in sphere.arms(*pair)] == [1, -1]
    assert sphere.plot(Figure().subplots(), branch=(5, 7), vertical="amplitude").lines


def test_a_trunk_that_turns_back_is_followed_to_the_end_of_the_range(competing):
    assert competing.audit["complete"][0]
    assert competing.curves[["start", "end"]].iloc[0].tolist() == ["omega_min", "omega_min"]
    lower, upper = competing.solutions_at(1.5)
    assert solve_at_frequency(1.5, 4, model=COMPETING).energy == pytest.approx(lower.energy)
    past_the_turn = solve_at_amplitude(4.1 / first_coefficient(), 4, model=COMPETING)
    assert upper.energy > lower.energy
    assert competing.solutions_at(past_the_turn.omega)[1].energy == pytest.approx(
        past_the_turn.energy
    )
    turn = competing.points["omega"].max()
    assert solve_at_frequency(turn - 3e-3, 4, model=COMPETING).residual() < 1e-12
    with pytest.raises(CubicwaveError, match=r"turns back at Ω = 2\.2[67]"):
        solve_at_frequency(2.3, 4, model=COMPETING)


@pytest.mark.parametrize(
    ("model", "omega_max", "count"),
    [(Model(1, 0, nonlinearity="u**3 - u**5/2 + u**7/20"), 3, 3), (COMPETING, 1.15, 2)],
)
def test_a_trunk_that_leaves_the_range_and_returns_is_found(model, omega_max, count):
    found = trace_diagram(3, model=model, omega_max=omega_max).solutions_at(1.1)
    assert sum(np.abs(u.coefficients).argmax() == 0 for u in found) >= count


def test_a_range_may_lie_wholly_beyond_a_turn():
    model = Model(nonlinearity="u**5 - u**3")
    diagram = trace_diagram(3, model=model, omega_min=1.2, omega_max=3)
    assert (
        diagram.audit["complete"][0] and [len(arm) > 5 for arm in diagram.arms(3, 5)] == [True] * 2
    )
    with pytest.raises(CubicwaveError, match="No curve was found"):
        trace_diagram(2, model=SINE, omega_min=1.5, omega_max=3)


def test_a_branch_that_is_a_loop_between_two_tips_has_arms():
    diagram = trace_diagram(3, model=Model(nonlinearity="u**3 - u**5/10"), omega_max=3)
    assert [len(arm) > 20 for arm in diagram.arms(3, 5)] == [True, True]


def test_omega_min_cuts_a_diagram_and_lets_a_trunk_pass_its_origin(diagram8):
    cut = trace_diagram(8, omega_min=3, omega_max=3.5)
    assert cut.points["omega"].agg(["min", "max"]).tolist() == [3, 3.5] and cut.audit["complete"][0]
    for omega in (3, 3.04):
        ours, whole = ([u.energy for u in d.solutions_at(omega)] for d in (cut, diagram8))
        assert ours == pytest.approx(whole)
    model = Model(nonlinearity="u**5 - u**3")
    diagram = trace_diagram(3, model=model, omega_min=0.5, omega_max=3)
    assert diagram.points["omega"].max() == 3 and diagram.curves["start"][0] == "origin"
    assert len(diagram.solutions_at(0.95)) == 2
    agreement.assert_solved(diagram.solutions_at(2.5)[0], 1e-11)


@pytest.mark.parametrize(
    ("model", "limits", "reason"),
    [
        (SINE, {"omega_min": 1.5}, "omega_min must be below 1.414"),
        (Model(focusing=True), {"omega_min": 1.5, "omega_max": 3}, "where the trunk starts"),
        (QUINTIC, {"omega_min": 3, "omega_max": 2}, "omega_min must be below 2"),
        (QUINTIC, {"omega_min": 0}, "positive"),
        (Model(mode=7), {}, "needs at least 4 modes in space"),
    ],
)
def test_an_empty_range_is_refused(model, limits, reason):
    with pytest.raises(ValueError, match=reason):
        trace_diagram(3, model=model, **limits)


@pytest.mark.filterwarnings("ignore:.*left out")
def test_the_audit_notices_a_lost_piece_of_a_trunk_that_turns(monkeypatch):
    monkeypatch.setattr(landmarks, "MAX_SEARCHES", 1)
    monkeypatch.setattr(survey, "other_arm", lambda *_: [])
    with pytest.raises(CubicwaveError, match=r"the trunk at Ω = 1\.\d+ lies on no traced curve"):
        trace_diagram(3, model=Model(nonlinearity="u**5 - u**3"), omega_min=0.5, omega_max=3)


def test_a_curve_that_rises_without_end_gets_a_stated_bound():
    model = Model(nonlinearity="u**3/(1 + u**2)")
    with pytest.warns(UserWarning, match=r"all above \|u\| = 5.7 is left out"):
        diagram = trace_diagram(2, model=model)
    assert diagram.curves["end"].tolist() == ["amplitude"] and not diagram.audit["complete"][0]
    assert diagram.solution(len(diagram.points) - 1)(
        0, np.linspace(0, 3, 99)
    ).max() == pytest.approx(5.7, rel=0.03)
    with pytest.raises(CubicwaveError, match=r"passes its bound, 5\.7"):
        solve_at_frequency(2, 2, model=model)


@pytest.mark.parametrize(
    ("formula", "omega", "modes"),
    [
        ("u**3/(1 + u**2)", 1.4, 2),
        ("u**3 + u**3*exp(-(u**2 - 30)**2)", 5, 4),
        ("u**3*exp(-2000*cos(x)**2)", 1.1, 4),
    ],
)
def test_a_solver_goes_as_far_as_the_grid_resolves(formula, omega, modes, monkeypatch):
    model = Model(nonlinearity=formula)
    a = solve_at_frequency(omega, modes, model=model).coefficients
    monkeypatch.setattr(plain, "angles", lambda *_: (np.arange(1500) + 0.5) * np.pi / 750)
    assert np.abs(plain.galerkin(model, a, omega)[0]).max() < 1e-10 * np.abs(a).max()


def test_a_formula_that_cancels_all_its_digits_evolves_as_its_limit():
    models = [Model(nonlinearity=g) for g in ("(sin(1e-9*u) - 1e-9*u)*1e27", "-u**3/6")]
    found, limit = (solve_at_frequency(0.9, 3, model=model).evolve(1) for model in models)
    assert found.field == pytest.approx(limit.field, abs=1e-9)


def test_a_walk_that_goes_on_and_on_is_ended(monkeypatch):
    monkeypatch.setattr(survey, "LEAST_SHARE", 1e-4)
    monkeypatch.setattr(survey, "MODES_PER_LIMIT", 1e9)
    with pytest.raises(CubicwaveError, match="is still going on near Ω"):
        trace_diagram(3, model=QUINTIC)


@pytest.mark.parametrize(
    ("model", "modes", "speed", "size"),
    [
        (Model(nonlinearity="1e-6*u**3"), 4, 1, 1e3),
        (Model(nonlinearity="1e6*u**3"), 4, 1, 1e-3),
        (Model(space="even"), (4, 8), 2, 2),
        (Model(mode=3), (4, 11), 3, 3),
    ],
    ids=str,
)
def test_a_rescaled_equation_holds_the_papers_diagram(model, modes, speed, size):
    paper = trace_diagram(4, omega_max=1.9).special_points
    diagram = trace_diagram(modes, model=model, omega_max=1.9 * speed)
    assert diagram.audit["complete"][0] and len(diagram.branch(1, model.lead)) > 20
    found = diagram.special_points[["omega", "energy"]].to_numpy()
    for point in paper[["omega", "energy"]].to_numpy() * [speed, (speed * size) ** 2]:
        assert np.abs(found / point - 1).max(axis=1).min() < 1e-6


def test_only_a_single_power_can_be_rescaled():
    u = solve_at_frequency(1.5, 6, model=QUINTIC)
    v = u.rescaled(3, 2)
    agreement.assert_solved(v, 1e-3)
    assert (v.omega, v.energy) == pytest.approx((1, 8 * u.energy)) and v.residual() < 1e-3
    diagram = trace_diagram(2, model=QUINTIC).rescaled(1, 3)
    assert diagram.solution(9).energy == pytest.approx(diagram.points["energy"][9])
    for model in (SINH, COMPETING, SPHERE):
        with pytest.raises(ValueError, match="single power"):
            solve_at_frequency(1.5, 2, model=model).rescaled(1, 3)
    with pytest.raises(ValueError, match="exchanged only"):
        u.swapped()


@pytest.mark.parametrize("model", [QUINTIC, SINH, SPHERE, Model(nonlinearity="1e4*u**5")], ids=str)
def test_a_secondary_branch_solves_the_whole_system(model):
    basis = Basis.of((5, 8), model)
    table = pd.concat(secondary_branches(basis, [(3, 5)], 1.2, StepControl()))
    assert table["omega"].iat[0] == pytest.approx(model.birth(3, 5))
    assert (table["event"] == "tip").sum() == 1
    for row in table.iloc[5::7].itertuples():
        u = Solution(row.coefficients.reshape(5, 8), row.omega, model=model)
        agreement.assert_solved(u, 1e-11)
