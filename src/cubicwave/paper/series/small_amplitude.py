"""Galerkin solutions at small ε against the paper's expansion."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from flint import arb, ctx

from cubicwave.paper.norms import l2_norm
from cubicwave.paper.series.closed_forms import Expansion
from cubicwave.paper.series.elliptic import EllipticConstants
from cubicwave.paper.series.precise import PreciseGrid, decimal_string
from cubicwave.paper.series.refinement import in_cosines, solve_small
from cubicwave.progress import progress

ERRORS = ("first_order_error", "third_order_error", "frequency_error")


def working_digits(digits: int, epsilons: Sequence[str]) -> int:
    """The precision that gives `digits` digits, and an error of order ε⁶ to double precision."""
    return max(digits + 16, 40 + math.ceil(-6 * math.log10(min(map(float, epsilons)))))


def sweep(epsilons: Sequence[str], modes: int, digits: int) -> pd.DataFrame:
    rows = []
    with ctx.workdps(working_digits(digits, epsilons)):
        expansion = Expansion(EllipticConstants.compute(), PreciseGrid(modes), 1)
        for text in progress(epsilons, "small-amplitude sweep", "solutions"):
            epsilon = arb(text).mid()
            solution = solve_small(expansion, epsilon)
            beyond_first = solution.coefficients - epsilon * expansion.first
            beyond_third = beyond_first - epsilon**3 * expansion.third
            predicted = 1 + expansion.xi2 * epsilon**2 + expansion.xi4 * epsilon**4
            rows.append(
                {
                    "epsilon": text,
                    "omega": decimal_string(solution.omega, digits),
                    "omega_minus_one": float(solution.omega - 1),
                    "predicted_minus_one": float(predicted - 1),
                    "first_order_error": l2_norm(in_cosines(beyond_first)),
                    "third_order_error": l2_norm(in_cosines(beyond_third)),
                    "frequency_error": float(abs(solution.omega - predicted)),
                    "coefficients": in_cosines(solution.coefficients).ravel(),
                    "beyond_first_order": in_cosines(beyond_first / epsilon**3).ravel(),
                    "beyond_third_order": in_cosines(beyond_third / epsilon**5).ravel(),
                }
            )
    return pd.DataFrame(rows)


def fit_slopes(table: pd.DataFrame) -> pd.DataFrame:
    """Least-squares power laws error = prefactor · ε^slope; NaN if there is only one ε."""
    logs = np.log(table["epsilon"].astype(float))
    fits = [
        np.polyfit(logs, np.log(table[name]), 1) if len(table) > 1 else (np.nan, np.nan)
        for name in ERRORS
    ]
    slopes, intercepts = np.array(fits).T
    return pd.DataFrame({"quantity": ERRORS, "slope": slopes, "prefactor": np.exp(intercepts)})
