"""Tracing a diagram in windows, joining them, and completing what they leave."""

import logging
import warnings
from collections.abc import Iterable

from cubicwave.diagram.audit import Search, search_diagram
from cubicwave.diagram.ledger import Leg, Legs
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.survey import Survey

log = logging.getLogger(__name__)

MAX_SEARCHES = 6


def trace_window(plan: DiagramPlan, number: int, journal: Legs) -> Survey:
    if plan.advice and number == 0:
        warnings.warn(plan.advice, stacklevel=3)
    survey = Survey(f"window {number}", plan, plan.windows[number], journal)
    survey.trace_share()
    return survey


def merge_windows(plan: DiagramPlan, windows: Iterable[Iterable[Leg]], journal: Legs) -> Survey:
    """One survey of all the edges, and of those that only a neighbouring window leads to."""
    survey = Survey("merge", plan, plan.walked, journal)
    for legs in windows:
        survey.adopt(legs)
    before = survey.ledger.steps
    survey.finish()
    more = survey.ledger.steps - before
    log.info("merge: %d steps from the windows, and %d more", before, more)
    return survey


def search_until_complete(survey: Survey) -> Search:
    """Trace what a search finds missing, and search at other frequencies, until nothing is.

    The audit gets the last search, none of whose solutions has served as a seed.
    """
    for draw in range(MAX_SEARCHES):
        search = search_diagram(survey, draw)
        # After a failure, which the audit reports, a seed would only lead back to the same place.
        failed = any(edge.failure for edge in survey.graph.edges)
        if not (search.missing or search.seeds) or failed or draw == MAX_SEARCHES - 1:
            break
        for x in search.missing:
            if survey.visit(x):
                log.info("the search found a separate curve at Ω = %.10g", x[-1])
                survey.finish()
    return search
