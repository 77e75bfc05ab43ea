"""The claims of one stored certificate, held against a new proof. No solver is imported."""

import math
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice, product
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from cubicwave.proofs.check.balls import working_precision
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.equation import PAPER, Equation
from cubicwave.proofs.check.instability import GROWTH_BOUNDS, GROWTH_HINTS, Growth, check_growth
from cubicwave.proofs.check.labels import bears_label, breaks_symmetry
from cubicwave.proofs.check.refusal import ProofError, require
from cubicwave.proofs.check.theorem import Enclosures, Hints, check, enclosures
from cubicwave.proofs.hints import GROWTH_CUTOFFS, rising_gaps

WHOLE = ("p", "q", "j", "k", "n_tau", "n_x")
# A stored value of these may be smaller than the derived one. The other bounds may be larger.
LOWER_BOUNDS = ("energy_lower", "focusing_energy_lower", "unique_within")
# For a row without hints: how many cutoffs are tried, and the share of each gap that is taken as σ.
MOST_CUTOFFS = 6
NEW_GAP_SHARE = 0.98


def check_row(row: Mapping[str, Any], equation: Equation = PAPER) -> tuple[Candidate, Enclosures]:
    """Prove the row's solution again, and hold each of its claims against the result."""
    p, q, j, k, n_tau, n_x = (whole_in(row, name) for name in WHOLE)
    flat = row["coefficients"]
    require(
        isinstance(flat, np.ndarray) and flat.shape == (n_tau * n_x,),
        f"it does not hold {n_tau}x{n_x} coefficients",
    )
    u = Candidate(p, q, flat.reshape(n_tau, n_x), equation, row.get("sharp_height") is True)
    found = check(u, _hints(row, u))
    require(bears_label(u, j, k), f"the coefficients do not bear the label ({j},{k})")
    require("omega" not in row or number_in(row, "omega") == p / q, "omega is not p/q")
    overstated = _overstated(row, found)
    require(not overstated, overstated)
    require(
        row.get("breaks_symmetry", False) is False or breaks_symmetry(u, found.coefficient_error),
        "no mode of even j or k is enclosed away from zero",
    )
    if claims_growth(row):
        _check_growth(row, u, found.sup_error)
    return u, found


def claims_growth(row: Mapping[str, Any]) -> bool:
    return not all(pd.isna(row.get(name)) is True for name in GROWTH_BOUNDS)


def _check_growth(row: Mapping[str, Any], u: Candidate, sup_error: float) -> None:
    """Prove the instability with the stored hints. Without any, try each block and cutoff."""
    lower, upper, least, most = (number_in(row, name) for name in GROWTH_BOUNDS)
    if any(name in row for name in GROWTH_HINTS):
        odd_j, odd_k = row.get("growth_odd_j"), row.get("growth_odd_k")
        growth = Growth(lower, upper, odd_j, odd_k, number_in(row, "growth_cutoff"), least, most)  # type: ignore[arg-type]
        check_growth(u, sup_error, growth)
        return
    for cutoff, odd_j, odd_k in product(GROWTH_CUTOFFS, (False, True), (True, False)):
        with suppress(ProofError):
            growth = Growth(lower, upper, odd_j, odd_k, cutoff * u.spread, least, most)
            check_growth(u, sup_error, growth)
            return
    raise ProofError(
        f"no multiplier is shown to have {lower!r} < ln|μ| < {upper!r} "
        f"and {least!r} ≤ |arg μ| ≤ {most!r}"
    )


def _overstated(row: Mapping[str, Any], found: Enclosures) -> str:
    """Describe the row's first bound that is sharper than the derived one, if there is any."""
    for name, derived in found._asdict().items():
        if name not in row or (math.isnan(derived) and pd.isna(row[name])):
            continue  # another model has no focusing image, and claims none
        stored = number_in(row, name)
        holds = stored <= derived if name in LOWER_BOUNDS else stored >= derived
        if not holds:
            return f"{name} is given as {stored!r}, but only {derived!r} is proved"
    return ""


def _hints(row: Mapping[str, Any], u: Candidate) -> Hints:
    """The row's stored hints, or if it has none, the first new ones that give its stored bounds."""
    if all(name in row for name in Hints._fields):
        return Hints(*(number_in(row, name) for name in Hints._fields))
    for found in islice(rising_gaps(u), MOST_CUTOFFS):
        with working_precision():
            hints = Hints(NEW_GAP_SHARE * found.gap, found.cutoff, 2 * u.defect)
            if not _overstated(row, enclosures(u, hints)):
                break
    return hints


def number_in(row: Mapping[str, Any], name: str) -> float:
    value: Any = row.get(name)
    require(isinstance(value, Real) and math.isfinite(value), f"{name} is not a finite number")
    require(float(value) == value, f"{name} is not a double")
    return float(value)


def whole_in(row: Mapping[str, Any], name: str) -> int:
    value = number_in(row, name)
    least = 0 if name == "j" else 1  # the class `cosine` has modes with j = 0
    require(value.is_integer() and value >= least, f"{name} is not an integer of at least {least}")
    return int(value)
