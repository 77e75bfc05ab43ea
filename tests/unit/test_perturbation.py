from decimal import Decimal, localcontext

import mpmath
import numpy as np
import pytest
from flint import arb, ctx
from support import REFERENCE, agrees

from cubicwave.errors import SolverError
from cubicwave.paper.claims.printed import appendices, identities, main_text
from cubicwave.paper.claims.printed.misprints import misprints_table
from cubicwave.paper.series.closed_forms import coefficients_table, constants_table
from cubicwave.paper.series.high_order import series_study
from cubicwave.paper.series.pade import mode_poles, pade_poles
from cubicwave.paper.series.precise import PreciseGrid, decimal_string
from cubicwave.paper.series.recursion import lindstedt_series
from cubicwave.paper.series.small_amplitude import fit_slopes, sweep


@pytest.fixture(autouse=True)
def wide_decimals():
    with localcontext(prec=200):
        yield


def test_constants_have_the_reference_values():
    values = constants_table(2, 64).set_index("name")["value"]
    for name in ("k", "q", "f1", "f3"):
        assert agrees(values[name], REFERENCE[name])


def test_all_64_digits_agree_with_mpmath():
    values = constants_table(2, 64).set_index("name")["value"]
    with mpmath.workdps(80):
        m = mpmath.findroot(lambda m: 6 * mpmath.ellipe(m) + (8 * m - 7) * mpmath.ellipk(m), 0.2)
        expected = {
            "k": mpmath.sqrt(m),
            "q": mpmath.qfrom(m=m),
            "gamma": 2 * mpmath.pi / mpmath.ellipk(m),
        }
        for name, value in expected.items():
            assert len(Decimal(values[name]).as_tuple().digits) == 64
            assert agrees(str(value), values[name])


@pytest.mark.parametrize(("equation", "sign"), [("defocusing", 1), ("focusing", -1)])
def test_closed_forms_equal_the_recursion_in_every_digit(equation, sign):
    table = coefficients_table(6, 40).set_index(["equation", "j", "k"]).loc[equation]
    assert agrees(sign * Decimal(table["b"][1, 3]), REFERENCE["b13"])
    with ctx.workdps(90):
        _, third, fifth = lindstedt_series(PreciseGrid(28), 6, sign).profiles
        for (j, k), row in table.iterrows():
            if j == k:
                assert abs(float(third[j // 2, k // 2])) < 1e-50
            else:
                assert agrees(decimal_string(third[j // 2, k // 2], 60), row["b"])
                assert agrees(decimal_string(fifth[j // 2, k // 2], 60), row["c"])


@pytest.mark.parametrize(
    ("module", "name", "factor", "failures"),
    [
        (appendices, "modulus_condition_slope", 1 + 1e-15, "formula for g′"),
        (appendices, "modulus_condition_slope", -1, "g′ > 0"),
        (appendices, "elliptic_e", 1.001, "Σf² = K.*dK/dk.*through θ₃.*bounds on E/K"),
        (appendices, "derivative", 1 + 1e-15, "dq/dk"),
        (appendices, "total", 1 + 1e-15, "series of θ₃.*four sums"),
        (main_text, "second_derivative", 1 + 1e-15, "dE/dt.*equation of cn"),
        (main_text, "cubic_sums", 1 + 1e-15, "odd cosines.*for any aₙ.*through F"),
        (main_text, "_cn", 1 + 1e-15, "series of cn.*travelling waves"),
        (main_text, "_integral", 1 + 1e-15, "energy at τ"),
    ],
)
def test_a_wrong_formula_fails_the_identities(monkeypatch, module, name, factor, failures):
    assert (identities.identities_table(20)["log10_defect"] < -20).all()
    correct = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: correct(*arguments) * factor)
    with pytest.raises(SolverError, match=failures):
        identities.identities_table(20)


def test_each_misprint_fails_as_printed_and_holds_corrected():
    table = misprints_table()
    assert (table["printed"].abs() > 1e-7).all() and (table["corrected"].abs() < 1e-40).all()
    printed = table.set_index("label")["printed"]
    assert printed["eq:23.02.24_11"] == pytest.approx(-0.115, abs=1e-3)
    # h is 0.148 under a bound of 0.914 at k = 0.1, and 4.753 under 5.593 at k = 0.8.
    assert printed["eq:23.02.24_17"] > 0.914 - 0.148 and printed["eq:23.02.24_18"] > 5.593 - 4.753


def test_sweep_has_the_reference_frequency_and_the_slopes():
    table = sweep(["0.00001", "0.0001", "0.0002"], 32, 64)
    assert agrees(table["omega"][1], REFERENCE["omega_at_1e-4"])
    assert fit_slopes(table)["slope"].tolist() == pytest.approx([3, 5, 6], abs=1e-6)


def test_sweep_keeps_its_digits_at_extreme_amplitudes():
    coarse, fine = (sweep(["1e-30", "2"], 6, digits)["omega"] for digits in (70, 400))
    assert all(map(agrees, fine, coarse))


def test_series_has_the_reference_coefficients_and_remainders():
    study = series_study(20, 12, 30)
    xi = study.frequency.set_index("order")["xi"]
    assert [float(xi[2]), float(xi[4])] == pytest.approx([1 / 256, -1 / 131072], rel=1e-15)
    assert agrees(xi[6], REFERENCE["xi6"])
    for row in study.frequency.itertuples():  # u → iu exchanges the two equations
        assert Decimal(row.xi_focusing) == (-1) ** (row.order // 2) * Decimal(row.xi)
    assert (
        study.remainders["frequency_slope"] - study.remainders["order"]
    ).tolist() == pytest.approx([2] * 20, abs=0.01)
    # The digits called settled must survive a larger truncation.
    for row, better in zip(
        study.frequency.itertuples(), series_study(20, 18, 50).frequency["xi"], strict=True
    ):
        assert abs(Decimal(row.xi) / Decimal(better) - 1) < Decimal(10) ** (1 - row.settled_digits)


def test_pade_finds_the_poles_of_a_rational_function():
    with ctx.workdps(60):
        poles = pade_poles([arb(1) / 50**n + arb(1) / (-80) ** n for n in range(5)]).query(
            "degree == 2"
        )
    assert np.sort(poles["z_real"]) == pytest.approx([-80, 50])
    assert poles["omega"].isna().tolist() == (poles["z_real"] < 0).tolist()


def test_the_recurring_poles_of_the_modes_lie_where_branches_leave_the_trunk(diagram8):
    feet = diagram8.special_points.query("kind != 'tip'").sort_values("energy")
    feet = feet.drop_duplicates(["j", "k"]).set_index(["j", "k"])["coefficients"]
    poles = mode_poles(8, 88).query("recurs and order == 83")
    for j, k in ((13, 15), (11, 13), (9, 11), (7, 9)):
        foot = (feet[j, k][0] / float(REFERENCE["f1"])) ** 2
        assert (poles.query(f"j == {j} and k == {k}")["z"] / foot - 1).abs().min() < 1e-4
