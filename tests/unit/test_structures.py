"""Other ends, weights, potentials and even terms, against closed forms and a separate program."""

import re
from dataclasses import replace

import agreement
import numpy as np
import pandas as pd
import plain
import pytest
import yaml
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import j0, j1, jn_zeros, mathieu_b
from support import ROOT

import cubicwave
from cubicwave import CubicwaveError, Model, converge, solve_at_frequency, trace_diagram
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.secondary import secondary_branches
from cubicwave.model.basis import Basis
from cubicwave.pipeline.config.models import ModelSection
from cubicwave.plots.stretches import verdicts_along
from cubicwave.solvers.trunk import nearest_root
from cubicwave.stability.bands import trunk_bands

REFERENCE = pd.read_csv(ROOT / "tests/data/structures.csv")
SHIPPED = yaml.safe_load((ROOT / "config.yaml").read_text())["models"]
MODELS = {name: ModelSection(**SHIPPED[name]).basis.model for name in REFERENCE["model"].unique()}
PHI4, K = MODELS["phi4"], np.arange(1, 41)


def beam_frequencies(sign):
    """From cos z cosh z = sign."""
    middles = np.pi * (K + sign / 2)
    roots = [
        brentq(lambda z: np.cos(z) - sign / np.cosh(z), z - 1, z + 1, xtol=1e-15) for z in middles
    ]
    return (np.array(roots) / np.pi) ** 2


