"""Other equations and classes: against reference values, each other and the passage of time."""

import itertools
import warnings
from fractions import Fraction
from functools import cache

import numpy as np
import pandas as pd
import plain
import pytest
from support import MODEL_VALUES, reference_branch

import cubicwave
from cubicwave import Model, Solution, converge, solve_at_amplitude, solve_at_frequency
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.scope import family_margin
from cubicwave.diagram.secondary import secondary_branches
from cubicwave.evolution.wave_equation import return_after_one_period
from cubicwave.model.basis import Basis
from cubicwave.paper.series.amplitude import first_coefficient
from cubicwave.storage.tables import write_table

BEAM = Model(bending=1, tension=0)


def reference(kind):
    rows = list(MODEL_VALUES.query("kind == @kind").itertuples())
    return pytest.mark.parametrize("row", rows, ids=[f"{r.Index}-{r.j},{r.k}" for r in rows])


@cache
def diagram_of(model, modes, omega_max=200):
    return cubicwave.trace_diagram(modes, model=model, omega_max=omega_max)


def pairs_with_a_tip(diagram):
    tips = diagram.special_points.query("kind == 'tip'")
    return set(zip(tips["j"], tips["k"], strict=True))


def assert_solves_with_its_morse_index(points, model, shape):
    for row in points.query("event == '' and energy > 1e-2").itertuples():
        a = row.coefficients.reshape(shape)
        residual, jacobian = plain.galerkin(model, a, row.omega)
        assert np.abs(residual).max() < 1e-10 * np.abs(jacobian).max() * np.abs(a).max() + 1e-13
        values = np.linalg.eigvals(jacobian).real
        assert np.abs(values).min() < 1e-7 or (values < 0).sum() == row.morse_index


@reference("tip")
def test_tips_equal_the_reference(row):
    diagram = diagram_of(row.model, row.modes, 3 if row.bending == 0 else 200)
    tips = diagram.special_points.query("kind == 'tip' and j == @row.j and k == @row.k")
    (tip,) = tips[(tips["omega"] - float(row.omega)).abs() < 1e-9].itertuples()
    # A truncated solution does not conserve its energy, and the reference takes it at τ = 0.
    assert plain.energy(diagram.solution(tip.row), 0) == pytest.approx(row.energy, rel=1e-8)


@reference("trunk")
def test_converged_trunks_equal_the_reference_and_return_after_a_period(row):
    u = converge(solve_at_frequency(float(Fraction(row.omega)), model=row.model))
    assert u.model == row.model and u.energy == pytest.approx(row.energy, rel=1e-9)
    again = solve_at_amplitude(
        u.coefficients[0, 0] / first_coefficient(), u.truncation, model=row.model
    )
    assert again.omega == pytest.approx(u.omega, rel=1e-10)
    assert return_after_one_period(u.resized((16, 10)), 20)[0] < 1e-3


@reference("branch")
def test_converged_branches_equal_the_reference_and_return_after_a_period(row):
    u = converge(reference_branch(row))
    assert u.energy == pytest.approx(row.energy, rel=1e-9)
    assert plain.energy(u, 0.37) == pytest.approx(row.energy, rel=1e-9)
    rough = converge(reference_branch(row), 1e-6)
    modes = plain.numbers(u.model, rough.truncation)[1][-1] + 1
    assert return_after_one_period(rough, modes)[0] < 1e-4
    assert (
        return_after_one_period(Solution(rough.coefficients, 1.01 * u.omega, model=u.model), modes)[
            0
        ]
        > 1e-2
    )


@pytest.mark.parametrize(
    ("model", "modes", "count"),
    [(BEAM, "16x4", 29), (Model(1, 0, focusing=True), "16x4", 14), (Model(0.01), "8x8", 32)],
    ids=str,
)
def test_every_branch_is_reached_and_labelled(model, modes, count):
    diagram = diagram_of(model, modes)
    audit, basis = diagram.audit.iloc[0], Basis.in_settings(diagram.points.attrs["settings"])
    assert audit["complete"] and audit["tips_expected"] == audit["tips_reached"] == count
    assert all(len(diagram.branch(*pair)) > 3 for pair in basis.resonant_pairs())
    assert_solves_with_its_morse_index(diagram.points.iloc[::19], model, basis.truncation)


