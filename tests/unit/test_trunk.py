"""Where the trunk goes if the lowest power of g does not tell, against plain quadrature."""

import subprocess
import sys
from dataclasses import replace

import agreement
import numpy as np
import plain
import pytest
from scipy.optimize import fsolve

from cubicwave import CubicwaveError, Model, solve_at_amplitude, solve_at_frequency, trace_diagram
from cubicwave.api import tracing
from cubicwave.diagram import landmarks
from cubicwave.pipeline.config.models import ModelSection
from cubicwave.solvers.following import followed

WEAK = Model(nonlinearity="u^5 - 1e-4*u^3")
NEARLY_CANCELLED = Model(nonlinearity="u**3*(1+1.48*cos(2*x))")
CANCELLED = Model(nonlinearity="u**3*(1+1.5*cos(2*x))", bending=1, tension=0)
RETURNING, DIPPING = Model(nonlinearity="u**3 - 0.05*u**5"), Model(nonlinearity="u**5 - u**3")
TWICE = Model(1, 0, nonlinearity="u**3 - u**5/2 + u**7/20")
pytestmark = pytest.mark.filterwarnings("ignore:A beam needs", "error::UserWarning:cubicwave")


def by_amplitude(amplitude, modes, model):
    return solve_at_amplitude(amplitude / agreement.FIRST_COEFFICIENT, modes, model=model)


def plain_trunk(model, modes, amplitudes):
    """Ω at each amplitude of the fundamental, each solved from the one before."""
    unknowns = model.origin * np.eye(1, modes**2)[0]  # Ω stands in the fundamental's place

    def residual(unknowns, amplitude):
        a = amplitude * np.append(1, unknowns[1:]).reshape(modes, modes)
        return plain.galerkin(model, a, unknowns[0])[0].ravel() / amplitude

    for amplitude in amplitudes:
        unknowns = fsolve(residual, unknowns, amplitude, xtol=1e-12)
        yield unknowns[0]


def energies(diagram, omega):
    return [u.energy for u in diagram.solutions_at(omega)]


def test_a_weak_leading_term_does_not_hide_the_trunk():
    diagram = trace_diagram(3, model=WEAK, omega_min=0.9, omega_max=2)
    assert diagram.audit["complete"][0] and diagram.audit["tips_reached"][0] == 1
    assert energies(diagram, 1.2) == pytest.approx([1.0802059], abs=1e-7)
    assert solve_at_frequency(1.2, 3, model=WEAK).energy == pytest.approx(1.0802059, abs=1e-7)
    # Before it rises, the trunk falls by two parts in 10⁹, as that of the focusing cube does.
    cubic = solve_at_frequency(1 - 1e-12, 3, focusing=True).energy
    assert WEAK.falls
    assert solve_at_frequency(1 - 1e-12, 3, model=WEAK).energy == pytest.approx(1e4 * cubic, 1e-3)


@pytest.mark.parametrize("focusing", [False, True])
def test_a_negligible_leading_term_leaves_the_diagram_of_the_next(focusing):
    faint, pure = (
        trace_diagram(3, model=Model(nonlinearity=text, focusing=focusing), omega_max=3)
        for text in ("u^5 - 1e-9*u^3", "u^5")
    )
    tips = [d.special_points.query("kind == 'tip'")[["omega", "energy"]] for d in (faint, pure)]
    assert faint.audit["complete"][0] and faint.audit["tips_expected"][0] == len(tips[1]) == 1
    assert tips[0].to_numpy() == pytest.approx(tips[1].to_numpy(), rel=1e-7)


@pytest.mark.parametrize("limits", [{}, {"omega_min": 0.8, "omega_max": 1.5}])
def test_the_resonant_modes_decide_where_a_string_goes(limits):
    diagram = trace_diagram(4, model=NEARLY_CANCELLED, **limits)
    u = solve_at_frequency(0.95, 4, model=NEARLY_CANCELLED)
    agreement.assert_solved(u, 1e-12)
    assert NEARLY_CANCELLED.falls and diagram.audit["complete"][0]
    assert [u.energy, energies(diagram, 0.95)[0]] == pytest.approx([1.487061] * 2, abs=1e-6)
    # A second family, with a little less of the fundamental, rises from the same origin.
    rival = diagram.solutions_at(1.001)[0]
    agreement.assert_solved(rival, 1e-12)
    assert 0.9 < rival.coefficients[0, 0] ** 2 / np.sum(rival.coefficients**2) < 0.97


@pytest.mark.parametrize(("model", "last"), [(CANCELLED, 2), (TWICE, 2.7)], ids=str)
def test_the_solvers_and_the_diagram_follow_a_plain_continuation(model, last):
    diagram, amplitudes = trace_diagram(2, model=model, omega_max=2), np.linspace(0.1, last, 10)
    for amplitude, omega in zip(amplitudes, plain_trunk(model, 2, amplitudes), strict=True):
        u = by_amplitude(amplitude, 2, model)
        assert u.omega == pytest.approx(omega, rel=1e-9)
        assert pytest.approx(u.energy, rel=1e-6) in energies(diagram, omega)


