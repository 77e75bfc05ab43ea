"""Tracing a diagram in windows, joining them, and completing what they leave."""

import logging
import warnings
from collections.abc import Iterable, Mapping
from itertools import chain

from cubicwave.continuation.problem import Window
from cubicwave.diagram.ledger import Entry, Legs
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.survey import Survey
from cubicwave.diagram.windows.seams import closed, states_at_bounds, trimmed

log = logging.getLogger(__name__)


def trace_window(plan: DiagramPlan, number: int, journal: Legs) -> Survey:
    if plan.advice and number == 0:
        warnings.warn(plan.advice, stacklevel=3)
    survey = Survey(f"window {number}", plan, plan.windows[number], journal)
    survey.trace_share()
    return survey


def mend_group(
    plan: DiagramPlan, group: range, windows: Mapping[int, Iterable[Entry]], journal: Legs
) -> Survey:
    """The second round: within a group of windows, trace on from each end that has no partner.

    `windows` holds the edges of the group, and of its neighbours, whose curves may lead into it.
    """
    first, last = plan.windows[group[0]], plan.windows[group[-1]]
    share = Window(min(first.lower, last.lower), max(first.upper, last.upper))
    own = trimmed(chain.from_iterable(windows[number] for number in group))
    survey = Survey(f"windows {group[0]} to {group[-1]}", plan, share, journal, closed(own, share))
    survey.finish()
    for number in sorted(windows.keys() - group):
        for x in states_at_bounds(trimmed(windows[number]), share):
            survey.walk.visit_point(x)
    return _finished(survey)


def merge_windows(plan: DiagramPlan, windows: Iterable[Iterable[Entry]], journal: Legs) -> Survey:
    """Join the windows' edges in one survey, and trace on from each end that has no partner."""
    edges = trimmed(chain.from_iterable(windows))
    return _finished(Survey("merge", plan, plan.walked, journal, edges))


def _finished(survey: Survey) -> Survey:
    survey.finish()
    before, more = survey.adopted_steps, survey.ledger.steps - survey.adopted_steps
    log.info("%s: %d steps from the windows, and %d more", survey.name, before, more)
    return survey
