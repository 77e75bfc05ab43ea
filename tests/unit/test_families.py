"""`prove_family` as a sceptic would try it, and its file."""

import re
import subprocess
import sys
from contextlib import suppress
from functools import cache

import numpy as np
import pandas as pd
import plain
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.optimize import brentq
from support import ROOT

import cubicwave
from cubicwave import CubicwaveError, Model, prove_family, solve_at_frequency
from cubicwave.api.solution import public
from cubicwave.pipeline.config.reading import load_config
from cubicwave.plots.families import proved_stretches
from cubicwave.proofs.families.requests import requested_family
from cubicwave.proofs.verification import report
from cubicwave.results.families import fraction_of
from cubicwave.results.stored import StoredCurves
from cubicwave.storage.tables import write_table

BEAM = Model(1, 0)


@cache
def trunk_family(model=BEAM, lower=1.3, upper=1.32):
    return prove_family(solve_at_frequency(lower, modes=6, model=model), (lower, upper))


@cache
def arm():
    """Near the tip of the beam's branch (5,3), by the two-mode model."""
    a, omega = np.zeros((12, 6)), 1.8205
    a[0, 0], a[2, 1] = (
        np.linalg.solve([[9, 12], [12, 9]], 16 * (omega**2 * np.array([1, 25]) - [1, 81])) ** 0.5
    )
    return cubicwave.refine(cubicwave.Solution(a, omega, model=BEAM))


def distance_to_newton(family, omega):
    """Σ|a − ā| after Newton's method on plain quadrature, in more modes than the family has."""
    u = family.solution(omega)
    start = u.resized(np.add(u.truncation, 4)).coefficients
    a = start.copy()
    for _ in range(3):
        f, jacobian = plain.galerkin(u.model, a, omega)
        a -= np.linalg.solve(jacobian, f.ravel()).reshape(a.shape)
    assert np.abs(f).max() < 1e-10 * np.abs(a).max() * omega**2
    return np.abs(a - start).sum()


@pytest.mark.parametrize(
    ("model", "lower", "upper"),
    [
        (BEAM, 1.3, 1.32),
        (Model(1, 0, focusing=True), 0.9, 0.905),
        (Model(0.01), 1.1, 1.102),
        (Model(1, 2, -2.9, time="sine"), 0.5, 0.505),
        (Model(1e4, 3, 1e5, time="cosine", space="all"), 400, 401),
        (Model(1, 0, nonlinearity="u**3 + u**5"), 1.02, 1.0205),
    ],
)
def test_newtons_method_lands_within_the_error_at_random_frequencies(model, lower, upper):
    family = trunk_family(model, lower, upper)
    assert family.omega == (lower, upper) and 0.9 < family.fraction < 1
    assert family.sup_error < 1e-4 * np.abs(family.solution(lower).coefficients).max()
    for omega in np.random.default_rng(2).uniform(lower, upper, 2):
        assert distance_to_newton(family, omega) < family.sup_error


def test_sampled_frequencies_do_not_contradict_the_measure():
    """Wherever the theorem holds, no eigenvalue of the Jacobian is within σ of zero."""
    family, gap = trunk_family(), trunk_family()._table["gap"].min()
    omegas = np.linspace(*family.omega, 3001)
    j, k = plain.numbers(BEAM, (14, 4))
    _, jacobian = plain.galerkin(BEAM, family.solution(1.316).resized((14, 4)).coefficients, 1.316)
    mean = 0.75 * family.solution(1.31).coefficients[0, 0] ** 2
    high = np.arange(9.0, 600, 2)
    speeds = np.sqrt(high**4 + mean)
    nearest = 2 * np.round((speeds / omegas[:, None] - 1) / 2) + 1
    is_resonant = (np.abs(speeds**2 - (omegas[:, None] * nearest) ** 2) < gap).any(axis=1)
    falls = np.diag(np.repeat(j, k.size) ** 2)
    lowest = np.abs(np.linalg.eigvalsh(jacobian - (omegas**2 - 1.316**2)[:, None, None] * falls))
    is_resonant |= lowest.min(axis=1) < gap
    assert 0 < is_resonant.mean() < 1 - family.fraction


def test_a_range_that_starts_below_the_trunk_gets_no_more_than_its_true_part():
    family = prove_family(solve_at_frequency(1.1, modes=4, model=BEAM), (0.5, 1.0005))
    assert 0.9 < family.fraction / (0.0005 / 0.5005) < 1
    assert re.search(r"No proof from 0.5 to 1.*: the trunk ends at Ω = 1\.", str(family))
    with pytest.raises(CubicwaveError, match=r"no solution at Ω = 0\.7: .*the trunk ends"):
        family.solution(0.7)


