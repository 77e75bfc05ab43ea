"""Linear stability along the curves of a diagram."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cubicwave.arrays import Integers, Mask
from cubicwave.model.equation import USUAL_JUDGED
from cubicwave.progress import progress
from cubicwave.results.rows import on_trunk
from cubicwave.results.stored import StoredCurves
from cubicwave.stability.judging import CLOSE_LOOK, SURVEY, Judge, Probe
from cubicwave.stability.records import CHANGES, change_record, sample_record
from cubicwave.stability.sampling import eligible_rows, pieces_between, spread_rows
from cubicwave.stability.stretches import Divider, Stretch

log = logging.getLogger(__name__)

MODE_FACTOR = 2  # by default, perturbations reach this many times as far in k as the diagram does
MOST_PROBES = 150  # between two samples; the rest of that piece is not judged
PIECES_AT_ONCE = 8  # successive pieces share their ends, so they are dealt out together
WHOLE = slice(None)


@dataclass(frozen=True, eq=False)
class StabilityTables:
    """The two tables have the columns of the result files `stability` and `changes`."""

    samples: pd.DataFrame
    changes: pd.DataFrame


@dataclass(frozen=True, eq=False)
class StabilityPlan:
    """Verdicts at `rows`, and on all the eligible rows that are joined to them.

    Jobs can each take a `share` of the work, by slices, and `joined` puts those together.
    """

    judge: Judge
    eligible: Mask
    rows: Integers
    most_changes: int | None = None

    @classmethod
    def of(cls, curves: StoredCurves, settings: Mapping[str, Any]) -> "StabilityPlan":
        """The plan for a whole diagram, with `end` and the config's keys for `stability`."""
        samples, changes = settings["samples"], settings["changes"]
        eligible = eligible_rows(curves, curves.model.progress(settings["end"]))
        if eligible.sum() == 1:
            log.warning(
                "Next to nothing of the diagram is judged: its trunk starts at Ω = %.6g, and "
                "stability.omega_max ends the range at %.6g. Raise that, or set it to auto.",
                curves.model.origin,
                settings["end"],
            )
        is_all = samples == "all"
        rows = np.flatnonzero(eligible) if is_all else spread_rows(curves.table, eligible, samples)
        judge = Judge(curves, settings["mode_factor"], SURVEY)
        return cls(judge, eligible, rows, None if changes == "all" else changes)

    def share(self, part: slice = WHOLE) -> StabilityTables:
        """A sample at the end of two pieces has a row for each."""
        pieces = pieces_between(self.judge.curves.table, self.eligible, self.rows)
        batches = [pieces[n : n + PIECES_AT_ONCE] for n in range(0, len(pieces), PIECES_AT_ONCE)]
        divider = Divider(self.judge, 0 if self.most_changes == 0 else MOST_PROBES)
        samples, changes = [], []
        for batch in progress(batches[part], "stability", "batches"):
            probe_at, record_of = cache(self.judge.probe), cache(partial(sample_record, self.judge))
            for ends in batch:
                first, last = map(probe_at, ends)
                chosen = [probe for probe in (first, last) if probe.place in self.rows]
                stretches = list(divider.stretches(first, last))
                shares = [(probe, probe.place, probe.place) for probe in chosen]
                shares += [share for stretch in stretches for share in _shares(stretch, chosen)]
                samples += [record_of(p) | {"from_row": a, "to_row": b} for p, a, b in shares]
                changes += [
                    change_record(self.judge, before, after)
                    for before, after in pairwise(stretches)
                    if before.is_confirmed and after.is_confirmed
                ]
        changes_table = pd.DataFrame(changes, columns=list(CHANGES)).astype(CHANGES)
        return StabilityTables(pd.DataFrame(samples), changes_table)

    def joined(self, shares: StabilityTables) -> StabilityTables:
        by_place = shares.samples.groupby("place")
        samples = by_place.first(skipna=False).assign(
            from_row=by_place["from_row"].min(), to_row=by_place["to_row"].max()
        )
        samples = samples.reset_index()[shares.samples.columns]
        orders = shares.changes.assign(order=shares.changes[["branch_j", "branch_k"]].max(axis=1))
        listed = orders.sort_values(["order", "row"]).index[: self.most_changes]
        changes = shares.changes.loc[listed].sort_values("row", ignore_index=True)
        lengths = (samples["to_row"] - samples["from_row"]).groupby(samples["verdict"]).sum()
        log.info(
            "Of %d rows in range: %s; %d samples and %d changes",
            self.eligible.sum(),
            ", ".join(f"{length:.0f} {verdict}" for verdict, length in lengths.items()),
            len(samples),
            len(shares.changes),
        )
        return StabilityTables(samples, changes)

    def in_one_go(self) -> StabilityTables:
        return self.joined(self.share())


def _shares(stretch: Stretch, chosen: list[Probe]) -> Iterator[tuple[Probe, float, float]]:
    """The samples that speak for a stretch, each with its part. The chosen ones come first."""
    speakers = [p for p in chosen if p in stretch.probes and p.verdict == stretch.verdict]
    speakers = speakers or [stretch.clearest]
    borders = np.linspace(stretch.first, stretch.last, len(speakers) + 1).tolist()
    return zip(speakers, borders, borders[1:], strict=False)


def stability_of_diagram(
    curves: StoredCurves,
    samples: int | str = 600,
    end: float | None = None,
    mode_factor: float = MODE_FACTOR,
    changes: int | str = "all",
) -> StabilityTables:
    settings = {"samples": samples, "mode_factor": mode_factor, "changes": changes}
    end = end or curves.model.frequency(USUAL_JUDGED)
    return StabilityPlan.of(curves, settings | {"end": end}).in_one_go()


def stability_of_branch(curves: StoredCurves, rows: Integers) -> StabilityTables:
    """Judge these rows, except special points, whose zero eigenvalue would blur the verdict."""
    # The trunk is cut short, since it goes on to where it needs too many modes.
    is_trunk = on_trunk(curves.table)[rows].all()
    in_range = eligible_rows(curves, USUAL_JUDGED if is_trunk else np.inf)
    eligible = curves.table.index.isin(rows) & in_range
    judge = Judge(curves, MODE_FACTOR, CLOSE_LOOK)
    (regular,) = np.nonzero(eligible & ~judge.is_special)
    if not regular.size:
        raise ValueError("this branch has no regular point to judge")
    return StabilityPlan(judge, eligible, regular).in_one_go()
