import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx
from matplotlib.figure import Figure
from support import REFERENCE

import cubicwave
from cubicwave import Solution
from cubicwave.errors import SolverError
from cubicwave.model.truncation import Truncation
from cubicwave.paper import collocation as reference
from cubicwave.paper.series.closed_forms import Expansion
from cubicwave.paper.series.elliptic import EllipticConstants
from cubicwave.paper.series.precise import PreciseGrid
from cubicwave.paper.series.refinement import in_cosines, solve_small
from cubicwave.results.stored import StoredCurves

F1 = float(REFERENCE["f1"])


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
    assert u.coefficients[0, 0] == pytest.approx(1.5 * F1)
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
        lambda: cubicwave.solve_at_frequency(1e200),
        lambda: cubicwave.solve_at_frequency(2, 10**9),
        lambda: cubicwave.solve_at_amplitude(1e200),
        lambda: Solution(np.ones(3), 1.5),
        lambda: Solution([[1, 2], [3]], 1.5),
        lambda: cubicwave.trace_diagram(3, max_step=-1),
        lambda: Solution(np.ones((2, 2)), 1.5).rescaled(0, 3),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(ValueError):
        call()


def test_newton_says_where_it_gave_up():
    with pytest.raises(SolverError, match=r"Ω = 0\.5 in 1x1 modes stopped"):
        cubicwave.refine(Solution(np.ones((1, 1)), 0.5))


def test_the_trunk_is_the_solution_of_the_diagram_with_the_largest_fundamental(diagram8):
    curves = StoredCurves(diagram8.points)
    folds = diagram8.special_points.query("kind == 'fold'")["omega"].to_numpy()
    for omega in np.outer(folds, 1 + np.array([-1e-6, 1e-7, 1e-4])).flat:
        best = max(curves.solutions_at(omega), key=lambda u: u.coefficients[0, 0])
        found = cubicwave.solve_at_frequency(omega, 8)
        assert found.coefficients == pytest.approx(best.coefficients, abs=1e-7), omega


def test_a_large_truncation_needs_no_walk():
    for modes in ((48, 128), 600):
        u = cubicwave.solve_at_frequency(4, modes)
        assert u.truncation == Truncation.of(modes)
        assert u.energy == pytest.approx(383.8525775116, abs=1e-10)
    assert u.relative_pde_residual() < 1e-12


def test_amplitudes_far_along_the_trunk():
    u = cubicwave.solve_at_amplitude(70, 6)
    assert (u.omega, u.energy) == pytest.approx((5.86865, 1560.75), rel=3e-6)
    assert cubicwave.solve_at_amplitude(12.15, 6, focusing=True).residual() < 1e-13
    with pytest.raises(SolverError, match=r"ends at ε = 12\.15"):
        cubicwave.solve_at_amplitude(12.16, 6, focusing=True)


@pytest.mark.parametrize("seed", range(40))
def test_any_amplitude_gives_the_trunk_in_any_rectangle(seed):
    rng, focusing = np.random.default_rng(seed), bool(seed % 2)
    modes = tuple(rng.integers(1, 14, 2))
    epsilon = rng.uniform(0.1, 11.3) if focusing else np.exp(rng.uniform(-2, 7))
    u = cubicwave.solve_at_amplitude(epsilon, modes, focusing=focusing)
    a = u.coefficients
    assert a.shape == modes and a[0, 0] == pytest.approx(epsilon * F1, rel=1e-14)
    defect = reference.residual(a, u.omega, -1 if focusing else 1)
    assert np.abs(defect).max() < 1e-11 * (a[0, 0] + a[0, 0] ** 3)
    assert a[0, 0] > 0.85 * np.linalg.norm(a)
    same = cubicwave.solve_at_frequency(u.omega, modes, focusing=focusing)
    assert same.coefficients == pytest.approx(a, abs=1e-9 * a[0, 0])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("epsilon", [1e-30, 1e-7, 1e-4, 0.3])
def test_small_amplitudes_have_the_digits_of_high_precision(epsilon, sign):
    with ctx.workdps(120):
        exact = solve_small(
            Expansion(EllipticConstants.compute(), PreciseGrid(6), sign), arb(epsilon)
        )
    u = cubicwave.solve_at_amplitude(epsilon, 6, focusing=sign < 0)
    orders = np.where(np.eye(6), epsilon, epsilon**3 / 256)
    assert np.abs((u.coefficients - in_cosines(exact.coefficients)) / orders).max() < 1e-14
    assert u.omega == pytest.approx(float(exact.omega), abs=3e-16)


def test_threads_get_the_same_solutions_and_flint_is_left_alone():
    def solve(epsilon):
        return cubicwave.solve_at_amplitude(epsilon, 6).coefficients, ctx.prec

    epsilons, precision = [1e-9, 3.0, 1e-3, 40.0] * 6, ctx.prec
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(solve, epsilons))
    for epsilon, (a, seen) in zip(epsilons, results, strict=True):
        assert seen == precision and np.array_equal(a, solve(epsilon)[0])


