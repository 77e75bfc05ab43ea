"""The facts of the report's section on other equations, from the tables of those that are built."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cubicwave.results.families import name_of, percentage_of, range_of, sup_error_of
from cubicwave.results.rows import proved_labels
from cubicwave.storage.tables import TableFile, model_of, truncation_of
from cubicwave.text import rounded_outward


def model_facts(certificates: Sequence[str], families: Sequence[str]) -> dict[str, Any]:
    rows = (_family_row(Path(path)) for path in families)
    return {
        "models": [_model_row(Path(path)) for path in certificates],
        "families": [row for row in rows if row],
    }


def _model_row(path: Path) -> list[str]:
    attempts = TableFile(path).read_without_coefficients()
    labels = proved_labels(attempts)
    proved = f"{labels.sum()} of {len(labels)}"
    if "not_covered" in attempts.attrs["settings"]:
        proved = "not covered"
    modes = "{} × {}".format(*truncation_of(attempts))
    return [path.parent.name, str(model_of(attempts)), modes, proved]


def _family_row(path: Path) -> list[str]:
    """Empty if nothing is proved."""
    pieces = TableFile(path).read_without_coefficients()
    if not pieces["part"].any():
        return []
    ends = " to ".join(map(repr, range_of(pieces)))
    error = float(rounded_outward(0, sup_error_of(pieces), 2)["upper"])
    return [path.parents[1].name, name_of(pieces), ends, percentage_of(pieces), f"{error:.1e}"]
