import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import ellipk

import cubicwave
from cubicwave.dynamics.evolution import WaveEquation, return_after_one_period
from cubicwave.dynamics.floquet import floquet_spectrum
from cubicwave.studies.stability import separation_history, stability_table
from cubicwave.truncation import Truncation


@pytest.fixture(scope="module")
def unstable():
    return cubicwave.solve_at_frequency(2.35, 12)


def test_integrator_has_order_six_on_the_duffing_oscillator():
    # One mode gives q″ + q + (3/4) q³ = 0, whose period is an elliptic integral.
    period = 4 * ellipk(3 / 14) / np.sqrt(7 / 4)
    ends = [WaveEquation(1, 1).evolve(np.ones(1), np.zeros(1), period, steps) for steps in (32, 64)]
    assert np.log2(ends[0].velocity[0] / ends[1].velocity[0]) == pytest.approx(6, abs=0.1)
    assert ends[1].energy_drift < 1e-8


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


def test_multipliers_equal_those_of_a_runge_kutta_monodromy(unstable):
    k, x = np.arange(1, 25), (np.arange(60) + 0.5) * np.pi / 60
    sines = np.sin(np.outer(x, k))

    def linearised(t, flat):
        q, p = flat.reshape(2, 24, 48)
        potential = sines.T * (3 * unstable(unstable.omega * t, x) ** 2) @ sines / 30
        return np.concatenate([p, -(k**2)[:, None] * q - potential @ q]).ravel()

    period = 2 * np.pi / unstable.omega
    end = solve_ivp(
        linearised, (0, period), np.eye(48).ravel(), "DOP853", [period], rtol=1e-11, atol=1e-11
    )
    expected, found = (
        np.linalg.eigvals(end.y.reshape(48, 48)),
        floquet_spectrum(unstable, 12).multipliers,
    )
    nontrivial = expected[np.abs(expected - 1) > 1e-3]
    assert len(nontrivial) == 46 and np.abs(nontrivial[:, None] - found).min(axis=1).max() < 1e-6


def test_trivial_pair_pairing_and_convergence(unstable):
    spectra = [floquet_spectrum(unstable, modes) for modes in (12, 24)]
    assert max(spectrum.trivial_splitting for spectrum in spectra) < 1e-4
    assert max(spectrum.pairing_defect for spectrum in spectra) < 1e-10
    largest = [np.abs(spectrum.even).max() for spectrum in spectra]
    assert largest[0] > 1.1 and largest[0] == pytest.approx(largest[1], rel=1e-7)


def test_growth_rate_equals_that_of_the_nonlinear_evolution(unstable):
    history = separation_history(unstable, 48)
    expected = np.log(np.abs(floquet_spectrum(unstable, 24).multipliers).max())
    assert np.log(history[-1] / history[-2]) == pytest.approx(expected, rel=0.01)


def test_the_full_sweep_covers_every_point_and_finds_small_solutions_quiet():
    points = cubicwave.trace_diagram(4, omega_max=1.3).points
    table = stability_table(points, Truncation(4, 4), "all", 12, 2)
    assert table["row"].tolist() == list(range(1, len(points)))
    assert set(table["verdict"]) == {"no growth"}
