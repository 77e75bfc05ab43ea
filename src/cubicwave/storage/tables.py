"""Parquet result files, with a format version, the settings that made them and checksums."""

import json
import operator
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cubicwave.errors import ResultError
from cubicwave.model.equation import Model, model_in
from cubicwave.model.truncation import Truncation
from cubicwave.storage.descriptions import FORMAT_VERSION, METADATA_KEY, description_of
from cubicwave.storage.files import PathLike, atomic_write
from cubicwave.storage.migrations import migration_of

PACKAGES = ("cubicwave", "numpy", "scipy", "numba", "pandas", "pyarrow", "python-flint")
# Small row groups keep the memory of writing low and let one solution be read alone.
GROUP_ROWS = 2000
GROUP_BYTES = 4_000_000
DENSE = 0.9  # coefficients are compressed unless more than this part of the first ones is not zero
MAPPED_FROM = 50_000_000  # `read_mapped` reads a file of fewer bytes straight into memory


@cache
def package_versions() -> dict[str, str]:
    return {name: version(name) for name in PACKAGES}


def write_table(
    path: PathLike,
    table: pd.DataFrame | Iterable[pd.DataFrame],
    settings: Mapping[str, Any],
    **more: Any,
) -> int:
    """Store a table, or its parts one after the other, and return the number of rows.

    Further keywords become further entries of the description, and so of `attrs`.
    """
    description = {
        "format_version": FORMAT_VERSION,
        "settings": {**settings, "model": vars(model_in(settings))},
        "packages": package_versions(),
        **more,
    }
    parts = iter([table] if isinstance(table, pd.DataFrame) else table)
    first = next(parts)
    inferred = pa.Schema.from_pandas(first.drop(columns="coefficients", errors="ignore"), False)
    fields = [
        pa.field(name, pa.list_(pa.float64())) if name == "coefficients" else inferred.field(name)
        for name in first.columns
    ]
    schema = pa.schema(fields, {METADATA_KEY: json.dumps(description, sort_keys=True)})
    ranged = [name for name in schema.names if name != "coefficients"]
    options = {"use_dictionary": False, "write_page_checksum": True, "write_statistics": ranged}
    compression = dict.fromkeys(ranged, "snappy")
    if _has_many_zeros(first):  # other doubles do not compress, and trying would double the time
        compression["coefficients.list.element"] = "snappy"
    rows = 0
    with (
        atomic_write(path) as stream,
        pq.ParquetWriter(stream, schema, compression=compression, **options) as writer,
    ):
        for group in _row_groups(chain([first], parts), schema):
            writer.write_table(group)
            rows += len(group)
    return rows


def _has_many_zeros(rows: pd.DataFrame) -> bool:
    arrays = rows["coefficients"].dropna() if "coefficients" in rows else []
    return sum(map(np.count_nonzero, arrays)) <= DENSE * sum(map(len, arrays))


