"""`converge` against independently converged solutions, and its refusals."""

import numpy as np
import pandas as pd
import pytest
from support import DATA

from cubicwave import Model, Solution, converge, refine, solve_at_frequency
from cubicwave.errors import SolverError
from cubicwave.paper import collocation as reference
from cubicwave.solvers import matrix_free, refinement

pytestmark = pytest.mark.filterwarnings("ignore:Newton's method")  # two modes are a distant guess
BRANCHES = pd.read_csv(DATA / "branches.csv")


def two_modes(j, k, omega, fundamental, resonant, modes=16):
    """The solution of the truncated system that two amplitudes lead to."""
    a = np.zeros((modes, modes))
    a[0, 0], a[j // 2, k // 2] = fundamental, resonant
    return refine(Solution(a, omega))


def plain_relative_residual(u):
    padded = u.resized(tuple(3 * n for n in u.coefficients.shape)).coefficients
    f, other = (reference.residual(padded, u.omega, sign) for sign in (1, -1))
    return np.linalg.norm(other if u.focusing else f) / np.linalg.norm((f - other) / 2)


@pytest.mark.parametrize("row", [*BRANCHES.itertuples()], ids=lambda row: f"{row.j},{row.k}")
def test_branches_converge_to_the_reference(row):
    p, _, q = row.omega.partition("/")
    start = two_modes(row.j, row.k, int(p) / int(q or 1), row.fundamental, row.resonant)
    assert start.energy == pytest.approx(row.energy_16x16, rel=1e-6)
    u = converge(start)
    assert u.omega == start.omega
    assert u.energy == pytest.approx(row.energy, rel=2e-8)
    assert u.coefficients[0, 0] == pytest.approx(row.fundamental, abs=1e-7)
    assert u.coefficients[row.j // 2, row.k // 2] == pytest.approx(row.resonant, abs=1e-7)


@pytest.mark.parametrize("focusing", [False, True])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-7, 1e-12])
def test_tolerance_is_met_and_each_direction_grows_by_its_need(tolerance, focusing):
    start = two_modes(3, 17, 6, 4.57, 5.75)
    start = start.swapped() if focusing else start
    u = converge(start, tolerance)
    assert (u.focusing, u.omega) == (focusing, start.omega)
    assert 1e-3 * tolerance < plain_relative_residual(u) <= tolerance
    few, many = u.coefficients.shape[:: -1 if focusing else 1]
    assert many > 2 * few


@pytest.mark.parametrize("shape", [(1, 1), (3, 7), (11, 4)])
def test_fast_residual_equals_the_plain_one(shape):
    a = np.random.default_rng(0).standard_normal(shape)
    found = matrix_free.LargeSystem(Model(), 1.7).residual(a)
    assert found == pytest.approx(reference.residual(a, 1.7), abs=1e-10)


def test_resolved_solutions_come_back_unchanged():
    for u in solve_at_frequency(1.01), Solution(np.zeros((2, 3)), 2):
        assert np.array_equal(converge(u).coefficients, u.coefficients)


def test_no_point_of_a_diagram_changes_its_branch_in_silence(diagram8):
    points = diagram8.points[(diagram8.points["omega"] < 7) & (diagram8.points["event"] == "")]
    outcomes = set()
    for row in points.sample(120, random_state=0).itertuples():
        before = np.reshape(row.coefficients, (8, 8))
        try:
            after = converge(Solution(before, row.omega), 1e-6).coefficients[:8, :8]
        except SolverError as error:
            assert "outside the range of the converged branch" in str(error)
            outcomes.add("slid" if "slid to another solution" in str(error) else "fold")
            continue
        outcomes.add("converged")
        resonant = np.unravel_index(np.abs(before[1:]).argmax(), (7, 8))
        assert after[0, 0] / before[0, 0] > 0.01
        assert after[1:][resonant] / before[1:][resonant] > 0.01
    assert outcomes == {"converged", "slid", "fold"}


def test_limit_on_modes_is_stated(monkeypatch):
    with pytest.raises(SolverError, match="limit is 4096"):
        converge(Solution(np.ones((1, 5000)), 2))
    monkeypatch.setattr(refinement, "MAX_SIDE", 40)
    with pytest.raises(SolverError, match=r"residual is still .* limit is 40"):
        converge(two_modes(3, 17, 6, 4.57, 5.75))


@pytest.mark.parametrize(("a", "tolerance"), [(np.nan, 1e-8), (1, 0), (1, np.nan), (1, 1e-20)])
def test_bad_input_is_refused(a, tolerance):
    with pytest.raises(ValueError, match=r"finite|tolerance"):
        converge(Solution([[a]], 2), tolerance)
