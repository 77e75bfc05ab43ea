"""Models far from the paper's: heavy ones, nearly massless ones, and any unit of time."""

import warnings
from dataclasses import replace

import agreement
import numpy as np
import plain
import pytest
from matplotlib.figure import Figure

from cubicwave import CubicwaveError, Model, converge, solve_at_amplitude, solve_at_frequency
from cubicwave import trace_diagram as traced
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram import landmarks, survey
from cubicwave.diagram.secondary import secondary_branches
from cubicwave.model.basis import Basis
from cubicwave.stability import verdicts as stability
from cubicwave.stability.bands import trunk_bands

HEAVY = Model(mass=100, focusing=True)
quiet = pytest.mark.filterwarnings("ignore:.*(too coarse|is left out)")


@pytest.mark.parametrize("check", agreement.CHECKS, ids=lambda check: check.__name__)
@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 6, 1002, 1012, 1029])
def test_the_methods_agree_on_a_random_model(check, seed):
    assert agreement.outcome(check, seed) == "agreed"


def test_a_heavy_diagram_holds_the_whole_trunk_and_says_that_it_is_coarse():
    with pytest.warns(UserWarning, match=r"4x4 is too coarse .* from about Ω = 8\.56"):
        diagram = traced(4, model=HEAVY, max_truncation_error=None)
    audit = diagram.audit.iloc[0]
    assert audit["complete"] and audit["trunk_solutions"] > 50 and audit["profile_error"] > 0.5
    assert 1822.475 in [round(u.energy, 3) for u in diagram.solutions_at(3.1)]
    for omega in np.linspace(0.2, 10, 40):
        energy = solve_at_frequency(omega, 4, model=HEAVY).energy
        assert pytest.approx(energy, rel=1e-7) in [u.energy for u in diagram.solutions_at(omega)]
    # A tip has no mode (1,1), so it must not bear the trunk's label.
    assert (diagram.branch(1, 1).query("energy > 0")["fundamental"].abs() > 1e-3).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("modes", "model"), [(1, Model()), (2, Model(1, 0)), ((1, 16), HEAVY)])
def test_a_profile_that_fits_gets_no_warning(modes, model):
    assert traced(modes, model=model).audit["profile_error"][0] < 0.1


@quiet
def test_the_audit_notices_a_lost_piece_of_the_trunk(monkeypatch):
    monkeypatch.setattr(landmarks, "MAX_SEARCHES", 1)
    monkeypatch.setattr(survey, "BESIDE_FOLD", 1e9)
    with pytest.raises(CubicwaveError, match=r"the trunk at Ω = \S+ lies on no traced curve"):
        traced(4, model=HEAVY, max_truncation_error=None)


@quiet
def test_every_searched_frequency_is_counted():
    audit = traced(4, model=HEAVY, omega_max=10).audit.iloc[0]
    assert audit["search_frequencies"] > audit["search_solutions"] == 0


def test_a_heavy_trunk_does_not_stay_on_a_branch():
    u = solve_at_frequency(4.0, model=HEAVY)
    assert u.energy == pytest.approx(2149, abs=0.5) and abs(u.coefficients[3, 13]) < 0.1
    assert np.abs(plain.galerkin(HEAVY, u.coefficients, 4.0)[0]).max() < 1e-9
    with pytest.raises(CubicwaveError, match=r"the mode \(3,5\) is stronger than the trunk"):
        solve_at_frequency(3.3, model=HEAVY)


def scaled(model, s):
    terms = {name: getattr(model, name) * s * s for name in ("bending", "tension", "mass")}
    return replace(model, **terms)


