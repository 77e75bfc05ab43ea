"""The columns that tables of an older format gain as they are read. Files are never rewritten."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cubicwave.arguments import flag
from cubicwave.arrays import Floats
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER, model_in
from cubicwave.model.labels import arm_of, descriptors
from cubicwave.model.measures import residuals
from cubicwave.model.truncation import Truncation

# The new and the old names of columns of `coefficients`. The old ones differed only by case.
RENAMED = {"source_3": "B", "solution_3": "b", "source_5": "C", "solution_5": "c"}
OF_ARM = ("branch_j", "branch_k", "fundamental", "resonant")
ANGLES = ("multiplier_angle_lower", "multiplier_angle_upper")
VALUES_AT_ONCE = 2_000_000  # limits the memory that a large diagram's coefficients take


class Migration(NamedTuple):
    adds: Sequence[str] = ()
    needs: Sequence[str] = ()
    derive: Callable[[pd.DataFrame], Mapping[str, Any]] = lambda rows: {}


def migrated_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """Before format 5, `focusing` marks the image of a diagram, and may alone name its model."""
    if not flag("focusing", settings.get("focusing", False)):
        return settings
    return settings | {"model": settings.get("model", {}) | {"focusing": True}, "is_image": True}


def migration_of(description: Mapping[str, Any], columns: Sequence[str]) -> Migration:
    if set(columns) >= {*RENAMED.values()} and RENAMED.keys().isdisjoint(columns):
        return Migration([*RENAMED], [*RENAMED.values()], _renamed)
    if "log_multiplier_lower" in columns and set(columns).isdisjoint(ANGLES):
        return Migration(ANGLES, ["log_multiplier_lower"], _zero_angles)
    if description["format_version"] > 1:
        lacks_arm = set(columns) >= set(OF_ARM) and "arm" not in columns
        return Migration(["arm"], OF_ARM, _arm) if lacks_arm else Migration()
    settings = description["settings"]
    if {"arclength", "coefficients"} <= set(columns):  # curves of any kind, and the anatomy
        needs = ["omega", "coefficients"]
        derive = partial(_describe, settings)
        unwanted = [*columns, *(["residual", "stored"] if "station" in columns else [])]
        adds = [name for name in derive(pd.DataFrame(columns=needs)) if name not in unwanted]
        return Migration(adds, needs, lambda rows: _only(adds, derive(rows)))
    if "tips_expected" in columns and "scope" not in columns:
        return Migration(["scope"], ["complete"], lambda rows: {"scope": "connected"})
    return Migration()


def truncation_errors(points: pd.DataFrame) -> Floats:
    """The column that curves lack before format 5. It is too costly to add at every reading.

    Between rows that have coefficients, it is interpolated.
    """
    basis, (stored,) = Basis.in_settings(points.attrs["settings"]), np.nonzero(points["stored"])
    errors = []
    for rows in np.array_split(stored, 1 + stored.size * basis.truncation.size // VALUES_AT_ONCE):
        a = np.array(list(points["coefficients"].iloc[rows])).reshape(-1, *basis.truncation)
        errors.append(residuals(a, points["omega"].to_numpy()[rows], basis.model).truncation)
    return np.interp(np.arange(len(points)), stored, np.concatenate(errors))


def left_out_bands(audit: pd.DataFrame) -> list[tuple[float, float]]:
    """The ranges of Ω that an audit names as left out. Up to format 4, one may hold the origin."""
    named = re.findall(r"(\S+) < Ω < (\S+) is left out", "".join(audit.get("holes", [])))
    return [(float(lower), float(upper)) for lower, upper in named]


def _renamed(rows: pd.DataFrame) -> dict[str, Any]:
    return {name: rows[symbol] for name, symbol in RENAMED.items()}


def _arm(rows: pd.DataFrame) -> dict[str, Any]:
    """Only tables of the paper's class lack it."""
    j, k, fundamental, resonant = (rows[name].to_numpy() for name in OF_ARM)
    return {"arm": arm_of(j, k, fundamental, resonant, PAPER)}


def _zero_angles(rows: pd.DataFrame) -> dict[str, Any]:
    """Certificates without an angle are of real, positive multipliers."""
    return dict.fromkeys(ANGLES, np.where(rows["log_multiplier_lower"].isna(), np.nan, 0.0))


def _describe(settings: Mapping[str, Any], rows: pd.DataFrame) -> dict[str, Any]:
    truncation = Truncation.of(settings["truncation"])
    a = np.array(list(rows["coefficients"]), float).reshape(-1, *truncation)
    return descriptors(a, rows["omega"].to_numpy(float), model_in(settings))


def _only(names: Sequence[str], columns: Mapping[str, Any]) -> dict[str, Any]:
    return {name: columns[name] for name in names}
