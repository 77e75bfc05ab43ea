"""The stage `proofs` and the command `cubicwave verify`."""

import subprocess
import sys

from support import cubicwave_run, planned_rules

from cubicwave import load_solution, read_table
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER
from cubicwave.model.truncation import Truncation
from cubicwave.storage.tables import write_table

CERTIFICATES = "results/proofs/5x5/certificates.parquet"


def verify(path):
    program = [sys.executable, "-c", "from cubicwave.cli import main; main()", "verify", path]
    return subprocess.run(program, capture_output=True, text=True)


def test_build_proves_the_trunk_every_branch_and_three_solutions_at_once(built):
    proved = read_table(built / CERTIFICATES).query("proved")
    branches = proved[proved["purpose"] == "branch"]
    assert (
        sorted(zip(branches["j"], branches["k"], strict=True))
        == Basis(Truncation(5, 5), PAPER).resonant_pairs()
    )
    assert proved.loc[proved["purpose"] == "trunk", "omega"].tolist() == [1.01, 1.5, 2]
    richest = read_table(built / "results/proofs/5x5/frequencies.parquet").iloc[0]
    assert richest[["p", "q", "distinct"]].tolist() == [69, 40, 3]
    for row in proved.itertuples():
        u = load_solution(built / CERTIFICATES, row.Index)
        assert row.energy_lower < u.energy < row.energy_upper
        assert row.focusing_energy_lower < u.swapped().energy < row.focusing_energy_upper


def test_verify_passes_the_build_and_names_a_tampered_row(built, tmp_path):
    assert verify(built / CERTIFICATES).returncode == 0
    table = read_table(built / CERTIFICATES).query("proved").head(3).reset_index(drop=True)
    table.loc[1, "sup_error"] /= 2
    write_table(tmp_path / "tampered.parquet", table, {})
    run = verify(tmp_path / "tampered.parquet")
    assert run.returncode == 1
    assert run.stdout.startswith("row 1,") and run.stdout.count("FAILS") == 1
    run = verify(tmp_path / "absent.parquet")
    assert run.returncode == 1 and "does not exist" in run.stderr and "Traceback" not in run.stderr


def test_config_chooses_the_attempts_and_repeats_only_this_stage(rebuilt):
    choice = "proofs={branches: [[3, 7]], both_arms: true, trunk: [100], frequencies: []}"
    assert planned_rules(rebuilt, "proofs", "--config", choice) == {
        "attempt_proofs",
        "collect_proofs",
        "proofs",
    }
    output = cubicwave_run(rebuilt, "proofs", "--config", choice)
    assert "(1,1) at Ω = 100/1 is not proved: the diagram does not reach" in output
    assert "Not proved: (1,1) at Ω = 100/1." in output
    table = read_table(rebuilt / CERTIFICATES)
    assert table.loc[table["distinct"], ["j", "k"]].to_numpy().tolist() == [[3, 7], [3, 7]]
    assert table["reason"].iloc[-1] == "the diagram does not reach this frequency"
