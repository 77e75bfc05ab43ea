"""The range of Ω that is walked, and its division into windows, one for each job."""

import bisect
import itertools
import math

from cubicwave.model.truncation import Truncation, two_mode_tip_frequency

# Every mode (j, j) is resonant at Ω = 1, so the walk starts just beside that point.
LOWEST_FREQUENCY = 1 + 1e-6
# A curve may reach below omega_max only by way of higher frequencies. Up to 32 modes, no such
# detour goes beyond 1.25 times the Ω − 1 of the lowest point that it leads to.
DETOUR = 1.35


def reach_of(omega_max: float) -> float:
    """Where the walk ends, so that its part below omega_max is that of any larger diagram."""
    return 1 + DETOUR * (omega_max - 1)


def window_cuts(truncation: Truncation, omega_max: float, tips_per_job: int) -> list[float]:
    """Frequencies that share out the work evenly. They depend on the settings alone."""
    estimates = sorted(two_mode_tip_frequency(*pair) for pair in truncation.resonant_pairs())
    tips = estimates[: bisect.bisect(estimates, reach_of(omega_max))]
    work = list(itertools.accumulate(tip_cost(truncation, omega) for omega in tips))
    jobs = math.ceil(len(tips) / tips_per_job)
    firsts = {bisect.bisect(work, work[-1] * job / jobs) for job in range(1, jobs)} - {0}
    return sorted({(tips[first - 1] + tips[first]) / 2 for first in firsts})


def tip_cost(truncation: Truncation, omega: float) -> float:
    """The relative time for a branch. As Ω grows, more modes are resonant and branches overlap."""
    return 1 + min(omega, truncation.n_x / 4) ** 1.5 / 4
