"""The check of the Floquet multipliers by integration of the nonlinear equation."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from cubicwave.errors import SolverError
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.refinement import Refinement
from cubicwave.stability.kick import kick_history
from cubicwave.stability.verdicts import THRESHOLD_FLOOR, UNSTABLE

log = logging.getLogger(__name__)

COLUMNS = {"row": int, "omega": float, "log_multiplier": float, "period": int, "separation": float}
# The solution's own defect grows as well, and must stay small while the kick is watched.
TOLERANCE = 1e-9
AGREEMENT = 0.01
MAX_ATTEMPTS = 8


def direct_growth(stability: pd.DataFrame, curves: StoredCurves) -> pd.DataFrame:
    """A clearly unstable sample, converged and kicked. Raises unless it grows as predicted."""
    unstable = stability[stability["verdict"] == UNSTABLE]
    growth = unstable["log_multiplier"]
    clear = unstable.loc[growth >= min(0.1, growth.max() / 2), "row"]
    residuals = curves.table["relative_pde_residual"].loc[clear]
    for row in residuals.sort_values(kind="stable").index[:MAX_ATTEMPTS]:
        sample = unstable.set_index("row").loc[row]
        refinement = Refinement(replace(curves.solution(row), omega=sample["converged_omega"]))
        try:
            refinement.reach(TOLERANCE)
        except SolverError as reason:
            log.warning("Row %d cannot serve for the kick. %s", row, reason)
            continue
        solution, highest = refinement.solution, int(sample["colliding_k2"])
        predicted, history = kick_history(solution, highest * 2 // 3)
        _require_agreement(solution.omega, sample["log_multiplier"], predicted, history)
        rows = [(row, solution.omega, predicted, *entry) for entry in enumerate(history)]
        return pd.DataFrame(rows, columns=list(COLUMNS))
    return pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS)


def _require_agreement(omega: float, listed: float, predicted: float, history: list[float]) -> None:
    observed = np.log(history[-1] / history[0]) / (len(history) - 1)
    slack = THRESHOLD_FLOOR / 10
    # The listed value belongs to a coarser solution, so it only has to be roughly right.
    if not (
        abs(observed - predicted) <= AGREEMENT * predicted + slack
        and abs(observed - listed) <= listed / 2
    ):
        raise SolverError(
            f"At Ω = {omega:.8g} a kick grows by {observed:.5g} a period in the logarithm, but "
            f"ln|μ| is {listed:.5g} for the sample and {predicted:.5g} once it is converged. The "
            "multipliers cannot be trusted. Raise stability.mode_factor or continuation.modes."
        )
    log.info("a kick at Ω = %.8g grows by %.6f, and ln|μ| = %.6f", omega, observed, predicted)
