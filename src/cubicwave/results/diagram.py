"""A diagram that can be asked questions, wherever it came from."""

import os
import warnings
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cubicwave.arguments import flag, pair_of, positive, refusal, whole
from cubicwave.arrays import Integers
from cubicwave.diagram.scope import Scope
from cubicwave.errors import ResultError
from cubicwave.model.equation import Model
from cubicwave.model.solution import Solution
from cubicwave.model.truncation import Mode
from cubicwave.results.rows import rescaled_rows
from cubicwave.results.stored import StoredCurves
from cubicwave.storage.files import PathLike
from cubicwave.storage.tables import TableFile, read_table, row_number, truncation_of
from cubicwave.text import printable
from cubicwave.threads import single_threaded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cubicwave.studies.stability import StabilityTables

ORDER = ["curve", "arclength"]


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """The tables of one truncation, with the columns of the result files of the same names."""

    points: pd.DataFrame
    special_points: pd.DataFrame
    curves: pd.DataFrame
    audit: pd.DataFrame
    _in_order: pd.DataFrame = field(init=False)
    _judged: dict[Mode | None, "StabilityTables"] = field(init=False, default_factory=dict)

    def __repr__(self) -> str:
        omega, tips = self.points["omega"], (self.special_points["kind"] == "tip").sum()
        return printable(
            f"<Diagram: {omega.min():.6g} ≤ Ω ≤ {omega.max():.6g}, {len(self.curves)} curves, "
            f"{len(self.points)} points, {tips} tips>"
        )

    def __post_init__(self) -> None:
        # The user may sort or thin `points` in place, so the curves are kept apart.
        object.__setattr__(self, "_in_order", self.points.sort_values(ORDER, kind="stable").copy())

    @cached_property
    def _stored(self) -> StoredCurves:
        return StoredCurves(self._in_order)

    @property
    def model(self) -> Model:
        return self._stored.model

    def solution(self, row: int) -> Solution:
        """The solution in `points.loc[row]`."""
        rows = self.points[self.points.index == row_number(row)]
        if len(rows) != 1:
            raise ResultError(f"Of the {len(self.points)} points, {len(rows)} are a row {row}.")
        table, place = self._in_order, ["curve", "arclength", "omega"]
        rows = rows.reindex(columns=place)
        found = np.flatnonzero((table[place].to_numpy() == rows.to_numpy()).all(axis=1))
        if not found.size:
            raise ResultError(f"Row {row} has been changed in, or has lost, {', '.join(place)}.")
        return self._stored.solution(found[0])

    def solutions_at(self, omega: float) -> list[Solution]:
        """Every solution of this frequency, by energy. Symmetric copies count once."""
        omega = self._in_range(omega)
        if Scope(self._stored.basis).band_margin(omega) < 0:
            raise ValueError(f"Ω = {omega} is left out: all modes (j,j) resonate there at once")
        return self._stored.solutions_at(omega)

    def branch(self, j: int, k: int) -> pd.DataFrame:
        """The rows of `points` in which (j, k) is the leading excited mode; (1, 1) is the trunk.

        A branch of the focusing string has j > k, but may be called by its defocusing image's name.
        """
        j, k = self._pair(j, k)
        return self.points[(self.points["branch_j"] == j) & (self.points["branch_k"] == k)]

    def arms(self, j: int, k: int) -> list[pd.DataFrame]:
        """For each arm of a branch, its rows of `points` in order from the trunk to the tip.

        They gain the signed `amplitude` of the mode (j, k), and `piece`, which rises by one
        wherever a side branch interrupts the arm. If j or k is even there is one arm.
        """
        from cubicwave.results.arms import arms  # SciPy's graphs are slow to load

        if not self.model.has_branch(*(pair := self._pair(j, k))):
            raise ValueError(f"the label {pair} has no tip and no arms; `branch` gives its rows")
        found = ((self._in_order.iloc[way.index], way) for way in arms(self._stored, pair))
        return [
            rows.assign(
                amplitude=way["side"].array * rows["resonant"].abs(), piece=way["piece"].array
            )
            for rows, way in found
        ]

    def stability(self, branch: Mode | None = None) -> "StabilityTables":
        """The `samples` with their verdicts, and the `changes` of stability between them.

        On a branch (j, k), every row of its arms is a sample, judged closely. Without one,
        600 samples are spread
        over the diagram up to Ω = 12, or down to 1/12. Their `row` counts along the curves.
        """
        from cubicwave.studies.stability import stability_of_branch, stability_of_diagram

        pair = None if branch is None else self._pair(*pair_of("branch", branch))
        if pair not in self._judged:
            with single_threaded():
                self._judged[pair] = (
                    stability_of_branch(self._stored, self._rows_of(pair))
                    if pair
                    else stability_of_diagram(self._stored)
                )
        return deepcopy(self._judged[pair])

    def rescaled(self, j: int, k: int) -> "Diagram":
        """The copy S·u(jτ, kx) of every solution, as in `Solution.rescaled`, for natural j and k.

        Its labels are those of the original. Its tables have no `coefficients`, which would be
        nearly all zero: ask for a `solution`.
        """
        return _Rescaled.of(self, whole("j", j, 1), whole("k", k, 1))

    def plot(
        self,
        axes: "Axes | None" = None,
        *,
        branch: Mode | None = None,
        vertical: str = "energy",
        stability: bool = False,
    ) -> "Axes":
        """Draw the diagram, or one branch, in a new figure unless Matplotlib axes are given.

        `vertical` is "energy", or "amplitude" for the signed one of the resonant mode, which parts
        the arms. With `stability`, that is computed, and unstable stretches are dashed.
        """
        from cubicwave.plots.overview import plot_branch, plot_diagram  # on demand
        from cubicwave.plots.stretches import VERTICALS

        if not (isinstance(vertical, str) and vertical in VERTICALS):
            raise refusal("vertical", " or ".join(map(repr, VERTICALS)), vertical)
        pair = None if branch is None else self._pair(*pair_of("branch", branch))
        judged = vars(self.stability(pair)) if flag("stability", stability) else {}
        table = self._in_order.drop(columns="coefficients", errors="ignore").reset_index(drop=True)
        if pair is None:
            return plot_diagram(table, axes, vertical, **judged)
        rows = self._rows_of(pair)
        return plot_branch(table, self._stored, pair, rows, axes, vertical, **judged)

    def _in_range(self, omega: float) -> float:
        omega, traced = positive("omega", omega), self._in_order["omega"]
        if not traced.min() <= omega <= traced.max():
            raise ValueError(
                f"this diagram covers {traced.min():.10g} ≤ Ω ≤ {traced.max():.10g}, not {omega}"
            )
        return omega

    def _rows_of(self, pair: Mode) -> Integers:
        from cubicwave.results.arms import arms

        parts = arms(self._stored, pair) if self.model.has_branch(*pair) else []
        parts = parts or [self._stored.branch(*pair)]
        return np.unique(np.concatenate([part.index for part in parts]))

    def _pair(self, j: int, k: int) -> Mode:
        j, k, basis = whole("j", j, 0), whole("k", k, 1), self._stored.basis
        if self.model.focusing and self.model.has_swap and j < k:
            j, k = k, j
        if self._stored.branch(j, k).empty:
            some = ", ".join("({},{})".format(*pair) for pair in basis.resonant_pairs()[:3])
            raise ValueError(
                f"this diagram has no branch ({j},{k}). In its {basis.truncation} modes and its "
                "range of Ω it has " + (f"those of pairs such as {some}." if some else "none.")
            )
        return j, k


