"""`prove`, the attempts on a diagram, and the verification of their table."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from flint import ctx
from support import DATA

from cubicwave import (
    CubicwaveError,
    Model,
    Solution,
    load_certificate,
    load_solution,
    prove,
    refine,
    solve_at_frequency,
)
from cubicwave.errors import ResultError, SolverError
from cubicwave.model.basis import Basis
from cubicwave.model.truncation import Truncation
from cubicwave.pipeline.config.proofs import Proofs
from cubicwave.proofs.attempts import _starts, attempt, attempt_batch
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.equation import PAPER
from cubicwave.proofs.check.modes import near_modes
from cubicwave.proofs.check.refusal import ProofError
from cubicwave.proofs.check.theorem import Enclosures, Hints
from cubicwave.proofs.frequencies import admissible
from cubicwave.proofs.hints import Cutoffs, NarrowGapError, find_gap
from cubicwave.proofs.table import by_frequency, certificate_table, merged
from cubicwave.proofs.verification import report, verdicts
from cubicwave.results.rows import proved_labels
from cubicwave.results.stored import StoredCurves
from cubicwave.storage.tables import TableFile, write_table

BRANCHES = pd.read_csv(DATA / "branches.csv")
# Computed by a separate program.
TRUNK = {"101/100": 0.0283974503, "3/2": 3.4691737639, "5/2": 64.6153969713, "10": 14345.5850632802}
AT_69_40 = [7.2614841039, 42.5945868423, 44.2048942567]


def encloses(lower, upper, printed, rounding):
    return lower - rounding <= printed <= upper + rounding and 0 < upper - lower < 1e-6 * lower


@pytest.mark.parametrize(("omega", "energy"), TRUNK.items())
def test_trunk(omega, energy):
    certificate = prove(solve_at_frequency(float(Fraction(omega))), omega)
    assert encloses(*certificate.energy, energy, 1e-10)
    assert certificate.omega == Fraction(omega)
    assert certificate.solution.omega == float(certificate.omega)
    assert 0 < certificate.coefficient_error < certificate.sup_error < 1e-4


@pytest.mark.filterwarnings("ignore:Newton's method")  # two modes are a distant guess
@pytest.mark.parametrize("row", [*BRANCHES[::2].itertuples()], ids=lambda row: f"{row.j},{row.k}")
def test_branches(row):
    a = np.zeros((16, 16))
    a[0, 0], a[row.j // 2, row.k // 2] = row.fundamental, row.resonant
    certificate = prove(refine(Solution(a, float(Fraction(row.omega)))), row.omega)
    assert encloses(*certificate.energy, row.energy, 1e-9 * row.energy)


def test_solution_is_followed_to_the_frequency():
    assert encloses(*prove(solve_at_frequency(1.45, 4), Fraction(3, 2)).energy, 3.4691737639, 1e-10)


def test_focusing_solution_has_its_own_energy():
    certificate = prove(solve_at_frequency(0.5, focusing=True), "1/2")
    assert encloses(*certificate.energy, 0.50437651, 1e-8)
    assert certificate.solution.focusing and certificate.solution.omega == 0.5
    assert certificate.solution.pde_residual() < 1e-6


@pytest.mark.parametrize("omega", [1.725, "1.725", "5/3", Fraction(7, 5), 3, "10/6", np.float32(2)])
def test_inadmissible_frequency_gets_admissible_suggestions(omega):
    with pytest.raises(ValueError, match="nearby") as refusal:
        prove(Solution([[1.0]], 2), omega)
    value = float(Fraction(omega) if isinstance(omega, str) else omega)
    for name in str(refusal.value).split("nearby: ")[1].rstrip(".").split(", "):
        assert admissible(name) == pytest.approx(value, rel=0.011)


@pytest.mark.parametrize("omega", [None, True, -2, 0, "1/0", "two", "", np.nan, np.inf, [3, 2]])
def test_nonsense_for_a_frequency(omega):
    with pytest.raises(ValueError, match="positive fraction"):
        prove(Solution([[1.0]], 2), omega)


@pytest.mark.parametrize(
    ("u", "omega", "reason"),
    [
        (Solution([[330.0, 60.0, 20.0]], 200), 200, "out of reach"),
        (Solution([[2.3]], 2), "2000001/1000000", "at most 100,000"),
        (Solution([[0.0]], 2), 2, r"\(1,1\) vanishes"),
        (Solution([[0.6]], 1.1), "1/2", "does not reach"),
    ],
)
def test_hopeless_requests_say_why(u, omega, reason):
    with pytest.raises(CubicwaveError, match=reason):
        prove(u, omega)


@pytest.fixture(scope="module")
def curves(diagram8):
    return StoredCurves(diagram8.points)


@pytest.fixture(scope="module")
def table(curves):
    return merged([attempt_batch(curves, ["69/40", "30"], ["69/40"], [(3, 5)], 1, False)], PAPER)


def test_three_solutions_at_69_40_differ_and_a_repeat_does_not_count(table):
    rows = table[table["q"] == 40]
    assert rows["proved"].tolist() == [True] * 4
    distinct = rows[rows["distinct"]].sort_values("energy_lower")
    for row, energy in zip(distinct.itertuples(), AT_69_40, strict=True):
        assert encloses(row.energy_lower, row.energy_upper, energy, 1e-10)
    assert by_frequency(table).iloc[0].tolist() == [69, 40, 1.725, 4, 4, 3]
    assert proved_labels(table).to_dict() == {(3, 5): True}


def test_every_branch_of_a_diagram_is_proved(curves):
    pairs = curves.basis.resonant_pairs()
    rows = attempt_batch(curves, [], [], pairs, 1, False).query("proved")
    assert list(zip(rows["j"], rows["k"], strict=True)) == pairs
    for name in "energy", "focusing_energy":
        assert (rows[f"{name}_upper"] / rows[f"{name}_lower"] < 1 + 1e-6).all()


def test_points_on_both_arms(curves):
    rows = merged([attempt_batch(curves, [], [], [(5, 7)], 2, True)], PAPER).query("distinct")
    signs = [np.sign(row.coefficients[2 * row.n_x + 3]) for row in rows.itertuples()]
    assert sorted(signs) == [-1, -1, 1, 1]


def test_failed_attempts_stay_as_rows(curves):
    rows = merged([attempt_batch(curves, ["30"], ["30", "41/2"], [(3, 31)], 1, False)], PAPER)
    assert len(rows) == 4 and not rows["proved"].any() and rows["energy_lower"].isna().all()
    assert rows["reason"].str.contains("does not reach|out of reach|no point|no gap").all()
    assert not proved_labels(rows).any() and not rows["coefficients"].map(len).any()


def test_a_high_branch_is_proved_with_mostly_zeros_and_stored_small(
    diagram16, tmp_path, monkeypatch
):
    curves = StoredCurves(diagram16.points)
    pruned = attempt_batch(curves, [], [], [(27, 31)], 1, False)
    monkeypatch.setattr("cubicwave.proofs.search.NEGLIGIBLE", 0)
    whole = attempt_batch(curves, [], [], [(27, 31)], 1, False)
    (a,), (b,) = (table.query("proved")["coefficients"] for table in (pruned, whole))
    assert (a == 0).mean() > 0.5 > (b == 0).mean() and np.array_equal(a[a != 0], b[a != 0])
    assert pruned["sup_error"].max() < 1.1 * whole["sup_error"].max()
    write_table(path := tmp_path / "pruned.parquet", pruned, {})
    assert report(path) and path.stat().st_size < a.nbytes / 2


def test_a_sharp_height_brings_a_proof_within_the_limit_on_modes(diagram16, tmp_path, monkeypatch):
    def proved():
        (row,) = attempt_batch(
            StoredCurves(diagram16.points), ["10"], [], [], 1, False
        ).itertuples()
        return row

    crude = proved()
    u = Candidate(10, 1, crude.coefficients.reshape(crude.n_tau, crude.n_x))
    needed = near_modes(10, 1, u.centre, crude.cutoff)[0].size
    monkeypatch.setattr("cubicwave.proofs.check.modes.MAX_NEAR_MODES", needed - 1)
    sharp = proved()
    assert sharp.proved and sharp.sharp_height and not crude.sharp_height
    assert sharp.energy_lower < crude.energy_upper and crude.energy_lower < sharp.energy_upper
    write_table(path := tmp_path / "sharp.parquet", certificate_table([sharp._asdict()]), {})
    assert report(path)
    write_table(path, certificate_table([sharp._asdict() | {"sharp_height": False}]), {})
    assert not report(path)
    prove(solve_at_frequency(10, (12, 60)), "10").save(path := tmp_path / "sharp.json")
    assert load_certificate(path).hints["sharp_height"]


def test_a_very_thin_arm_is_also_tried_at_its_own_frequencies():
    omegas = 1.0919680 + np.linspace(0, 1.4e-6, 5)
    arm = pd.DataFrame({"omega": omegas, "fundamental": 0.6, "resonant": 0.8, "norm": 1.0})
    tried = list(_starts(arm, 0, 1, Model()))
    assert sum(omegas[0] < omega < omegas[-1] for omega in tried) >= 6
    assert tried[0].denominator == min(omega.denominator for omega in tried) < 1000


def test_the_search_for_a_gap_resumes_where_a_limit_stopped_it():
    u = Candidate(16, 1, solve_at_frequency(16, (12, 100)).coefficients)
    with pytest.raises(NarrowGapError) as narrow:
        find_gap(u, Cutoffs(last=3.1))
    (first,) = narrow.value.args
    assert first > 3.1 and find_gap(u, Cutoffs(first)) == pytest.approx(find_gap(u), rel=1e-3)


def test_the_last_try_for_a_gap_takes_nearly_all_the_modes_that_are_allowed(monkeypatch):
    u = Candidate(16, 1, solve_at_frequency(16, (12, 100)).coefficients, sharp_height=True)

    def modes_under(limit):
        monkeypatch.setattr("cubicwave.proofs.check.modes.MAX_NEAR_MODES", limit)
        _, cutoff = find_gap(u, Cutoffs(first=50))
        return near_modes(16, 1, u.centre, cutoff)[0].size

    assert 950 < modes_under(1000) <= 1000
    with pytest.raises(ProofError, match=r"no gap .* more than 100 modes"):
        modes_under(100)


@pytest.mark.parametrize("omega", ["101/100", "69/40", "9/2"])
def test_single_precision_finds_the_gap_of_double_precision(omega, monkeypatch):
    p, q = Fraction(omega).as_integer_ratio()
    u = Candidate(p, q, solve_at_frequency(p / q, 24).coefficients)
    single = find_gap(u)
    monkeypatch.setattr("cubicwave.proofs.hints.CLEAR_IN_SINGLE", np.inf)
    assert single == pytest.approx(find_gap(u), rel=1e-2)


def test_failure_without_a_message_is_no_proof(curves, monkeypatch):
    def fail(*_):
        raise CubicwaveError

    monkeypatch.setattr("cubicwave.proofs.attempts.prepared", fail)
    assert attempt_batch(curves, ["2"], [], [], 1, False)["proved"].tolist() == [False]


def test_after_a_slide_only_the_right_label_counts(curves, monkeypatch):
    def slide(_):
        raise SolverError("it slid")

    monkeypatch.setattr("cubicwave.solvers.refinement.Refinement.require_same", slide)
    rows = attempt_batch(curves, ["2"], ["69/40"], [(3, 5)], 1, False)
    branch, others = rows.query("purpose == 'branch'"), rows.query("purpose != 'branch'")
    assert branch["proved"].tolist() == [True] and branch["truncated_energy"].isna().all()
    assert others["reason"].tolist() == ["it slid"] * 4 and not others["proved"].any()
    wrong = attempt("branch", curves.solutions_at(69 / 40)[-1], Fraction(69, 40), (5, 7))
    assert not wrong["proved"] and wrong["reason"].endswith("has the label (3,5)")


@pytest.mark.slow
def test_a_costly_frequency_waits_for_the_others_and_leaves_no_row(curves, monkeypatch):
    def omegas(*cutoffs):
        monkeypatch.setattr("cubicwave.proofs.attempts.CUTOFFS", cutoffs)
        rows = attempt_batch(curves, [], [], curves.basis.resonant_pairs(), 1, False)
        assert rows["proved"].all()
        return rows["omega"].tolist()

    assert omegas(np.inf) == omegas(1, np.inf) != omegas(3, np.inf)


def faults(table, tmp_path):
    write_table(tmp_path / "t.parquet", table, {"truncation": "8x8"})
    return {
        n: v.fault
        for n, v in enumerate(verdicts(TableFile(tmp_path / "t.parquet"), Model()))
        if v.fault
    }


def test_stored_table_holds_with_and_without_its_hints(table, tmp_path):
    assert faults(table, tmp_path) == {}
    u = load_solution(tmp_path / "t.parquet", 3)
    assert table["energy_lower"][3] < u.energy < table["energy_upper"][3]
    assert faults(table.drop(columns=list(Hints._fields)), tmp_path) == {}


TAMPERED = [
    *((name, lambda x: x * (1 + 1e-12)) for name in Enclosures._fields if "lower" in name),
    *((name, lambda x: x * (1 - 1e-12)) for name in Enclosures._fields if "upper" in name),
    *((name, lambda x: x / 2) for name in Enclosures._fields if "error" in name),
    ("unique_within", lambda x: 2 * x),
    ("energy_upper", lambda x: np.nan),
    ("gap", lambda x: 10 * x),
    ("radius", lambda x: x / 2),
    ("cutoff", lambda x: np.nan),
    ("omega", lambda x: x + 1e-9),
    ("p", lambda x: x + 2),
    ("q", lambda x: 0),
    ("k", lambda x: x + 2),
    ("j", lambda x: 1001),
    ("n_x", lambda x: x + 1),
    ("n_tau", lambda x: -x),
    ("proved", lambda x: False),  # but still marked distinct
    ("coefficients", lambda a: a * (1 + 1e-8)),
    ("coefficients", lambda a: a * np.nan),
    ("coefficients", lambda a: a * 0),
    ("coefficients", lambda a: a[:-1]),
    ("coefficients", lambda a: None),
]


@pytest.mark.parametrize(("column", "change"), TAMPERED)
def test_tampered_row_is_named_and_the_others_still_hold(table, column, change, tmp_path):
    changed = table.iloc[[3, 0]].reset_index(drop=True)
    changed.at[0, column] = change(changed.at[0, column])
    assert list(faults(changed, tmp_path)) == [0]


def test_false_flags_are_caught(table, tmp_path, capsys):
    found = faults(table.assign(proved=True, distinct=True), tmp_path)
    assert list(found) == [2, 5] and "not told apart from row 1" in found[2]
    assert not report(tmp_path / "t.parquet")
    printed = capsys.readouterr().out
    assert "row 2, (1,1) at Ω = 69/40, FAILS" in printed and "4 of 6 rows" in printed
    assert "not checked: purpose, reason, truncated_energy." in printed
    assert list(faults(table[:1].assign(proved="yes"), tmp_path)) == [0]
    assert list(faults(table[:1].assign(p="69"), tmp_path)) == [0]
    with pytest.raises(ResultError, match="lacks sup_error"):
        faults(table.drop(columns="sup_error"), tmp_path)
    with pytest.raises(ResultError, match="or none of them"):
        faults(table.drop(columns="radius"), tmp_path)
    write_table(tmp_path / "t.parquet", table, {"focusing": True})
    with pytest.raises(ResultError, match="marked focusing"):
        report(tmp_path / "t.parquet")


def test_verify_counts_distinct_solutions_and_leading_modes(table, tmp_path, capsys):
    def printed(rows):
        write_table(tmp_path / "t.parquet", rows, {})
        return report(tmp_path / "t.parquet"), capsys.readouterr().out

    holds, text = printed(table.assign(distinct=False))
    assert holds and "distinct: 4, with the labels of 1 branches.\nIn 4 of them" in text
    holds, text = printed(table.iloc[[3] * 5].assign(distinct=False))
    assert holds and "5 of 5 rows" in text and "distinct: 1," in text
    for nothing in (table[:0], table.query("not proved")):
        holds, text = printed(nothing)
        assert not holds and "Nothing is proved" in text


def test_a_large_third_mode_keeps_the_label_but_is_not_counted_as_led(diagram16, tmp_path, capsys):
    curves = StoredCurves(diagram16.points)
    table = merged([attempt_batch(curves, [], ["39/10"], [], 1, False)], PAPER).query("distinct")
    write_table(tmp_path / "t", table, {})
    led = 0
    for row in table.itertuples():
        own = {0, row.j // 2 * row.n_x + row.k // 2}
        led += set(np.abs(row.coefficients).argsort()[-len(own) :]) == own
    assert report(tmp_path / "t") and 0 < led < len(table) == 13
    assert f"In {led} of them" in capsys.readouterr().out


def test_rows_without_hints_keep_every_bound(curves, tmp_path):
    rows = attempt_batch(curves, ["7/2"], [], curves.basis.resonant_pairs()[6:], 1, False)
    assert rows["proved"].sum() > 15
    assert faults(rows.drop(columns=list(Hints._fields)), tmp_path) == {}


def test_a_table_that_pandas_or_arrow_has_rewritten(table, tmp_path):
    write_table(path := tmp_path / "t.parquet", table, {})
    stored = pq.read_table(path)
    indexed = pa.Table.from_pandas(stored.to_pandas().iloc[[3, 0, 2]], preserve_index=True)
    pq.write_table(
        indexed.replace_schema_metadata(indexed.schema.metadata | stored.schema.metadata), path
    )
    assert report(path)
    pq.write_table(stored.append_column("energy_upper", stored["energy_lower"]), path)
    with pytest.raises(ResultError, match="several columns named energy_upper"):
        report(path)


def test_threads_leave_the_precision_of_flint_as_it_was():
    before, omegas = ctx.prec, ["3/2", "2", "5/4", "4/3", "9/4", "7/6"]
    with ThreadPoolExecutor(3) as pool:
        found = [*pool.map(lambda w: prove(solve_at_frequency(float(Fraction(w))), w), omegas)]
    assert ctx.prec == before and encloses(*found[0].energy, TRUNK["3/2"], 1e-10)


def test_verification_loads_no_solver(table, tmp_path):
    write_table(tmp_path / "t.parquet", table[:1], {})
    program = (
        "import sys; from cubicwave.proofs.verification import report; "
        "assert report(sys.argv[1]); print(*sys.modules)"
    )
    run = [sys.executable, "-c", program, tmp_path / "t.parquet"]
    modules = subprocess.run(run, capture_output=True, text=True, check=True).stdout.split()
    solvers = ("numba", "snakemake", "cubicwave.solvers", "cubicwave.continuation")
    assert "flint" in modules and [name for name in modules if name.startswith(solvers)] == []


@pytest.mark.parametrize("modes", [1, 5, 16, 32])
@pytest.mark.parametrize("per_job", [1, 60])
def test_batches_hold_each_target_once(modes, per_job):
    basis, settings = Basis(Truncation.of(modes), Model()), Proofs(attempts_per_job=per_job)
    batches = settings.batches(basis, 200)
    targets = {key: [x for batch in batches for x in batch[key]] for key in batches[0]}
    assert sorted(map(tuple, targets["branches"])) == basis.resonant_pairs()
    assert (targets["trunk"], targets["frequencies"]) == (settings.trunk, ["69/40"])
    assert all(len(batch["branches"]) <= per_job for batch in batches)


@pytest.mark.parametrize("value", [[1.725], ["5/3"], ["1/2"], ["3/2", "6/4"]])
def test_config_refuses_frequencies_that_cannot_be_proved(value):
    with pytest.raises(ValueError, match=r"nearby|above 1|twice"):
        Proofs(frequencies=value)
