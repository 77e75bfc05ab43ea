import json
import shutil
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import DATA, TIPS

import cubicwave
from cubicwave.errors import ResultError
from cubicwave.storage import tables
from cubicwave.storage.files import atomic_write
from cubicwave.storage.journals import RestartFolder


@pytest.fixture
def stored(tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {"omega": rng.uniform(1, 2, 4500), "coefficients": list(rng.normal(size=(4500, 6)))}
    )
    tables.write_table(tmp_path / "t.parquet", table, {"truncation": "2x3"})
    return tmp_path / "t.parquet", table


def test_a_table_comes_back_whole_and_by_the_row(stored):
    path, table = stored
    read = cubicwave.read_table(path)
    pd.testing.assert_frame_equal(read, table, check_exact=True)
    assert read.attrs["format_version"] == 5 and read.attrs["packages"]["numpy"] == np.__version__
    for row in (0, 1999, 2000, 4499):
        assert (
            cubicwave.load_solution(path, row).coefficients
            == table["coefficients"][row].reshape(2, 3)
        ).all()
    with pytest.raises(ResultError, match="4500 rows"):
        cubicwave.load_solution(path, 4500)


@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b[: len(b) // 2],
        lambda b: b"",
        lambda b: b[:9000] + bytes([b[9000] ^ 1]) + b[9001:],
    ],
    ids=["cut", "empty", "one bit"],
)
def test_damage_is_reported(stored, damage):
    path, _ = stored
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(ResultError, match=r"t\.parquet is damaged"):
        cubicwave.read_table(path)


@pytest.mark.parametrize(
    ("metadata", "message"),
    [
        ({"cubicwave": json.dumps({"format_version": 99})}, "format version 99"),
        ({}, "not a cubicwave result"),
    ],
)
def test_other_formats_are_refused(stored, metadata, message):
    path, _ = stored
    pq.write_table(pq.read_table(path).replace_schema_metadata(metadata), path)
    with pytest.raises(ResultError, match=message):
        cubicwave.read_table(path)


def test_results_of_format_version_1_still_open():
    folder = DATA / "format-1"
    (tip,) = (
        cubicwave.read_table(folder / "special_points.parquet").query("kind == 'tip'").itertuples()
    )
    solution = cubicwave.load_solution(folder / "points.parquet", tip.row)
    assert [solution.omega, solution.energy] == pytest.approx(
        TIPS.loc[0, ["omega", "energy"]].tolist()
    )


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "result").write_text("old")
    with (
        pytest.raises(ResultError, match="No space left"),
        atomic_write(tmp_path / "result") as stream,
    ):
        stream.write(b"half")
        raise OSError(28, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_journal_serves_only_its_own_code_and_only_its_sound_records(tmp_path):
    def records(code):
        journal = RestartFolder(tmp_path, {"code": code}).journal("walk")
        return [journal[number] for number in range(len(journal))]

    journal, path = RestartFolder(tmp_path, {"code": "a"}).journal("walk"), tmp_path / "walk"
    for record in ([1, 2], "three", 4):
        before = path.read_bytes()
        journal.append(record)
        assert path.read_bytes().startswith(before)
    assert records("a") == [[1, 2], "three", 4]
    path.write_bytes(path.read_bytes()[:-1])
    assert records("a") == [[1, 2], "three"]
    path.write_bytes(path.read_bytes().replace(b"three", b"thrae"))
    assert records("a") == [[1, 2]]
    assert records("b") == []


def test_columns_may_be_one_name_or_any_collection_of_names(stored):
    path, table = stored
    for columns in ("omega", table.columns[:1], np.array(["omega"]), ("omega",), iter(["omega"])):
        assert cubicwave.read_table(path, columns).equals(table[["omega"]])
    assert list(cubicwave.read_table(path, table.columns[::-1])) == ["coefficients", "omega"]
    with pytest.raises(ResultError, match=r"no column energy\. It has omega"):
        cubicwave.read_table(path, ["energy"])


def test_wrong_arguments_are_value_errors(stored):
    path, _ = stored
    for call, arguments in (
        (cubicwave.read_table, (path, 3)),
        (cubicwave.read_table, (None,)),
        (cubicwave.load_solution, (path, 1.5)),
        (cubicwave.load_solution, (path, "1")),
        (cubicwave.load_solution, (path, True)),
    ):
        with pytest.raises(ValueError):
            call(*arguments)
    assert cubicwave.load_solution(path, np.float64(7)).omega == stored[1]["omega"][7]


@pytest.mark.parametrize(
    "trouble",
    [MemoryError(), pa.ArrowMemoryError("malloc failed"), OSError(5, "I/O error"), ValueError("?")],
)
def test_a_sound_file_is_never_condemned(stored, trouble, monkeypatch):
    def fail(*arguments, **options):
        raise trouble

    path, _ = stored
    (path.parent / "notes.txt").write_text("mine")
    monkeypatch.setattr(pq.ParquetFile, "read_row_groups", fail)
    for target in (path, path.parent, path.parent / "notes.txt", path / "below"):
        with pytest.raises(ResultError) as error:
            cubicwave.read_table(target)
        assert "Delete" not in str(error.value) and "damaged" not in str(error.value)


def test_no_flipped_bit_of_a_footer_changes_the_settings_or_the_numbers(tmp_path):
    path = tmp_path / "t.parquet"
    tables.write_table(path, pd.DataFrame({"omega": [1.5, 2.0]}), {"omega_max": 200})
    sound, expected = path.read_bytes(), tables.read_table(path)
    for position in range(len(sound) - pq.read_metadata(path).serialized_size - 8, len(sound)):
        path.write_bytes(sound[:position] + bytes([sound[position] ^ 1]) + sound[position + 1 :])
        with suppress(ResultError):
            found = tables.read_table(path, "omega")
            assert found.equals(expected) and found.attrs == expected.attrs, position


def test_a_colon_in_a_relative_path_is_no_scheme(stored, monkeypatch):
    monkeypatch.chdir(stored[0].parent)
    shutil.copytree(DATA / "format-3/results/diagram/3x3", "mass:0.5")
    assert cubicwave.load_diagram("./mass:0.5").audit["complete"][0]


def test_a_file_of_another_kind_is_not_called_damaged(tmp_path):
    (tmp_path / "t.parquet").write_text("version https://git-lfs.github.com/spec/v1")
    with pytest.raises(ResultError, match="is not a Parquet file"):
        cubicwave.read_table(tmp_path / "t.parquet")


STRING = '{"format_version": 3, "settings": {"model": {}}}'
BEAM = '{"settings": {"model": {"bending": 1, "tension": 0}}}'


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([("cubicwave", STRING[:-1] + ", " + BEAM[1:])], "'settings' is repeated"),
        ([("cubicwave", STRING.replace("{}", '{"foo": 1}'))], "cannot be used.*foo"),
        ([("cubicwave", STRING.replace("{}", "[]"))], "cannot be used"),
        ([("cubicwave", "[3]")], "cannot be used"),
        ([("cubicwave", STRING.replace("3", '"1"'))], "'1', which no cubicwave writes"),
        ([("cubicwave", STRING.replace("3", "0"))], "0, which no cubicwave writes"),
    ],
)
def test_a_description_that_is_ambiguous_or_unknown_is_refused(tmp_path, entries, message):
    table = pa.table({"omega": [1.5]}, metadata=pa.KeyValueMetadata(entries))
    pq.write_table(table, tmp_path / "t.parquet")
    with pytest.raises(ResultError, match=message):
        tables.TableFile(tmp_path / "t.parquet", or_foreign=True)
