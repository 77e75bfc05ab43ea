"""Solutions that were found with no path following, and which a whole diagram must hold."""

import logging

import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.diagram.columns import TIP
from cubicwave.diagram.search import few_mode_solutions, sample_frequencies
from cubicwave.diagram.survey import Survey
from cubicwave.diagram.tips import principal_tips

log = logging.getLogger(__name__)

SEARCHED = "searched"
MAX_SEARCHES = 6


def landmarks_of(survey: Survey, searched: list[Floats]) -> pd.DataFrame:
    """The principal tips of its share, and these solutions. A tip has no Morse index here."""
    rows = [
        (TIP, tip.subspace.j, tip.subspace.k, -1, tip.state)
        for tip in principal_tips(survey.plan.basis, survey.share)
    ]
    rows += [(SEARCHED, 0, 0, survey.problem.split(x).morse_index, x) for x in searched]
    table = pd.DataFrame(
        [(*labels, x[-1], survey.walk.sketch(x)) for *labels, x in rows],
        columns=["kind", "j", "k", "morse_index", "omega", "sketch"],
    )
    return table.astype({"kind": "str", "j": int, "k": int, "morse_index": int, "omega": float})


def search_share(survey: Survey, draw: int) -> list[Floats]:
    """What Newton's method finds from few-mode guesses, at sampled frequencies."""
    region, share = survey.plan.region, survey.share
    return [
        x
        for omega in sample_frequencies(survey.plan.basis, draw)
        if share.lower < omega < share.upper and region.band_margin(omega) > 0
        for x in filter(region.seeks, few_mode_solutions(survey.problem, omega))
    ]


def search_until_complete(survey: Survey) -> pd.DataFrame:
    """Trace what a search finds missing, and search at other frequencies, until nothing is.

    The landmarks are those of the last search, none of whose solutions has served as a seed.
    """
    for draw in range(MAX_SEARCHES):
        found = search_share(survey, draw)
        missing = [x for x in found if not survey.walk.holds(x)]
        has_seeds = any(survey.graph.vertex_at(survey.walk.sketch(x)) for x in found)
        # After a failure, which the audit reports, a seed would only lead back to the same place.
        failed = any(edge.failure for edge in survey.graph.edges)
        if not (missing or has_seeds) or failed or draw == MAX_SEARCHES - 1:
            break
        for x in missing:
            if survey.visit(x):
                log.info("the search found a separate curve at Ω = %.10g", x[-1])
                survey.finish()
    return landmarks_of(survey, found)