def every_stage(model):
    """Its results, in units of the origin."""
    unit, omega = model.origin, model.frequency(1.69)
    diagram, u = traced((6, 3), model=model), converge(solve_at_frequency(omega, model=model), 1e-8)
    special, basis = diagram.special_points, Basis.of((6, 3), model)
    pair = basis.resonant_pairs()[0]
    bands = trunk_bands(model, model.frequency(1.8)).table
    secondary = next(secondary_branches(basis, [pair], 1.5, StepControl()))
    judged, run = diagram.stability(pair), u.evolve(3, 1e-3)
    return {
        "counts": diagram.audit[["tips_reached", "folds", "crossings", "curves"]].to_numpy(),
        "ends": diagram.points["omega"].agg(["min", "max"]) / unit,
        "special": special[["omega", "energy"]] / [unit, unit**4],
        "secondary": secondary.query("event == 'tip'")[["omega", "morse_index"]] / [unit, 1],
        "amplitude": solve_at_amplitude(3 * unit, 6, model=model).omega / unit,
        "converged": [u.energy / unit**4, *u.truncation],
        "growth": max(u.stability().log_multiplier, 1e-3),
        "bands": bands[["j", "k", "lower", "upper"]] / [1, 1, unit, unit],
        "verdicts": judged.samples["verdict"].eq("unstable").mean(),
        "run": run.distance,
        "axes": np.divide(diagram.plot(Figure().subplots()).get_ylim(), unit**4),
    }


@pytest.mark.parametrize("model", [Model(), Model(1, 0, 0.5, True)], ids=str)
def test_no_stage_depends_on_the_unit_of_time(model):
    with warnings.catch_warnings(action="ignore"):
        slow, fast = (every_stage(scaled(model, s)) for s in (0.011, 970))
    for name, values in slow.items():
        tolerance = 0.05 if name in ("verdicts", "axes") else 1e-5
        assert np.asarray(fast[name]) == pytest.approx(np.asarray(values), rel=tolerance), name


def test_the_default_end_follows_the_origin_and_a_given_one_does_not():
    stiff = Model(bending=9e4, tension=0)
    assert traced((12, 3), model=stiff).points["omega"].max() == 200 * 300
    assert traced(2, model=stiff, omega_max=400).points["omega"].max() == 400
    falling = traced(2, model=replace(stiff, focusing=True))
    assert falling.points["omega"].min() == pytest.approx(1.5)


def test_a_band_just_beside_the_origin_is_found():
    bands, left_out, _ = trunk_bands(Model(mass=3.9), 2.3)
    edges = bands.set_index(["j", "k"]).loc[(2, 4), ["lower", "upper"]].tolist()
    assert edges == pytest.approx([2.2388635, 2.2389227], abs=2e-7) and not left_out


def test_a_default_search_for_bands_ends_where_it_gets_dear_and_says_so(monkeypatch):
    monkeypatch.setattr("cubicwave.stability.bands.MODES_BY_DEFAULT", 80)
    assert trunk_bands(Model(), 1.7)[1] == []
    _, left_out, end = trunk_bands(Model(), 12, is_default=True)
    assert f"beyond Ω = {end:.6g}" in left_out[0] and "set stability.omega_max" in left_out[0]


@pytest.mark.parametrize("branch", [None, (1, 1)])
def test_a_known_band_is_drawn_as_unstable_and_the_threshold_is_stated(branch):
    diagram = traced((12, 3), model=Model(1, 0), omega_max=2.6)
    axes = diagram.plot(Figure().subplots(), branch=branch, stability=True)
    bands = diagram.bands().set_index(["j", "k"])
    assert bands.loc[(2, 2), "lower"] < 2.3066 < bands.loc[(2, 2), "upper"]
    energy = solve_at_frequency(2.3066, (12, 3), model=diagram.model).energy

    def passes(verdict):
        (line,) = (line for line in axes.lines if line.get_label() == verdict)
        (start, low), (end, high) = line.get_xydata()[:-1].T, line.get_xydata()[1:].T
        return ((start < 2.3066) & (end > 2.3066) & (low < energy) & (high > energy)).any()

    assert passes("unstable") and not passes("no growth")
    _, threshold = axes.get_legend().get_title().get_text().split("threshold of ln|μ|: ")
    assert 0 < float(threshold.split()[-1]) <= 0.05


def test_a_resonance_far_beyond_the_solutions_modes_is_seen_or_leaves_no_verdict(monkeypatch):
    u = converge(solve_at_frequency(21.02, 12, model=Model(mass=400)), 1e-6)
    assert stability.assess(u, modes=8).colliding_modes == (36, 36)
    monkeypatch.setattr(stability, "MOST_MODES", 16)
    assert stability.assess(u, modes=8).verdict == "unresolved"