@dataclass(frozen=True, eq=False, repr=False)
class _Rescaled(Diagram):
    original: Diagram
    j: int
    k: int

    @classmethod
    def of(cls, original: Diagram, j: int, k: int) -> "_Rescaled":
        _, scale = original.model.scaling(j, k)
        tables = original._in_order, original.special_points, original.curves
        points, special, curves = (rescaled_rows(table, j, scale) for table in tables)
        return cls(points, special, curves, original.audit, original, j, k)

    @cached_property
    def _stored(self) -> StoredCurves:
        return self.original._stored

    @property
    def model(self) -> Model:
        return self.original.model.scaling(self.j, self.k)[0]

    def solution(self, row: int) -> Solution:
        return super().solution(row).rescaled(self.j, self.k)

    def solutions_at(self, omega: float) -> list[Solution]:
        source = self._in_range(omega) * self.j / self.original.model.scaling(self.j, self.k)[1]
        traced = self._stored.table["omega"]
        found = self.original.solutions_at(np.clip(source, traced.min(), traced.max()))
        return [u.rescaled(self.j, self.k) for u in found]

    def rescaled(self, j: int, k: int) -> Diagram:
        return self.original.rescaled(self.j * whole("j", j, 1), self.k * whole("k", k, 1))

    def stability(self, branch: Mode | None = None) -> "StabilityTables":
        raise ValueError("a rescaled solution has more disturbances; ask it for its `stability()`")


