"""Tracing a diagram in windows, joining them, and completing what they leave."""

import logging
import warnings
from collections.abc import Iterable
from itertools import chain

from cubicwave.diagram.ledger import Entry, Legs
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.seams import trimmed
from cubicwave.diagram.survey import Survey

log = logging.getLogger(__name__)


def trace_window(plan: DiagramPlan, number: int, journal: Legs) -> Survey:
    if plan.advice and number == 0:
        warnings.warn(plan.advice, stacklevel=3)
    survey = Survey(f"window {number}", plan, plan.windows[number], journal)
    survey.trace_share()
    return survey


def merge_windows(plan: DiagramPlan, windows: Iterable[Iterable[Entry]], journal: Legs) -> Survey:
    """Join the windows' edges in one survey, and trace on from each end that has no partner."""
    survey = Survey("merge", plan, plan.walked, journal, trimmed(chain.from_iterable(windows)))
    survey.finish()
    before = survey.adopted_steps
    log.info("merge: %d steps from the windows, and %d more", before, survey.ledger.steps - before)
    return survey