@pytest.mark.large
def test_a_range_past_the_tip_of_a_branch_gets_no_more_than_its_true_part():
    def tip_eigenvalue(omega):
        a = np.zeros((9, 5))
        one = cubicwave.solve_at_frequency(omega * 5 / 9, modes=2, model=BEAM)
        a[2::5, 1::3] = 9 * one.coefficients
        return np.linalg.det(plain.galerkin(BEAM, a, omega)[1] / 100)

    tip, (lower, upper) = brentq(tip_eigenvalue, 1.815, 1.8205), (1.81, 1.8196)
    family = prove_family(arm(), (lower, upper))
    assert 0.5 < family.fraction / ((upper - tip) / (upper - lower)) < 1
    assert "No proof from 1.81 to 1.819" in str(family) and "does not reach" in str(family)
    assert distance_to_newton(family, upper) < family.sup_error


@pytest.mark.parametrize(
    ("lower", "upper", "samples"),
    [(1.2915, 1.2935, 100), pytest.param(3.1, 3.45, 2000, marks=pytest.mark.large)],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_range_across_a_gap_of_the_trunk_gets_no_more_than_its_true_part(lower, upper, samples):
    """These hold the feet of the branches (7,3) and (3,3)."""
    family = prove_family(solve_at_frequency(1.2, modes=(12, 6), model=BEAM), (lower, upper))

    def has_solution(omega):
        with suppress(CubicwaveError):
            u = family.solution(omega).resized((32, 16))
            return (
                np.abs(cubicwave.refine(u).coefficients - u.coefficients).sum() < family.sup_error
            )
        return False

    share = np.mean([has_solution(omega) for omega in np.linspace(lower, upper, samples)])
    assert 0.5 < family.fraction < share
    failed = family.pieces.query("part == 0")
    assert len(failed) and all(failed["reason"])
    with pytest.warns(RuntimeWarning, match="Nothing is proved near"):
        family.solution(failed[["lower", "upper"]].iloc[0].mean())
    assert (family.pieces["lower"].to_numpy()[1:] == family.pieces["upper"].to_numpy()[:-1]).all()


@cache
def beam_curves():
    return StoredCurves(cubicwave.trace_diagram((8, 3), omega_max=2.5, model=BEAM).points)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_config_can_name_an_arm_and_its_picture_follows_it(sign, tmp_path):
    request = {"omega": [1.826, 1.8262], "branch": [5, 3], "arm": sign}
    pieces = requested_family(beam_curves(), **request)
    write_table(tmp_path / "arm", pieces, {"model": vars(BEAM), "request": request})
    (stretch,) = proved_stretches([tmp_path / "arm"])
    assert [stretch.waves[n].omega for n in (0, -1)] == request["omega"]
    for u in stretch.waves:
        assert np.sign(u.coefficients[0, 0] * u.coefficients[2, 1]) == sign
        assert public(u).relative_pde_residual() < 1e-9


def test_a_picture_is_parted_where_a_piece_fails_or_the_curve_leaps(tmp_path):
    pieces = trunk_family()._table[:4].copy()
    pieces.loc[1, "part"] = 0
    pieces.at[3, "coefficients"] = 1.1 * pieces.at[3, "coefficients"]
    request = {"branch": None, "arm": 1}
    write_table(tmp_path / "trunk", pieces, {"model": vars(BEAM), "request": request})
    assert [len(stretch.waves) for stretch in proved_stretches([tmp_path / "trunk"])] == [2, 2, 2]


@pytest.mark.large
@pytest.mark.parametrize(("name", "least"), [("beam", [0.95] + 5 * [0.9]), ("stiff_string", [0.9])])
def test_the_shipped_families_reach_their_parts(name, least):
    section = load_config([ROOT / "config.yaml"]).models[name]
    diagram = cubicwave.trace_diagram(section.modes, omega_max=6, model=section.basis.model)
    for request, wanted in zip(section.proofs.families, least, strict=True):
        pieces = requested_family(StoredCurves(diagram.points), **request.model_dump())
        family = cubicwave.Family(pieces, diagram.model)
        assert family.fraction > wanted
        for omega in np.random.default_rng(0).uniform(*family.omega, 5):
            assert distance_to_newton(family, omega) < family.sup_error


def test_a_range_that_the_curve_misses_is_refused_with_the_reason():
    with pytest.raises(CubicwaveError, match=r"Nothing is proved.*the trunk ends at Ω = 1"):
        prove_family(solve_at_frequency(1.1, modes=4, model=BEAM), (0.5, 0.9))


@pytest.mark.parametrize(
    ("model", "omega", "reason"),
    [
        (Model(), (1.1, 1.2), "needs bending"),
        (Model(1, 0, nonlinearity="sinh(u)"), (1.1, 1.2), "polynomial"),
        (BEAM, (1.2, 1.1), "lower end first"),
        (BEAM, (0, 1.1), "positive"),
        (BEAM, (1.1, np.inf), "finite"),
        (BEAM, 1.1, "a range such as"),
    ],
)
def test_bad_arguments_are_refused(model, omega, reason):
    with pytest.raises(ValueError, match=reason):
        prove_family(solve_at_frequency(1.5, modes=2, model=model), omega)


def test_a_solution_without_its_fundamental_is_refused():
    for u in (
        cubicwave.Solution([[0.0]], 1.3, model=BEAM),
        trunk_family().solution(1.3).rescaled(3, 3),
    ):
        with pytest.raises(CubicwaveError, match=r"\(1,1\) vanishes"):
            prove_family(u, (u.omega, u.omega + 0.001))


def test_a_frequency_outside_the_range_is_refused():
    with pytest.raises(ValueError, match=r"in the family's range, 1\.3 to 1\.32"):
        trunk_family().solution(1.33)


def test_the_fraction_is_rounded_down():
    pieces = pd.DataFrame({"lower": [1.0, 3], "upper": [2.0, 11], "part": [1.0, 0]})
    assert 0.1 - 1e-16 < fraction_of(pieces) < 0.1  # the double 0.1 lies above 1/10


@pytest.mark.parametrize("name", ["trunk.parquet", "trunk.json"])
def test_a_saved_family_comes_back_whole(tmp_path, name, capsys):
    family = trunk_family()
    family.save(tmp_path / name)
    again = cubicwave.load_family(tmp_path / name)
    assert str(again) == str(family) and again.fraction == family.fraction
    assert (again.solution(1.31).coefficients == family.solution(1.31).coefficients).all()
    assert report(tmp_path / name) and str(family).splitlines()[1] in capsys.readouterr().out


def test_verify_needs_no_solver(tmp_path):
    trunk_family().save(tmp_path / "trunk.parquet")
    code = (
        "import sys; from cubicwave.proofs.verification import report; assert report(sys.argv[1]);"
        "assert not {'numba', 'cubicwave.solvers'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "trunk.parquet"], check=True)


@pytest.mark.parametrize(
    ("column", "change", "reason"),
    [
        ("part", lambda x: x * (1 + 1e-6), "part is given as"),
        ("part", lambda x: -x, "negative"),
        ("part", lambda x: np.nan, "not a finite number"),
        ("sup_error", lambda x: x * (1 - 1e-6), "sup_error is given as"),
        ("sup_error", lambda x: np.nan, "not a finite number"),
        ("lower", lambda x: x - 1e-6, "residual"),
        ("upper", lambda x: x + 1e-6, "where the one before it ends"),
        ("upper", lambda x: x - 1e-6, "where the one before it ends"),
        ("reason", lambda _: "none.\nAt 99.9% or more", "one line of text"),
        ("reason", lambda _: None, "one line of text"),
        ("coefficients", lambda a: a * (1 + 1e-7), "residual"),
        ("coefficients", lambda a: a[1:], "does not hold"),
        ("clear", lambda ends: ends[::-1], "rising order"),
        ("clear", lambda ends: None, "no list of doubles"),
        ("model", lambda _: Model(1, 0, 1e-6), "residual"),
        ("model", lambda _: Model(), "needs bending"),
    ],
)
def test_a_forged_file_fails(tmp_path, column, change, reason):
    rows, model = trunk_family()._table.to_dict("records")[:2], BEAM
    if column == "model":
        model = change(model)
    else:
        rows[0][column] = change(rows[0][column])
    write_table(tmp_path / "forged", pd.DataFrame(rows), {"model": vars(model)})
    with pytest.raises(CubicwaveError, match=reason):
        cubicwave.load_family(tmp_path / "forged")


@pytest.mark.parametrize(
    ("column", "kind", "reason"), [("lower", "f4", "doubles"), ("coefficients", "U30", "not hold")]
)
def test_a_column_of_another_type_is_refused(tmp_path, column, kind, reason):
    rows = trunk_family()._table[:1]
    rows = rows.assign(**{column: list(np.array(rows[column].tolist()).astype(kind))})
    write_table(tmp_path / "sound", trunk_family()._table[:1], {"model": vars(BEAM)})
    metadata = pq.read_schema(tmp_path / "sound").metadata
    pq.write_table(pa.Table.from_pandas(rows).replace_schema_metadata(metadata), tmp_path / "odd")
    with pytest.raises(CubicwaveError, match=reason):
        cubicwave.load_family(tmp_path / "odd")


def test_verify_states_no_claim_of_a_file_that_fails(tmp_path, capsys):
    forged = trunk_family()._table[:1].assign(part=1.0)
    write_table(tmp_path / "forged", forged, {"model": vars(BEAM)})
    assert not report(tmp_path / "forged")
    output = capsys.readouterr().out
    assert "row 0 FAILS" in output and "%" not in output
