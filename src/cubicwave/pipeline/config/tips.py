"""Which branches are singled out, for a truncation that may be too small for the paper's."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from cubicwave.diagram.scope import Scope
from cubicwave.errors import ConfigError
from cubicwave.model.balance import one_mode_amplitude
from cubicwave.model.basis import Basis
from cubicwave.model.truncation import Mode
from cubicwave.paper.tips import PAPER_TIPS
from cubicwave.pipeline.config.ranges import converted

# The distance from a branch's birth, in units of that of its tip. Its foot lies at about 2.
PAST_THE_FOOT = 3


def choose_tips(
    setting: str | Sequence[Sequence[int]], basis: Basis, end: float, key: str
) -> list[Mode]:
    """Resolve "all", "paper" (or the nearest tips that there are) or a list of pairs.

    The diagram's trunk is cut at the frequency `end`.
    """
    model, pairs, scope = basis.model, basis.resonant_pairs(), Scope(basis)
    omega_max = converted(model, end)

    numbers = np.reshape(pairs, (-1, 2)).T
    births, tips = model.birth(*numbers), model.tip_estimate(*numbers)
    # A trunk that turns back never meets the branches beyond its turn.
    is_met = np.array([one_mode_amplitude(model, tip) > 0 for tip in tips], bool)
    is_met |= not model.formula.is_odd  # the fundamental alone tells nothing of an even term
    if setting == "all":
        is_reached = (converted(model, tips) < omega_max) & (scope.band_margin(tips) > 0)
        return list(compress(pairs, is_met & is_reached))
    needs = converted(model, (births + PAST_THE_FOOT * (tips - births)).clip(1e-300))
    within = list(compress(pairs, is_met & (needs < omega_max)))
    if isinstance(setting, str):
        chosen: list[Mode] = []
        for wanted in PAPER_TIPS[: len(within)]:
            unused = (pair for pair in within if pair not in chosen)
            chosen.append(min((math.dist(pair, wanted), pair) for pair in unused)[1])
        return chosen
    section = key.rpartition(".proofs")[0] or "continuation"
    for j, k in setting:
        size = max(model.time_axis.place(j), model.space_modes.place(max(k, model.lead))) + 1
        if not (model.has_branch(j, k) and Basis.of((size, size), model).holds(j, k)):
            raise ConfigError(f"{key}: the mode ({j},{k}) has no branch in {model}.")
        if not basis.holds(j, k):
            raise ConfigError(
                f"{key}: the tip ({j},{k}) lies outside the truncation {basis.truncation}. "
                f"Raise {section}.modes to {size}."
            )
        if (j, k) not in within:
            raise ConfigError(
                f"{key}: the branch ({j},{k}) reaches past {section}.omega_max. Raise that "
                f"above {needs[pairs.index((j, k))] + 0.01:.2f}, or choose a tip nearer the origin."
            )
    return list(dict.fromkeys((j, k) for j, k in setting))
