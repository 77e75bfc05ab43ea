import numpy as np
import pytest
from support import REFERENCE

import cubicwave
from cubicwave import Solution
from cubicwave.errors import SolverError


@pytest.mark.parametrize("case", REFERENCE["trunk"], ids=lambda case: str(case["omega"]))
def test_trunk_has_the_reference_values(case):
    u = cubicwave.solve_at_frequency(case["omega"], case["modes"])
    values = {"energy": u.energy, "fundamental": u.coefficients[0, 0]}
    for name in values.keys() & case.keys():
        assert values[name] == pytest.approx(case[name], rel=1e-10)
    if "focusing_energy" in case:
        assert u.swapped().energy == pytest.approx(case["focusing_energy"], abs=1e-8)


def test_one_mode_has_a_closed_form():
    assert cubicwave.solve_at_frequency(3, 1).coefficients[0, 0] == pytest.approx(4 / 3 * 8**0.5)
    focusing = cubicwave.solve_at_frequency(0.6, 1, focusing=True)
    assert focusing.coefficients[0, 0] == pytest.approx(4 / 3 * 0.8)


@pytest.mark.parametrize(("omega", "focusing"), [(1.6, False), (0.7, True)])
def test_energy_equals_the_potential_energy_at_rest(omega, focusing):
    u = cubicwave.solve_at_frequency(omega, (20, 18), focusing=focusing)
    x = (np.arange(400) + 0.5) * np.pi / 400
    slope = (u(0, x + 1e-5) - u(0, x - 1e-5)) / 2e-5
    density = slope**2 / 2 + (-1 if focusing else 1) * u(0, x) ** 4 / 4
    assert np.pi * density.mean() == pytest.approx(u.energy, rel=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_symmetries_map_solutions_to_solutions(seed):
    rng = np.random.default_rng(seed)
    u = cubicwave.solve_at_frequency(rng.uniform(1.05, 4), tuple(rng.integers(1, 7, 2)))
    j, k = 2 * rng.integers(0, 3, 2) + 1
    tau, x = rng.uniform(0, 3, (2, 5))
    scaled, swapped = u.rescaled(j, k), u.swapped()
    assert max(u.residual(), scaled.residual(), swapped.residual()) < 1e-13
    assert scaled(tau, x) == pytest.approx(k * u(j * tau, k * x))
    assert scaled.energy == pytest.approx(k**4 * u.energy)
    assert swapped(tau, x) == pytest.approx(u(x - np.pi / 2, tau + np.pi / 2) / u.omega)
    assert swapped.swapped().coefficients == pytest.approx(u.coefficients)


@pytest.mark.parametrize(("modes", "expected"), REFERENCE["pde_residual_at_2.66911"].items())
def test_pde_residual_has_the_reference_values(modes, expected):
    assert cubicwave.solve_at_frequency(2.66911, int(modes)).pde_residual() == pytest.approx(
        expected, rel=0.03
    )


def test_trunk_is_found_at_any_frequency_even_beside_a_fold():
    for omega in (2.5, *np.random.default_rng(0).uniform(1.001, 15, 40)):
        u = cubicwave.solve_at_frequency(omega)
        assert u.omega == omega and u.residual() < 1e-12 and u.coefficients.argmax() == 0


def test_a_huge_truncation_converges_to_the_same_solution():
    u = cubicwave.refine(cubicwave.solve_at_frequency(2, 16).resized(128))
    assert u.energy == pytest.approx(REFERENCE["trunk"][1]["energy"], rel=1e-10)
    assert u.pde_residual() < 1e-12


@pytest.mark.parametrize("focusing", [False, True])
def test_solving_by_amplitude_and_by_frequency_agree(focusing):
    u = cubicwave.solve_at_amplitude(1.5, 8, focusing=focusing)
    assert u.coefficients[0, 0] == pytest.approx(1.5 * float(REFERENCE["f1"]))
    same = cubicwave.solve_at_frequency(u.omega, 8, focusing=focusing)
    assert same.coefficients == pytest.approx(u.coefficients, abs=1e-12)


@pytest.mark.parametrize(
    "call",
    [
        lambda: cubicwave.solve_at_frequency(0.5),
        lambda: cubicwave.solve_at_frequency(float("nan")),
        lambda: cubicwave.solve_at_frequency(2, focusing=True),
        lambda: cubicwave.solve_at_frequency(2, 0),
        lambda: cubicwave.solve_at_amplitude(-1),
        lambda: cubicwave.trace_diagram(3, max_step=-1),
        lambda: Solution(np.ones((2, 2)), 1.5).rescaled(2, 3),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(ValueError):
        call()


def test_newton_says_where_it_gave_up():
    with pytest.raises(SolverError, match=r"Ω = 0\.5 in 1x1 modes stopped"):
        cubicwave.refine(Solution(np.ones((1, 1)), 0.5))
