"""The interactive page: page.html and its scripts, with Plotly and the data inside.

Its size is bounded whatever the diagram's: curves run through a sample of the rows, and a smaller
sample carries its largest coefficients.
"""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from decimal import ROUND_CEILING, Context
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

from cubicwave.arrays import Floats, Integers
from cubicwave.model.basis import Basis
from cubicwave.model.displacement import displacements
from cubicwave.model.equation import FOCUSING, PAPER, Model
from cubicwave.model.labels import arm_of, branch_of
from cubicwave.model.omitted import DOUBTFUL, WHY_FAINT
from cubicwave.model.space import Space
from cubicwave.model.swap import swapped_coefficients
from cubicwave.model.truncation import Truncation
from cubicwave.plots.explorer.drift import energy_a_quarter_away
from cubicwave.plots.explorer.packing import DECADES, LEVELS, Packed, pack, pack_solutions
from cubicwave.plots.families import LABEL, PALE_GREEN, ProvedStretch, proved_stretches
from cubicwave.plots.labels import diagram_label, formula_in_html
from cubicwave.plots.stretches import threshold_in_words, verdicts_along
from cubicwave.storage.tables import TableFile, model_of, read_table, truncation_of
from cubicwave.text import rounded_outward

PARTS = (".curves", ".solution", ".ticks", ".touch", ".pick", ".address", "")
SCRIPTS = [f"page{part}.js" for part in PARTS]
VERTICES_PER_SOLUTION = 10  # the curves get this many rows for each one with coefficients
# The coefficients that a solution keeps, unless special points alone overrun the budget.
COEFFICIENTS, FEWEST_COEFFICIENTS = 256, 32
# A budget of fewer solutions than this does not coarsen the curves or the coefficients any further.
SMALLEST_BUDGET = 4000
INTERVALS = 768  # in x, for the picture of a solution, which takes up to eight at once

# What needs coefficients is interpolated as a multiple of one of these columns.
RATIOS = {"norm": "displacement", "energy": "energyRatio", "swapped_energy": "focusingEnergyRatio"}
OF_SAMPLES = ["row", "from_row", "to_row", "verdict", "log_multiplier", "threshold"]


