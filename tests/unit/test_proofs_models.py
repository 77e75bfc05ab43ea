"""The theorem beyond the paper's problem, from the checker's conclusions to `verify`."""

import math
from fractions import Fraction

import numpy as np
import plain
import pytest
from support import MODEL_VALUES, reference_branch

import cubicwave
from cubicwave import Model, converge, prove, solve_at_frequency
from cubicwave.model.labels import branch_of
from cubicwave.proofs.attempts import attempt_batch
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.inverse import require_gap
from cubicwave.proofs.check.labels import bears_label, breaks_symmetry, differ, label, leads
from cubicwave.proofs.check.modes import summation_constant
from cubicwave.proofs.check.refusal import ProofError
from cubicwave.proofs.check.theorem import Hints, check, enclosures
from cubicwave.proofs.frequencies import equation_of
from cubicwave.proofs.hints import find_gap
from cubicwave.proofs.table import merged
from cubicwave.proofs.verification import report
from cubicwave.results.stored import StoredCurves
from cubicwave.storage.tables import write_table

COVERED = list(
    MODEL_VALUES.query(
        "kind != 'tip' and bending != 0.01 and (time == 'odd' or space == 'odd') and omega != '6'"
    ).itertuples()
)
BRANCHES = [row for row in COVERED if row.kind == "branch"]
COSINE, ALL = Model(time="cosine"), Model(space="all")


def number(row):
    return f"{row.Index}-{row.j},{row.k}"


def start_of(row):
    if row.kind == "branch":
        return reference_branch(row)
    return solve_at_frequency(float(Fraction(row.omega)), model=row.model)


def candidate(a, model, omega=None):
    omega = Fraction(omega or ("3/2" if model.time == "odd" else "4/3"))
    return Candidate(*omega.as_integer_ratio(), np.array(a, float), equation_of(model))


@pytest.mark.parametrize("row", [row for row in COVERED if row.kind == "trunk"], ids=number)
def test_a_crude_trunk_encloses_a_far_finer_one(row):
    true = converge(start_of(row), 1e-14)
    for n in range(1, 30):
        crude = true.resized((n, n))
        u = candidate(crude.coefficients, row.model, row.omega)
        try:
            found = check(u, Hints(*find_gap(u), 2 * u.defect))
            break
        except ProofError:
            continue
    error = true.coefficients - crude.resized(true.truncation).coefficients
    assert 1e-11 < np.linalg.norm(error) <= found.coefficient_error
    assert np.abs(error).sum() <= found.sup_error and math.isnan(found.focusing_sup_error)
    assert found.energy_lower <= row.energy <= found.energy_upper


@pytest.mark.parametrize("row", BRANCHES, ids=number)
def test_a_proved_branch_encloses_the_reference(row):
    found = prove(start_of(row), row.omega)
    lower, upper = found.energy
    assert lower - 1e-8 <= row.energy <= upper + 1e-8 and upper / lower - 1 < 1e-6
    assert found.breaks_symmetry == (row.j * row.k % 2 == 0) and found.solution.model == row.model
    assert label(candidate(found.solution.coefficients, row.model, row.omega)) == (
        row.j,
        abs(row.k),
    )


@pytest.mark.parametrize("model", [ALL, COSINE, Model(0, 1, 0.5, True, "sine"), Model(1, 0, -0.5)])
def test_the_gap_is_never_above_that_of_a_large_dense_jacobian(model):
    a = np.random.default_rng(0).uniform(-0.5, 0.5, (3, 2))
    u = candidate(a, model)
    jacobian = plain.galerkin(model, np.pad(a, [(0, 21), (0, 18)]), u.p / u.q)[1]
    gap = np.abs(np.linalg.eigvals(jacobian)).min()
    require_gap(u, 0.7 * gap, 12 * u.spread)
    with pytest.raises(ProofError, match="free of spectrum"):
        require_gap(u, 1.001 * gap, 12 * u.spread)


@pytest.mark.parametrize("model", [Model(0, 1, -0.5, time="cosine"), Model(1, 0, 2, time="sine")])
def test_the_conclusions_with_all_harmonics_are_the_formulas_of_the_manual(model):
    u = candidate(np.random.default_rng(0).uniform(-1, 1, (3, 2)), model)
    found, (j, k) = enclosures(u, Hints(0.5, 9.0, 1e-4)), plain.numbers(model, u.a.shape)
    stiff, j = 1e-4 + (2 * u.spread + abs(model.mass)) * 2e-4, j[:, None]
    weights = (3 * (4 / 3 * j) ** 2 + plain.stiffness(model, k)) * (1 + (j == 0))
    root = np.sqrt(np.pi / 16 * np.sum(weights * u.a**2))
    error = np.sqrt(np.pi) / 4 * 3 * np.sqrt(3 + abs(model.mass)) * stiff
    assert found[:2] == pytest.approx([(root - error) ** 2, (root + error) ** 2], rel=1e-12)
    assert found.sup_error == pytest.approx(float(summation_constant(4, 3, u.equation)) * stiff)


def test_the_mode_that_must_not_vanish_is_the_fundamental():
    static = np.zeros((3, 3))
    static[0, 0] = 1e-12
    with pytest.raises(ProofError, match=r"\(1,1\) is not enclosed"):
        check(candidate(static, COSINE, 2), Hints(0.5, 2.0, 1e-9))