@pytest.mark.parametrize(("time", "space"), plain.CLASSES[1:])
def test_a_wider_diagram_holds_the_papers_and_each_further_solution_once(time, space):
    shape = ({"odd": 4, "cosine": 8, "sine": 7}[time], 4 if space == "odd" else 7)
    narrow, wide = diagram_of(Model(), 4, 6), diagram_of(Model(time=time, space=space), shape, 6)
    j, k = plain.numbers(wide.model, shape)
    assert pairs_with_a_tip(wide) >= {(a, b) for a in j for b in k if 1 < a < b}
    for omega in narrow.special_points["omega"]:
        assert (wide.special_points["omega"] - omega).abs().min() < 1e-8
    tau, x = np.linspace(0, 6, 7)[:, None], np.linspace(0.1, 3, 5)
    further = 0
    for omega in wide.special_points.query("kind == 'tip'")["omega"] * 1.002:
        found = wide.solutions_at(omega)
        is_odd = [np.abs(u.coefficients[np.outer(j, k) % 2 == 0]).max() < 1e-9 for u in found]
        shared = [
            u(tau + np.pi / 2 * (time == "sine"), x) for u in itertools.compress(found, is_odd)
        ]
        expected = [u(tau, x) for u in narrow.solutions_at(omega)]
        assert np.array(shared) == pytest.approx(np.array(expected), abs=1e-7)
        sizes = [np.abs(u.coefficients) for u in found]
        assert all(np.abs(a - b).max() > 1e-8 for a, b in itertools.combinations(sizes, 2))
        further += len(found) - len(shared)
    assert further


def test_a_directly_continued_focusing_class_holds_the_image_of_the_papers_diagram():
    image = cubicwave.trace_diagram(4, omega_max=6, focusing=True)
    direct = cubicwave.trace_diagram((4, 7), omega_max=6, focusing=True, model=Model(space="all"))
    for omega in image.special_points["omega"]:
        assert (direct.special_points["omega"] - omega).abs().min() < 1e-8
    assert direct.points["omega"].min() == 1 / 6 and direct.model.focusing


@pytest.mark.parametrize("model", plain.MODELS, ids=str)
@pytest.mark.parametrize("epsilon", [1e-12, 1e-5, 3])
def test_the_trunk_is_found_by_its_amplitude(model, epsilon):
    u = solve_at_amplitude(epsilon, 6, model=model)
    assert u.coefficients[int(model.time == "cosine"), 0] == pytest.approx(
        epsilon * first_coefficient(), rel=1e-12, abs=0
    )
    assert u.model == model and u.residual() < 1e-10


@pytest.mark.parametrize(("j", "k"), [(1, 2), (2, 1), (2, 3), (3, 5), (4, 2)])
@pytest.mark.parametrize("model", [Model(), BEAM, Model(1, 0, 0, True, "sine")], ids=str)
def test_a_rescaled_solution_solves_the_equation_in_a_class_that_holds_it(model, j, k):
    u = solve_at_frequency(0.9 if model.focusing else 1.3, 6, model=model)
    copy, scale = u.rescaled(j, k), k ** (1 + model.bending)
    tau, x = np.linspace(0, 6, 7)[:, None], np.linspace(0.1, 3, 5)
    assert copy(tau, x) == pytest.approx(scale * u(j * tau, k * x), abs=1e-12)
    assert copy.omega == pytest.approx(scale * u.omega / j) and copy.residual() < 1e-12
    assert copy.energy == pytest.approx(scale**4 * u.energy, rel=1e-3)
    assert (copy.model == model) == (k % 2 == 1 and (j % 2 == 1 or model.time != "odd"))


def test_a_beams_secondary_branch_is_its_rescaled_trunk():
    table = pd.concat(secondary_branches(Basis.of((16, 5), BEAM), [(5, 3)], 1.5, StepControl()))
    for row in table.query("curve == 0").iloc[1::9].itertuples():
        trunk = solve_at_frequency(row.omega * 5 / 9, (3, 2), model=BEAM)
        assert row.energy == pytest.approx(9**4 * trunk.energy, rel=1e-8)
    assert (table["event"] == "tip").any()


def test_scaling_all_coefficients_scales_the_diagram():
    one, four = (diagram_of(Model(0.02 * s, s, s / 2), 4, 5 * s**0.5) for s in (1, 4))
    expected = one.special_points[["omega", "energy"]].to_numpy() * (2, 16)
    assert four.special_points[["omega", "energy"]].to_numpy() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("model", [Model(mass=1, focusing=True), Model(mass=-0.5)], ids=str)
def test_a_degenerate_band_is_left_out_and_the_diagram_says_so(model):
    with pytest.warns(UserWarning, match=r"< Ω < .* is left out"):
        diagram = cubicwave.trace_diagram(8, model=model, omega_max=5)
    lower, upper = model.degenerate_band
    omegas, audit = diagram.points["omega"], diagram.audit.iloc[0]
    assert not audit["complete"] and "left out" in audit["holes"] and lower < 1 < upper
    assert not omegas.between(lower + 1e-9, upper - 1e-9).any()
    assert omegas.min() < lower - 0.1 and omegas.max() > upper + 0.1
    assert "degenerate" in {*diagram.curves["start"], *diagram.curves["end"]}
    with pytest.raises(ValueError, match="left out"):
        diagram.solutions_at(1)


