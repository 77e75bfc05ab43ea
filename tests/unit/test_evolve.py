"""`Solution.evolve` against closed forms, the multipliers and a Runge–Kutta integration."""

import math

import numpy as np
import plain
import pytest
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

from cubicwave import Model, Solution, converge, solve_at_frequency

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def quiet():
    return solve_at_frequency(2)


@pytest.mark.parametrize("model", plain.MODELS, ids=str)
def test_a_solution_stays_on_its_orbit_at_every_phase(model):
    u = converge(solve_at_frequency(model.frequency(1.1), (16, 12), model=model))
    run = u.evolve(2, frames=7)
    assert run.periods == pytest.approx(np.arange(15) / 7) and run.warning == ""
    assert run.field == pytest.approx(u(2 * np.pi * run.periods[:, None], run.x), abs=1e-6)
    assert run.distance.max() < 1e-6 and run.energy == pytest.approx(u.energy, rel=1e-7)


@pytest.mark.parametrize("model", [Model(), Model(0.01, 1, 0.5, True)], ids=str)
def test_a_kicked_run_equals_a_runge_kutta_integration(model):
    u, k = solve_at_frequency(model.frequency(1.2), 8, model=model), np.arange(1, 26)
    kick = (lambda x: 0.1 * np.sin(2 * x)), 0.2 * np.sin(3 * np.linspace(0, np.pi, 40))
    run = u.evolve(1.5, kick, modes=25)
    sines = np.sin(np.outer(np.arange(1, 60) * np.pi / 60, k))

    def motion(_, state):
        q, p = state.reshape(2, -1)
        return np.r_[p, -plain.stiffness(model, k) * q - model.sign * (sines @ q) ** 3 @ sines / 30]

    start = np.zeros((2, 25))
    start[0, :16:2], start[0, 1], start[1, 2] = u.coefficients.sum(axis=0), 0.1, 0.2
    path = solve_ivp(
        motion, (0, 3 * np.pi / u.omega), start.ravel(), "DOP853", rtol=1e-11, atol=1e-12
    )
    expected = path.y[:, -1].reshape(2, -1) @ np.sin(np.outer(k, run.x))
    assert np.array([run.field[-1], run.velocity[-1]]) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("omega", "rate"), [(27 / 16, 0.0816), (19 / 8, 0.1366), (69 / 40, 0.091)])
def test_the_fastest_mode_and_a_random_kick_grow_at_the_multipliers_rate(omega, rate):
    u = converge(solve_at_frequency(omega))
    for kick, settled in (("fastest", 0), (1e-7, 50)):
        run = u.evolve(settled + 40, kick)
        slope = np.polyfit(run.periods[settled:], np.log(run.distance[settled:]), 1)[0]
        assert slope == pytest.approx(rate, rel=0.1)
    assert u.evolve(1, "fastest", size=1e-3).distance[0] == pytest.approx(1e-3, rel=0.05)


def test_the_default_modes_hold_the_fastest_one_and_fewer_are_refused():
    u = solve_at_frequency(21.02, 12, model=Model(mass=400))
    run = u.evolve(200, "fastest", size=1e-3)
    assert run.distance[-1] / run.distance[0] == pytest.approx(1.47, abs=0.02)
    assert u.evolve(1, 1e-3).x.size == run.x.size
    with pytest.raises(ValueError, match="which the fastest mode needs"):
        u.evolve(1, "fastest", modes=30)


def test_a_kick_may_take_one_number_at_a_time(quiet):
    one, many = (quiet.evolve(1, sine, size=1e-3).field for sine in (math.sin, np.sin))
    assert one == pytest.approx(many) and np.abs(one - quiet.evolve(1).field).max() > 1e-4


def test_a_drifting_phase_is_no_distance(quiet):
    run = quiet.evolve(300, lambda x: quiet(0, x), size=1e-3)
    assert np.abs(run.field[-1] - run.field[0]).max() > 0.5
    assert run.distance[0] == pytest.approx(1e-3) and run.distance.max() < 4e-3


def test_a_seed_fixes_the_kick(quiet):
    first, again, other = (quiet.evolve(2, 1e-3, seed=seed).field for seed in (1, 1, 2))
    assert (first == again).all() and np.abs(first - other).max() > 1e-5


def test_a_blow_up_and_too_few_modes_are_reported(quiet, monkeypatch):
    with pytest.warns(RuntimeWarning, match="blows up before period"):
        run = solve_at_frequency(0.5, focusing=True).evolve(5, np.sin, frames=20)
    assert run.periods[-1] < 1 and np.isfinite([run.energy, run.distance]).all()
    with pytest.warns(RuntimeWarning, match="outgrows its 12 modes"):
        run = quiet.evolve(20, lambda x: 3 * np.sin(2 * x), modes=12)
    assert run.periods[-1] == 20 and "outgrows" in run.plot(Figure().subplots()).get_title()
    monkeypatch.setattr("cubicwave.evolution.runs.STEPS_PER_OSCILLATION", 0.04)
    with pytest.warns(RuntimeWarning, match="does not keep its energy"):
        solve_at_frequency(1.2).evolve(3, frames=3, modes=30)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"periods": 0}, "positive"),
        ({"periods": 1e9}, "too many to keep"),
        ({"kick": -1}, "at least 0"),
        ({"kick": "slowest"}, "a size"),
        ({"kick": "fastest"}, "no mode of this solution grows"),
        ({"kick": 1e-3, "size": 1}, "a size already"),
        ({"kick": 1e9}, "smaller kick"),
        ({"kick": np.cos}, "must vanish"),
        ({"kick": lambda x: np.sin(99 * x)}, "too fine"),
        *(({"kick": lambda x, k=k: np.sin(k * x)}, "too fine") for k in (351, 352, 527, 10**6)),
        ({"kick": lambda: 0}, "of x alone"),
        ({"kick": [0, np.nan, 0]}, "finite"),
        ({"kick": np.ones((3, 3))}, "one value for each x"),
        ({"kick": None}, "finite real"),
        ({"modes": 0}, "from 1"),
        ({"frames": 0}, "at least 1"),
    ],
)
def test_bad_arguments(quiet, arguments, reason):
    with pytest.raises(ValueError, match=reason):
        quiet.evolve(**{"periods": 1} | arguments)


def test_zero_has_no_orbit():
    with pytest.raises(ValueError, match="no orbit"):
        Solution([[0.0]], 1).evolve(1)
