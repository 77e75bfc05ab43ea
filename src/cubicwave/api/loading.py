"""A `Diagram` or a `Solution` from stored tables."""

import os
import warnings
from pathlib import Path

import pandas as pd

from cubicwave.api.diagram import Diagram
from cubicwave.api.solution import Solution, public
from cubicwave.arguments import refusal
from cubicwave.errors import ResultError
from cubicwave.results.stored import stored_solution
from cubicwave.storage.files import PathLike
from cubicwave.storage.tables import TableFile, read_table, truncation_of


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
    if special_points is None or curves is None:
        from cubicwave.results.derived import curves_of, special_points_of  # they load Numba

        special_points = special_points_of(points) if special_points is None else special_points
        curves = curves_of(points) if curves is None else curves
    if source_curves is not None:  # only the source of a focusing image knows why a curve failed
        curves["failure"] = source_curves["failure"]
    return Diagram(points, special_points, curves, pd.DataFrame() if audit is None else audit)


def _is_image(points: pd.DataFrame) -> bool:
    return bool(points.attrs["settings"].get("focusing", False))


def load_solution(path: PathLike, row: int) -> Solution:
    """The solution in one row of a result file that has `coefficients`."""
    return public(stored_solution(path, row))