def explorer_page(
    points: str,
    special: str,
    secondary: str,
    stability: str | None = None,
    max_points: int = 12_000,
    certificates: str | None = None,
    bands: str | None = None,
    families: Sequence[str] = (),
) -> str:
    samples = read_table(stability, OF_SAMPLES) if stability else pd.DataFrame(columns=OF_SAMPLES)
    in_bands = read_table(bands) if bands else None
    tips = read_table(special, ["kind", "j", "k", "row"]).query("kind == 'tip'")
    table = TableFile(points).read_without_coefficients()
    basis = Basis.in_settings(table.attrs["settings"])
    model, secondaries = basis.model, TableFile(secondary).read_without_coefficients()
    verdicts = verdicts_along(table, samples, in_bands)
    proved = _proved_set(certificates, model)
    # A focusing image has the modes in time of its source as those in space.
    count = max(max(shape[:2]) for shape in (basis.truncation, *proved["solutions"]))
    data = {
        "axes": [asdict(model.time_axis), _space_data(model.space_modes, count)],
        "trunk": {
            "origin": model.origin,
            "sign": model.sign,
            "lead": model.lead,
            "energy": model.energy_scale,
            "hasImage": model == PAPER,
        },
        # For each pair with a branch: its secondary branch's birth, and about where its tip is.
        "pairs": {
            f"{j},{k}": [model.birth(j, k), model.tip_estimate(j, k)]
            for j, k in basis.resonant_pairs()
        },
        "doubt": {"error": DOUBTFUL, "label": WHY_FAINT},
        "decades": DECADES,
        "levels": LEVELS,
        "sets": {
            "primary": _curve_set(points, table, max_points, samples["row"]),
            "secondary": _curve_set(secondary, secondaries, max_points // 3, []),
            "proved": proved,
        },
        "families": {
            "label": LABEL,
            "color": PALE_GREEN,
            "stretches": list(map(_stretch_data, proved_stretches(families))),
        },
        "tips": tips[["j", "k", "row"]].to_dict("records"),
        "stability": json.loads(verdicts.to_json(orient="records")),  # NaN becomes null
        "threshold": threshold_in_words(samples),
    }
    here = Path(__file__)
    return Template(here.with_suffix(".html").read_text("utf-8")).substitute(
        equation=formula_in_html(model),
        label=diagram_label(table),
        plotly=get_plotlyjs(),
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script="\n".join(here.with_name(name).read_text("utf-8") for name in SCRIPTS),
    )


def _space_data(space: Space, count: int) -> dict[str, Any]:
    """The numbering of the modes, and the first so many at evenly spaced places."""
    x = np.linspace(0, space.length, INTERVALS + 1)
    shapes = pack(space.values(x, space.numbers(count)), "f4")
    return {"first": space.first, "step": space.step, "x": x.tolist(), "shapes": shapes}


def thin(table: pd.DataFrame, budget: int, wanted: Iterable[int]) -> Integers:
    """Every n-th row, with all tips, folds, crossings, ends of curves and wanted rows."""
    keep = (table["event"] != "") | table.index.isin(wanted)
    starts_curve, ends_curve = table["curve"].diff() != 0, table["curve"].diff(-1) != 0
    keep |= starts_curve | ends_curve
    # Ordinary rows get at least half of the budget, so that branches keep more than their ends.
    ordinary = max(budget - keep.sum(), budget // 2, 1)
    stride = math.ceil(max(1, (~keep).sum()) / ordinary)
    is_nth = (~keep).cumsum() % stride == 0
    return table.index[keep | is_nth].to_numpy()


def _curve_set(
    path: str, table: pd.DataFrame, budget: int, wanted: Iterable[int]
) -> dict[str, Any]:
    roomy = max(budget, SMALLEST_BUDGET)
    solved = thin(table[table["stored"]], budget, wanted)
    rows = thin(table, VERTICES_PER_SOLUTION * roomy, [*solved, *wanted])
    shown = table.iloc[rows]
    kept = max(FEWEST_COEFFICIENTS, COEFFICIENTS * roomy // max(1, len(solved)))
    shape = truncation_of(table)
    solutions = (u for _, a in _stacks(path, solved, shape) for u in pack_solutions(a, kept))
    j, k = ("j", "k") if "j" in table else ("branch_j", "branch_k")
    return {
        "path": str(path),
        "kept": kept,
        "isThinned": not table["stored"].all(),
        "columns": {
            "row": pack(rows, "i4"),
            "curve": pack(shown["curve"], "i4"),
            "j": pack(shown[j], "i2"),
            "k": pack(shown[k], "i2"),
            "step": pack(shown["arclength"].diff().fillna(0), "f4"),
            "omega": pack(shown["omega"], "f8"),
            "energy": pack(shown["energy"], "f8"),
            "focusingEnergy": pack(shown["swapped_energy"], "f8"),
            "amplitude": pack(shown["resonant"].abs(), "f4"),
            **{name: pack(values, "f4") for name, values in _measured(path, table, rows).items()},
            "arm": pack(shown["arm"], "i2"),
            "error": pack(shown["truncation_error"], "f4"),
            "residual": pack(shown["relative_pde_residual"], "f4"),
        },
        # These two are indexed by the place among the shown rows.
        "events": {place: event for place, event in enumerate(shown["event"]) if event},
        "solutions": dict(zip(rows.searchsorted(solved).tolist(), solutions, strict=True)),
    }


def _proved_set(path: str | None, model: Model) -> dict[str, Any]:
    proofs: list[dict[str, Any]] = []
    solutions: list[Packed] = []
    for group in TableFile(path).groups() if path else ():
        for row in group[group["proved"]].itertuples():
            a = row.coefficients.reshape(row.n_tau, row.n_x)
            solutions += pack_solutions(a[None], COEFFICIENTS)
            amplitude = _signed_amplitude(a, model, row.j, row.k)
            growth = rounded_outward(row.log_multiplier_lower, row.log_multiplier_upper, 4)
            angle = rounded_outward(row.multiplier_angle_lower, row.multiplier_angle_upper, 4)
            proofs.append(
                {
                    "row": int(row.Index),
                    **{name: int(getattr(row, name)) for name in ("p", "q", "j", "k")},
                    "amplitude": abs(amplitude),
                    "displacement": displacements([a], model)[0],
                    "arm": int(np.sign(amplitude)),
                    "growth": growth if row.log_multiplier_lower > 0 else None,
                    "angle": angle if row.multiplier_angle_upper > 0 else None,
                    "defocusing": _enclosure(row.energy_lower, row.energy_upper, row.sup_error),
                    "focusing": _enclosure(
                        row.focusing_energy_lower, row.focusing_energy_upper, row.focusing_sup_error
                    ),
                }
            )
    return {"path": str(path), "kept": COEFFICIENTS, "proofs": proofs, "solutions": solutions}


def _stretch_data(stretch: ProvedStretch) -> dict[str, Any]:
    """Its frequencies, and its height on each of the page's vertical axes."""
    waves = stretch.waves
    labels = [tuple(map(int, branch_of(u.coefficients, u.model))) for u in waves]
    # As for the curves, the line of amplitudes breaks where the label changes.
    amplitudes = [
        _signed_amplitude(u.coefficients, u.model, *label) if label == before else None
        for u, label, before in zip(waves, labels, [labels[0], *labels], strict=False)
    ]
    return {
        "description": stretch.description,
        "omega": [u.omega for u in waves],
        "energy": [u.energy for u in waves],
        "displacement": [displacements([u.coefficients], u.model)[0] for u in waves],
        "amplitude": amplitudes,
    }


def _signed_amplitude(a: Floats, model: Model, j: int, k: int) -> float:
    """That of the mode (j,k) against the fundamental. It is zero for the trunk's own label."""
    basis = Basis.of(a.shape, model)
    first, own = a.ravel()[[basis.fundamental, basis.position(j, k)]]
    is_trunk = (j, k) == (1, model.lead)
    return (
        0.0 if is_trunk else float(abs(own) * arm_of(np.array(j), np.array(k), first, own, model))
    )


def _enclosure(lower: float, upper: float, sup_error: float) -> dict[str, str]:
    error = Context(2, ROUND_CEILING).create_decimal_from_float(sup_error)
    return rounded_outward(lower, upper, 12) | {"supError": f"{error:e}"}


def _measured(path: str, table: pd.DataFrame, rows: Integers) -> dict[str, Floats]:
    """The page's columns that need coefficients: exact in stored rows, and estimated between."""
    if not len(rows):
        return {"displacement": np.empty(0)}
    shape, model, stored = truncation_of(table), model_of(table), np.flatnonzero(table["stored"])
    before, after = stored.searchsorted(rows, "right") - 1, stored.searchsorted(rows)
    known = stored[np.union1d(before, after.clip(max=len(stored) - 1))]
    parts = []
    for own, a in _stacks(path, known, shape):
        omega = table["omega"].to_numpy()[own]
        part = {"norm": displacements(a, model), "energy": energy_a_quarter_away(a, omega, model)}
        if model == PAPER:
            images = swapped_coefficients(a, omega)
            part["swapped_energy"] = energy_a_quarter_away(images, 1 / omega, FOCUSING)
        parts.append(pd.DataFrame(part, own))
    measures = pd.concat(parts)
    ratios = (measures / table.loc[known, measures.columns]).fillna(1)  # 0/0 at the origin
    found = {RATIOS[name]: np.interp(rows, known, values) for name, values in ratios.items()}
    found["displacement"] *= table["norm"].to_numpy()[rows]
    return found


def _stacks(path: str, rows: Integers, shape: Truncation) -> Iterator[tuple[Integers, Floats]]:
    """These rows and their coefficients, one row group at a time to keep the memory bounded."""
    for group in TableFile(path).groups(["coefficients"]):
        chosen = group["coefficients"][group.index.isin(rows)]
        if len(chosen):
            yield chosen.index.to_numpy(), np.stack(chosen).reshape(-1, *shape)
