"""Solutions that were found with no path following, and which a whole diagram must hold."""

import logging
from typing import NamedTuple

import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.continuation.steps import parameter_axis
from cubicwave.diagram.columns import TIP
from cubicwave.diagram.search import (
    few_mode_solutions,
    sample_frequencies,
    spread_frequencies,
    trunk_frequencies,
)
from cubicwave.diagram.survey import Survey
from cubicwave.diagram.turning import rival_trunks, turning_trunk, unforeseen_arms

log = logging.getLogger(__name__)

# The kinds of landmark besides tips: a solution of the few-mode search, a solution of the trunk's
# solver, and a frequency at which the few-mode search was run.
SEARCHED, TRUNK, FREQUENCY = "searched", "trunk", "frequency"
MAX_SEARCHES = 6
NO_INDEX = -1  # the Morse index of a tip or a frequency, where none is computed
COLUMNS = {"kind": "str", "j": int, "k": int, "morse_index": int, "omega": float, "sketch": object}


class Search(NamedTuple):
    frequencies: list[float]
    few_mode: list[Floats]  # what Newton's method finds there from few-mode guesses, and at feet
    trunk: list[Floats]  # what the trunk's solver finds, at other frequencies


def search_share(survey: Survey, draw: int) -> Search:
    plan, basis, share = survey.plan, survey.plan.basis, survey.share
    omegas = list(filter(survey.covers, sample_frequencies(basis, draw)))
    found = [x for omega in omegas for x in few_mode_solutions(survey.problem, omega)]
    found += unforeseen_arms(basis, share, plan.span.upper, draw)
    trunk = survey.trunk_at(trunk_frequencies(plan.model, share, draw))
    turning = [*turning_trunk(basis, share, plan.span.upper, draw), *rival_trunks(basis, draw)]
    trunk += [x for x in turning if survey.covers(x[-1]) and plan.region.holds(x)]
    if not any(map(plan.kept.holds, trunk)):
        trunk += survey.trunk_at(spread_frequencies(plan.model, plan.kept, draw))
    sought = [x for x in found if survey.covers(x[-1]) and plan.region.seeks(x)]
    return Search(omegas, sought, trunk)


def landmarks_of(survey: Survey, search: Search) -> pd.DataFrame:
    """A table of the principal tips in the survey's window, and of the search's results."""
    rows = [(TIP, tip.subspace.j, tip.subspace.k, NO_INDEX, tip.state) for tip in survey.tips()]
    for kind, states in (SEARCHED, search.few_mode), (TRUNK, search.trunk):
        rows += [(kind, 0, 0, survey.problem.split(x).morse_index, x) for x in states]
    axis = parameter_axis(survey.plan.truncation.size + 1)
    rows += [(FREQUENCY, 0, 0, NO_INDEX, omega * axis) for omega in search.frequencies]
    records = [(*labels, x[-1], survey.walk.sketch(x)) for *labels, x in rows]
    return pd.DataFrame(records, columns=list(COLUMNS)).astype(COLUMNS)


def search_until_complete(survey: Survey) -> pd.DataFrame:
    """Trace what a search finds missing, and repeat at other frequencies until nothing is missing.

    The landmarks are those of the last search, none of whose solutions has served as a seed.
    """
    for draw in range(MAX_SEARCHES):
        search = search_share(survey, draw)
        found = search.few_mode + search.trunk
        missing = [x for x in found if not survey.walk.holds(x)]
        has_seeds = any(survey.graph.vertex_at(survey.walk.sketch(x)) for x in found)
        # After a failure, which the audit reports, a seed would only lead back to the same place.
        failed = any(edge.failure for edge in survey.graph.edges)
        is_confirmed = not missing and not has_seeds
        if is_confirmed or failed or draw == MAX_SEARCHES - 1:
            break
        for x in missing:
            if survey.walk.visit_point(x):
                log.info("the search found a separate curve at Ω = %.10g", x[-1])
                survey.finish()
    return landmarks_of(survey, search)
