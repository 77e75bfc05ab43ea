"""Whatever has happened to a study, a run leaves what a fresh build would, and loses nothing."""

import json
import os
import random
import shutil
import subprocess
import time
from functools import cache
from unittest.mock import Mock

import pyarrow.parquet as pq
import pytest
from support import assert_same_tables, command, cubicwave_run, planned_rules, with_script

from cubicwave import read_table
from cubicwave.pipeline import predecessors
from cubicwave.storage.provenance import read_provenance

FOLDER = "results/models/mine"
TABLES = [f"{FOLDER}/{name}.parquet" for name in ("points", "special_points", "curves", "audit")]
STATIC = "results/focusing/static.parquet"
# For each key, the values that a history chooses from. The first is that of a new study.
CHOICES = {
    "omega": [1.3, 1.5],
    "max_step": [0.1, 0.2],
    "tips_per_job": ["auto", 1],
    "samples": [3, 4],
    "trunk": ["3/2", "5/4"],
}
USUAL = {key: values[0] for key, values in CHOICES.items()}
FAILING = ["--config", "continuation.max_steps=2"]


def settings(omega, max_step, tips_per_job, samples, trunk):
    proofs = {"branches": [], "trunk": [trunk], "families": [{"omega": [omega, omega + 0.001]}]}
    return json.dumps(
        {
            "continuation": {"max_step": max_step, "tips_per_job": tips_per_job},
            "stability": {"samples": samples, "changes": 0, "omega_max": 1.6},
            "figures": {"dpi": 20},
            "models": {
                "mine": {
                    "bending": 1,
                    "tension": 0,
                    "modes": "3x2",
                    "omega_max": 3.5,
                    "proofs": proofs,
                }
            },
        }
    )


def run(study, *arguments, **options):
    return cubicwave_run(study, *arguments, **{"overlay": None} | options)


def lasting(study):
    files = [path for name in ("results", "figures") for path in (study / name).rglob("*.*")]
    return {path.relative_to(study): path for path in files if path.is_file()}


def contents(study):
    return {name: path.read_bytes() for name, path in lasting(study).items()}


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    @cache
    def build(config):
        folder = tmp_path_factory.mktemp("fresh")
        (folder / "config.yaml").write_text(config)
        run(folder, "mine")
        return folder

    return lambda chosen: build(settings(**chosen))


@pytest.fixture
def study(fresh, tmp_path):
    return shutil.copytree(fresh(USUAL), tmp_path / "study")


class History:
    def __init__(self, study, seed):
        self.study, self.draw, self.chosen = study, random.Random(seed), dict(USUAL)

    def _other(self):
        key = self.draw.choice(list(CHOICES))
        (value,) = set(CHOICES[key]) - {self.chosen[key]}
        return self.chosen | {key: value}

    def _any_file(self):
        return self.draw.choice(sorted(lasting(self.study)))

    def edit_a_key(self):
        self.chosen = self._other()
        (self.study / "config.yaml").write_text(settings(**self.chosen))

    def use_an_overlay_once(self):
        (overlay := self.study / "overlay.yaml").write_text(settings(**self._other()))
        names = ["points", "families/0", "certificates", "stability", "batches/0", "windows/0"]
        run(self.study, f"{FOLDER}/{self.draw.choice(names)}.parquet", overlay=overlay)

    def delete_a_file(self):
        (self.study / self._any_file()).unlink()

    def copy_the_results(self):
        """With new time stamps in any order, and without .snakemake/ and the logs."""
        for name in (".snakemake", "logs"):
            shutil.rmtree(self.study / name, ignore_errors=True)
        for _, path in sorted(lasting(self.study).items()):
            os.utime(path, (0, time.time() + self.draw.uniform(-1000, 100)))

    def fail_a_job(self):
        before = {
            name: data for name, data in contents(self.study).items() if name.match("points*")
        }
        run(self.study, TABLES[0], *FAILING, succeeds=False)
        assert before.items() <= contents(self.study).items()

    def play(self):
        events = [self.edit_a_key, self.use_an_overlay_once, self.delete_a_file]
        events += [self.copy_the_results, self.fail_a_job]
        for event in self.draw.choices(events, k=3):
            print(event.__name__)
            event()


@pytest.mark.parametrize(
    ("seed", "runs"),
    [(0, 1), (1, 1), *(pytest.param(seed, 2, marks=pytest.mark.slow) for seed in range(2, 22))],
)
def test_any_history_ends_in_the_results_of_a_fresh_build(fresh, study, seed, runs):
    history = History(study, seed)
    for _ in range(runs):
        history.play()
        run(study, "mine")
        expected = fresh(history.chosen)
        assert_same_tables(study, expected, f"{FOLDER}/*.parquet")
        assert_same_tables(study, expected, f"{FOLDER}/families/*.parquet")
        for name in lasting(expected):
            if name.parts[0] == "figures" and name.suffix != ".md":
                assert read_provenance(study / name) == read_provenance(expected / name)
        assert not list(study.rglob(predecessors.FOLDER))


