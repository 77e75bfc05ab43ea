"""The range of Ω that is walked, and its division into windows, one for each job.

Frequencies are measured by `Model.progress`, which rises from 1 along the trunk.
"""

import bisect
import itertools
import math

from cubicwave.model.basis import Basis

# Modes are resonant at the origin, such as all (j, j) of a string, so the walk starts beside it.
START = 1 + 1e-6
# A curve may reach into the range only by way of frequencies beyond it. Up to 32 modes of the
# paper's, no such detour goes beyond 1.25 times the Ω − 1 of the lowest point that it leads to.
DETOUR = 1.35
ONE_JOB = 160  # tips that take some ten seconds. The work grows as the square of their number.


def reach_of(end: float) -> float:
    """Where the walk ends, so that its part up to `end` is that of any larger diagram."""
    return 1 + DETOUR * (end - 1)


def window_cuts(basis: Basis, end: float, tips_per_job: int | str) -> list[float]:
    """Those that share out the work evenly. They depend on the settings alone."""
    model = basis.model
    estimates = sorted(model.progress(model.tip_estimate(*pair)) for pair in basis.resonant_pairs())
    tips = estimates[bisect.bisect(estimates, START) : bisect.bisect(estimates, reach_of(end))]
    # The relative time for a branch. Further on, more modes are resonant and branches overlap.
    costs = (min(tip, max(1, basis.truncation.n_x / 6)) - 0.5 for tip in tips)
    work = list(itertools.accumulate(costs))
    jobs = math.ceil(
        len(tips) / tips_per_job if isinstance(tips_per_job, int) else (len(tips) / ONE_JOB) ** 2
    )
    firsts = {bisect.bisect(work, work[-1] * job / jobs) for job in range(1, jobs)} - {0}
    return sorted({(tips[first - 1] + tips[first]) / 2 for first in firsts})