def test_a_cancelled_coupling_leaves_a_shift_of_fourth_order():
    small, large = (1 - by_amplitude(amplitude, 2, CANCELLED).omega for amplitude in (0.01, 0.02))
    assert CANCELLED.falls and small > 0 and large / small == pytest.approx(16, rel=1e-3)
    with pytest.raises(CubicwaveError, match=r"does not leave its origin.*so few modes"):
        trace_diagram(1, model=CANCELLED)


def test_a_solution_is_not_followed_across_a_turn():
    before, beyond = (solve_at_frequency(omega, 2, model=TWICE) for omega in (1.05, 1.3))
    agreement.assert_solved(beyond, 1e-12)
    assert beyond.displacement > 3 * before.displacement
    with pytest.raises(CubicwaveError, match="turns back"):
        followed(before, 1.3)


def test_a_trunk_is_followed_through_the_frequency_of_its_origin():
    assert energies(trace_diagram(4, model=RETURNING), 0.8)
    diagram, u = trace_diagram(3, model=DIPPING), solve_at_frequency(2.5, 3, model=DIPPING)
    agreement.assert_solved(u, 1e-12)
    assert energies(diagram, 2.5) == pytest.approx([u.energy])
    assert diagram.points["omega"].max() == 200 and diagram.audit["search_solutions"][0] > 0


def test_a_tip_at_which_all_modes_resonate_is_left_out_and_the_audit_says_so():
    with pytest.warns(UserWarning, match="a tip near Ω = .* is left out"):
        diagram = trace_diagram(3, model=DIPPING, max_truncation_error=None)
    assert not diagram.audit["complete"][0] and "degenerate" in set(diagram.curves["end"])


def test_the_amplitude_of_a_frequency_gives_that_frequency():
    model = Model(nonlinearity="u**3*(1+2*cos(x))", space="all")
    u = solve_at_frequency(1.27, 6, model=model)
    assert by_amplitude(u.coefficients[0, 0], 6, model).omega == pytest.approx(1.27, rel=1e-12)


def test_a_frequency_that_the_trunk_never_has_is_refused():
    with pytest.raises(ValueError, match=r"does not reach Ω = 0\.9: .* rises beyond"):
        solve_at_frequency(0.9, 3, model=WEAK)
    with pytest.raises(ValueError, match=r"No curve was found .* omega_max must be above 1\.0"):
        trace_diagram(3, model=WEAK, omega_min=0.5, omega_max=0.9)


def test_an_audit_that_checked_nothing_is_not_complete(monkeypatch):
    audit = trace_diagram(2, omega_min=3, omega_max=3.001).audit
    assert audit["complete"][0] and audit["trunk_solutions"][0] > 0
    monkeypatch.setattr(landmarks, "spread_frequencies", lambda *_: [])
    with pytest.warns(UserWarning, match="no solution in the range to check"):
        assert not trace_diagram(2, omega_min=3, omega_max=3.001).audit["complete"][0]


@pytest.mark.parametrize(
    ("model", "omega_max", "omega_min", "expected"),
    [
        (RETURNING, 3, None, (0.005, 3)),
        (DIPPING, 4, None, (0.25, 4)),
        (replace(DIPPING, mass=3), "auto", None, (0.01, 400)),
        (replace(DIPPING, mass=3), 1.25, None, (0.8, 400)),
        (WEAK, "auto", 0.9, (0.9, 200)),
    ],
)
def test_the_range_of_a_configured_model(model, omega_max, omega_min, expected):
    section = ModelSection(**vars(model), omega_max=omega_max, omega_min=omega_min)
    assert section.span.ends == pytest.approx(expected)


@pytest.mark.parametrize(
    ("modes", "model"),
    [(1000, Model()), (16384, Model()), ((3, 1000), Model()), (64, Model()), (300, DIPPING)],
)
def test_a_diagram_that_one_process_cannot_finish_is_refused(modes, model):
    with pytest.raises(ValueError, match=r"one process.*Use the workflow"):
        trace_diagram(modes, model=model)


def test_a_large_truncation_is_refused_only_if_it_does_not_fit(monkeypatch):
    assert trace_diagram((400, 2), omega_max=1.01).audit["complete"][0]
    monkeypatch.setattr(tracing, "available_memory", lambda: 1)
    with pytest.raises(ValueError, match="too large"):
        trace_diagram((400, 2), omega_max=1.01)


def test_the_direction_needs_no_compiler():
    program = f"""import sys; from cubicwave.model.equation import Model
print({NEARLY_CANCELLED!r}.sign, "numba" in sys.modules)"""
    assert subprocess.check_output([sys.executable, "-c", program]).split() == [b"-1", b"False"]
