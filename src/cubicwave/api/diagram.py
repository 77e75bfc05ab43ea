"""A diagram that can be asked questions, wherever it came from."""

from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from cubicwave.api.solution import Solution, public
from cubicwave.arguments import flag, pair_of, positive, refusal, whole
from cubicwave.arrays import Floats, Integers
from cubicwave.continuation.problem import Window
from cubicwave.diagram.scope import WHY_LEFT_OUT, Scope
from cubicwave.errors import ResultError
from cubicwave.model.equation import USUAL_JUDGED, Model
from cubicwave.model.labels import arm_of
from cubicwave.model.truncation import Mode
from cubicwave.results.rows import trunk_beside
from cubicwave.results.scaled_tables import scaled_table
from cubicwave.results.stored import StoredCurves
from cubicwave.storage.tables import row_number
from cubicwave.text import printable
from cubicwave.threads import single_threaded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cubicwave.stability.curves import StabilityTables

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
        return public(self._stored.solution(found[0]))

    def solutions_at(self, omega: float) -> list[Solution]:
        """Every solution of this frequency, by energy. Symmetric copies count once."""
        omega = self._in_range(omega)
        traced = Window(*self._in_order["omega"].agg(["min", "max"]))
        if Scope(self._stored.basis, window=traced).band_margin(omega) < 0:
            raise ValueError(f"Ω = {omega} is left out: {WHY_LEFT_OUT}")
        return list(map(public, self._stored.solutions_at(omega)))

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

        pair = self._pair(j, k)
        has_tip = (self._stored.branch(*pair)["event"] == "tip").any()
        if not (self.model.has_branch(*pair) or (has_tip and not self.model.is_cubic)):
            raise ValueError(f"the label {pair} has no tip and no arms; `branch` gives its rows")
        found = []
        for way in arms(self._stored, pair):
            rows = self._in_order.iloc[way.index]
            amplitude = way["side"].array * rows["resonant"].abs()
            found.append(rows.assign(amplitude=amplitude, piece=way["piece"].array))
        return found

    def stability(self, branch: Mode | None = None) -> "StabilityTables":
        """The `samples` with their verdicts, and the `changes` of stability between them.

        On a branch (j, k), every row of its arms is a sample. Without one, 600 are spread over the
        diagram; docs/stability.md says how far. Their `row` is that of `points` as it was loaded.
        """
        from cubicwave.stability.curves import stability_of_branch, stability_of_diagram

        pair = None if branch is None else self._pair(*pair_of("branch", branch))
        if pair not in self._judged:
            with single_threaded():
                self._judged[pair] = (
                    stability_of_branch(self._stored, self._rows_of(pair))
                    if pair
                    else stability_of_diagram(self._stored)
                )
        return deepcopy(self._judged[pair])

    def bands(self) -> pd.DataFrame:
        """The bands of Ω in which the trunk has a real multiplier, as far as `stability` goes.

        Most are too narrow for a sample to meet them.
        """
        return self._bands.copy()

    @cached_property
    def _bands(self) -> pd.DataFrame:
        from cubicwave.stability.bands import trunk_bands

        last = (self._in_order["omega"] ** self.model.sign).max()
        omega_max = min(last, self.model.omega_max_at(USUAL_JUDGED))
        with single_threaded():
            return trunk_bands(self.model, omega_max, is_default=True).table

    def rescaled(self, j: int, k: int) -> "Diagram":
        """The copy S·u(jτ, kx) of every solution, as in `Solution.rescaled`, for natural j and k.

        Its labels are those of the original. Its tables have no `coefficients`, which would be
        nearly all zero: ask for a `solution`.
        """
        return Rescaled.of(self, whole("j", j, 1), whole("k", k, 1))

    def plot(
        self,
        axes: "Axes | None" = None,
        *,
        branch: Mode | None = None,
        vertical: str = "energy",
        stability: bool = False,
        color: Any = None,
        label: str | None = None,
    ) -> "Axes":
        """Draw the diagram, or one branch, in a new figure unless Matplotlib axes are given."""
        from cubicwave.plots.layers import Look  # Matplotlib is slow to load
        from cubicwave.plots.overview import Branch, plot_branch, plot_diagram
        from cubicwave.plots.solution import axes_or_new
        from cubicwave.plots.stretches import VERTICALS, segments_of

        if not (isinstance(vertical, str) and vertical in VERTICALS):
            raise refusal("vertical", " or ".join(map(repr, VERTICALS)), vertical)
        look = Look.checked(color, label)
        pair = None if branch is None else self._pair(*pair_of("branch", branch))
        judged = vars(self.stability(pair)) if flag("stability", stability) else {}
        if judged and pair in (None, (1, self.model.lead)):
            judged["bands"] = self._bands
        table = self._in_order.drop(columns="coefficients", errors="ignore").reset_index(drop=True)
        if pair is None:
            if vertical == "displacement":
                table[vertical] = self._displacements(table.index.to_numpy())
            return plot_diagram(axes_or_new(axes), table, vertical, judged, look)
        rows = self._rows_of(pair)
        trunk = trunk_beside(table, rows)
        nearby = np.union1d(trunk, self._stored.branch(*pair).index)
        if vertical == "displacement":
            table[vertical] = self._displacements(nearby)
        # The trunk nearby must show this mode's amplitude too.
        drawn = self._labelled(table, pair, trunk) if vertical == "amplitude" else table
        shown = Branch(pair, rows, nearby, segments_of(drawn, vertical))
        return plot_branch(axes_or_new(axes), table, shown, vertical, judged, look)

    def _displacements(self, rows: Integers) -> Floats:
        """The largest |u| for every row. It is NaN in those that have not yet been asked for."""
        known = self._known_displacements
        missing = rows[np.isnan(known[rows])]
        with single_threaded():
            known[missing] = self._scale * self._stored.displacements(missing)
        return known

    @cached_property
    def _known_displacements(self) -> Floats:
        return np.full(len(self._in_order), np.nan)

    @property
    def _scale(self) -> float:
        """The factor from the stored coefficients to this diagram's: 1 unless it is rescaled."""
        return self._in_order["norm"].max() / self._stored.table["norm"].max()

    def _labelled(self, table: pd.DataFrame, pair: Mode, rows: Integers) -> pd.DataFrame:
        """A copy of the table in which these rows have the pair's label, amplitude and arm."""
        table, position = table.copy(), self._stored.basis.position(*pair)
        resonant = np.array([u.coefficients.flat[position] for u in self._stored.solutions(rows)])
        resonant *= self._scale
        fundamental = table["fundamental"].to_numpy()[rows]
        table.loc[rows, ["branch_j", "branch_k"]] = pair
        table.loc[rows, "resonant"] = resonant
        table.loc[rows, "arm"] = arm_of(
            np.array(pair[0]), np.array(pair[1]), fundamental, resonant, self.model
        )
        return table

    def _in_range(self, omega: float) -> float:
        omega, traced = positive("omega", omega), self._in_order["omega"]
        if not traced.min() <= omega <= traced.max():
            raise ValueError(
                f"this diagram covers {traced.min():.10g} ≤ Ω ≤ {traced.max():.10g}, not {omega}"
            )
        return omega

    def _rows_of(self, pair: Mode) -> Integers:
        """The rows of the pair's arms or, if it may have other curves, all rows with its label."""
        from cubicwave.results.arms import arms

        # With several powers of u, a trunk that turns back meets a branch more than once.
        is_single = self.model.has_branch(*pair) and self.model.term.formula.is_homogeneous
        parts = arms(self._stored, pair) if is_single else []
        parts = parts or [self._stored.branch(*pair)]
        return np.unique(np.concatenate([part.index for part in parts]))

    def _pair(self, j: int, k: int) -> Mode:
        j, k, basis = whole("j", j, 0), whole("k", k, 1), self._stored.basis
        if basis.model.focusing and basis.model.has_swap and j < k:
            j, k = k, j
        if self._stored.branch(j, k).empty:
            some = ", ".join("({},{})".format(*pair) for pair in basis.resonant_pairs()[:3])
            raise ValueError(
                f"this diagram has no branch ({j},{k}). In its {basis.truncation} modes and its "
                "range of Ω it has " + (f"those of pairs such as {some}." if some else "none.")
            )
        return j, k


