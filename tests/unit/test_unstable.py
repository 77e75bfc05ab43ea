"""`prove_unstable`, and certificates that travel."""

import json
import math
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import plain
import pytest
from support import DATA

import cubicwave
from cubicwave import (
    Certificate,
    CubicwaveError,
    Model,
    Solution,
    load_certificate,
    prove,
    prove_unstable,
    read_table,
    refine,
    solve_at_frequency,
)
from cubicwave.cli import main
from cubicwave.proofs.attempts import attempt_batch
from cubicwave.proofs.certificate import OF_MULTIPLIER
from cubicwave.proofs.check.equation import PAPER
from cubicwave.proofs.instability import find_growth
from cubicwave.proofs.table import merged
from cubicwave.proofs.verification import report
from cubicwave.results.stored import StoredCurves
from cubicwave.storage.tables import write_table


def on_trunk(omega, **model):
    return prove(solve_at_frequency(float(Fraction(omega)), model=Model(**model)), omega)


def assert_encloses_a_multiplier(certificate, modes):
    lower, upper = certificate.log_multiplier
    multipliers = plain.multipliers(certificate.solution, modes)
    least, most = certificate.multiplier_angle
    logarithms = np.log(multipliers[multipliers.imag >= 0].astype(complex))
    size, angle = logarithms.real, abs(logarithms.imag)
    assert ((lower < size) & (size < upper) & (least <= angle) & (angle <= most)).sum() == 1


@pytest.fixture(scope="module")
def unstable():
    return prove_unstable(on_trunk("27/16"))


@pytest.fixture(scope="module")
def colliding():
    return prove_unstable(on_trunk("69/40"))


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
    assert found.multiplier_angle == (0, 0)


def test_the_complex_multiplier_of_the_trunk_in_the_paper_is_enclosed(colliding):
    assert_encloses_a_multiplier(colliding, 16)
    (lower, upper), (least, most) = colliding.log_multiplier, colliding.multiplier_angle
    assert lower < 0.09147 < upper < 1.03 * lower
    assert least < 2 * math.pi - 3.2003 < most < least + 0.002


@pytest.mark.parametrize(
    ("omega", "model"),
    [
        ("26/15", {}),  # the widest enclosure reaches the angle π
        ("69/40", {"space": "all"}),
        ("92/25", {"bending": 1, "tension": 0}),
        ("26/11", {"mass": 1}),
        ("6/11", {"focusing": True}),
        ("30/17", {"nonlinearity": "u**5"}),
    ],
    ids=str,
)
def test_other_models_have_their_complex_multipliers_enclosed(omega, model):
    certificate = on_trunk(omega, **model)
    u, _ = certificate.checked()
    growth = find_growth(u, certificate.solution, certificate.sup_error, most=800)
    assert 0 < growth.multiplier_angle_lower < growth.multiplier_angle_upper
    found = replace(certificate, **{name: getattr(growth, name) for name in OF_MULTIPLIER})
    assert_encloses_a_multiplier(found, 8 if "bending" in model else 16)


@pytest.mark.filterwarnings("ignore:Newton's method at")  # the guess is rough
def test_a_negative_multiplier_is_enclosed():
    a = np.zeros((12, 6))
    a[:3, :2] = [[-0.08, 0.05], [1.32, 0.04], [0.06, -1.05]]  # led by the modes (1,1) and (2,3)
    found = prove_unstable(prove(refine(Solution(a, 28 / 17, model=Model(time="cosine"))), "28/17"))
    assert_encloses_a_multiplier(found, 16)
    (lower, upper), (least, most) = found.log_multiplier, found.multiplier_angle
    assert lower < 0.1675 < upper and 3.1 < least < math.pi < most < math.pi + 1e-15


def test_no_growth_and_too_few_modes_are_refused(colliding):
    with pytest.raises(CubicwaveError, match=r"no multiplier with \|μ\| > 1 was found"):
        prove_unstable(on_trunk("3/2"))
    u, _ = colliding.checked()
    with pytest.raises(CubicwaveError, match=r"near 0\.091. needs more than 150 modes"):
        find_growth(u, colliding.solution, colliding.sup_error, most=150)