def _row_groups(parts: Iterable[pd.DataFrame], schema: pa.Schema) -> Iterator[pa.Table]:
    waiting = schema.empty_table()
    for part in parts:
        for start in range(0, len(part), GROUP_ROWS):
            rows = _as_arrow(part.iloc[start : start + GROUP_ROWS], schema)
            waiting = pa.concat_tables([waiting, rows])
            size = min(GROUP_ROWS, 1 + GROUP_BYTES * len(waiting) // max(1, waiting.nbytes))
            while len(waiting) >= size:
                yield waiting.slice(0, size)
                waiting = waiting.slice(size)
    if len(waiting):
        yield waiting


def _as_arrow(rows: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    def column(field: pa.Field) -> pa.Array:
        if field.name != "coefficients":
            return pa.array(rows[field.name], field.type, from_pandas=True)
        # Arrow would copy them value by value, five times as slowly.
        is_absent = rows[field.name].isna().to_numpy()
        arrays = rows[field.name].to_numpy()[~is_absent]
        sizes = np.zeros(len(rows) + 1, np.int32)
        sizes[1:][~is_absent] = list(map(len, arrays))
        values = np.concatenate([np.empty(0), *arrays])
        return pa.ListArray.from_arrays(sizes.cumsum(), values, mask=pa.array(is_absent))

    return pa.Table.from_arrays(list(map(column, schema)), schema=schema)


class TableFile:
    """A result file, read one row group at a time. Older formats appear as the current one."""

    def __init__(self, path: PathLike, or_foreign: bool = False) -> None:
        """With `or_foreign`, a Parquet file that has no description is taken with no settings."""
        if not isinstance(path, str | os.PathLike):
            raise ValueError(f"{path!r} is no path of a result file")
        self.path = path
        with self._reading():
            # Arrow gets an open file, since it would take a name with a colon for a URI.
            source = pa.OSFile(os.fsencode(path))
            self._file = pq.ParquetFile(source, page_checksum_verification=True)
            # The footer has no checksum, but it holds the description twice.
            metadata, copy = self._file.schema_arrow.metadata or {}, self._file.metadata.metadata
            if METADATA_KEY in metadata and metadata[METADATA_KEY] != copy.get(METADATA_KEY):
                raise pa.ArrowInvalid("the two copies of its description differ")
            self.description = description_of(path, metadata, or_foreign)
        self._own_columns: list[str] = self._file.schema_arrow.names
        if repeated := [name for name, n in Counter(self._own_columns).items() if n > 1]:
            raise ResultError(f"{path} has several columns named {repeated[0]}. Keep only one.")
        self._migration = migration_of(self.description, self._own_columns)
        self.columns = [*self._own_columns, *self._migration.adds]
        sizes = [
            self._file.metadata.row_group(n).num_rows for n in range(self._file.num_row_groups)
        ]
        self.group_starts = np.cumsum([0, *sizes])

    def __len__(self) -> int:
        return int(self.group_starts[-1])

    def read(self, columns: Iterable[str] | str | None = None) -> pd.DataFrame:
        table = pd.concat(list(self.groups(columns)), ignore_index=True)
        table.attrs = self.description
        return table

    def check_data(self) -> None:
        with self._reading():
            self._file.scan_contents()

    def read_mapped(self) -> pd.DataFrame:
        """Like `read`, but a large file's coefficients are memory-mapped from a temporary file."""
        if "coefficients" not in self.columns or Path(self.path).stat().st_size < MAPPED_FROM:
            return self.read()
        table, sizes = self.read_without_coefficients(), []
        try:
            with TemporaryFile() as spill:
                for group in range(self._file.num_row_groups):
                    for a in self.coefficients(group):
                        sizes.append(0 if a is None else spill.write(a) // a.itemsize)
                spill.flush()
                values = np.asarray(np.memmap(spill, float, "r"))
        except OSError:  # no room for the temporary file
            return self.read()
        rows = (a if a.size else None for a in np.split(values, np.cumsum(sizes[:-1])))
        table.insert(
            self.columns.index("coefficients"), "coefficients", pd.Series(rows, dtype=object)
        )
        return table

    def read_without_coefficients(self) -> pd.DataFrame:
        """All other columns, which fit in memory however large the truncation is."""
        return self.read([name for name in self.columns if name != "coefficients"])

    def groups(self, columns: Iterable[str] | str | None = None) -> Iterator[pd.DataFrame]:
        """The rows in order, under their numbers in the file. An empty file has one empty group."""
        names = self._known(columns)
        everything = list(range(self._file.num_row_groups))
        if not everything or {"coefficients", *self._migration.adds}.isdisjoint(names):
            yield self._read(everything, names)
        else:
            yield from (self._read([number], names) for number in everything)

    def group_of(self, row: int) -> int:
        if not 0 <= row < len(self):
            raise ResultError(f"{self.path} has {len(self)} rows, so no row {row}.")
        return int(self.group_starts.searchsorted(row, "right")) - 1

    def group_around(self, row: int, columns: Iterable[str] | None = None) -> pd.DataFrame:
        return self._read([self.group_of(row_number(row))], self._known(columns))

    def coefficients(self, group: int) -> np.ndarray:
        """The coefficients of each row of one row group, with None for a row that has none."""
        with self._reading():
            table = self._file.read_row_group(group, ["coefficients"], use_threads=False)
            return table.column(0).to_numpy()

    def _known(self, columns: Iterable[str] | str | None) -> list[str]:
        if columns is None:
            return self.columns
        given = [columns] if isinstance(columns, str) else columns
        names = list(given) if isinstance(given, Iterable) else [given]
        if not all(isinstance(name, str) for name in names):
            raise ValueError(f"columns must be a name or a list of names, not {columns!r}")
        if missing := [name for name in names if name not in self.columns]:
            raise ResultError(
                f"{self.path} has no column {', '.join(missing)}. It has {', '.join(self.columns)}."
            )
        return list(dict.fromkeys(map(str, names)))

    def _read(self, groups: list[int], names: list[str]) -> pd.DataFrame:
        migrating = not set(self._migration.adds).isdisjoint(names)
        wanted = {*names, *self._migration.needs} if migrating else set(names)
        with self._reading():
            own = [name for name in self._own_columns if name in wanted]
            table = self._file.read_row_groups(groups, own, use_threads=False)
            rows = table.to_pandas(use_threads=False, ignore_metadata=True)
            if groups:
                first, stop = self.group_starts[[groups[0], groups[-1] + 1]]
                rows.index = pd.RangeIndex(first, stop)
        return (rows.assign(**self._migration.derive(rows)) if migrating else rows)[names]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError as error:
            raise ResultError(
                f"{self.path} does not exist, seen from {Path.cwd()}. Build it first, or go to "
                "the directory where the workflow ran."
            ) from error
        except (OSError, ValueError, MemoryError, pa.ArrowException) as error:
            raise ResultError(_diagnosis(Path(self.path), error)) from error


def _diagnosis(path: Path, error: Exception) -> str:
    """Say why a file could not be read. Only a Parquet file seen to be broken is to be deleted."""
    reason = str(error).strip()
    if isinstance(error, MemoryError):
        return f"Memory ran out while reading {path}. Ask for fewer columns, or for single rows."
    if path.is_dir():
        return f"{path} is a folder. Name one of the .parquet files in it."
    try:
        with path.open("rb") as stream:
            start = stream.read(4)
    except OSError as failure:
        return f"{path} cannot be read ({failure.strerror})."
    if start != b"PAR1" and (path.suffix != ".parquet" or start.strip(b"\0PAR")):
        return f"{path} is not a Parquet file, so it is no cubicwave table."
    broken = isinstance(error, pa.ArrowInvalid) or (type(error) is OSError and not error.errno)
    if broken and not any(word in reason for word in ("alloc", "size limit")):
        return f"{path} is damaged ({reason}). Delete it and build it again."
    return f"{path} could not be read ({reason}). The file itself may be sound."


def row_number(row: Any) -> int:
    if isinstance(row, float | np.floating) and row.is_integer():  # as in a row of a DataFrame
        return int(row)
    if isinstance(row, bool) or not hasattr(row, "__index__"):
        raise ValueError(f"a row is a whole number, not {row!r}")
    return operator.index(row)


def read_table(path: PathLike, columns: Iterable[str] | str | None = None) -> pd.DataFrame:
    """Read a result file of the workflow, after checking its format version and its checksums.

    Parameters
    ----------
    path : str or path
        A ``.parquet`` file under ``results/``, of this release or an earlier one.
    columns : str or list of str, optional
        The columns to read; by default all. Leave out ``coefficients`` to read a large table
        quickly.

    Returns
    -------
    pandas.DataFrame
        Its ``attrs`` hold the ``format_version``, the ``settings`` that made it, its
        ``provenance`` and the versions of the ``packages``.

    Raises
    ------
    ValueError
        If `path` is not a path, or `columns` are not names.
    CubicwaveError
        If the file is missing, damaged or of a later format, or lacks one of the columns.

    See Also
    --------
    load_diagram : All tables of a diagram, as an object that answers questions.
    load_solution : The solution in one row.

    Examples
    --------
    In a folder in which ``cubicwave run`` has been run:

    >>> import cubicwave
    >>> points = cubicwave.read_table("results/diagram/16x16/points.parquet", ["omega", "energy"])
    >>> print(points.iloc[0].tolist(), points.attrs["settings"]["model"]["tension"])
    [1.0, 0.0] 1.0
    """
    return TableFile(path).read(columns)


def read_joined(paths: Iterable[PathLike]) -> pd.DataFrame:
    """The rows of several files in one table. A file with no rows need not have the columns."""
    parts = list(map(read_table, paths))
    return pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)


def truncation_of(table: pd.DataFrame) -> Truncation:
    """The truncation of the coefficients in a table that `read_table` returned."""
    return Truncation.of(table.attrs["settings"]["truncation"])


def model_of(table: pd.DataFrame) -> Model:
    return model_in(table.attrs.get("settings", {}))
