"""Linear stability along the curves of a diagram."""

import logging
from collections.abc import Mapping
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
from cubicwave.stability.changes import located_changes
from cubicwave.stability.judging import CLOSE_LOOK, SURVEY, Judge, Sample
from cubicwave.stability.sampling import eligible_rows, reaches, run_numbers, spread_rows
from cubicwave.stability.verdicts import UNRESOLVED

log = logging.getLogger(__name__)

MODE_FACTOR = 2  # by default, perturbations reach this many times as far in k as the diagram does
WHOLE = slice(None)


@dataclass(frozen=True, eq=False)
class StabilityTables:
    """The two tables have the columns of the result files `stability` and `changes`."""

    samples: pd.DataFrame
    changes: pd.DataFrame


@dataclass(frozen=True, eq=False)
class StabilityPlan:
    """Verdicts at `rows`, and the changes between them wherever eligible rows join them.

    The work of `samples`, and then that of `changes`, can be shared among jobs by slices.
    """

    judge: Judge
    eligible: Mask
    rows: Integers
    most_changes: int | None = None

    @classmethod
    def of(cls, curves: StoredCurves, settings: Mapping[str, Any]) -> "StabilityPlan":
        """The plan for a whole diagram, with the keys of the config's section `stability`."""
        samples, changes = settings["samples"], settings["changes"]
        eligible = eligible_rows(curves, settings["omega_max"])
        if eligible.sum() == 1:
            log.warning(
                "Next to nothing of the diagram is judged: its trunk starts at Ω = %.6g, and "
                "stability.omega_max is %s. Raise that, or set it to auto.",
                curves.model.origin,
                settings["omega_max"],
            )
        is_all = samples == "all"
        rows = np.flatnonzero(eligible) if is_all else spread_rows(curves.table, eligible, samples)
        judge = Judge(curves, settings["mode_factor"], SURVEY)
        return cls(judge, eligible, rows, None if changes == "all" else changes)

    def samples(self, share: slice = WHOLE) -> pd.DataFrame:
        rows = progress(self.rows[share].tolist(), "stability", "solutions")
        return pd.DataFrame(_columns(self.judge.sample(row)) for row in rows)

    def changes(self, samples: pd.DataFrame, share: slice = WHOLE) -> pd.DataFrame:
        brackets = self._brackets(samples)[: self.most_changes][share]
        brackets.sort(key=lambda ends: ends[0].row)  # the file is read fastest in order
        return located_changes(self.judge, progress(brackets, "changes", "roots"))

    def tables(self, samples: pd.DataFrame, changes: pd.DataFrame) -> StabilityTables:
        table, changes = self.judge.curves.table, changes.sort_values("row", ignore_index=True)
        counts = ", ".join(f"{n} {v}" for v, n in samples["verdict"].value_counts().items())
        log.info("%s; %d of %d changes located", counts, len(changes), len(self._brackets(samples)))
        runs = run_numbers(table, self.eligible)
        first, last = reaches(self.rows, runs, changes["row"].to_numpy())
        verdicts = samples.set_index("row").sort_index().drop(columns=["n_tau", "n_x"])
        labels = table[["curve", "omega", "energy"]].assign(on_trunk=on_trunk(table))
        joined = labels.join(verdicts.assign(from_row=first, to_row=last), how="inner")
        return StabilityTables(joined.reset_index(names="row"), changes)

    def in_one_go(self) -> StabilityTables:
        samples = self.samples()
        return self.tables(samples, self.changes(samples))

    def _brackets(self, samples: pd.DataFrame) -> list[tuple[Any, Any]]:
        """Neighbouring samples with opposite verdicts. Those on the lowest branches come first."""
        table = self.judge.curves.table
        runs, order = run_numbers(table, self.eligible), table[["branch_j", "branch_k"]].max(axis=1)
        resolved = samples[samples["verdict"] != UNRESOLVED].sort_values("row")
        brackets = [
            (first, second)
            for first, second in pairwise(resolved.itertuples())
            if runs[first.row] == runs[second.row] and first.verdict != second.verdict
        ]
        return sorted(brackets, key=lambda ends: order[ends[0].row : ends[1].row + 1].max())


def stability_of_diagram(
    curves: StoredCurves,
    samples: int | str = 600,
    omega_max: float | None = None,
    mode_factor: float = MODE_FACTOR,
    changes: int | str = "all",
) -> StabilityTables:
    settings = {"samples": samples, "mode_factor": mode_factor, "changes": changes}
    end = omega_max or _usual_end(curves)
    return StabilityPlan.of(curves, settings | {"omega_max": end}).in_one_go()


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
    return StabilityPlan(judge, eligible, np.flatnonzero(eligible & regular)).in_one_go()


def _usual_end(curves: StoredCurves) -> float:
    return curves.model.omega_max_at(USUAL_JUDGED)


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
        "row": sample.row,
        **sample.solution.truncation._asdict(),
    }