def test_a_printed_certificate_is_rounded_outward(unstable, colliding):
    bounds = {"log_multiplier": (0.33977, 0.34661), "energy": (1.00000000099, 1.00000000101)}
    assert str(replace(unstable, sup_error=1.01e-9, **bounds)).splitlines() == [
        "u_tt − u_xx + u³ = 0 has a solution at Ω = 27/16, with 1.000000000 ≤ E ≤ 1.000000002.",
        "It lies within 1.1e-9 of the approximate one, at every x and t.",
        "It is linearly unstable, with a real multiplier μ: 0.3397 < ln μ < 0.3467.",
    ]
    least, most = re.search(r"(\S+) ≤ \|arg μ\| ≤ (\S+)\.", str(colliding)).groups()
    assert (
        float(least) < colliding.multiplier_angle[0] < colliding.multiplier_angle[1] < float(most)
    )
    assert "unstable" not in str(replace(unstable, log_multiplier=None))
    assert "even j or k" in str(replace(unstable, breaks_symmetry=True))


def test_a_certificate_made_without_an_angle_claims_a_positive_multiplier(unstable, colliding):
    made = Certificate(*list(vars(unstable).values())[:8])
    assert made.hints == unstable.hints and made.multiplier_angle == (0, 0)
    assert load_certificate(DATA / "certificate-1.json").multiplier_angle == (0, 0)
    assert on_trunk("3/2").multiplier_angle is None
    with pytest.raises(CubicwaveError, match="same at both ends"):
        replace(colliding, multiplier_angle=None).checked()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({}, None),
        ({"hints": {}}, None),
        ({"multiplier_angle": [3.09, 3.1]}, "no multiplier is shown"),
        ({"multiplier_angle": [0, 0]}, "same at both ends"),
        ({"multiplier_angle": [3.08]}, "damaged"),
        ({"log_multiplier": [0.1, 0.11]}, "no multiplier is shown"),
        ({"log_multiplier": None}, "not a finite number"),
    ],
    ids=str,
)
def test_a_file_with_a_complex_multiplier_is_checked(change, reason, colliding, tmp_path):
    colliding.save(path := tmp_path / "proof.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    if reason is None:
        assert load_certificate(path).multiplier_angle == colliding.multiplier_angle
    else:
        with pytest.raises(CubicwaveError, match=reason):
            load_certificate(path)


def test_a_made_up_certificate_is_refused(unstable):
    with pytest.raises(CubicwaveError, match="sup_error is given as"):
        prove_unstable(replace(unstable, sup_error=1e-30))
    with pytest.raises(CubicwaveError, match="residual"):
        prove_unstable(replace(unstable, solution=unstable.solution.resized(3)))
    with pytest.raises(ValueError, match="Certificate"):
        prove_unstable(unstable.solution)


def test_the_stage_proves_what_it_can_and_verify_checks_it(table, tmp_path, capsys):
    proved = table.dropna(subset="log_multiplier_lower")
    assert proved["energy_lower"].round(2).tolist() == [6.44, 7.26, 42.59]
    assert proved["log_multiplier_lower"].iloc[2] < 0.149 < proved["log_multiplier_upper"].iloc[2]
    assert proved["multiplier_angle_upper"].round(2).tolist() == [0, 3.08, 0]
    write_table(path := tmp_path / "table.parquet", table, {})
    assert report(path) and "In 3 rows a Floquet" in capsys.readouterr().out
    write_table(path, proved[:1].drop(columns=proved.filter(like="growth_").columns), {})
    assert report(path)

    row, quiet = proved.index[0], table.index[table["q"] == 2][0]
    bounds = ["log_multiplier_lower", "log_multiplier_upper"]
    angles = ["multiplier_angle_lower", "multiplier_angle_upper"]
    for place, columns, values in (
        (row, bounds, [0.09, 0.1]),
        (row, bounds, [np.nan, 0.1]),
        (row, ["proved", "distinct"], [False, False]),
        (quiet, bounds, [0.08, 0.09]),
        (quiet, [*bounds, *angles, "growth_cutoff"], [0.08, 0.09, 0.0, 0.0, 30.0]),
        (quiet, angles, [0.0, 0.0]),
        (row, angles, [1.0, 1.1]),
        (row, angles, [np.nan, np.nan]),
        (proved.index[1], angles, [0.0, 0.0]),
        (proved.index[1], angles, [3.0, 3.01]),
    ):
        false = table.copy()
        false.loc[place, columns] = values
        write_table(path, false.loc[[place]], {})
        assert not report(path) and "FAILS" in capsys.readouterr().out


def test_a_table_without_angles_has_positive_multipliers(table, tmp_path):
    rows = table[table["q"] != 40]
    write_table(path := tmp_path / "old.parquet", rows.filter(regex="^(?!multiplier_angle)"), {})
    angles = [found.filter(like="multiplier_angle") for found in (read_table(path), rows)]
    np.testing.assert_array_equal(*angles)
    assert report(path)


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
