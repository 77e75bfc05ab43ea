"""The check of the Floquet multipliers by integration of the nonlinear equation."""

import logging
import math
from dataclasses import replace

import numpy as np
import pandas as pd

from cubicwave.errors import SolverError
from cubicwave.evolution.wave_equation import WaveEquation, steps_per_period
from cubicwave.model.wave import Wave
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.refinement import Refinement
from cubicwave.stability.floquet import floquet_spectrum
from cubicwave.stability.verdicts import THRESHOLD_FLOOR, UNSTABLE, fastest

log = logging.getLogger(__name__)

COLUMNS = {"row": int, "omega": float, "log_multiplier": float, "period": int, "separation": float}
# The solution's own defect grows as well, and must stay small while the kick is watched.
TOLERANCE = 1e-9
# The observed growth must match ln|μ| to this relative error plus this absolute one.
AGREEMENT, SLACK = 0.01, THRESHOLD_FLOOR / 10
CLEAR_GROWTH = 0.1  # a sample needs this ln|μ|, or half the largest, to be kicked
MAX_ATTEMPTS = 8  # samples that are tried until one converges
KICK = 1e-8  # relative to the solution, in the energy norm
LINEAR_UP_TO = 1e-4  # the run ends at this relative distance, while the growth is still linear
MAX_PERIODS = 12
STRONGEST = np.log(LINEAR_UP_TO / KICK) / 2  # a far larger ln|μ| leaves that range in one period


def direct_growth(stability: pd.DataFrame, curves: StoredCurves) -> pd.DataFrame:
    """Converge a clearly unstable sample and kick it. Raise unless it grows as predicted."""
    unstable = stability[stability["verdict"] == UNSTABLE].query("place == row")
    unstable = unstable[unstable["log_multiplier"] < STRONGEST]
    growth = unstable["log_multiplier"]
    clear = unstable.loc[growth >= min(CLEAR_GROWTH, growth.max() / 2), "row"]
    residuals = curves.table["relative_pde_residual"].loc[clear]
    mismatch = None
    for row in residuals.sort_values(kind="stable").index[:MAX_ATTEMPTS]:
        sample = unstable.set_index("row").loc[row]
        refinement = Refinement(replace(curves.solution(row), omega=sample["converged_omega"]))
        try:
            refinement.reach(max(TOLERANCE, curves.model.space_modes.affordable_error))
        except SolverError as reason:
            log.warning("Row %d cannot serve for the kick. %s", row, reason)
            continue
        solution, highest = refinement.solution, int(sample["colliding_k2"])
        # So many modes of each parity reach a third beyond the higher colliding wave number.
        predicted, history = kick_history(solution, highest * 2 // 3)
        observed, listed = (
            np.log(history[-1] / history[0]) / (len(history) - 1),
            sample["log_multiplier"],
        )
        mismatch = SolverError(
            f"At Ω = {solution.omega:.8g} a kick grows by {observed:.5g} a period in the "
            f"logarithm, but ln|μ| is {listed:.5g} for the sample and {predicted:.5g} once it is "
            "converged. The multipliers cannot be trusted. Raise stability.mode_factor or "
            "continuation.modes."
        )
        # The listed value belongs to a coarser solution, so it only has to be roughly right. More
        # modes can move a narrow instability off a sample, but not off all of them.
        if not abs(predicted - listed) <= listed / 2:
            log.warning("Row %d has ln|μ| = %.5g, but %.5g once converged.", row, listed, predicted)
            continue
        if not abs(observed - predicted) <= AGREEMENT * predicted + SLACK:
            break
        log.info(
            "a kick at Ω = %.8g grows by %.6f, and ln|μ| = %.6f",
            solution.omega,
            observed,
            predicted,
        )
        rows = [(row, solution.omega, predicted, *entry) for entry in enumerate(history)]
        return pd.DataFrame(rows, columns=list(COLUMNS))
    if mismatch:
        raise mismatch
    return pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS)


def kick_history(solution: Wave, modes: int = 1) -> tuple[float, list[float]]:
    """The largest ln|μ|, and the relative size after each period of a kick along its mode.

    The real and the imaginary part of the mode each make a kick. Together their distances grow by
    |μ| from the first period on, even if μ is complex or barely above 1. The mode is sought among
    at least `modes` of each parity.
    """
    own = math.ceil(solution.truncation.n_x * solution.model.space_modes.step / 2)
    spectrum = floquet_spectrum(solution, max(modes, own))
    exponent = fastest(spectrum)
    mode = spectrum.mode(exponent)
    equation = WaveEquation.around(solution, mode.shape[1])
    start = equation.orbit(solution)
    size = equation.norm(start)
    mode *= KICK * size / equation.norm(mode)
    advance = equation.stepper(2 * np.pi / solution.omega, steps_per_period(solution) // 2)
    states, history = [start, start + mode.real, start + mode.imag], [KICK]
    while history[-1] < LINEAR_UP_TO and len(history) <= MAX_PERIODS:
        states = list(map(advance, states))
        plain, real, imaginary = states
        history.append(float(equation.norm(real - plain + 1j * (imaginary - plain)) / size))
    return exponent.real, history
