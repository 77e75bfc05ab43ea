"""A `Diagram` or a `Solution` from stored tables."""

import os
import warnings
from pathlib import Path

import pandas as pd

from cubicwave.api.diagram import Diagram
from cubicwave.api.solution import Solution, public
from cubicwave.arguments import refusal
from cubicwave.errors import ResultError
from cubicwave.model.truncation import Truncation
from cubicwave.results.stored import stored_solution
from cubicwave.storage.files import PathLike
from cubicwave.storage.migrations import truncation_errors
from cubicwave.storage.tables import TableFile, read_table, truncation_of


def load_diagram(folder: PathLike) -> Diagram:
    """Open a diagram that the workflow has stored.

    Parameters
    ----------
    folder : str or path
        The folder that holds ``points.parquet``, such as ``results/diagram/16x16``,
        ``results/focusing/16x16`` or ``results/models/beam``. Those of earlier releases open too.

    Returns
    -------
    Diagram
        A focusing one takes its audit from ``results/diagram``, whose image it is.

    Raises
    ------
    ValueError
        If `folder` is not a path.
    CubicwaveError
        If the folder holds no diagram, a file is damaged, or its tables come from different runs.

    Warns
    -----
    UserWarning
        If the audit is missing, so that nothing says that the diagram is complete.

    See Also
    --------
    trace_diagram : Compute a diagram in this process.

    Notes
    -----
    The coefficients of a file above 50 MB go to a temporary file in ``$TMPDIR``, and take memory
    only as they are used.

    Examples
    --------
    In a folder in which ``cubicwave run`` has been run:

    >>> import cubicwave
    >>> diagram = cubicwave.load_diagram("results/diagram/16x16")
    >>> print(diagram.model)
    u_tt − u_xx + u³ = 0
    """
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
    if _is_image(points):
        tables |= _of_source(folder, points)
    elif tables["audit"] is None:
        warnings.warn(
            f"{folder} has no audit.parquet, so nothing says that the diagram is complete. If its "
            "job was interrupted, run the stage again.",
            stacklevel=2,
        )
    return diagram_of(points, **tables)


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
    if _is_image(points):  # its settings differ from its source's, so the configs are compared
        ours, theirs = (t.attrs.get("provenance", {}).get("config", {}) for t in (points, table))
    else:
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
    """Make a diagram. Missing tables are derived from the points; a missing audit stays empty."""
    if "truncation_error" not in points:
        points["truncation_error"] = truncation_errors(points)
    if special_points is None or curves is None:
        from cubicwave.results.derived import curves_of, special_points_of  # they load Numba

        special_points = special_points_of(points) if special_points is None else special_points
        curves = curves_of(points) if curves is None else curves
    if source_curves is not None:  # only the source of a focusing image knows why a curve failed
        curves["failure"] = source_curves["failure"]
    if audit is not None and _is_image(points) and "suggested_modes" in audit:
        audit["suggested_modes"] = str(Truncation.of(audit["suggested_modes"].item()).transposed)
    return Diagram(points, special_points, curves, pd.DataFrame() if audit is None else audit)


def _is_image(points: pd.DataFrame) -> bool:
    return "is_image" in points.attrs["settings"]


def load_solution(path: PathLike, row: int) -> Solution:
    """Read one solution from a result file, without loading the rest.

    Parameters
    ----------
    path : str or path
        Any table of the workflow that has the column ``coefficients``.
    row : int
        The number of the row, from 0. It may be a row whose coefficients the setting
        ``continuation.store_every`` left out; they are then computed again.

    Returns
    -------
    Solution
        With the model that the file names.

    Raises
    ------
    ValueError
        If `path` is not a path, or `row` is not a whole number.
    CubicwaveError
        If the file cannot be read, has no such row, or holds no solution there.

    See Also
    --------
    read_table : The other columns, by which to choose a row.

    Examples
    --------
    The tip of the branch (3,5), in a folder in which ``cubicwave run`` has been run:

    >>> import cubicwave
    >>> special = cubicwave.read_table("results/diagram/16x16/special_points.parquet")
    >>> row = special.query("kind == 'tip' and j == 3 and k == 5")["row"].iloc[0]
    >>> tip = cubicwave.load_solution("results/diagram/16x16/points.parquet", row)
    >>> print(f"{tip.omega:.1f}")
    1.7
    """
    return public(stored_solution(path, row))
