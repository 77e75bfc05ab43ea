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
from cubicwave.diagram.scope import WHY_LEFT_OUT
from cubicwave.errors import ResultError
from cubicwave.model.equation import USUAL_JUDGED, Model
from cubicwave.model.labels import arm_of
from cubicwave.model.scaling import Scaling
from cubicwave.model.truncation import Mode
from cubicwave.results.rows import truncation_in_words, trunk_beside
from cubicwave.results.scaled_tables import scaled_table
from cubicwave.results.stored import StoredCurves
from cubicwave.storage.migrations import left_out_bands
from cubicwave.storage.tables import row_number
from cubicwave.text import printable
from cubicwave.threads import single_threaded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cubicwave.stability.curves import StabilityTables

ORDER = ["curve", "arclength"]


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """The families of periodic solutions of one model in one truncation, as curves.

    `trace_diagram` and `load_diagram` return diagrams. The *trunk* is the curve that grows out of
    the lowest linear mode, (1,1). A *branch* (j,k) leaves it where the mode cos jτ φ_k becomes
    resonant. The branch's two *arms* differ in the sign of that mode, and meet in a *tip*, where
    the lowest mode has vanished.

    Attributes
    ----------
    points : pandas.DataFrame
        One row for each solution, in order along each ``curve``. Its main columns are ``omega``,
        ``energy``, ``coefficients``, the label ``branch_j`` and ``branch_k``, the amplitudes
        ``fundamental`` of the lowest mode and ``resonant`` of the label's mode, and
        ``truncation_error``. You may sort or thin it in place.
    special_points : pandas.DataFrame
        The tips, folds and crossings: their ``kind``, mode ``j`` and ``k``, ``omega``, ``energy``,
        and ``row`` in the original index of `points`.
    curves : pandas.DataFrame
        One row for each curve, with its range of Ω and the reasons for its ``start`` and ``end``.
    audit : pandas.DataFrame
        One row, with the counts of the checks. ``complete`` is their verdict, and ``holes`` says
        what is missing.

    Notes
    -----
    The tables have the columns of the workflow's result files of the same names. Solutions that
    differ only by a symmetry, such as u and −u, are stored once.

    Examples
    --------
    >>> import cubicwave
    >>> diagram = cubicwave.trace_diagram(3, omega_max=2)
    >>> for tip in diagram.special_points.query("kind == 'tip'").itertuples():
    ...     print(tip.j, tip.k, f"{tip.omega:.3f}")
    3 5 1.714
    """

    points: pd.DataFrame
    special_points: pd.DataFrame
    curves: pd.DataFrame
    audit: pd.DataFrame
    _in_order: pd.DataFrame = field(init=False)
    _judged: dict[Mode | None, "StabilityTables"] = field(init=False, default_factory=dict)

    def __repr__(self) -> str:
        omega, tips = self.points["omega"], (self.special_points["kind"] == "tip").sum()
        remark = truncation_in_words(self.audit)
        return printable(
            f"<Diagram: {omega.min():.6g} ≤ Ω ≤ {omega.max():.6g}, {len(self.curves)} curves, "
            f"{len(self.points)} points, {tips} tips{remark and '. '}{remark}>"
        )

    def __post_init__(self) -> None:
        # The user may sort or thin `points` in place, so the curves are kept apart.
        object.__setattr__(self, "_in_order", self.points.sort_values(ORDER, kind="stable").copy())

    @cached_property
    def _stored(self) -> StoredCurves:
        return StoredCurves(self._in_order)

    @property
    def model(self) -> Model:
        """The `Model` that the solutions belong to: the equation and the symmetry class."""
        return self._stored.model

    def solution(self, row: int) -> Solution:
        """Take the solution in one row of `points`.

        Parameters
        ----------
        row : int
            The row's index, as in ``points.loc[row]``, also after `points` has been sorted or
            thinned in place.

        Returns
        -------
        Solution
            If the row's coefficients were not stored, they are computed again.

        Raises
        ------
        ValueError
            If `row` is not a whole number.
        CubicwaveError
            If there is no such row, or its ``curve``, ``arclength`` or ``omega`` was changed.

        Examples
        --------
        >>> import cubicwave
        >>> diagram = cubicwave.trace_diagram(3, omega_max=2)
        >>> u = diagram.solution(diagram.points["energy"].idxmax())
        >>> print(f"{u.omega:.3f} {u.energy:.1f}")
        1.714 53.3
        """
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
        """Find every solution of one frequency that lies on the diagram's curves.

        Parameters
        ----------
        omega : float
            The angular frequency Ω. It need not be that of a row.

        Returns
        -------
        list of Solution
            In order of rising energy, each solved at exactly this frequency. Copies under a
            symmetry count once, and the lowest mode's coefficient is positive.

        Raises
        ------
        ValueError
            If `omega` lies outside the traced range, or in a `Model.degenerate_band` that was
            left out.

        Examples
        --------
        One solution on the trunk, and one on each arm of the branch (3,5):

        >>> import cubicwave
        >>> diagram = cubicwave.trace_diagram(3, omega_max=2)
        >>> [round(u.energy, 1) for u in diagram.solutions_at(1.725)]
        [7.3, 41.7, 43.6]
        """
        omega = self._in_range(omega)
        bands = filter(None, [self._stored.basis.left_out_band, *left_out_bands(self.audit)])
        if any(lower < omega < upper for lower, upper in bands):
            raise ValueError(f"Ω = {omega} is left out: {WHY_LEFT_OUT}")
        return list(map(public, self._stored.solutions_at(omega)))

    def branch(self, j: int, k: int) -> pd.DataFrame:
        """Select the rows of `points` that belong to one branch, or to the trunk.

        A row is labelled with the largest resonant mode that is excited in it.

        Parameters
        ----------
        j, k : int
            The mode cos jτ φ_k. The trunk is (1, 1), or (1, `Model.lead`). A branch of the
            focusing cubic string has j > k, but there either order works.

        Returns
        -------
        pandas.DataFrame
            The rows with that label. They may lie on several curves.

        Raises
        ------
        ValueError
            If the diagram has no such branch. The message names some that it has.

        See Also
        --------
        arms : The same rows, in order from the trunk to the tip.

        Examples
        --------
        >>> import cubicwave
        >>> diagram = cubicwave.trace_diagram(3, omega_max=2)
        >>> print(diagram.branch(3, 5)["omega"].min().round(2))
        1.71
        """
        j, k = self._pair(j, k)
        return self.points[(self.points["branch_j"] == j) & (self.points["branch_k"] == k)]

    def arms(self, j: int, k: int) -> list[pd.DataFrame]:
        """Follow each arm of a branch from the trunk to the tip.

        Parameters
        ----------
        j, k : int
            The branch's mode, as in `branch`.

        Returns
        -------
        list of pandas.DataFrame
            For each arm its rows of `points` in order, without those that lead up side branches.
            They gain two columns. ``amplitude`` is that of the mode (j,k), with its sign against
            the lowest mode. ``piece`` rises by one wherever a side branch interrupts the arm.
            A branch that breaks a symmetry, as one of even j or k does, has one arm, since the
            other is its mirror image. If a branch has several tips, these are the first one's arms.

        Raises
        ------
        ValueError
            If the diagram has no such branch, or the label has no tip, like the trunk's.

        Examples
        --------
        >>> import cubicwave
        >>> diagram = cubicwave.trace_diagram(3, omega_max=2)
        >>> for arm in diagram.arms(3, 5):
        ...     print(arm["amplitude"].iloc[-1].round(2))
        1.6
        -1.6
        """
        from cubicwave.results.arms import arms  # SciPy's graphs are slow to load

        pair = self._pair(j, k)
        has_tip = (self._stored.branch(*pair)["event"] == "tip").any()
        if not (self.model.has_branch(*pair) or has_tip):
            raise ValueError(f"the label {pair} has no tip and no arms; `branch` gives its rows")
        found = []
        for way in arms(self._stored, pair):
            rows = self._in_order.iloc[way.index]
            amplitude = way["side"].array * rows["resonant"].abs()
            found.append(rows.assign(amplitude=amplitude, piece=way["piece"].array))
        return found

    def stability(self, branch: Mode | None = None) -> "StabilityTables":
        """Judge the linear stability along one branch, or along the whole diagram.

        Samples are converged to the PDE, and judged as by `Solution.stability`. Between them the
        multipliers are followed, and samples are added wherever two may meet. So each verdict
        holds on a whole stretch of the curve. The result is kept for the next call.

        Parameters
        ----------
        branch : (int, int), optional
            The branch (j, k). Every row of its arms is then a sample. By default the search starts
            from up to 600 samples, and goes as far as 12 times the trunk's first frequency, or a
            twelfth of it.

        Returns
        -------
        StabilityTables
            An object with two DataFrames. ``samples`` has ``omega``, ``energy``, and fields of
            `Stability` such as ``verdict``, ``log_multiplier`` and ``threshold``. A sample lies at
            the fractional row ``place`` of `points` as it was loaded, nearest to ``row``. Its
            verdict holds from ``from_row`` to ``to_row``, and rows in no such stretch are not
            judged. ``changes`` has the ``omega``, ``energy``, signed ``amplitude`` and ``arm`` of
            each change of stability.

        Raises
        ------
        ValueError
            If the diagram has no such branch, or is `rescaled`.

        See Also
        --------
        bands : The trunk's real multipliers, down to far weaker growth.
        plot : With ``stability=True``, it draws these verdicts.

        Notes
        -----
        On a stretch of "no growth", ln|μ| is below 0.02, or below 0.005 if a branch is given. An
        unstable stretch ends where ln|μ| falls to 0.005, or to 0.0005.

        Examples
        --------
        >>> import cubicwave
        >>> diagram = cubicwave.trace_diagram(4, omega_max=1.5, max_step=0.3)
        >>> judged = diagram.stability((5, 7))
        >>> print(judged.changes["omega"].round(3).tolist())
        [1.411]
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
        """Find the bands of frequency in which the trunk is unstable, with a real multiplier.

        A mode that the trunk lacks, such as one of even j, is resonant at two frequencies: once
        as a cosine and once as a sine in time. Between them it grows. A mode that the trunk drives,
        such as (3,5), opens a gap in it, and grows beside that. The range is that of `stability`.

        Returns
        -------
        pandas.DataFrame
            One row for each band that is wider than 1e-6 of the trunk's first frequency. It has
            the mode ``j`` and ``k``, the edges ``lower`` and ``upper``, the two resonances
            ``cosine_foot`` and ``sine_foot``, and ``log_multiplier``, which is ln μ midway. A band
            beside a gap has NaN for both feet, and is listed from ln μ = 0.005 on.

        Raises
        ------
        ValueError
            If the diagram is `rescaled`.

        Notes
        -----
        The trunk is converged to the PDE, so the bands do not depend on the diagram's modes.
        Complex multipliers are not bands in this sense: only `stability` shows them.

        Examples
        --------
        >>> import cubicwave
        >>> bands = cubicwave.trace_diagram(2, omega_max=1.8).bands()
        >>> for band in bands.query("j == 2").itertuples():
        ...     print(band.k, f"{band.lower:.3f} {band.upper:.3f}")
        3 1.676 1.710
        """
        return self._bands.copy()

    @cached_property
    def _bands(self) -> pd.DataFrame:
        from cubicwave.stability.bands import trunk_bands

        reach = min(self.model.progress(self._in_order["omega"]).max(), USUAL_JUDGED)
        with single_threaded():
            bands = trunk_bands(self.model, self.model.frequency(reach), is_default=True)
        bands.warn()
        return bands.table

    def rescaled(self, j: int, k: int) -> "Diagram":
        """Make the diagram of the solutions S·u(jτ, kx), as in `Solution.rescaled`.

        Its trunk is the *secondary branch* (j,k), which passes through the tip of the branch (j,k).

        Parameters
        ----------
        j, k : int
            The factors in time and in space, at least 1.

        Returns
        -------
        Diagram
            It keeps the original's labels. Its tables have no ``coefficients``, which would be
            nearly all zero: ask for a `solution`. It refuses `stability` and `bands`, since its
            solutions have further disturbances; `Solution.stability` judges them one by one.

        Raises
        ------
        ValueError
            If j or k is no natural number, or the equation has no such scaling.

        Examples
        --------
        >>> import cubicwave
        >>> diagram = cubicwave.trace_diagram(3, omega_max=2)
        >>> print(diagram.rescaled(3, 5).points["omega"].min().round(4))  # it starts at 5/3
        1.6667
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
        """Draw the diagram, or one branch, against the frequency.

        The trunk is a thick line, and tips are dots. Branches that break the trunk's symmetry are
        broad and pale. Points whose ``truncation_error`` exceeds 0.1 are faint. A single branch is
        drawn with the trunk and its side branches in grey.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made. If the axes hold a diagram already,
            this one takes a new colour, the legend names both, and the view takes in both.
        branch : (int, int), optional
            The branch (j, k) to draw alone.
        vertical : {"energy", "displacement", "amplitude"}, default "energy"
            What the vertical axis shows. "displacement" is the largest |u| over τ and x, which
            gives the backbone curve. "amplitude" is that of a branch's resonant mode, with its
            sign, which parts the two arms; their common tip then appears at the end of each.
        stability : bool, default False
            Whether to compute `stability`, and on the trunk the `bands`, and to draw unstable
            stretches dashed. For a whole diagram that can take minutes.
        color : Matplotlib colour, optional
            The colour of the curves.
        label : str, optional
            The name in the legend. By default the equation and the modes are named: in the title,
            or in the legend once there are several diagrams.

        Returns
        -------
        matplotlib.axes.Axes
            The view ends a little past the last tip. All curves are drawn, so it can be widened.

        Raises
        ------
        ValueError
            If an argument is invalid, or the diagram has no such branch.

        Notes
        -----
        The displacement needs the coefficients of every row. Any that the workflow's setting
        ``continuation.store_every`` left out are computed again, once. For a whole diagram that
        takes longer than tracing it did.

        Examples
        --------
        The backbones of a string that hardens and of one that softens:

        >>> import cubicwave
        >>> diagram = cubicwave.trace_diagram(3, omega_max=2)
        >>> softening = cubicwave.trace_diagram(3, omega_max=2, focusing=True)
        >>> axes = diagram.plot(vertical="displacement", label="hardening")
        >>> axes = softening.plot(axes, vertical="displacement", label="softening")
        >>> axes.figure.savefig("backbones.png")
        """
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
        is_single = self.model.has_branch(*pair) and self.model.formula.is_homogeneous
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
    _scaling: Scaling

    @classmethod
    def of(cls, original: Diagram, j: int, k: int) -> "Rescaled":
        scaling = Scaling(original.model, j, k)
        tables = original._in_order, original.special_points, original.curves
        points, special, curves = (scaled_table(table, scaling) for table in tables)
        if scaling.model.time != original.model.time:
            # That class takes the energy at another moment, and a truncation does not conserve it.
            doubled = Scaling(original.model, 2, 1)
            solutions = original._stored.solutions(range(len(points)))
            points["energy"] = [scaling.energy * doubled(u).energy for u in solutions]
            special["energy"] = points["energy"].reindex(special["row"]).to_numpy()
        return cls(points, special, curves, original.audit, original, j, k, scaling)

    @cached_property
    def _stored(self) -> StoredCurves:
        return self.original._stored

    @property
    def model(self) -> Model:
        return self._scaling.model

    def solution(self, row: int) -> Solution:
        return super().solution(row).rescaled(self.j, self.k)

    def solutions_at(self, omega: float) -> list[Solution]:
        source = self._in_range(omega) * self.j / self._scaling.speed
        traced = self._stored.table["omega"]
        found = self.original.solutions_at(np.clip(source, traced.min(), traced.max()))
        return [u.rescaled(self.j, self.k) for u in found]

    def rescaled(self, j: int, k: int) -> Diagram:
        return self.original.rescaled(self.j * whole("j", j, 1), self.k * whole("k", k, 1))

    def bands(self) -> NoReturn:
        self.stability()

    def stability(self, branch: Mode | None = None) -> NoReturn:
        raise ValueError("a rescaled solution has more disturbances; ask it for its `stability()`")
