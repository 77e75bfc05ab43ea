"""The estimate of a solution's distance to the PDE's, and the curves that it ends."""

import numpy as np
import plain
import pytest
from matplotlib.figure import Figure
from support import DATA

from cubicwave import (
    CubicwaveError,
    Model,
    Solution,
    converge,
    load_diagram,
    solve_at_frequency,
    trace_diagram,
)
from cubicwave.continuation.graph import Graph
from cubicwave.continuation.problem import StepControl
from cubicwave.model.truncation import Truncation
from cubicwave.paper.focusing.comparison import compare_diagrams
from cubicwave.paper.focusing.direct import direct_diagram
from cubicwave.plots.style import BLUE

SPHERE = Model(nonlinearity="u**3/sin(x)**2")


@pytest.fixture(scope="module")
def sphere():
    return trace_diagram(5, model=SPHERE, omega_max=4)


@pytest.mark.parametrize("seed", range(6))
def test_the_estimate_is_that_of_a_dense_jacobian(seed):
    random = np.random.default_rng(seed)
    model = Model(random.random(), 1, 2, seed % 2, *plain.CLASSES[seed])
    u = Solution(random.normal(size=(3, 2)), random.uniform(1, 3), model=model)
    wide = u.resized((9, 6))
    residual, jacobian = plain.galerkin(model, wide.coefficients, u.omega)
    tau, x = np.meshgrid(np.arange(64) * np.pi / 32, np.arange(64) * np.pi / 32)
    responses = residual / np.hypot(
        jacobian.diagonal().reshape(9, 6), np.mean(u(tau, x) ** 2) * 0.75
    )
    responses[:3, :2] = 0
    norms = model.time_axis.norms(9)
    expected = np.linalg.norm(norms * responses) / np.linalg.norm(norms * wide.coefficients)
    assert u.truncation_error() == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("text", ["u**3", "1e9*u**5", "sinh(u)", "u**3*(2 + cos(2*x))"])
@pytest.mark.parametrize("omega", [1.6, 2.9])
def test_the_estimate_is_near_the_true_distance(text, omega):
    u = solve_at_frequency(omega, 3, model=Model(nonlinearity=text))
    exact = converge(u, 1e-4)
    distance = np.linalg.norm(exact.coefficients - u.resized(exact.truncation).coefficients)
    assert 0.5 < distance / np.linalg.norm(u.coefficients) / u.truncation_error() < 5
    assert exact.truncation_error() < 1e-3


def test_curves_end_where_the_estimate_passes_its_limit(sphere):
    audit, errors = sphere.audit.iloc[0], sphere.points["truncation_error"]
    ends = sphere.points.index[sphere.points["event"] == "truncation"]
    assert audit["complete"] and errors.max() < 0.2 + 1e-9
    assert [sphere.solution(row).truncation_error() for row in ends] == pytest.approx(
        [0.2] * len(ends)
    )
    cut = (sphere.curves[["start", "end"]] == "truncation").any(axis=1).sum()
    assert audit["truncated_curves"] == cut > 0
    assert f"{cut} curves end where they need more modes: try {audit['suggested_modes']}" in repr(
        sphere
    )


def test_the_limit_removes_only_artefacts_and_can_be_lifted(sphere):
    whole = trace_diagram(5, model=SPHERE, omega_max=4, max_truncation_error=None)
    assert "truncation" not in set(whole.points["event"]) and "more modes" not in repr(whole)
    for omega in np.random.default_rng(0).uniform(1, 4, 30):
        sound = [u.energy for u in whole.solutions_at(omega) if u.truncation_error() < 0.1]
        kept = [u.energy for u in sphere.solutions_at(omega)]
        assert all(pytest.approx(energy) in kept for energy in sound)
    with pytest.raises(CubicwaveError):
        converge(whole.solution(whole.points["truncation_error"].idxmax()), 1e-6)


@pytest.mark.parametrize(
    ("focusing", "modes", "more"), [(False, (4, 1), "4x2"), (True, (1, 4), "2x4")]
)
def test_the_suggested_modes_lie_in_the_direction_that_is_short(focusing, modes, more):
    model = Model(nonlinearity="2*u**3", focusing=focusing)
    assert trace_diagram(modes, model=model).audit["suggested_modes"].item() == more
    assert trace_diagram(more, model=model).audit["truncated_curves"].item() == 0


