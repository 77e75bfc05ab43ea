import itertools

import numpy as np
import plain
import pytest
from scipy.linalg import lapack
from support import random_state

from cubicwave import Solution
from cubicwave.errors import SolverError
from cubicwave.galerkin import splitting
from cubicwave.galerkin.dense import DenseSplitting
from cubicwave.galerkin.splitting import ResonantSplitting, splitting_at
from cubicwave.galerkin.system import GalerkinSystem, Jacobian
from cubicwave.model.basis import Basis
from cubicwave.model.equation import FOCUSING, PAPER, Model
from cubicwave.model.measures import residuals
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import state_of
from cubicwave.paper import collocation as reference
from cubicwave.solvers.matrix_free import LargeSystem
from cubicwave.solvers.problem import WalkProblem, WaveProblem
from cubicwave.solvers.trunk import trunk_solution

SHAPES = [Truncation(1, 1), Truncation(1, 4), Truncation(5, 2), Truncation(6, 7)]
both_signs = pytest.mark.parametrize("model", [PAPER, FOCUSING], ids=str)
all_models = pytest.mark.parametrize("model", plain.MODELS, ids=str)
all_shapes = pytest.mark.parametrize("truncation", SHAPES, ids=str)


@both_signs
@all_shapes
def test_residual_equals_the_papers_quadrature(truncation, model):
    x = random_state(truncation, 1)
    expected = reference.residual(x[:-1].reshape(truncation), x[-1], model.sign)
    assert GalerkinSystem(truncation, model).evaluate(x)[0] == pytest.approx(
        expected.ravel(), abs=1e-11
    )


