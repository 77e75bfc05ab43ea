"""The frequency series far beyond the paper's ε⁴: its digits, its remainders and its Padé poles."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from flint import arb, ctx

from cubicwave.errors import SolverError
from cubicwave.paper.norms import l2_norm
from cubicwave.paper.series.closed_forms import EQUATIONS, Expansion
from cubicwave.paper.series.elliptic import EllipticConstants
from cubicwave.paper.series.pade import pade_poles
from cubicwave.paper.series.precise import PreciseGrid, decimal_string
from cubicwave.paper.series.recursion import Series, lindstedt_series
from cubicwave.paper.series.refinement import solve_small

# These are so small that the first omitted term dominates the remainder, even if its coefficient
# is nearly zero.
CHECK_EPSILONS = ("0.01", "0.02")
SLOPE_TOLERANCE = 0.05
GUARD_DIGITS = 30  # carried beyond those that are needed, to absorb rounding errors


@dataclass(frozen=True, eq=False)
class SeriesTables:
    frequency: pd.DataFrame
    remainders: pd.DataFrame
    poles: pd.DataFrame


def series_study(order: int, modes: int, digits: int) -> SeriesTables:
    # Each order of ε costs the remainder two digits, and its coefficient up to two more.
    with ctx.workdps(max(digits, 4 * order + 20) + GUARD_DIGITS):
        grid = PreciseGrid(modes)
        series = {
            equation: lindstedt_series(grid, order, sign) for equation, sign in EQUATIONS.items()
        }
        # The digits that a quarter fewer modes leave unchanged count as settled.
        coarse = lindstedt_series(PreciseGrid(modes - max(1, modes // 4)), order, 1)
        defocusing = series["defocusing"]
        frequency = pd.DataFrame(
            {
                "order": 2 * n,
                "xi": decimal_string(defocusing.xi[n], digits),
                "xi_focusing": decimal_string(series["focusing"].xi[n], digits),
                "settled_digits": _common_digits(defocusing.xi[n], coarse.xi[n], digits),
                "profile_norm": l2_norm(defocusing.profiles[n - 1].astype(float)),
            }
            for n in range(1, len(defocusing.xi))
        )
        remainders = pd.concat(
            [_remainders(grid, name, series[name]) for name in series], ignore_index=True
        )
        return SeriesTables(frequency, remainders, pade_poles(defocusing.xi))


def _common_digits(value: arb, other: arb, most: int) -> int:
    difference = abs(1 - other / value).mid() + arb(10) ** -(most + 1)
    return min(most, max(0, math.floor(-float(difference.log()) / math.log(10))))


def _remainders(grid: PreciseGrid, equation: str, series: Series) -> pd.DataFrame:
    """How the distance from the Galerkin solution falls with ε, for each partial sum."""
    expansion = Expansion(EllipticConstants.compute(), grid, EQUATIONS[equation])
    logs = []
    for epsilon in (arb(text).mid() for text in CHECK_EPSILONS):
        solution = solve_small(expansion, epsilon)
        omega, a, sizes = solution.omega - 1, solution.coefficients, []
        for n, profile in enumerate(series.profiles):
            omega -= series.xi[n + 1] * epsilon ** (2 * n + 2)
            a = a - profile * epsilon ** (2 * n + 1)
            sizes.append([float(abs(omega).log()), float((a * a).sum().mid().log() / 2)])
        logs.append(np.array(sizes))
    slopes = (logs[1] - logs[0]) / math.log(float(CHECK_EPSILONS[1]) / float(CHECK_EPSILONS[0]))
    orders = 2 * np.arange(1, len(slopes) + 1)
    # After the terms through order n, the remainder is O(ε^(n+2)) in Ω and O(ε^(n+1)) in u.
    slope_errors = np.abs(slopes - orders[:, None] - (2, 1))
    wrong = ~(slope_errors < SLOPE_TOLERANCE).all(axis=1)
    if wrong.any():
        raise SolverError(
            f"The {equation} series disagrees with the Galerkin solution from order "
            f"{orders[wrong][0]}: the remainders of Ω and u have slopes {slopes[wrong][0]}."
        )
    columns = {"order": orders, "frequency_slope": slopes[:, 0], "profile_slope": slopes[:, 1]}
    return pd.DataFrame({"equation": equation, **columns})
