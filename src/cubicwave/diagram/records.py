"""Edges and curves as the columns of a table."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import CROSSING, FAILED, FOLD, Edge
from cubicwave.diagram.scope import NODE
from cubicwave.diagram.tips import TIP, neutral_mode
from cubicwave.diagram.tracing import ORIGIN
from cubicwave.galerkin.measures import descriptors
from cubicwave.galerkin.system import GalerkinSystem
from cubicwave.solvers.problem import WaveProblem
from cubicwave.storage.files import PathLike
from cubicwave.storage.tables import TableFile

SPECIAL = (TIP, FOLD, CROSSING)
LEADING_COLUMNS = [
    "curve",
    "arclength",
    "omega",
    "energy",
    "morse_index",
    "residual",
    "event",
    "coefficients",
]
Columns = dict[str, np.ndarray]


def columns_of(system: GalerkinSystem, edge: Edge) -> Columns:
    """All that a table says of each point, but its curve and its coefficients."""
    chords = np.linalg.norm(np.diff(edge.states, axis=0), axis=1)
    a, omega = edge.states[:, :-1].reshape(-1, *system.truncation), edge.states[:, -1].copy()
    return {
        "arclength": np.append(0.0, np.cumsum(chords)),
        "omega": omega,
        "morse_index": edge.morse_indices,
        "event": np.array(edge.events, object),
        **descriptors(a, omega, system.sign < 0),
        "stored": np.ones(len(omega), bool),
    }


def table_of(pieces: list[Columns]) -> pd.DataFrame:
    joined = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    return pd.DataFrame(joined).astype({"event": "str"})


def with_coefficients(rows: pd.DataFrame, coefficients: Iterable[Floats | None]) -> pd.DataFrame:
    """The rows with their coefficients, and with the columns in the order of the files."""
    rows = rows.assign(coefficients=pd.Series(list(coefficients), rows.index, dtype=object))
    leading = [name for name in LEADING_COLUMNS if name in rows]
    return rows[[*leading, *rows.columns.drop(leading)]]


def points_table(system: GalerkinSystem, curves: list[Edge], first_number: int = 0) -> pd.DataFrame:
    nothing = Edge(np.ones((1, system.truncation.size + 1)), np.zeros(1, int), ("",))
    pieces = [
        {"curve": np.full(len(curve.events), number), **columns_of(system, curve)}
        for number, curve in enumerate(curves or [nothing], first_number)
    ]
    coefficients = [x[:-1] for curve in curves for x in curve.states]
    return with_coefficients(table_of(pieces).iloc[: len(coefficients)], coefficients)


def special_points_table(problem: WaveProblem, rows: pd.DataFrame) -> pd.DataFrame:
    """These tips, folds and crossings of a points table, with their rows in it."""
    table = rows.rename(columns={"event": "kind"}).reset_index(names="row")
    points = zip(table["kind"], table["coefficients"], table["omega"], strict=True)
    modes = [neutral_mode(problem, kind, np.append(a, omega)) for kind, a, omega in points]
    table[["j", "k"]] = np.array(modes, int).reshape(-1, 2)
    return table[["kind", "j", "k", "omega", "energy", "curve", "row", "coefficients"]]


def curves_table(points: pd.DataFrame, closed: list[bool], failures: pd.Series) -> pd.DataFrame:
    """How each curve starts and ends. `failures` has an entry for every point."""
    endings = points["event"].where(points["event"].isin((ORIGIN, NODE, FAILED)), "omega_max")
    endings = endings.mask(np.array(closed, bool)[points["curve"]], "closed")
    grouped = points[["curve", "omega"]].assign(ending=endings).groupby("curve")
    table = grouped.agg(
        points=("omega", "size"),
        omega_min=("omega", "min"),
        omega_max=("omega", "max"),
        start=("ending", "first"),
        end=("ending", "last"),
    )
    reasons = failures[failures != ""].groupby(points["curve"]).agg("; ".join)
    return table.assign(failure=reasons.reindex(table.index, fill_value="")).reset_index()


@dataclass(frozen=True)
class Leg:
    """An edge as it is kept: sketched, measured, and with the coefficients of its `stored` rows."""

    sketch: Edge
    columns: Columns
    coefficients: Floats
    adopted: bool = False  # from another job, which has looked beyond its folds

    @property
    def folds(self) -> list[int]:
        return [row for row, event in enumerate(self.sketch.events) if event == FOLD]

    @cached_property
    def _positions(self) -> list[int]:
        return list(accumulate(self.columns["stored"].tolist(), initial=0))

    def coefficients_of(self, row: int) -> Floats:
        return self.coefficients[self._positions[row]]

    def state(self, row: int) -> Floats:
        return np.append(self.coefficients_of(row), self.columns["omega"][row])


def legs_in(path: PathLike) -> Iterator[Leg]:
    """The edges in the table of a window, one at a time."""
    file = TableFile(path)
    table = file.read([name for name in file.columns if name != "coefficients"])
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
        yield Leg(sketch, own, coefficients, adopted=True)