def test_symmetric_copies_do_not_differ_and_all_else_does():
    a = np.random.default_rng(0).uniform(0.5, 1, (3, 3))
    odd_rows, odd_columns = np.array([[1], [-1], [1]]), np.array([1, -1, 1])
    for model, same, other in (COSINE, odd_rows, odd_columns), (ALL, odd_columns, odd_rows):
        differs = [differ(a, 1e-9, s * a, 1e-9, equation_of(model)) for s in (same, -same, other)]
        assert differs == [False, False, True]


def test_symmetry_is_broken_only_by_an_even_mode_beyond_its_error():
    for model, a in (COSINE, [[0], [1], [0.1]]), (COSINE, [[0.1], [1]]), (ALL, [[1, 0.1]]):
        u = candidate(a, model)
        assert breaks_symmetry(u, 0.09) and not breaks_symmetry(u, 0.1)
    assert not breaks_symmetry(candidate([[1, 1]], Model()), 0.0)


@pytest.mark.parametrize(
    ("model", "shape"),
    [
        (COSINE, (6, 4)),
        (Model(0, 1, 3, True, space="all"), (4, 6)),
        (Model(1, 0, 400, True), (4, 4)),
        (Model(mass=13, nonlinearity="u - u**5 + u**7"), (4, 4)),
    ],
)
def test_labels_are_those_of_the_diagram(model, shape):
    random, labels = np.random.default_rng(0), set()
    for _ in range(400):
        a = np.zeros(shape)
        a.flat[random.integers(a.size, size=2)] = 10 ** random.choice(
            [random.uniform(-7, -5), *random.uniform(-1.9, -0.7, 3)], 2
        )
        a[int(model.time == "cosine"), 0] = 1
        expected = tuple(branch_of(a, model))
        if 1 not in expected or expected == (1, 1) or math.prod(expected) % 2 == 0:  # or a tangle
            assert label(candidate(a, model)) == expected
            labels.add(expected)
    assert len(labels) > 4


def test_no_mode_of_even_number_is_small_enough_for_the_trunks_label():
    u = candidate([[0, 0], [1, 0], [0, 1e-3]], COSINE)
    assert bears_label(u, 2, 3) and not bears_label(u, 1, 1) and leads(u, 1e-4, 2, 3)


@pytest.mark.parametrize(
    ("model", "omega", "reason"),
    [
        (ALL, "4/3", r"lacks Q even.*nearby: \d+/\d*[02468]\b"),
        (COSINE, "3/2", r"lacks P even.*nearby: \d*[02468]/"),
        (Model(0.01), "3/2", "covers only tension 1"),
        (Model(time="sine", space="all"), "3/2", "every rational frequency"),
        (Model(nonlinearity="sqrt(2)*u**3"), "3/2", "rational coefficients"),
        (Model(space="even"), "3/2", "led by sin x"),
    ],
)
def test_prove_refuses_with_the_reason(model, omega, reason):
    with pytest.raises(cubicwave.CubicwaveError, match=reason):
        prove(cubicwave.Solution(np.ones((2, 2)), 1.4, model=model), omega)


def test_a_label_that_the_trunk_meets_twice_is_proved_on_its_smaller_branch(tmp_path, capsys):
    model, path = Model(nonlinearity="u**3 - 0.05*u**5"), tmp_path / "certificates.parquet"
    curves = StoredCurves(cubicwave.trace_diagram((3, 4), model=model).points)
    assert curves.branch(5, 7)["norm"].max() > 4
    table = attempt_batch(curves, [], [], [(5, 7)], 1, False)
    assert table["proved"].tolist() == [True] and np.linalg.norm(table["coefficients"][0]) < 1.5

    write_table(path, table, {"model": vars(model)})
    assert report(path) and "u_xx + (u**3 - u**5/20) = 0" in capsys.readouterr().out
    write_table(path, table, {"model": vars(Model())})
    assert not report(path)
    write_table(path, table, {"model": vars(Model(nonlinearity="sinh(u)"))})
    with pytest.raises(ProofError, match=r"no proof for .*sinh"):
        report(path)


def test_verify_holds_a_table_to_its_model_and_its_claims(tmp_path, capsys):
    diagram = cubicwave.trace_diagram((4, 3), model=COSINE, omega_max=2)
    attempts = attempt_batch(StoredCurves(diagram.points), ["4/3"], [], [(2, 3)], 1, True)
    table, path = merged([attempts], equation_of(COSINE)), tmp_path / "certificates.parquet"
    assert table["breaks_symmetry"].tolist() == [False, True]

    def verified(table, model=COSINE):
        write_table(path, table, {"model": vars(model)})
        return report(path), capsys.readouterr().out

    holds, text = verified(table)
    assert holds and "time cosine, space odd.\n1 are proved to have a mode of even" in text
    assert not verified(table, Model(mass=1e-3, time="cosine"))[0]
    assert not verified(table, Model(time="sine"))[0]
    assert "no mode of even j or k" in verified(table.assign(breaks_symmetry=True))[1]
    assert "FAILS" in verified(table.assign(focusing_sup_error=1.0))[1]
    shifted = table.loc[[1, 1]].reset_index(drop=True)
    signs = np.repeat((-1.0) ** np.arange(shifted["n_tau"][0]), shifted["n_x"][0])
    shifted.at[1, "coefficients"] = signs * shifted["coefficients"][0]
    assert "not told apart from row 0" in verified(shifted)[1]
