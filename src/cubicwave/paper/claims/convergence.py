"""Statements about the residual as the truncation grows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cubicwave.model.basis import Basis
from cubicwave.model.truncation import Truncation
from cubicwave.paper.claims.findings import OURS, PAPER, Claim, Outcome, Tables

WHERE = "Fig. 8"
PAPER_OMEGA = 2.66911
BRANCH_FOOT_OMEGA = 2.6504
JUMP_MODES = 15
ROUNDING_MARGIN = 30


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
        if series.empty or series.index.max() < 20:
            needs = "that point in the convergence study, and convergence.max_modes of {}"
            yield from (claim.unchecked(needs.format(20)), precision.unchecked(needs.format(46)))
            continue
        logs = np.log10(_above_rounding(series))
        rate, fit = np.polyfit(logs.index, logs, 1)[0], np.corrcoef(logs.index, logs)[0, 1] ** 2
        computed = f"{-rate:.3f} digits a mode, R² = {fit:.3f}"
        yield claim.judged(
            "exponential",
            computed,
            "0.2 digits a mode, R² above 0.9",
            rate < -0.2 and fit > 0.9,
        )
        if series.index.max() < 46:
            yield precision.unchecked("convergence.max_modes of 46")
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
    if series.empty or series.index.max() < 13:
        yield claim.unchecked("convergence.tip [3, 5], and convergence.max_modes of 13")
        return
    residuals = _above_rounding(series)
    drops = (residuals.shift() / residuals).iloc[1:]
    gains = (
        np.diff([Basis(Truncation.of(modes)).multiples(3, 5)[0].n_x for modes in residuals.index])
        > 0
    )
    computed = (
        f"falls {drops[gains].min():.0f}-fold or more "
        f"at N = {', '.join(map(str, drops.index[gains]))}, "
        f"and at most {drops[~gains].max():.2f}-fold elsewhere"
    )
    holds = (drops[gains] > 5).all() and drops[~gains].between(0.5, 2).all()
    yield claim.judged(
        "steps where the subspace gains a mode", computed, "5-fold and 2-fold", holds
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
        jumps = residuals.index[residuals > 2 * residuals.shift()].tolist()
        computed = ", ".join(f"{value:.1e} at N = {modes}" for modes, value in around.items())
        computed += f"; jumps at N = {', '.join(map(str, jumps)) or 'none'}"
        explained = if_not if jumps == [7] else ""
        yield claim.judged(stated, computed, "a twofold rise", JUMP_MODES in jumps, explained)