@dataclass(frozen=True, eq=False, repr=False)
class Rescaled(Diagram):
    """What `Diagram.rescaled` returns. It asks the original for each solution, and scales it."""

    original: Diagram
    j: int
    k: int

    @classmethod
    def of(cls, original: Diagram, j: int, k: int) -> "Rescaled":
        (model, scale), speed = original.model.scaling(j, k), original.model.speed(k)
        tables = original._in_order, original.special_points, original.curves
        points, special, curves = (scaled_table(table, j, scale, speed) for table in tables)
        if model.time != original.model.time:
            # That class takes the energy at another moment, and a truncation does not conserve it.
            solutions = original._stored.solutions(range(len(points)))
            points["energy"] = [(scale * speed) ** 2 * u.rescaled(2, 1).energy for u in solutions]
            special["energy"] = points["energy"].reindex(special["row"]).to_numpy()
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
        source = self._in_range(omega) * self.j / self.original.model.speed(self.k)
        traced = self._stored.table["omega"]
        found = self.original.solutions_at(np.clip(source, traced.min(), traced.max()))
        return [u.rescaled(self.j, self.k) for u in found]

    def rescaled(self, j: int, k: int) -> Diagram:
        return self.original.rescaled(self.j * whole("j", j, 1), self.k * whole("k", k, 1))

    def bands(self) -> NoReturn:
        self.stability()

    def stability(self, branch: Mode | None = None) -> NoReturn:
        raise ValueError("a rescaled solution has more disturbances; ask it for its `stability()`")
