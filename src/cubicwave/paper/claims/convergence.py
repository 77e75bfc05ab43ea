"""Statements about the residual as the truncation grows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation
from cubicwave.paper.claims.findings import OURS, PAPER, Claim, Outcome, Tables

WHERE = "Fig. 8"
PAPER_OMEGA = 2.66911
BRANCH_FOOT_OMEGA = 2.6504
JUMP_MODES = 15
ROUNDING_MARGIN = 30  # a residual below this multiple of the rounding level is at machine precision
# The largest truncation must have this many modes before each claim is judged.
MODES_FOR_RATE, MODES_FOR_PRECISION, MODES_FOR_STAIRCASE = 20, 46, 13
# A fall counts as exponential above this rate, in digits a mode, and this R² of a straight line.
SLOWEST_RATE, POOREST_FIT = 0.2, 0.9
# A staircase falls by more than the first factor at a step, and stays within the second elsewhere.
STEP_FACTOR, FLAT_FACTOR = 5, 2
JUMP_FACTOR = 2  # a rise by more than this from one N to the next is a jump


def _series(tables: Tables) -> dict[str, pd.DataFrame]:
    table = tables["residuals"].set_index("modes")
    return {
        f"on the trunk at Ω = {PAPER_OMEGA}": table[
            (table["series"] == "trunk") & (table["omega"] == PAPER_OMEGA)
        ],
        "at the tip (3,5)": table[
            (table["series"] == "tip") & (table["j"] == 3) & (table["k"] == 5)
        ],
    }


def _above_rounding(series: pd.DataFrame) -> pd.Series:
    return series["pde_residual"][
        ~(series["pde_residual"] < ROUNDING_MARGIN * series["rounding_level"])
    ]


def spectral_convergence(tables: Tables) -> Iterator[Outcome]:
    for place, series in _series(tables).items():
        claim = Claim(f"The residual falls exponentially {place}", WHERE)
        precision = Claim(f"The residual reaches machine precision {place}", WHERE)
        if series.empty or series.index.max() < MODES_FOR_RATE:
            needs = "that point in the convergence study, and convergence.max_modes of {}"
            yield claim.unchecked(needs.format(MODES_FOR_RATE))
            yield precision.unchecked(needs.format(MODES_FOR_PRECISION))
            continue
        logs = np.log10(_above_rounding(series))
        rate = np.polyfit(logs.index, logs, 1)[0]
        fit = np.corrcoef(logs.index, logs)[0, 1] ** 2
        computed = f"{-rate:.3f} digits a mode, R² = {fit:.3f}"
        yield claim.judged(
            "exponential",
            computed,
            f"{SLOWEST_RATE} digits a mode, R² above {POOREST_FIT}",
            rate < -SLOWEST_RATE and fit > POOREST_FIT,
        )
        if series.index.max() < MODES_FOR_PRECISION:
            yield precision.unchecked(f"convergence.max_modes of {MODES_FOR_PRECISION}")
        else:
            residual, level = series[["pde_residual", "rounding_level"]].iloc[-1]
            computed = f"{residual:.1e} at N = {series.index.max()}"
            yield precision.judged(
                "machine precision",
                computed,
                f"{ROUNDING_MARGIN * level:.0e}",
                residual < ROUNDING_MARGIN * level,
            )


def staircase(tables: Tables) -> Iterator[Outcome]:
    claim = Claim("The residual at the tip (3,5) is a staircase", WHERE)
    series = _series(tables)["at the tip (3,5)"]
    if series.empty or series.index.max() < MODES_FOR_STAIRCASE:
        yield claim.unchecked(
            f"convergence.tip [3, 5], and convergence.max_modes of {MODES_FOR_STAIRCASE}"
        )
        return
    residuals = _above_rounding(series)
    drops = (residuals.shift() / residuals).iloc[1:]
    subspace_modes = [
        Basis(Truncation.of(n), Model()).multiples(3, 5)[0].n_x for n in residuals.index
    ]
    gains = np.diff(subspace_modes) > 0
    computed = (
        f"falls {drops[gains].min():.0f}-fold or more "
        f"at N = {', '.join(map(str, drops.index[gains]))}, "
        f"and at most {drops[~gains].max():.2f}-fold elsewhere"
    )
    has_steps = (drops[gains] > STEP_FACTOR).all()
    is_flat_between = drops[~gains].between(1 / FLAT_FACTOR, FLAT_FACTOR).all()
    yield claim.judged(
        "steps where the subspace gains a mode",
        computed,
        f"{STEP_FACTOR}-fold and {FLAT_FACTOR}-fold",
        has_steps and is_flat_between,
    )


def jump(tables: Tables) -> Iterator[Outcome]:
    table = tables["residuals"].query("series == 'trunk'").set_index("modes")
    known = (
        f"At {PAPER_OMEGA} the residual jumps at N = 7, when the (5,13) branch appears beside that "
        "point. The branch that is new at N = 15, (11,29), leaves the trunk at Ω = 2.65038, and "
        f"at Ω = {BRANCH_FOOT_OMEGA} the jump is at N = 15."
    )
    for omega, source, stated, if_not in (
        (PAPER_OMEGA, PAPER, "a jump", known),
        (BRANCH_FOOT_OMEGA, OURS, "a jump where the new branch emerges", ""),
    ):
        claim = Claim(
            f"The residual jumps at N = {JUMP_MODES} on the trunk at Ω = {omega}", WHERE, source
        )
        residuals = _above_rounding(table[table["omega"] == omega])
        around = residuals.loc[JUMP_MODES - 1 : JUMP_MODES + 1]
        if len(around) < 3:
            yield claim.unchecked(
                f"{omega} in convergence.trunk_omegas, and convergence.max_modes of 16"
            )
            continue
        jumps = residuals.index[residuals > JUMP_FACTOR * residuals.shift()].tolist()
        computed = ", ".join(f"{value:.1e} at N = {modes}" for modes, value in around.items())
        computed += f"; jumps at N = {', '.join(map(str, jumps)) or 'none'}"
        explained = if_not if jumps == [7] else ""
        yield claim.judged(stated, computed, "a twofold rise", JUMP_MODES in jumps, explained)
