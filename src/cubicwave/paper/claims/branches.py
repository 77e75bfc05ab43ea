"""Statements about single branches and the secondary branches through their tips."""

from collections.abc import Iterator

import numpy as np

from cubicwave.paper.claims.findings import Claim, Outcome, Tables
from cubicwave.paper.tips import PAPER_TIPS
from cubicwave.results.rows import on_trunk

VANISHING = 1e-9
# The relative tolerance on a(1,1) at a foot. The trunk's is within 8% of its one-mode model's.
ALIKE = 0.1
BIRTH_TOLERANCE = 1e-6  # on the Ω that is extrapolated to E = 0
APPROXIMATELY = 0.05  # the relative difference in energy that we take the paper's word to allow


def secondary_branches(tables: Tables) -> Iterator[Outcome]:
    secondary = tables["secondary"]
    for j, k in PAPER_TIPS:
        claim = Claim(f"The secondary branch ({j},{k}) is born at Ω = {k}/{j}", "Fig. 5")
        # The first row of a branch is its birth by construction, so the next two are extrapolated.
        lowest = secondary[
            (secondary["j"] == j) & (secondary["k"] == k) & (secondary["energy"] > 0)
        ].nsmallest(2, "energy")
        if len(lowest) < 2:
            yield claim.unchecked(f"({j},{k}) among branches.tips")
        else:
            birth = np.polyfit(lowest["energy"], lowest["omega"], 1)[1]
            yield claim.compared(f"{k}/{j}", k / j, birth, BIRTH_TOLERANCE)
    claim = Claim("A secondary branch is approximately the rescaled trunk", "Fig. 5")
    if tables["scaling"].empty:
        yield claim.unchecked("a tip in branches.tips")
    else:
        # The paper speaks of the part near the birth. Every tip lies below Ωj/k = 1.05.
        near = tables["scaling"].query("omega * j <= 1.1 * k")
        worst = near["energy_deviation"].abs().max(skipna=False)
        computed = f"energies differ by up to {100 * worst:.2g}% for Ωj/k ≤ 1.1"
        yield claim.judged("approximately", computed, f"{APPROXIMATELY:.0%}", worst < APPROXIMATELY)


def sign_flip(tables: Tables) -> Iterator[Outcome]:
    branch = tables["anatomy"]
    claim = Claim(
        "A branch leaves the trunk and returns to it with the fundamental mode reversed",
        "Figs. 6 and 7",
    )
    if branch.empty:
        yield claim.unchecked("a branch below continuation.omega_max")
        return
    stations = branch[branch["station"] != ""].set_index("station").reindex(list("adg"))
    start, tip, end = stations["fundamental"]
    feet = stations.loc[["a", "g"]]
    # The label only says that no resonant mode is excited, so the amplitude must fit as well.
    one_mode = 4 / 3 * np.sqrt(feet["omega"] ** 2 - 1)
    grounded = on_trunk(feet) & ((feet["fundamental"].abs() / one_mode - 1).abs() < ALIKE)
    j, k = branch[["j", "k"]].iloc[0]
    yield claim.judged(
        "on the trunk and opposite at (a) and (g), zero at (d)",
        f"on ({j},{k}): {start:.4f} at (a), {tip:.0e} at (d), {end:.4f} at (g); "
        f"{grounded.sum()} of these 2 ends on the trunk",
        f"{ALIKE:.0%} of the trunk's amplitude, {VANISHING:.0e} at (d)",
        grounded.all() and start * end < 0 and abs(tip) < VANISHING,
    )
