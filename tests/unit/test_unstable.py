"""`prove_unstable`, and certificates that travel."""

import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import plain
import pytest
from support import DATA

import cubicwave
from cubicwave import (
    CubicwaveError,
    Model,
    load_certificate,
    prove,
    prove_unstable,
    read_table,
    solve_at_frequency,
)
from cubicwave.cli import main
from cubicwave.proofs.attempts import attempt_batch
from cubicwave.proofs.check.equation import PAPER
from cubicwave.proofs.table import merged
from cubicwave.proofs.verification import report
from cubicwave.results.stored import StoredCurves
from cubicwave.storage.tables import write_table


def on_trunk(omega, **model):
    return prove(solve_at_frequency(float(Fraction(omega)), model=Model(**model)), omega)


def assert_encloses_a_multiplier(certificate, modes):
    lower, upper = certificate.log_multiplier
    multipliers = plain.multipliers(certificate.solution, modes)
    real = np.log(multipliers.real[(multipliers.imag == 0) & (multipliers.real > 1)])
    assert ((lower < real) & (real < upper)).sum() == 1


@pytest.fixture(scope="module")
def unstable():
    return prove_unstable(on_trunk("27/16"))


@pytest.fixture(scope="module")
def table(diagram8):
    """With the trunk in a band and outside, and the three solutions at 69/40."""
    curves = StoredCurves(diagram8.points)
    attempts = attempt_batch(curves, ["27/16", "3/2"], ["69/40"], [], 1, False, unstable="all")
    return merged([attempts], PAPER)


@pytest.mark.parametrize(
    ("omega", "model", "published"),
    [
        ("27/16", {}, 0.0816),
        ("19/8", {}, 0.137),
        ("61/20", {}, 0.165),
        ("37/10", {}, None),
        ("35/8", {}, None),
        ("22/13", {"time": "sine"}, None),
        ("19/8", {"space": "all"}, 0.137),
        ("37/16", {"bending": 1, "tension": 0}, None),
        ("73/44", {"mass": 1}, None),
        ("2/5", {"focusing": True}, None),
        ("16/9", {"nonlinearity": "u**5"}, None),
    ],
)
def test_the_enclosure_holds_the_multiplier_of_a_runge_kutta_monodromy(omega, model, published):
    found = prove_unstable(on_trunk(omega, **model))
    assert_encloses_a_multiplier(found, 8 if "bending" in model else 24)
    lower, upper = found.log_multiplier
    assert published is None or (lower < published < upper < 1.03 * lower)


@pytest.mark.parametrize("omega", ["3/2", "69/40"], ids=["no growth", "complex"])
def test_no_growth_and_a_complex_multiplier_are_refused(omega):
    with pytest.raises(CubicwaveError, match="no real multiplier"):
        prove_unstable(on_trunk(omega))


def test_a_made_up_certificate_is_refused(unstable):
    with pytest.raises(CubicwaveError, match="sup_error is given as"):
        prove_unstable(replace(unstable, sup_error=1e-30))
    with pytest.raises(CubicwaveError, match="residual"):
        prove_unstable(replace(unstable, solution=unstable.solution.resized(3)))
    with pytest.raises(ValueError, match="Certificate"):
        prove_unstable(unstable.solution)


def test_the_stage_proves_what_it_can_and_verify_checks_it(table, tmp_path, capsys):
    proved = table.dropna(subset="log_multiplier_lower")
    assert proved["energy_lower"].round(2).tolist() == [6.44, 42.59]
    assert proved["log_multiplier_lower"].iloc[1] < 0.149 < proved["log_multiplier_upper"].iloc[1]
    write_table(path := tmp_path / "table.parquet", table, {})
    assert report(path) and "In 2 rows a real Floquet" in capsys.readouterr().out
    write_table(path, proved[:1].drop(columns=proved.filter(like="growth_").columns), {})
    assert report(path)

    row, quiet = proved.index[0], table.index[table["q"] == 2][0]
    bounds = ["log_multiplier_lower", "log_multiplier_upper"]
    for place, columns, values in (
        (row, bounds, [0.09, 0.1]),
        (row, bounds, [np.nan, 0.1]),
        (row, ["proved", "distinct"], [False, False]),
        (quiet, bounds, [0.08, 0.09]),
        (quiet, [*bounds, "growth_cutoff"], [0.08, 0.09, 30.0]),
    ):
        false = table.copy()
        false.loc[place, columns] = values
        write_table(path, false.loc[[place]], {})
        assert not report(path) and "FAILS" in capsys.readouterr().out


