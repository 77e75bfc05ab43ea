"""Which branches are singled out, for a truncation that may be too small for the paper's."""

import math
from collections.abc import Sequence

from cubicwave.errors import ConfigError
from cubicwave.model.truncation import PAPER_TIPS, Mode, Truncation, two_mode_tip_frequency


def choose_tips(
    setting: str | Sequence[Sequence[int]], truncation: Truncation, omega_max: float, key: str
) -> list[Mode]:
    """Resolve "all", "paper" (or the nearest tips that there are) or a list of pairs."""
    within = [pair for pair in truncation.resonant_pairs() if _branch_end(*pair) < omega_max]
    if setting == "all":
        return [p for p in truncation.resonant_pairs() if two_mode_tip_frequency(*p) < omega_max]
    if isinstance(setting, str):
        chosen: list[Mode] = []
        for wanted in PAPER_TIPS[: len(within)]:
            unused = (pair for pair in within if pair not in chosen)
            chosen.append(min((math.dist(pair, wanted), pair) for pair in unused)[1])
        return chosen
    for j, k in setting:
        if not truncation.holds(j, k):
            raise ConfigError(
                f"{key}: the tip ({j},{k}) lies outside the truncation {truncation}. Raise "
                f"continuation.modes to {k // 2 + 1}, or choose k ≤ {2 * truncation.n_x - 1}."
            )
        if (j, k) not in within:
            raise ConfigError(
                f"{key}: the branch ({j},{k}) reaches past continuation.omega_max. Raise that "
                f"above {_branch_end(j, k) + 0.01:.2f}, or choose a tip with a smaller k/j."
            )
    return list(dict.fromkeys((j, k) for j, k in setting))


def _branch_end(j: int, k: int) -> float:
    """A frequency safely above the place where the branch leaves the trunk."""
    return k / j + 3 * (two_mode_tip_frequency(j, k) - k / j)
