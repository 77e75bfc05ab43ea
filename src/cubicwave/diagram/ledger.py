"""The edges of a survey: their columns in memory, and their coefficients in a journal."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, Protocol

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats, Integers
from cubicwave.continuation.edges import FOLD, Edge
from cubicwave.diagram.columns import with_coefficients
from cubicwave.diagram.records import Columns, table_of
from cubicwave.model.basis import Basis
from cubicwave.solvers.problem import WaveProblem
from cubicwave.storage.files import PathLike
from cubicwave.storage.tables import TableFile

VALUES_AT_ONCE = 2_000_000  # coefficients in one part of a table


@dataclass(frozen=True)
class Leg:
    """An edge as it is kept: sketched, measured, and with the unknowns of its `stored` rows."""

    sketch: Edge
    columns: Columns
    unknowns: Floats
    adopted: bool = False  # from another job, which has looked beyond its folds

    @property
    def folds(self) -> list[int]:
        return [row for row, event in enumerate(self.sketch.events) if event == FOLD]

    @cached_property
    def _positions(self) -> list[int]:
        return list(accumulate(self.columns["stored"].tolist(), initial=0))

    def state(self, row: int) -> Floats:
        return np.append(self.unknowns[self._positions[row]], self.columns["omega"][row])


class Legs(Protocol):
    """A list, or a journal on disk."""

    def __len__(self) -> int: ...
    def __getitem__(self, number: int, /) -> Any: ...
    def append(self, leg: Leg, /) -> None: ...


class Ledger:
    def __init__(self, system: WaveProblem, journal: Legs) -> None:
        self._system, self.journal = system, journal
        self.starts = [0]  # of each leg among all rows
        self._columns: list[Columns] = []
        self._sketches: list[Edge] = []

    def __len__(self) -> int:
        return len(self._columns)

    def __str__(self) -> str:
        return f"{self.steps} steps on {len(self)} edges"

    @property
    def steps(self) -> int:
        return self.starts[-1] - len(self)

    def enter(self, leg: Leg) -> None:
        """The journal's next leg."""
        self._columns.append(leg.columns)
        self._sketches.append(leg.sketch)
        self.starts.append(self.starts[-1] + len(leg.sketch.events))

    def rows(self) -> pd.DataFrame:
        """The points of all legs, without coefficients."""
        return table_of(self._system, self._columns)

    def filled(
        self, table: pd.DataFrame, rows: Integers, images: Integers
    ) -> Iterator[pd.DataFrame]:
        """A table in parts, with the coefficients of these images of these rows of `rows()`."""
        numbers = np.searchsorted(self.starts, rows, "right") - 1
        size = max(1, VALUES_AT_ONCE // self._system.truncation.size)
        loaded = None

        def coefficients(position: int) -> Floats | None:
            nonlocal loaded
            number = numbers[position]
            row = rows[position] - self.starts[number]
            if not self._columns[number]["stored"][row]:
                return None
            if loaded is None or loaded[0] != number:
                loaded = number, self.journal[number]
            x = self._system.symmetry.signs[images[position]] * loaded[1].state(row)
            return self._system.basis.coefficients(x).ravel()

        for start in range(0, max(1, len(table)), size):
            part = table.iloc[start : start + size]
            yield with_coefficients(part, map(coefficients, range(start, start + len(part))))

    def edges_table(self) -> Iterator[pd.DataFrame]:
        """In parts, one row a point. The failure of an edge stands in each of its rows."""
        table, edges, lengths = self.rows(), self._sketches, np.diff(self.starts)
        table["edge"] = np.repeat(np.arange(len(edges)), lengths)
        table["failure"] = pd.array(np.repeat([edge.failure for edge in edges], lengths), "str")
        table["sketch"] = pd.Series([x for edge in edges for x in edge.states], dtype=object)
        return self.filled(table, np.arange(len(table)), np.zeros(len(table), int))


def legs_in(path: PathLike, basis: Basis) -> Iterator[Leg]:
    """The edges in the table of a window, one at a time."""
    file = TableFile(path)
    table = file.read_without_coefficients()
    columns = {name: table[name].to_numpy() for name in table}
    numbers, failures, sketches = (columns.pop(name) for name in ("edge", "failure", "sketch"))
    groups = file.groups("coefficients")
    stored = (a for group in groups for a in group["coefficients"] if a is not None)
    starts = np.flatnonzero(np.diff(numbers, prepend=-1))
    for start, stop in zip(starts, [*starts[1:], len(table)], strict=False):
        own = {name: values[start:stop] for name, values in columns.items()}
        places = np.stack(list(sketches[start:stop]))
        sketch = Edge(places, own["morse_index"], tuple(own["event"]), failures[start])
        coefficients = np.array([next(stored) for _ in range(own["stored"].sum())])
        yield Leg(sketch, own, coefficients * basis.norms, adopted=True)