def test_refine_leaves_tips_folds_and_crossings_unchanged(diagram16):
    special = diagram16.special_points
    assert set(special["kind"]) == {"tip", "fold", "crossing"}
    for a, omega in zip(special["coefficients"], special["omega"], strict=True):
        u = Solution(a.reshape(16, 16), omega)
        for guess in (u, u.swapped()):
            assert np.array_equal(cubicwave.refine(guess).coefficients, guess.coefficients)


def test_refine_keeps_a_padded_tip_in_its_subspace(diagram8):
    tips = diagram8.special_points.query("kind == 'tip'")
    for a, omega in zip(tips["coefficients"], tips["omega"], strict=True):
        u = cubicwave.refine(Solution(a.reshape(8, 8), omega).resized(12))
        assert abs(u.coefficients[0, 0]) < 1e-6 and u.residual() < 1e-10


def test_refine_warns_when_it_lands_far_away(recwarn):
    u = cubicwave.solve_at_frequency(2, 6)
    cubicwave.refine(Solution(1.02 * u.coefficients, 2))
    assert not recwarn
    with pytest.warns(RuntimeWarning, match="another solution"):
        assert cubicwave.refine(Solution(2 * u.coefficients, 2)).energy == pytest.approx(u.energy)


@pytest.mark.parametrize("kind", [np.float32, np.longdouble, np.array, Fraction, Decimal, arb])
def test_any_real_type_gives_the_same_solution(kind):
    for solve in (cubicwave.solve_at_frequency, cubicwave.solve_at_amplitude):
        u, plain = (solve(number(0.75), number(4), focusing=True) for number in (kind, float))
        assert type(u.omega) is float and np.array_equal(u.coefficients, plain.coefficients)
    u = Solution([[kind(0.5)]], kind(1.5), np.True_).rescaled(kind(3), np.int64(5))
    assert u(kind(0), kind(0.25)) == pytest.approx(2.5 * np.sin(1.25)) and u.focusing is True


ONE = Solution([[1.0]], 1.25)
SLOTS = {
    "omega": lambda bad: cubicwave.solve_at_frequency(bad, 2),
    "modes": lambda bad: cubicwave.solve_at_frequency(2, bad),
    "one of the modes": lambda bad: cubicwave.solve_at_amplitude(1, (2, bad)),
    "epsilon": lambda bad: cubicwave.solve_at_amplitude(bad, 2),
    "guess": cubicwave.refine,
    "coefficient": lambda bad: Solution([[bad]], 2),
    "frequency": lambda bad: Solution([[1]], bad),
    "resized": ONE.resized,
    "factor": lambda bad: ONE.rescaled(1, bad),
    "place": lambda bad: ONE(0, bad),
}


@pytest.mark.parametrize("slot", SLOTS)
def test_what_is_no_real_number_is_a_value_error(slot):
    for bad in (
        True,
        np.True_,
        "2",
        b"2",
        2 + 0j,
        np.complex64(2),
        np.nan,
        np.inf,
        None,
        {},
        10**400,
    ):
        with pytest.raises(ValueError):
            SLOTS[slot](bad)


@pytest.mark.parametrize("bad", ["False", 2, 0.5, [True]])
def test_focusing_is_true_or_false(bad):
    for call in (cubicwave.solve_at_frequency, cubicwave.solve_at_amplitude):
        with pytest.raises(ValueError, match="focusing must be"):
            call(0.5, 2, focusing=bad)
    with pytest.raises(ValueError, match="focusing must be"):
        Solution([[1]], 2, bad)


def test_relative_pde_residual_of_one_mode():
    # cos³τ sin³x has the coefficients 9, 3, −3 and −1 over 16, and only the first is balanced.
    for u in (ONE, ONE.swapped()):
        assert u.relative_pde_residual() == pytest.approx(np.sqrt(19 / 100))


def test_repr_and_plot():
    u = cubicwave.solve_at_frequency(2)
    assert repr(u) == "<Solution: defocusing, 16x16 modes, Ω = 2, E = 14.62542431>"
    axes = Figure().subplots()
    assert u.plot(axes) is axes
    image = axes.images[0].get_array()
    x, tau = ((np.arange(n) + 0.5) / n * np.pi for n in image.shape)
    assert np.abs(image - u(2 * tau, x[:, None])).max() < 1e-12
    with pytest.raises(ValueError, match="axes must be"):
        u.plot("left")


def test_a_solution_and_its_energy_load_no_compiler():
    program = (
        "import sys; from cubicwave import Solution; Solution([[1]], 2).swapped().energy; "
        "print(*{'numba', 'scipy', 'flint', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""