CLOSED_FORMS = {
    "clamped_beam": beam_frequencies(1),
    "cantilever": beam_frequencies(-1),
    "free_string": K - 0.5,
    "disc": jn_zeros(0, K.size) / np.pi,
    "well": np.sqrt(mathieu_b(K, 1) + 2),
    "ads": 2 * K + 1,
    "yang_mills": K + 1,
    "phi4": np.sqrt(K**2 + 2),
    "oscillon": np.sqrt((K * np.pi / 6) ** 2 + 2),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_natural_frequencies_equal_their_closed_forms(name):
    assert MODELS[name].natural_frequency(K) == pytest.approx(CLOSED_FORMS[name], rel=1e-12)


def test_a_cantilevers_high_modes_have_ten_digits():
    x, k = np.linspace(0, np.pi, 50)[:, None], np.array([33, 128, 256])
    z = k - 0.5
    layers = np.exp(-z * x) - (-1.0) ** k * np.exp(-z * (np.pi - x))
    expected = (layers - np.cos(z * x) + np.sin(z * x)) / np.sqrt(2)
    assert MODELS["cantilever"].space_modes.values(x[:, 0], k) == pytest.approx(expected, abs=1e-10)


def test_a_hanging_chain_has_the_frequencies_of_bessel():
    chain = Model(tension="x", length=1, ends=("free", "fixed"))
    assert chain.natural_frequency(K) == pytest.approx(jn_zeros(0, K.size) / 2, rel=1e-12)


def test_the_modes_have_their_norm_and_their_sign():
    x, zeros = np.linspace(0, np.pi, 50), jn_zeros(0, K.size)
    drum = j0(np.outer(x / np.pi, zeros)) / np.abs(j1(zeros)) / np.sqrt(2)
    assert MODELS["disc"].space_modes.values(x, K) == pytest.approx(drum, abs=1e-10)
    k = np.array([1, 16, 17, 100, 256])
    beam = Model(bending=1, tension=0, length=2).space_modes.values(2 * x / np.pi, k)
    assert beam == pytest.approx(np.sin(np.outer(x, k)), abs=1e-10)


@pytest.mark.parametrize(
    "row",
    list(REFERENCE.query("quantity == 'trunk_energy'").itertuples()),
    ids=lambda row: row.model,
)
def test_the_trunk_has_the_energies_of_the_reference(row):
    u = converge(solve_at_frequency(row.omega, 8, model=MODELS[row.model]), 2e-9)
    assert u.energy == pytest.approx(row.value, rel=5e-9)
    assert u.truncation_error() < 2e-9 / 5


@pytest.mark.parametrize(
    ("name", "tips"), list(REFERENCE.query("quantity == 'tip'").groupby("model"))
)
def test_the_diagram_has_the_tips_of_the_reference(name, tips):
    lower, upper = tips["omega"].min() * 0.998, tips["omega"].max() * 1.002
    diagram = trace_diagram(
        tips["modes"].iloc[0],
        model=MODELS[name],
        omega_min=lower,
        omega_max=upper,
        max_truncation_error=0.25,  # the tip (2,5) of `oscillon` has 0.22
    )
    found = diagram.special_points.query("kind == 'tip'")
    assert diagram.audit["complete"].item()
    for tip in tips.itertuples():
        own = found.query("j == @tip.j and k == @tip.k")["omega"]
        assert (own / tip.omega - 1).abs().min() < 5e-10


def test_a_clamped_beam_has_the_multiplier_of_the_reference():
    (row,) = REFERENCE.query("quantity == 'trunk_log_multiplier'").itertuples()
    u = converge(solve_at_frequency(row.omega, 8, model=MODELS[row.model]))
    assert u.stability().log_multiplier == pytest.approx(row.value, abs=5e-6)


def test_a_free_string_is_half_of_a_fixed_one():
    whole, half = (
        trace_diagram(4, omega_max=3),
        trace_diagram(4, omega_max=1.5, model=MODELS["free_string"]),
    )
    expected = whole.special_points[["omega", "energy"]].to_numpy() / [2, 16]
    assert half.special_points[["omega", "energy"]].to_numpy() == pytest.approx(expected, rel=1e-7)


def test_the_sphere_is_the_same_in_its_other_variable():
    models = Model(nonlinearity="u**3/sin(x)**2"), Model(weight="sin(x)**2", mass=1, ends="free")
    sines, others = (trace_diagram((3, 4), omega_max=2, model=m).special_points for m in models)
    assert len(sines) and others["kind"].tolist() == sines["kind"].tolist()
    for column in ("omega", "energy"):
        assert others[column].to_numpy() == pytest.approx(sines[column].to_numpy(), rel=1e-7)


@pytest.mark.parametrize(
    ("term", "potential"),
    [
        ("u**2", lambda u: u**3 / 3),
        ("u**3 - 3*u**2/2", lambda u: u**4 / 4 - u**3 / 2),
        ("exp(u) - 1", lambda u: np.exp(u) - 1 - u),
        ("log(1 + u)", lambda u: (1 + u) * np.log(1 + u) - u),
    ],
)
def test_a_uniform_vibration_has_the_period_of_its_oscillator(term, potential):
    def height(u):
        return 1.3 * u**2 / 2 + potential(u)

    u = converge(
        cubicwave.solve_at_amplitude(4, 8, model=Model(mass=1.3, ends="free", nonlinearity=term))
    )
    level = u.energy / np.pi
    lower, upper = (brentq(lambda v: height(v) - level, 0, end, xtol=1e-15) for end in (-0.9, 0.9))

    def slowness(angle):
        place = (upper + lower) / 2 + (upper - lower) / 2 * np.cos(angle)
        return (upper - lower) / 2 * np.sin(angle) / np.sqrt(2 * (level - height(place)))

    assert np.pi / quad(slowness, 0, np.pi)[0] == pytest.approx(u.omega, rel=1e-8)
    assert u.displacement == pytest.approx(max(-lower, upper), rel=1e-8)


@pytest.mark.parametrize("term", ["4*cos(x)**2*u + u**3", "cos(x)**2*sin(4*u)", "tanh((2 + x)*u)"])
def test_a_linear_term_that_depends_on_x_is_a_mass(term):
    model = Model(nonlinearity=term)
    mass = "2 + x" if "tanh" in term else "4*cos(x)**2"
    assert model.stiffness(K) == pytest.approx(Model(mass=mass).stiffness(K), rel=1e-12)
    u = solve_at_frequency(model.frequency(1.02), 4, model=model)
    agreement.assert_solved(u, 1e-11)
    assert u.evolve(1).energy[0] == pytest.approx(u.energy, rel=1e-4)


def test_the_trunk_is_whole_beyond_a_wide_gap():
    diagram = trace_diagram("9x5", model=PHI4, omega_min=1.45, omega_max=PHI4.origin)
    assert diagram.curves.loc[0, ["start", "end"]].tolist() == ["origin", "tip"]
    assert diagram.curves.loc[0, "omega_min"] == pytest.approx(1.61964207)
    for omega in (1.60, 1.54, 1.48):
        u = diagram.solutions_at(omega)[0]
        assert u.coefficients[1, 0] > np.sqrt(0.75) * np.linalg.norm(u.coefficients)
        agreement.assert_solved(u, 1e-11)
        agreement.assert_among(solve_at_frequency(omega, "9x5", model=PHI4), [u])


def test_an_even_harmonic_has_a_tip_for_each_sign():
    basis = Basis.of((7, 3), PHI4)
    table = pd.concat(secondary_branches(basis, [(2, 3)], 1.05, StepControl()))
    tips = table.query("event == 'tip'")
    assert sorted(np.sign(a[basis.position(2, 3)]) for a in tips["coefficients"]) == [-1, 1]
    for tip in tips.itertuples():
        _, jacobian = plain.galerkin(PHI4, tip.coefficients.reshape(7, 3), tip.omega)
        assert np.abs(np.linalg.eigvals(jacobian)).min() < 1e-8


def test_an_even_term_has_bands_of_negative_multipliers():
    """A uniform vibration is elliptic. Its disturbances obey Lamé's equation, with three gaps."""
    model = Model(mass=0.85, ends="free", nonlinearity="u**2")
    bands = trace_diagram(3, model=model, omega_min=0.8, omega_max=model.origin).bands()
    (band,) = bands.itertuples()
    assert (band.j, band.k) == (1, 2)
    found = converge(solve_at_frequency((band.lower + band.upper) / 2, model=model)).stability()
    assert np.isnan(band.cosine_foot) and found.multiplier_angle == pytest.approx(np.pi)
    assert found.log_multiplier == pytest.approx(band.log_multiplier, rel=1e-4)


def test_a_band_is_not_drawn_where_the_trunk_returns_to_its_frequencies():
    table = trace_diagram("4x2", model=PHI4, omega_min=1.3, omega_max=1.5).points
    bands = pd.DataFrame({"lower": [1.44], "upper": [1.46], "log_multiplier": [0.01]})
    samples = pd.DataFrame(
        {"from_row": [0.0], "to_row": [len(table) - 1.0], "verdict": "no growth"}
    )
    rows = verdicts_along(table, samples, bands).query("is_band")["from_row"].astype(int)
    passages = np.count_nonzero(np.diff(table["omega"] > 1.45))
    assert passages == 2 and len(rows) and table["energy"][rows].max() < 3


def test_a_curve_may_end_in_a_static_solution_but_no_solver_returns_one():
    model, _ = agreement.model_of(3043)
    diagram = trace_diagram((3, 4), model=model, omega_max=5)
    (tip,) = diagram.special_points.query("kind == 'tip' and j == 0").itertuples()
    static = diagram.solution(tip.row)
    assert diagram.audit["complete"].item() and np.abs(static.coefficients[1:]).max() < 1e-7
    with pytest.raises(CubicwaveError, match="found a static solution"):
        nearest_root(cubicwave.Solution(static.coefficients + 1e-3, tip.omega + 0.05, model=model))


def test_no_band_is_listed_for_a_solution_that_has_strayed_up_a_branch():
    model, _ = agreement.model_of(3085)
    assert agreement.converged_trunk(model, 1.918).stability().verdict == "no growth"
    assert trunk_bands(model, 1.95).table[["j", "k"]].to_numpy().tolist() == [[2, 3]]


def test_the_neutral_multipliers_feign_no_growth():
    found = converge(solve_at_frequency(1.715, 8, model=PHI4), 1e-4).stability()
    assert found.verdict == "no growth" and found.log_multiplier < 1e-4


def test_a_free_end_moves_most_and_takes_a_kick():
    u = solve_at_frequency(0.5, 6, model=MODELS["cantilever"])
    assert u.displacement == pytest.approx(abs(u(0, np.pi)), rel=1e-9)
    x = np.linspace(0, np.pi, 41)
    given, listed = (u.evolve(1, kick, modes=16) for kick in (lambda x: 1e-3 * x**2, 1e-3 * x**2))
    assert given.field[0, -1] - u(0, np.pi) == pytest.approx(1e-3 * np.pi**2, rel=1e-3)
    assert listed.field == pytest.approx(given.field, abs=1e-12)
    with pytest.raises(ValueError, match="unless they are free"):
        u.evolve(1, np.cos)


def test_pictures_span_the_interval():
    u = solve_at_frequency(3.3, 4, model=MODELS["ads"])
    for axes in u.plot(), u.evolve(1, frames=8).plot().figure.axes[0]:
        assert axes.get_ylim() == (0, np.pi / 2)
        assert axes.get_yticklabels()[-1].get_text() == r"$\pi$/2"
    movie = u.animate(frames=2)
    assert movie.to_jshtml() and movie.figure.axes[0].get_xlim() == (0, np.pi / 2)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"mode": 2}, ("odd", "even")),
        ({"ends": "free", "mass": 1}, ("odd", "odd")),
        ({"mass": "x"}, ("odd", "all")),
        ({"nonlinearity": "x*u**3"}, ("odd", "all")),
        ({"nonlinearity": "u**2", "mass": 0.5}, ("cosine", "odd")),
        ({"nonlinearity": "u**2", "mass": 0.5, "mode": 2}, ("cosine", "all")),
        # This foundation holds the middle, so that the lowest mode is antisymmetric.
        ({"bending": 1, "tension": 0, "mass": "3000*sin(x)**14"}, ("odd", "all")),
    ],
    ids=str,
)
def test_the_default_class_is_the_narrowest_closed_one(keys, expected):
    model = Model(**keys)
    assert (model.time, model.space) == expected and Model(**vars(model)) == model
    wide = replace(model, time="cosine", space="all", mode=model.lead)
    u, v = (solve_at_frequency(model.frequency(1.001), (12, 24), model=m) for m in (model, wide))
    assert u.energy == pytest.approx(v.energy, rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ends": "free"}, "ends: these leave a rigid mode"),
        ({"bending": 1, "tension": 0, "ends": ["fixed", "free"]}, "ends: these leave a rigid mode"),
        ({"ends": "clamped"}, "ends: only a beam can be clamped"),
        ({"ends": "periodic"}, "ends must be one of free, fixed, clamped"),
        ({"ends": ["free"]}, "ends must be"),
        ({"weight": "cos(x)"}, "weight must not be negative"),
        ({"weight": 0}, "weight must be positive"),
        ({"weight": "(x - 1)**2"}, "weight must be positive inside, but vanishes near x = 1"),
        ({"weight": "x"}, "weight vanishes at the left end, which must then be free"),
        ({"tension": "1 - x"}, "tension must not be negative"),
        ({"tension": "cos(20*x)**2"}, "tension must be positive inside"),
        ({"bending": "sin(x)", "tension": 0}, "bending vanishes at the left end"),
        ({"mass": "1/cos(x)**2"}, "mass is unbounded"),
        ({"weight": "tan(x)**2", "length": "pi/2", "ends": "free"}, "weight is unbounded"),
        ({"weight": "sqrt(x)", "ends": ["free", "fixed"]}, "weight is unbounded, or has a kink"),
        ({"mass": "log(x - 1)"}, "mass has no finite real value"),
        ({"mass": "u**2"}, "mass 'u**2' depends on u"),
        ({"mass": "__import__('os')"}, "mass \"__import__('os')\" contains"),
        ({"mass": "-2 - x"}, "the lowest mode cannot oscillate"),
        ({"length": "x"}, "length must be a number"),
        ({"length": 0}, "length must be a number"),
        ({"tension": "x**2", "ends": ["free", "fixed"]}, "not resolved to ten digits"),
        (
            {"bending": 1, "tension": 0, "ends": "free", "mass": 1},
            "mode: the frequency of the mode 1 is double",
        ),
        (
            {"mass": 5 / 3, "nonlinearity": "u**2"},
            "mode: the mode 1 has exactly half the frequency of the mode 3",
        ),
        ({"nonlinearity": "1 + u**2"}, "does not vanish at u = 0"),
        ({"nonlinearity": "u**2", "time": "sine"}, "Choose time: cosine"),
        ({"nonlinearity": "u**2", "space": "even"}, "Choose space: all"),
        ({"ends": ["fixed", "free"], "space": "odd"}, "Choose space: all"),
        ({"nonlinearity": "u**3/sin(x)**2", "ends": "free", "mass": 1}, "a pole in x"),
        ({"nonlinearity": "x*(1 - cos(u))/u"}, "add its coefficient to the mass"),
    ],
    ids=str,
)
def test_bad_input_names_the_key_and_the_cause(keys, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        Model(**keys)


def test_too_high_a_mode_is_refused():
    with pytest.raises(CubicwaveError, match="only 1024 can be computed"):
        MODELS["disc"].stiffness(1025)


def test_coefficients_are_read_as_people_type_them():
    assert Model(mass="4cos(x)²", length="π") == Model(mass="4*cos(x)**(2)") != Model(mass=4)
    assert Model(tension="2/2", weight="1", length="pi", ends=["fixed", "fixed"]) == Model()


@pytest.mark.parametrize(("name", "reason"), [("disc", "modes sin kx"), ("phi4", "odd polynomial")])
def test_prove_says_why_it_does_not_apply(name, reason):
    u = solve_at_frequency(MODELS[name].frequency(1.01), 4, model=MODELS[name])
    with pytest.raises(CubicwaveError, match=f"There is no proof.*{reason}"):
        cubicwave.prove(u, "3/2")


@pytest.mark.parametrize("check", agreement.CHECKS[:2], ids=lambda check: check.__name__)
@pytest.mark.parametrize("seed", [3000, 3002, 3004])
def test_the_methods_agree_on_a_random_structure(seed, check):
    assert agreement.outcome(check, seed) == "agreed"