def test_cubic_term_equals_a_direct_triple_sum():
    truncation = Truncation(2, 3)
    x = random_state(truncation, 2)
    a = x[:-1].reshape(truncation)
    waves = [
        (s * (2 * m + 1), t * (2 * n + 1), t * a[m, n] / 4j)
        for m, n in np.ndindex(truncation)
        for s, t in itertools.product((1, -1), repeat=2)
    ]
    cubic = np.zeros(truncation, complex)
    for triple in itertools.product(waves, repeat=3):
        js, ks, weights = zip(*triple, strict=True)
        if sum(js) > 0 and sum(ks) > 0 and Basis(truncation, PAPER).holds(sum(js), sum(ks)):
            cubic[sum(js) // 2, sum(ks) // 2] += 4j * np.prod(weights)
    plus, minus = (GalerkinSystem(truncation, model).evaluate(x)[0] for model in (PAPER, FOCUSING))
    assert (plus - minus) / 2 == pytest.approx(cubic.ravel(), abs=1e-12)


@all_models
@pytest.mark.parametrize("shape", [(2, 1), (2, 5), (6, 2), (5, 6)])
def test_residual_and_jacobian_equal_a_plain_quadrature(shape, model):
    system, a = GalerkinSystem(Truncation(*shape), model), np.random.default_rng(0).random(shape)
    x, norms = system.basis.state(a, 1.7), system.basis.norms
    residual, jacobian = plain.galerkin(model, a, 1.7)
    assert system.evaluate(x)[0] / norms == pytest.approx(residual.ravel(), abs=1e-10)
    assert Jacobian(system, x).dense() == pytest.approx(
        norms[:, None] * jacobian / norms, abs=1e-10
    )
    assert LargeSystem(model, 1.7).residual(x[:-1].reshape(shape)).ravel() == pytest.approx(
        system.evaluate(x)[0], abs=1e-10
    )
    u = Solution(a, 1.7, model=model)
    whole = plain.galerkin(model, u.resized([3 * n for n in shape]).coefficients, 1.7)[0]
    whole[0] *= norms[0]
    assert u.pde_residual() == pytest.approx(np.pi / 2**0.5 * np.linalg.norm(whole))
    assert u.energy == pytest.approx(plain.energy(u, np.pi / 2 * (model.time == "odd")))


@both_signs
@all_shapes
def test_first_derivatives_equal_finite_differences(truncation, model):
    system, x = GalerkinSystem(truncation, model), random_state(truncation, 3)
    differences = reference.difference_jacobian(lambda y: system.evaluate(y)[0], x)
    jacobian = Jacobian(system, x)
    assert jacobian.dense() == pytest.approx(differences[:, :-1], abs=1e-4)
    assert jacobian.parameter_slope == pytest.approx(differences[:, -1], abs=1e-4)
    assert jacobian.dense() == pytest.approx(jacobian.dense().T, abs=1e-12)
    assert jacobian.diagonal == pytest.approx(jacobian.dense().diagonal())


@all_models
@pytest.mark.parametrize("truncation", SHAPES[2:], ids=str)
def test_second_derivative_equals_differences_of_the_residual(truncation, model):
    system = GalerkinSystem(truncation, model)
    x, d, v = (random_state(truncation, seed, 0.3 * seed) for seed in (4, 5, 6))
    # F is a cubic polynomial, so this mixed central difference has no truncation error.
    corners = [s * t * system.evaluate(x + s * d + t * v)[0] for s in (1, -1) for t in (1, -1)]
    line = [system.evaluate(x + t * np.append(d[:-1], 0))[0] for t in (-1, 0, 1, 2)]
    second, third = system.derivatives_along(x, d[:-1])
    assert second == pytest.approx(np.diff(line, 2, axis=0)[0], abs=1e-9)
    assert third == pytest.approx(np.diff(line, 3, axis=0)[0], abs=1e-9)
    weights = random_state(truncation, 7)[:-1]
    mixed = system.second_derivatives(x, weights, np.array([d, v]))[0, 1]
    assert mixed == pytest.approx(weights @ sum(corners) / 4, abs=1e-8)


def splitting_of(system, x, nearby=None):
    return splitting_at(system, x, nearby, False)


def dense_splitting_of(system, x):
    return DenseSplitting(Jacobian(system, x), None, False)


def test_the_dense_solver_takes_over_where_most_modes_are_near_resonance():
    system = GalerkinSystem(Truncation(8, 16), PAPER)
    splits = [splitting_of(system, np.append(a * np.eye(128)[0], 1.5)) for a in (1, 20)]
    assert list(map(type, splits)) == [ResonantSplitting, DenseSplitting]
    # The single solvers would land on other solutions without all the soft modes.
    x = np.append(20 * np.eye(128)[0], 1.5)
    few, every = (kind.of(system.basis).split(x).values for kind in (WalkProblem, WaveProblem))
    assert few.size < every.size


def test_the_dense_solver_stays_exact_where_the_jacobian_is_singular(diagram8):
    system = GalerkinSystem(Truncation(8, 8), PAPER)
    for row in diagram8.special_points.itertuples():
        x = np.append(row.coefficients, row.omega)
        matrix, split = Jacobian(system, x).dense(), dense_splitting_of(system, x)
        values, f = np.linalg.eigvalsh(matrix), random_state(system.truncation, 1)[:-1]
        assert np.abs(split.values).min() < 1e-7 * np.abs(values).max()
        assert (
            split.morse_index - (split.values < 0).sum()
            == (values < 1e-6).sum() - (split.values < 1e-6).sum()
        )
        image = matrix @ split.solve_stiff(f)
        assert split.solve_stiff(image) == pytest.approx(split.solve_stiff(f), abs=1e-6)
        assert np.abs(split.modes @ image).max() < 1e-6


@pytest.mark.parametrize("split_at", [splitting_of, dense_splitting_of])
def test_splitting_agrees_with_dense_linear_algebra(diagram16, split_at):
    system, soft_modes = GalerkinSystem(Truncation(16, 16), PAPER), 0
    regular = diagram16.points.query("event == '' and omega > 1.001").sample(150, random_state=0)
    for row in regular.itertuples():
        x = np.append(row.coefficients, row.omega)
        matrix, split = Jacobian(system, x).dense(), split_at(system, x)
        assert (
            np.count_nonzero(np.linalg.eigvalsh(matrix) < 0) == split.morse_index == row.morse_index
        )
        if np.abs(split.values).min(initial=1) > 1e-3:
            expected = -np.linalg.solve(matrix, Jacobian(system, x).parameter_slope)
            slope = split.drift - (split.couplings / split.values) @ split.modes
            assert np.linalg.norm(slope - expected) < 1e-6 * np.linalg.norm(expected)
        soft_modes += split.values.size
    assert soft_modes > 50


@pytest.mark.parametrize(
    "model", [PAPER, Model(time="sine"), Model(time="cosine"), Model(nonlinearity="sinh(u)")]
)
def test_leaving_out_high_harmonics_moves_no_soft_eigenvalue(model, monkeypatch):
    system = GalerkinSystem(Truncation(64, 6), model)

    omegas = np.linspace(1.7, 2.5, 17)
    states = [state_of(trunk_solution(system.truncation, omega, model)) for omega in omegas]

    def soft_values(faint):
        monkeypatch.setattr(splitting, "FAINT", faint)
        return np.concatenate([splitting_of(system, x).values for x in states])

    usual, with_all, too_few = map(soft_values, (splitting.FAINT, -1, 0.1))
    assert 0 < np.abs(usual - with_all).max() < 1e-12 < np.abs(too_few - with_all).max()


def test_a_state_that_is_not_finite_never_counts_as_converged():
    x = np.array([np.nan, 1.0, 1.5])
    assert GalerkinSystem(Truncation(1, 2), PAPER).evaluate(x)[1] == np.inf


def test_a_kept_elimination_gives_the_splitting_of_a_fresh_one(diagram16):
    system, points, kept = GalerkinSystem(Truncation(16, 16), PAPER), diagram16.points, 0
    for row in points[:-1].query("event == ''").sample(300, random_state=1).index:
        x, before = (
            np.append(points["coefficients"][n], points["omega"][n]) for n in (row, row + 1)
        )
        nearby = splitting_of(system, before)
        fresh, reused = splitting_of(system, x), splitting_of(system, x, nearby)
        assert reused.morse_index == fresh.morse_index
        kept += getattr(reused, "elimination", None) is getattr(nearby, "elimination", False)
    assert 30 < kept < 270


@pytest.mark.parametrize("split_at", [splitting_of, dense_splitting_of])
def test_the_rate_of_a_soft_eigenvalue_equals_a_difference_of_jacobians(diagram8, split_at):
    system, fold = GalerkinSystem(Truncation(8, 8), PAPER), diagram8.special_points.iloc[-1]
    x, direction = (
        np.append(fold["coefficients"], fold["omega"]),
        random_state(system.truncation, 8),
    )
    split = split_at(system, x)
    change = (Jacobian(system, x + direction).dense() - Jacobian(system, x - direction).dense()) / 2
    expected = np.einsum("ri,ik,rk->r", split.modes, change, split.modes)
    assert expected.size and split.outlook(direction)[0] == pytest.approx(expected)


@pytest.mark.parametrize("routine", ["dsyevd", "dsyev"])
def test_a_failure_in_lapack_is_reported(routine, diagram8, monkeypatch):
    sound, fold = getattr(lapack, routine), diagram8.special_points.iloc[-1]
    monkeypatch.setattr(splitting, "SOFT_WIDTH", 0.5)  # for several soft modes
    monkeypatch.setattr(lapack, routine, lambda matrix: (*sound(matrix)[:2], 1))
    with pytest.raises(SolverError, match=r"eigenvalues .* were not found"):
        splitting_of(
            GalerkinSystem(Truncation(8, 8), PAPER), np.append(fold["coefficients"], fold["omega"])
        )


@both_signs
@all_shapes
def test_the_residuals_of_a_stack_equal_those_of_the_papers_quadrature(truncation, model):
    a = random_state(truncation, 9)[:-1].reshape(truncation)
    padded = np.pad(a, [(0, 2 * size) for size in truncation])
    defect = reference.residual(padded, 1.7, model.sign)
    cube = defect - reference.residual(padded, 1.7, 0)
    (galerkin,), _, (pde,), *_ = residuals(a[None], np.array([1.7]), model)
    assert pde == pytest.approx(np.linalg.norm(defect) / np.linalg.norm(cube))
    f, _, largest = GalerkinSystem(truncation, model).evaluate(np.append(a, 1.7))
    j, k = plain.numbers(model, truncation)
    terms = np.abs(a) * np.maximum(k**2, (1.7 * j[:, None]) ** 2)
    assert galerkin == pytest.approx(np.abs(f).max() / max(largest, terms.max()))
