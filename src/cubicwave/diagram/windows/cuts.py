"""The range of Ω that is walked, and its division into windows, one for each job.

Frequencies are measured by `Model.progress`, which rises from 1 along the trunk.
"""

import bisect
import itertools
import math

from cubicwave.model.basis import Basis

# Modes are resonant at the origin, such as all (j, j) of a string, so the walk starts beside it.
START = 1 + 1e-6
# A curve may reach into the range only by way of frequencies beyond it. In the paper's model with
# up to 32 modes, no such detour goes beyond 1.25 times the Ω − 1 of the lowest point it leads to.
DETOUR = 1.35
# The least ratio of two cuts. The merge cannot tell apart the ends of a far narrower window.
NARROWEST = 1 + 1e-5
# One job traces so many tips in some ten seconds. The work grows as the square of their number.
ONE_JOB = 160
# The relative time for a branch is its progress less COST_OFFSET, since further on more modes are
# resonant and branches overlap. It stops rising at a progress of n_x / COST_PLATEAU.
COST_OFFSET, COST_PLATEAU = 0.5, 6
# From so many windows on, a second round of jobs follows the curves that a window's seeds missed.
# Each job takes a group of them. With fewer windows, the merge soon does that work itself.
MENDED_FROM, GROUP = 50, 6


def reach_of(end: float) -> float:
    """Where the walk ends, so that its part up to `end` is that of any larger diagram."""
    return 1 + DETOUR * (end - 1)


def window_cuts(basis: Basis, end: float, tips_per_job: int | str) -> list[float]:
    """The cuts between windows that share out the work evenly. They depend only on the settings."""
    model = basis.model
    estimates = sorted(model.progress(model.tip_estimate(*pair)) for pair in basis.resonant_pairs())
    tips = estimates[bisect.bisect(estimates, START) : bisect.bisect(estimates, reach_of(end))]
    plateau = max(1, basis.truncation.n_x / COST_PLATEAU)
    work = list(itertools.accumulate(min(tip, plateau) - COST_OFFSET for tip in tips))
    if isinstance(tips_per_job, int):
        jobs = math.ceil(len(tips) / tips_per_job)
    else:
        jobs = math.ceil((len(tips) / ONE_JOB) ** 2)
    # Each window but the first starts at one of these tips, and is cut halfway to the tip before.
    firsts = {bisect.bisect(work, work[-1] * job / jobs) for job in range(1, jobs)} - {0}
    cuts = sorted((tips[first - 1] + tips[first]) / 2 for first in firsts)
    return [cut for before, cut in itertools.pairwise([START, *cuts]) if cut > NARROWEST * before]


def window_groups(count: int) -> list[range]:
    """The windows that each job of the second round takes, if there are so many in all."""
    starts = range(0, count, GROUP) if count >= MENDED_FROM else []
    return [range(start, min(start + GROUP, count)) for start in starts]


def with_neighbours(group: range, count: int) -> range:
    return range(max(group.start - 1, 0), min(group.stop + 1, count))