def test_a_single_front_is_outside_the_trunks_family():
    """It has no mirror symmetry, and stands beside another harmonic."""
    basis, x = Basis.of((2, 24), Model(space="all")), np.linspace(0, np.pi, 400)
    for front, is_inside in (2.0, False), (9.0, True):
        profile = np.tanh(8 * x) * np.tanh(8 * (np.pi - x)) * np.tanh(8 * (front - x))
        a = np.outer([1, 1], np.sin(np.outer(np.arange(1, 25), x)) @ profile)
        assert (family_margin(basis, basis.state(a, 10)) > 0) == is_inside


def test_a_beam_with_too_few_modes_in_time_gets_a_warning():
    with pytest.warns(UserWarning, match="far more modes in time"):
        cubicwave.trace_diagram((2, 4), model=BEAM, omega_max=1.1)
    with warnings.catch_warnings(action="error"):
        cubicwave.trace_diagram((16, 4), model=BEAM, omega_max=1.1)


@pytest.mark.filterwarnings("ignore:.*(far more modes|is left out)")
@pytest.mark.parametrize("seed", range(24))
def test_the_audit_of_a_random_model_passes_or_says_why_not(seed):
    random = np.random.default_rng(seed)
    bending, tension = [(0, 1), (1, 0), (0, 2.7), (10 ** random.uniform(-3, 1), 1.3)][seed % 4]
    mass = random.choice([0, random.uniform(-0.8, 0), 10 ** random.uniform(-2, 1)])
    model = Model(bending, tension, mass, random.random() < 0.5, *plain.CLASSES[seed // 4])
    shape = (random.integers(2, 9), random.integers(1, 6))
    diagram = cubicwave.trace_diagram(shape, model=model, omega_max=6 * model.origin**model.sign)
    audit = diagram.audit.iloc[0]
    assert audit["complete"] or (audit["holes"].endswith("at once") and model.degenerate_band)
    assert_solves_with_its_morse_index(diagram.points.iloc[::11], model, shape)
    basis = Basis.of(shape, model)
    pairs = [pair for pair in basis.resonant_pairs() if pair in pairs_with_a_tip(diagram)][:3]
    secondary = pd.concat(secondary_branches(basis, pairs, 2.0, StepControl()))
    assert_solves_with_its_morse_index(secondary.iloc[::7], model, shape)
    assert len(secondary.query("event == 'tip'").groupby(["j", "k"])) == len(pairs)


def test_a_stored_diagram_keeps_its_model(tmp_path):
    diagram = diagram_of(Model(0.01, time="cosine"), (5, 3), 3)
    write_table(tmp_path / "points.parquet", diagram.points, diagram.points.attrs["settings"])
    stored = cubicwave.load_diagram(tmp_path)
    u = cubicwave.load_solution(tmp_path / "points.parquet", 40)
    assert stored.model == u.model == diagram.model and u.residual() < 1e-10
    assert np.array_equal(u.coefficients, diagram.solution(40).coefficients)
    for row, coefficients in diagram.points["coefficients"].items():
        assert np.array_equal(stored.solution(row).coefficients.ravel(), coefficients)
    assert stored.special_points["omega"].tolist() == diagram.special_points["omega"].tolist()


def test_a_model_prints_every_digit():
    assert str(Model(mass=1.0000001)) == "u_tt − u_xx + 1.0000001 u + u³ = 0"
    assert str(Model(10, 0, -1, True, "sine")) == (
        "u_tt + 10 u_xxxx − u − u³ = 0; time sine, space odd"
    )


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: Model(tension=0), "not both be zero"),
        (lambda: Model(bending=-1), "not be negative"),
        (lambda: Model(mass=-1), "cannot oscillate"),
        (lambda: Model(mass=1e9), "at most"),
        (lambda: Model(mass=np.nan), "mass must be"),
        (lambda: Model(time="even"), "one of odd, cosine, sine"),
        (lambda: Model(space=["all"]), "one of odd, all"),
        (lambda: Solution([[1]], 2, model="beam"), "model must be"),
        (lambda: Solution([[1]], 2, model=Model(time="cosine")), "two modes in time"),
        (lambda: Solution([[1]], 2, False, Model(focusing=True)), "contradicts"),
        (lambda: Solution([[1]], 2, model=BEAM).swapped(), "exchanged only"),
        (lambda: Solution([[1]], 2, model=Model(space="all")).swapped(), "exchanged only"),
        (lambda: Solution([[1]], 2, model=Model(mass=1)).rescaled(1, 3), "pure string or beam"),
        (lambda: Solution([[1]], 2, model=Model(1, 1)).rescaled(1, 3), "pure string or beam"),
        (lambda: solve_at_frequency(1.2, model=Model(mass=1)), "1.414"),
        (lambda: cubicwave.trace_diagram(2, model=Model(mass=8), omega_max=2), "above 3"),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_reason(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
