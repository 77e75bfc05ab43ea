"""Solutions that were found with no path following, and which a whole diagram must hold."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.diagram.seeds.arms import feet
from cubicwave.diagram.seeds.trunk import (
    rival_trunks,
    scattered,
    spread_frequencies,
    trunk_frequencies,
    turning_trunk,
)
from cubicwave.diagram.survey import Survey
from cubicwave.diagram.tables.columns import TIP
from cubicwave.model.omitted import DOUBTFUL

log = logging.getLogger(__name__)

# The kinds of landmark besides tips: one for each field of a `Search`.
FREQUENCY, SEARCHED, TRUNK = "frequency", "searched", "trunk"
MAX_SEARCHES = 12
# After so many searches, doubtful solutions no longer count. Their curves can be countless.
THOROUGH_SEARCHES = 4
# The search samples so many feet, and one more for every so many that there are.
BASE_SAMPLES, FEET_PER_SAMPLE = 30, 12
ARM_PARTS = 0.15, 0.7  # the range of a sample's resonant mode, over the norm at its foot
NO_INDEX = -1  # the Morse index of a tip, where none is computed
COLUMNS = {"kind": "str", "j": int, "k": int, "morse_index": int, "omega": float, "sketch": object}


class Search(NamedTuple):
    arms: list[Floats]  # from the feet
    branches: list[Floats]  # all that is found at the frequencies of these
    trunk: list[Floats]  # what the trunk's solver finds, at other frequencies


def search_share(survey: Survey, draw: int) -> Search:
    plan, basis, share = survey.plan, survey.plan.basis, survey.searched
    arms = [x for x in _sampled_arms(survey, draw) if survey.covers(x[-1])]
    arms = [x for x in arms if plan.region.origin_margin(x) > 0]  # any other is the same each draw
    found = [other for x in arms for other in survey.solutions_at(x[-1], x)]
    if draw >= THOROUGH_SEARCHES:
        found = [x for x in found if np.linalg.norm(plan.region.omitted_part(x)) < DOUBTFUL]
    trunk = survey.trunk_at(trunk_frequencies(plan.model, share, draw))
    turning = [*turning_trunk(basis, share, plan.span.upper, draw), *rival_trunks(basis, draw)]
    trunk += [x for x in turning if survey.covers(x[-1]) and plan.region.holds(x)]
    if not any(map(plan.kept.holds, trunk)):
        trunk += survey.trunk_at(spread_frequencies(plan.model, plan.kept, draw))
    return Search(arms, found, trunk)


def _sampled_arms(survey: Survey, draw: int) -> Iterator[Floats]:
    """A solution on an arm of evenly spread feet. They do not depend on the windows."""
    basis, share = survey.plan.basis, survey.searched
    every = feet(basis, survey.plan.span.upper)
    count = min(len(every), BASE_SAMPLES + len(every) // FEET_PER_SAMPLE)
    for number in range(count):
        foot = every[int((number + scattered(draw)) * len(every) / count)]
        distance = max(share.lower - foot.state[-1], foot.state[-1] - share.upper)
        if distance < abs(foot.state[-1] - basis.model.birth(*basis.mode(foot.position))):
            part = np.interp(scattered(number + draw * count), (0, 1), ARM_PARTS)
            yield from foot.arm(basis, (-1) ** (number + draw) * part)


def landmarks_of(survey: Survey, search: Search) -> pd.DataFrame:
    """A table of the principal tips in the survey's window, and of the search's results."""
    rows = [(TIP, tip.subspace.j, tip.subspace.k, NO_INDEX, tip.state) for tip in survey.tips()]
    for kind, states in zip((FREQUENCY, SEARCHED, TRUNK), search, strict=True):
        rows += [(kind, 0, 0, survey.problem.split(x).morse_index, x) for x in states]
    records = [(*labels, x[-1], survey.walk.sketch(x)) for *labels, x in rows]
    return pd.DataFrame(records, columns=list(COLUMNS)).astype(COLUMNS)


def search_until_complete(survey: Survey) -> pd.DataFrame:
    """Trace what a search finds missing, and repeat at other frequencies until nothing is missing.

    The landmarks are those of the last search, none of whose solutions has served as a seed.
    """
    for draw in range(MAX_SEARCHES):
        search = search_share(survey, draw)
        found = search.branches + search.trunk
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