@pytest.mark.parametrize("reader", [read_table, pd.read_parquet])
def test_rows_sliced_with_pandas_can_be_verified(reader, table, tmp_path, capsys):
    write_table(tmp_path / "whole.parquet", table, {})
    reader(tmp_path / "whole.parquet").iloc[[1, 0]].to_parquet(tmp_path / "slice.parquet")
    assert report(tmp_path / "slice.parquet")
    printed = capsys.readouterr().out
    assert ("names no equation" in printed) == (reader is pd.read_parquet)
    assert "The equation is u_tt − u_xx + u³ = 0." in printed


def test_an_equation_in_the_attrs_of_pandas_is_the_one_that_is_checked(table, tmp_path, capsys):
    rows = table.copy()
    rows.attrs = {"settings": {"model": {"bending": 1, "tension": 0}}}
    rows.to_parquet(tmp_path / "rows.parquet")
    assert not report(tmp_path / "rows.parquet") and "u_xxxx" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("omega", "model"),
    [
        ("2/3", {"focusing": True}),
        ("4/3", {"time": "cosine", "mass": 0.1}),
        ("3/2", {"nonlinearity": "u/3 + u**3 - 0.05*u**5"}),
    ],
)
def test_a_certificate_comes_back_exactly(omega, model, tmp_path):
    (saved := on_trunk(omega, **model)).save(tmp_path / "proof.json")
    loaded = load_certificate(tmp_path / "proof.json")
    assert (loaded.solution.coefficients == saved.solution.coefficients).all()
    assert loaded.solution.model == Model(**model)
    assert vars(loaded) | {"solution": None} == vars(saved) | {"solution": None}

    # Another program needs only integers to read the coefficients.
    content = json.loads((tmp_path / "proof.json").read_text())
    m, n = content["j"].index(1), content["k"].index(1)
    exact = content["mantissas"][m][n] * Fraction(2) ** content["exponents"][m][n]
    assert exact == saved.solution.coefficients[m, n]


def test_verify_takes_the_file_and_the_stored_sample(unstable, tmp_path, capsys):
    unstable.save(path := tmp_path / "proof")
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    for file in (path, DATA / "certificate-1.json", DATA / "certificate-2.json"):
        with pytest.raises(SystemExit) as status:
            main(["verify", str(file)])
        assert status.value.code == 0 and "linearly unstable" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"energy": [6.5, 6.6]}, "energy_lower is given as"),
        ({"sup_error": 1e-20}, "sup_error is given as"),
        ({"log_multiplier": [0.1, 0.2]}, "same at both ends"),
        ({"log_multiplier": [float("nan")] * 2}, "finite"),
        ({"breaks_symmetry": True}, "even j or k"),
        ({"omega": [29, 16]}, "residual"),
        ({"omega": [27, 0]}, "damaged"),
        ({"model": {"mass": 1}}, "residual"),
        ({"model": {"nonlinearity": "u**3 + u**5/1000"}}, "residual"),
        ({"model": {"nonlinearity": "u**3 + sin(u)**5/10**12"}}, "no proof for.*polynomial in u"),
        ({"model": {"nonlinearity": "u**3*(1 + cos(2*x)/10**12)"}}, "no proof for.*constant"),
        ({"model": {"nonlinearity": "print(u)"}}, "damaged.*not allowed"),
        ({"model": {"mode": 3}}, "no proof for.*led by sin x"),
        ({"model": {"colour": 1}}, "damaged"),
        ({"j": [2, 4]}, "not those of the model"),
        ({"mantissas": [[0.5]]}, "integers"),
        ({"mantissas": [[2**53 + 1]], "exponents": [[-53]]}, "not a double"),
        ({"mantissas": [[3]], "exponents": [[-1075]]}, "not a double"),
        ({"stable": True}, "nothing would check"),
        ({"hints": {"stable": True}}, "nothing would check"),
        ({"hints": {"growth_odd_j": True}}, "growth_cutoff is not"),
        ({"hints": []}, "damaged"),
        ({"energy": None}, "damaged"),
        ({"format_version": 3}, "Upgrade"),
        ({"format": "other"}, "no certificate"),
    ],
    ids=str,
)
def test_a_false_or_damaged_file_is_refused(change, reason, unstable, tmp_path):
    unstable.save(path := tmp_path / "proof.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(CubicwaveError, match=reason):
        load_certificate(path)


def test_files_that_are_no_json_are_refused(tmp_path):
    for text in (
        "",
        "1" * 5000,
        '{"format": 1, "format": 2}',
        '{"format": "cubicwave certificate"',
    ):
        (tmp_path / "proof.json").write_text(text)
        with pytest.raises(CubicwaveError, match="no sound JSON"):
            cubicwave.load_certificate(tmp_path / "proof.json")
    with pytest.raises(CubicwaveError, match="cannot be read"):
        load_certificate(tmp_path / "absent.json")