def assert_stands_for_all_that_it_leaves(folder, target, **options):
    output = cubicwave_run(folder, target, "-n", "--forceall", **options)
    inputs = output.split(f"rule {target}:")[1].split("jobid")[0]
    names = [name for name in lasting(folder) if name.suffix != ".md"]
    parts = ("landmarks", "secondary_all", "scaling_all")
    assert len(names) > 15
    assert [
        name for name in names if str(name) not in inputs and name.parent.name not in parts
    ] == []


def test_a_model_and_the_paper_stand_for_all_their_files(study, built):
    assert_stands_for_all_that_it_leaves(study, "mine", overlay=None)
    assert_stands_for_all_that_it_leaves(built, "all")


def test_a_file_stands_only_for_itself(study):
    (study / TABLES[0]).unlink()
    assert planned_rules(study, f"{FOLDER}/stability.parquet", overlay=None) == set()


def test_a_family_of_another_range_is_proved_again(study):
    (study / "config.yaml").write_text(settings(**USUAL | {"omega": 1.5}))
    run(study, f"{FOLDER}/families/0.parquet")
    (study / "config.yaml").write_text(settings(**USUAL))
    assert "prove_family" in planned_rules(study, "models.mine", overlay=None)


def test_a_failed_job_leaves_the_earlier_results(study):
    before = contents(study)
    output = run(study, TABLES[0], *FAILING, succeeds=False)
    assert f"{FOLDER}/.previous/points.parquet" in output
    assert f"as they were before the run: {', '.join(TABLES)}." in output
    assert contents(study) == before
    assert "Nothing to be done" in run(study, "mine")


def test_a_killed_job_leaves_the_earlier_result_where_the_run_said(built, tmp_path):
    (tmp_path / STATIC).parent.mkdir(parents=True)
    shutil.copy(built / STATIC, tmp_path / STATIC)
    home = with_script(tmp_path, "os.killpg(0, 9)")
    words = command(tmp_path, STATIC, home=home)
    killed = subprocess.run(words, capture_output=True, text=True, start_new_session=True)
    kept = "results/focusing/.previous/static.parquet"
    assert kept in killed.stderr and not (tmp_path / STATIC).exists()
    assert (tmp_path / kept).read_bytes() == (built / STATIC).read_bytes()
    cubicwave_run(tmp_path, STATIC, home=with_script(tmp_path / "next", "1 / 0"), succeeds=False)
    assert (tmp_path / STATIC).read_bytes() == (built / STATIC).read_bytes()


def test_a_job_that_wrote_some_of_its_tables_has_replaced_none(tmp_path, monkeypatch):
    """Also on a file system without hard links."""
    monkeypatch.setattr(os, "link", Mock(side_effect=PermissionError))
    first, second = outputs = [tmp_path / "first", tmp_path / "second"]
    for path in outputs:
        path.write_text("old")
        predecessors.keep(path, is_stale=True)
        path.unlink()
    first.write_text("new")
    assert predecessors.settle(outputs) == [second]
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def of_a_later_release(path):
    table = pq.read_table(path)
    description = json.dumps(read_table(path).attrs | {"format_version": 99})
    pq.write_table(table.replace_schema_metadata({"cubicwave": description}), path)


def with_a_flipped_byte(path):
    data = bytearray(path.read_bytes())
    column = pq.read_metadata(path).row_group(0).column(2)
    data[column.data_page_offset + column.total_compressed_size - 1] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("change", "message"),
    [(of_a_later_release, "has format version 99"), (with_a_flipped_byte, "is damaged")],
)
@pytest.mark.parametrize("arguments", [(), ("--config", "continuation.max_step=0.2")])
def test_a_table_that_cannot_be_read_stops_the_run_and_is_left(study, change, message, arguments):
    change(study / TABLES[2])
    before = contents(study)
    assert f"{TABLES[2]} {message}" in run(study, "mine", *arguments, succeeds=False)
    assert contents(study) == before


def test_an_overlay_runs_no_python(tmp_path):
    trace, overlay = tmp_path / "trace", tmp_path / "overlay.yaml"
    overlay.write_text(f"__use_yte__: true\nuser:\n  x: ?open({str(trace)!r}, 'w').close()\n")
    assert "line 1: settings are plain text" in run(tmp_path, "-n", overlay=overlay, succeeds=False)
    assert not trace.exists()


def test_a_dry_run_names_only_real_inputs(tmp_path):
    output = run(tmp_path, STATIC, "-n")
    assert "scripts/static_solutions.py" in output and "/dev/null" not in output
