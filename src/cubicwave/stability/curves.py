"""Linear stability along the curves of a diagram."""

import logging
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cubicwave.arrays import Integers, Mask
from cubicwave.diagram.columns import SPECIAL
from cubicwave.model.equation import USUAL_JUDGED
from cubicwave.progress import progress
from cubicwave.results.rows import on_trunk
from cubicwave.results.stored import StoredCurves
from cubicwave.stability.judging import CHANGES, CLOSE_LOOK, SURVEY, Judge, Sample
from cubicwave.stability.sampling import eligible_rows, reaches, run_numbers, spread_rows
from cubicwave.stability.verdicts import UNRESOLVED

log = logging.getLogger(__name__)

MODE_FACTOR = 2  # by default, perturbations reach this many times as far in k as the diagram does


@dataclass(frozen=True, eq=False)
class StabilityTables:
    """The two tables have the columns of the result files `stability` and `changes`."""

    samples: pd.DataFrame
    changes: pd.DataFrame


def stability_of_diagram(
    curves: StoredCurves,
    samples: int | str = 600,
    omega_max: float | None = None,
    mode_factor: float = MODE_FACTOR,
    changes: int | str = "all",
) -> StabilityTables:
    eligible = eligible_rows(curves, omega_max or _usual_end(curves))
    if eligible.sum() == 1:
        log.warning(
            "Next to nothing of the diagram is judged: its trunk starts at Ω = %.6g, and "
            "stability.omega_max is %s. Raise that, or set it to auto.",
            curves.model.origin,
            omega_max,
        )
    is_all = isinstance(samples, str)
    rows = np.flatnonzero(eligible) if is_all else spread_rows(curves.table, eligible, int(samples))
    most = None if isinstance(changes, str) else changes
    return _along(Judge(curves, mode_factor, SURVEY), eligible, rows, most)


def stability_of_branch(curves: StoredCurves, rows: Integers) -> StabilityTables:
    """Judge these rows, except special points, whose zero eigenvalue would blur the verdict."""
    # The trunk is cut short, since it goes on to where it needs too many modes.
    is_trunk = on_trunk(curves.table)[rows].all()
    in_range = eligible_rows(curves, _usual_end(curves) if is_trunk else np.inf)
    eligible = curves.table.index.isin(rows) & in_range
    regular = ~curves.table["event"].isin(SPECIAL).to_numpy()
    if not (eligible & regular).any():
        raise ValueError("this branch has no regular point to judge")
    judge = Judge(curves, MODE_FACTOR, CLOSE_LOOK)
    return _along(judge, eligible, np.flatnonzero(eligible & regular), None)


def _usual_end(curves: StoredCurves) -> float:
    return curves.model.omega_max_at(USUAL_JUDGED)


def _along(
    judge: Judge, eligible: Mask, rows: Integers, most_changes: int | None
) -> StabilityTables:
    """Verdicts at these rows, and the changes between them wherever eligible rows join them."""
    table = judge.curves.table
    runs, order = run_numbers(table, eligible), table[["branch_j", "branch_k"]].max(axis=1)
    samples = [judge.sample(row) for row in progress(rows.tolist(), "stability", "solutions")]
    brackets = [
        (first, second)
        for first, second in pairwise(s for s in samples if s.judged.verdict != UNRESOLVED)
        if runs[first.row] == runs[second.row] and first.judged.verdict != second.judged.verdict
    ]
    # If only some changes are located, those on the lowest branches come first.
    brackets.sort(key=lambda ends: order[ends[0].row : ends[1].row + 1].max())
    found = (judge.change(*ends) for ends in progress(brackets[:most_changes], "changes", "roots"))
    changes = pd.DataFrame(filter(None, found), columns=list(CHANGES)).astype(CHANGES)
    changes = changes.sort_values("row", ignore_index=True)
    first, last = reaches(rows, runs, changes["row"].to_numpy())
    labels = table[["curve", "omega", "energy"]].assign(on_trunk=on_trunk(table))
    verdicts = pd.DataFrame(map(_columns, samples), rows).assign(from_row=first, to_row=last)
    counts = ", ".join(f"{n} {v}" for v, n in verdicts["verdict"].value_counts().items())
    log.info("%s; %d of %d changes located", counts, len(changes), len(brackets))
    return StabilityTables(labels.join(verdicts, how="inner").reset_index(names="row"), changes)


def _columns(sample: Sample) -> dict[str, Any]:
    k1, k2 = sample.judged.colliding_modes or (0, 0)
    scalars = {name: value for name, value in vars(sample.judged).items() if np.isscalar(value)}
    return scalars | {
        "colliding_k1": k1,
        "colliding_k2": k2,
        "converged": sample.converged,
        "converged_omega": sample.solution.omega,
        "stored_verdict": sample.stored.verdict,
        "stored_log_multiplier": sample.stored.log_multiplier,
    }
