"""The edges of a survey: their columns in memory, and their coefficients wherever they are kept."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import starmap
from typing import Any, Protocol

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats, Integers
from cubicwave.continuation.edges import Edge
from cubicwave.diagram.tables.columns import SPECIAL, with_coefficients
from cubicwave.diagram.tables.records import Columns, table_of
from cubicwave.solvers.problem import WaveProblem

VALUES_AT_ONCE = 2_000_000  # coefficients in one part of a table
# A sketched edge (see `Symmetry.sketch`), its columns, and a way to fetch a stored row's unknowns.
Entry = tuple[Edge, Columns, Callable[[int], Floats]]


@dataclass(frozen=True)
class Leg:
    """An edge as it is kept: sketched, measured, and with the unknowns of its `stored` rows."""

    sketch: Edge
    columns: Columns
    unknowns: dict[int, Floats]
    arms: list[tuple[int, Floats]]  # see `arms_along`

    def state(self, row: int) -> Floats:
        return np.append(self.unknowns[row], self.columns["omega"][row])

    def rows_of(self, *events: str) -> list[int]:
        return np.flatnonzero(np.isin(self.sketch.events, events)).tolist()


class Legs(Protocol):
    """Where a survey keeps its legs: a list, or a journal on disk."""

    def __len__(self) -> int: ...
    def __getitem__(self, number: int, /) -> Any: ...
    def append(self, leg: Leg, /) -> None: ...


class Ledger:
    """The legs of a survey, whose points are numbered consecutively as rows."""

    def __init__(self, system: WaveProblem) -> None:
        self._system = system
        self.starts = [0]  # the first row of each leg, and at last the number of all rows
        self._columns: list[Columns] = []
        self.sketches: list[Edge] = []
        self._unknowns: list[Callable[[int], Floats]] = []
        self._fetch_once = cache(self._fetch)  # special points fill two tables, in two orders

    def __len__(self) -> int:
        return len(self._columns)

    def __str__(self) -> str:
        return f"{self.steps} steps on {len(self)} edges"

    @property
    def steps(self) -> int:
        return self.starts[-1] - len(self)

    def enter(self, sketch: Edge, columns: Columns, unknowns: Callable[[int], Floats]) -> None:
        self._columns.append(columns)
        self.sketches.append(sketch)
        self._unknowns.append(unknowns)
        self.starts.append(self.starts[-1] + len(sketch.events))

    def state(self, number: int, row: int) -> Floats:
        omega = self._columns[number]["omega"]
        return np.append(self._fetch(number, row % len(omega)), omega[row])

    def state_in(self, row: int) -> Floats:
        """The state in a stored row of `rows()`."""
        number = bisect_right(self.starts, row) - 1
        return self.state(number, row - self.starts[number])

    def rows(self) -> pd.DataFrame:
        """The points of all legs, without coefficients."""
        table = table_of(self._system, self._columns)
        return table if self._columns else table.assign(j=0, k=0)

    def filled(
        self, table: pd.DataFrame, rows: Integers, images: Integers
    ) -> Iterator[pd.DataFrame]:
        """Yield the table in parts, with coefficients added.

        Its nth row gets those of row `rows[n]` of `rows()`, under the symmetry `images[n]`.
        """
        basis, signs = self._system.basis, self._system.symmetry.signs[:, :-1]
        numbers = np.searchsorted(self.starts, rows, "right") - 1
        places = np.column_stack([numbers, rows - np.take(self.starts, numbers), images]).tolist()
        factors = signs / basis.norms
        size = max(1, VALUES_AT_ONCE // basis.truncation.size)

        def coefficients(number: int, row: int, image: int) -> Floats | None:
            columns = self._columns[number]
            fetch = self._fetch_once if columns["event"][row] in SPECIAL else self._fetch
            return factors[image] * fetch(number, row) if columns["stored"][row] else None

        for start in range(0, max(1, len(table)), size):
            part = slice(start, start + size)
            yield with_coefficients(table.iloc[part], starmap(coefficients, places[part]))

    def edges_table(self, first: int = 0) -> Iterator[pd.DataFrame]:
        """Yield the edges from `first` on, in parts. Each row repeats its edge's failure."""
        table, edges, lengths = self.rows(), self.sketches, np.diff(self.starts)
        table["edge"] = np.repeat(np.arange(len(edges)), lengths)
        table["failure"] = pd.array(np.repeat([edge.failure for edge in edges], lengths), "str")
        table["sketch"] = pd.Series([x for edge in edges for x in edge.states], dtype=object)
        rows = np.arange(self.starts[first], len(table))
        return self.filled(table.iloc[rows], rows, np.zeros_like(rows))

    def _fetch(self, number: int, row: int) -> Floats:
        return self._unknowns[number](row)