def load_diagram(folder: PathLike) -> Diagram:
    """The diagram in a folder such as results/diagram/16x16 or results/models/beam."""
    if not isinstance(folder, str | os.PathLike):
        raise refusal("folder", "a path", folder)
    folder = Path(folder)
    if not (folder / "points.parquet").exists():
        found = sorted(str(path.parent) for path in folder.glob("**/points.parquet"))
        remedy = f"Choose one of {', '.join(found)}." if found else "Name the folder that holds it."
        raise ResultError(f"{folder} has no points.parquet, seen from {Path.cwd()}. {remedy}")
    points = TableFile(folder / "points.parquet").read_mapped()
    names = ("special_points", "curves", "audit")
    tables = {name: _companion(folder / f"{name}.parquet", points) for name in names}
    return diagram_of(points, **tables | (_of_source(folder, points) if _is_image(points) else {}))


def _of_source(folder: Path, points: pd.DataFrame) -> dict[str, pd.DataFrame | None]:
    """The audit and the curves of the diagram that a focusing one is the image of."""
    # Either the folder or one above it may be a link.
    for place in (Path(os.path.abspath(folder)), folder.resolve()):  # noqa: PTH100
        source = place.parent.parent / "diagram" / str(truncation_of(points).transposed)
        audit, curves = (
            _companion(source / f"{name}.parquet", points, required=False)
            for name in ("audit", "curves")
        )
        if audit is not None:
            return {"audit": audit, "source_curves": curves}
    warnings.warn(
        f"The audit of {folder} is empty, since {source} has none of the same settings.",
        stacklevel=3,
    )
    return {}


def _companion(path: Path, points: pd.DataFrame, required: bool = True) -> pd.DataFrame | None:
    """A table from the same run as the points, if there is one."""
    if not path.exists():
        return None
    table = read_table(path)
    ours, theirs = (t.attrs.get("provenance", {}).get("config", {}) for t in (points, table))
    if not _is_image(points):
        ours, theirs = points.attrs["settings"], table.attrs["settings"]
    differing = [key for key in ours if theirs.get(key, ours[key]) != ours[key]]
    if differing and required:
        raise ResultError(
            f"{path} and the points beside it differ in {', '.join(differing)}. "
            "Build the diagram again."
        )
    return None if differing else table


def diagram_of(
    points: pd.DataFrame,
    special_points: pd.DataFrame | None = None,
    curves: pd.DataFrame | None = None,
    audit: pd.DataFrame | None = None,
    source_curves: pd.DataFrame | None = None,
) -> Diagram:
    """The tables that are not given follow from the points, but for the audit, which is empty."""
    if special_points is None or curves is None:
        from cubicwave.results.derived import curves_of, special_points_of  # Numba is large

        special_points = special_points_of(points) if special_points is None else special_points
        curves = curves_of(points) if curves is None else curves
    if source_curves is not None:  # only they know why a curve of a focusing image failed
        curves["failure"] = source_curves["failure"]
    return Diagram(points, special_points, curves, pd.DataFrame() if audit is None else audit)


def _is_image(points: pd.DataFrame) -> bool:
    return bool(points.attrs["settings"].get("focusing", False))
