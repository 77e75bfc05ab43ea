"""Which branches are singled out, for a truncation that may be too small for the paper's."""

import math
from collections.abc import Sequence

from cubicwave.diagram.scope import Scope
from cubicwave.errors import ConfigError
from cubicwave.model.balance import one_mode_amplitude
from cubicwave.model.basis import Basis
from cubicwave.model.truncation import Mode
from cubicwave.paper.tips import PAPER_TIPS
from cubicwave.pipeline.config.ranges import converted

# Distances from a branch's birth, in units of that of its tip. Its foot lies at about 2.
TO_THE_TIP, PAST_THE_FOOT = 1, 3


def choose_tips(
    setting: str | Sequence[Sequence[int]], basis: Basis, end: float, key: str
) -> list[Mode]:
    """Resolve "all", "paper" (or the nearest tips that there are) or a list of pairs.

    The diagram's trunk is cut at the frequency `end`.
    """
    model, pairs, scope = basis.model, basis.resonant_pairs(), Scope(basis)
    omega_max = converted(model, end)

    def needs(j: int, k: int, times: float = PAST_THE_FOOT) -> float:
        """The omega_max that reaches `times` as far from the branch's birth as its tip does."""
        birth = model.birth(j, k)
        return converted(model, max(birth + times * (model.tip_estimate(j, k) - birth), 1e-300))

    # A trunk that turns back never meets the branches beyond its turn.
    pairs = [pair for pair in pairs if one_mode_amplitude(model, model.tip_estimate(*pair)) > 0]
    within = [pair for pair in pairs if needs(*pair) < omega_max]
    if setting == "all":
        reached = (pair for pair in pairs if needs(*pair, TO_THE_TIP) < omega_max)
        return [pair for pair in reached if scope.band_margin(model.tip_estimate(*pair)) > 0]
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
                f"above {needs(j, k) + 0.01:.2f}, or choose a tip nearer the origin."
            )
    return list(dict.fromkeys((j, k) for j, k in setting))