def test_an_image_suggests_its_own_modes():
    assert "try 2x4" in repr(trace_diagram((1, 4), focusing=True))


def test_the_direct_focusing_walk_ends_where_the_image_does():
    image = trace_diagram(3, focusing=True, max_truncation_error=0.06).points
    direct = direct_diagram(Truncation(3, 3), 1 / 200, StepControl(), max_truncation_error=0.06)
    assert (
        direct["omega"].min() == pytest.approx(image["omega"].min())
        and direct["omega"].min() > 0.01
    )
    assert len(compare_diagrams(direct, image))


def test_a_walk_that_steps_over_an_unresolved_stretch_stops_at_the_curve_beyond(monkeypatch):
    def has_a_stretch_twice():
        diagram = trace_diagram(4, omega_max=5, max_truncation_error=0.015, accept_incomplete=True)
        omega, curve = diagram.points[["omega", "curve"]].to_numpy().T
        return any(
            ((np.diff(np.sign(omega - at)) != 0) & (np.diff(curve) == 0)).sum()
            > len(diagram.solutions_at(at))
            for at in np.linspace(1.1, omega.max() - 0.01, 150)
        )

    assert not has_a_stretch_twice()
    monkeypatch.setattr(Graph, "vertices_on", lambda *_: [])
    assert has_a_stretch_twice()


@pytest.mark.parametrize("version", [1, 2, 3, 4])
@pytest.mark.parametrize("stage", ["diagram", "focusing"])
def test_an_old_diagram_gains_the_column(version, stage):
    diagram = load_diagram(DATA / f"format-{version}/results/{stage}/3x3")
    rows = diagram.points.index[::9]
    expected = [diagram.solution(row).truncation_error() for row in rows]
    assert diagram.points["truncation_error"][rows].tolist() == pytest.approx(expected)
    assert 0.01 < max(expected) < 0.1


@pytest.mark.parametrize(
    "options", [{}, {"vertical": "displacement"}, {"stability": True}], ids=str
)
def test_doubtful_points_are_drawn_faintly_and_the_legend_says_why(options):
    diagram = trace_diagram((2, 1), omega_max=3)
    axes = diagram.plot(Figure().subplots(), **options)
    first = diagram.points.query("truncation_error > 0.1")["omega"].min()
    lines = [line for line in axes.lines if line.get_color() == BLUE and len(line.get_xdata())]
    solid, faint = (
        np.concatenate([line.get_xdata() for line in lines if bool(line.get_alpha()) == is_faint])
        for is_faint in (False, True)
    )
    assert np.nanmax(solid) < first < np.nanmax(faint) and np.nanmin(faint) <= np.nanmax(solid)
    assert sum("needs more modes" in text.get_text() for text in axes.get_legend().texts) == 1
    sound = trace_diagram(4, omega_max=1.2).plot(Figure().subplots(), **options)
    assert not any("more modes" in text.get_text() for text in sound.get_legend().texts)


def test_an_old_thinned_diagram_gains_the_column_in_every_row():
    diagram = load_diagram(DATA / "format-4/across_the_origin")
    rows = diagram.points.query("not stored").index[::5]
    expected = [diagram.solution(row).truncation_error() for row in rows]
    assert diagram.points["truncation_error"][rows].tolist() == pytest.approx(expected, abs=0.01)


def test_a_curve_is_taken_up_again_where_its_error_falls(monkeypatch):
    def sound_tips(**limit):
        model = Model(nonlinearity="u**3 - 0.05*u**5")
        diagram = trace_diagram(4, model=model, omega_min=1, omega_max=3, **limit)
        return sorted(diagram.points.query("event == 'tip' and truncation_error < 0.1")["omega"])

    expected = sound_tips(max_truncation_error=None)
    assert sound_tips() == pytest.approx(expected)
    monkeypatch.setattr("cubicwave.diagram.survey.beyond_cut", lambda *_: [])
    assert len(sound_tips()) < len(expected)
