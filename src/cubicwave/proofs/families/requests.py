"""From an entry of `proofs.families` in the config to the table of that family."""

import logging
import math
from collections.abc import Sequence

import pandas as pd

from cubicwave.errors import SolverError
from cubicwave.model.truncation import Mode
from cubicwave.model.wave import Wave
from cubicwave.proofs.families.search import family_table
from cubicwave.results.arms import arms
from cubicwave.results.families import claim_of, failures_of, fraction_of
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.trunk import trunk_solution

log = logging.getLogger("cubicwave")

NEAR_THE_ORIGIN = 1.001  # a `Model.progress` at which the trunk has no wide gap
USUAL_FRACTION = 0.9  # a family with less is named on the console


def requested_family(
    curves: StoredCurves, omega: Sequence[float] | None, branch: Mode | None, arm: int
) -> pd.DataFrame:
    """The family on the trunk, or on an arm. An arm's range is by default its middle half."""
    if branch:
        start, omega = _on_arm(curves, branch, arm, omega)
    else:
        frequency = curves.model.frequency(NEAR_THE_ORIGIN)
        start = trunk_solution(curves.truncation, frequency, curves.model)
    assert omega  # the config gives the trunk a range
    pieces = family_table(start, *omega)
    level = logging.INFO if fraction_of(pieces) >= USUAL_FRACTION else logging.WARNING
    log.log(level, "%s", " ".join([claim_of(pieces), *failures_of(pieces)]))
    return pieces


def _on_arm(
    curves: StoredCurves, branch: Mode, sign: int, omega: Sequence[float] | None
) -> tuple[Wave, Sequence[float]]:
    """The arm's solution nearest to the middle of the range, and that range."""
    j, k = branch
    ways = [way for way in arms(curves, (j, k)) if way["side"].iloc[0] == sign]
    if not ways:
        raise SolverError(f"the diagram has no arm {sign} of a branch ({j},{k}).")
    # One arm folds back before it meets the trunk. It is taken from its tip to that fold.
    omegas = ways[0]["omega"]
    tip = omegas.iloc[-1]
    omegas = omegas.loc[(omegas - tip).abs().idxmax() :]
    if not (quarter := (omegas.iloc[0] - tip) / 4):
        raise SolverError(f"the diagram has only one point of the branch ({j},{k}).")
    middle_half = [tip + quarter, tip + 3 * quarter]
    decimals = 2 - math.floor(math.log10(abs(quarter)))  # so that the range can be quoted
    lower, upper = omega or sorted(round(float(end), decimals) for end in middle_half)
    return curves.solution((omegas - (lower + upper) / 2).abs().idxmin()), (lower, upper)
