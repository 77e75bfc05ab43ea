"""Which solutions of a diagram are tried, and the row that each attempt leaves."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.errors import CubicwaveError, SolverError
from cubicwave.model.equation import Model
from cubicwave.model.labels import branch_of
from cubicwave.model.truncation import Mode
from cubicwave.model.wave import Wave, basis_of
from cubicwave.proofs.certificate import described_multiplier
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.labels import bears_label, breaks_symmetry, label
from cubicwave.proofs.check.refusal import require
from cubicwave.proofs.check.theorem import check
from cubicwave.proofs.frequencies import equation_of, fractions_between
from cubicwave.proofs.hints import ANY_CUTOFF, FIRST_CUTOFF, Cutoffs, NarrowGapError
from cubicwave.proofs.instability import find_growth
from cubicwave.proofs.search import prepared
from cubicwave.proofs.table import certificate_table
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.refinement import Refinement

log = logging.getLogger("cubicwave")
Row = dict[str, Any]

TRUNK = (1, 1)
# In the middle of a branch, (1,1) and (j,k) each carry more than this share of the norm.
MIDDLE_SHARE = 0.3
# The converged branch is shifted against the truncated one, so its ends are avoided.
MARGIN = 0.1
CANDIDATES = 6  # frequencies tried for each point
# Rising limits on Λ/w. Every frequency is tried under one limit before any is tried under the next,
# since a narrow spectral gap needs a large Λ and can make a proof a hundred times as costly.
CUTOFFS = (5.0, 25.0, np.inf)
GROWTH_ROWS = 1300  # the most rows of a matrix in a proof of instability
# An arm counts as at least this wide in Ω, relative to its distance from the trunk's origin.
LEAST_WIDTH = 1e-4
# A start is chosen by its distance in Ω plus this multiple of `_impurity`, to avoid side branches.
IMPURITY_WEIGHT = 3
APART = 1.3  # a jump in the norm by this factor separates two branches with one label
NEAR_THE_TIP = 1.01  # an empty arm's failure is recorded at an Ω within this factor of the tip's


def attempt_batch(
    curves: StoredCurves,
    trunk: Sequence[str],
    frequencies: Sequence[str],
    branches: Sequence[Sequence[int]],
    points_per_branch: int,
    both_arms: bool,
    unstable: Sequence[Sequence[int]] | str = (),
) -> pd.DataFrame:
    rows: list[Row] = []
    for omega in trunk:
        rows += at_frequency(curves, Fraction(omega), trunk_only=True)
    for omega in frequencies:
        rows += at_frequency(curves, Fraction(omega))
    for row in rows:
        _warn_unless_proved(row)
    for j, k in branches:
        rows += on_branch(curves, (j, k), points_per_branch, both_arms)
    for row in rows:
        if row["proved"] and (unstable == "all" or [row["j"], row["k"]] in list(unstable)):
            row |= _instability(row, curves.model)
    return certificate_table(rows)


def _instability(row: Row, model: Model) -> Row:
    a = row["coefficients"].reshape(row["n_tau"], row["n_x"])
    u = Candidate(row["p"], row["q"], a, equation_of(model), row["sharp_height"])
    solution = Wave(a, row["omega"], model=model)
    try:
        growth = find_growth(u, solution, row["sup_error"], GROWTH_ROWS)
    except CubicwaveError as reason:
        log.info("(%d,%d): %s", row["j"], row["k"], reason)
        return {}
    multiplier = described_multiplier(growth.log_multiplier, growth.multiplier_angle)
    log.info("(%d,%d) at Ω = %d/%d: unstable, with %s", *itemgetter(*"jkpq")(row), multiplier)
    return growth._asdict()


def at_frequency(curves: StoredCurves, omega: Fraction, trunk_only: bool = False) -> list[Row]:
    """Try every solution of this frequency, or with `trunk_only` the one most like the trunk.

    That is the one with the least `_excitation`, and it may be the foot of a branch.
    """
    purpose = "trunk" if trunk_only else "frequency"
    try:
        solutions = curves.solutions_at(float(omega), TRUNK) if trunk_only else []
        solutions = solutions or curves.solutions_at(float(omega))
    except CubicwaveError as error:
        return [_row(purpose, omega, TRUNK, str(error))]
    if not solutions:
        return [_row(purpose, omega, TRUNK, "the diagram does not reach this frequency")]
    if trunk_only:
        solutions = [min(solutions, key=_excitation)]
    return [attempt(purpose, u, omega) for u in solutions]


def _excitation(u: Wave) -> float:
    """The norm of the coefficients, without the odd modes that have j = 1 or k = 1."""
    basis = basis_of(u)
    is_forced = basis.is_narrow & ((basis.j == 1) | (basis.k == 1))
    return float(np.linalg.norm(u.coefficients.ravel()[~is_forced]))


def on_branch(curves: StoredCurves, mode: Mode, points: int, both_arms: bool) -> Iterator[Row]:
    """Try to prove `points` solutions on an arm of the branch, each in its own stretch of Ω.

    The two arms differ in the sign of a(j,k)·a(1,1).
    """
    rows, model, equation = curves.branch(*mode), curves.model, equation_of(curves.model)
    rows.attrs = {}  # pandas would copy the attrs in every operation
    rows = rows[
        np.minimum(rows["fundamental"].abs(), rows["resonant"].abs()) > MIDDLE_SHARE * rows["norm"]
    ]
    if len(equation.terms) > 1:  # the trunk may turn back, and meet the resonance again
        rows = _of_least_amplitude(rows)
    arms = [rows[sign * rows["fundamental"] * rows["resonant"] > 0] for sign in (1, -1)]
    if mode[0] * mode[1] % 2 == 0:  # the arms are each other's images
        arms = [rows]
    if not both_arms:
        arms = [arms[-1] if arms[0].empty else arms[0]]
    for arm in arms:
        if arm.empty:
            tip = model.tip_estimate(*mode)
            omega = next(fractions_between(tip, NEAR_THE_TIP * tip, equation))
            row = _row("branch", omega, mode, "the diagram has no point in the middle of this arm")
            _warn_unless_proved(row)
            yield row
            continue
        for point in range(points):
            yield from _until_proved(curves, _starts(arm, point, points, model), mode)


def _starts(arm: pd.DataFrame, point: int, points: int, model: Model) -> dict[Fraction, Any]:
    """The frequencies to try in one of the arm's stretches, each with the row to start from.

    A very thin arm is first taken as wider, where the fractions are simpler, and then as it is.
    """
    lowest, highest = arm["omega"].min(), arm["omega"].max()
    own = highest - lowest
    widened = max(own, LEAST_WIDTH * abs(highest - model.origin))
    penalty, starts = IMPURITY_WEIGHT * _impurity(arm), {}
    for width in [widened, own] if 0 < own < widened else [widened]:
        cuts = lowest + width * np.linspace(MARGIN, 1 - MARGIN, points + 1)
        fractions = fractions_between(cuts[point], cuts[point + 1], equation_of(model))
        for omega in islice(fractions, CANDIDATES):
            starts[omega] = (np.abs(arm["omega"] - float(omega)) / widened + penalty).idxmin()
    return starts


def _of_least_amplitude(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows below the first jump in the norm. A larger solution needs far more modes."""
    norms = np.sort(rows["norm"])
    before_jumps = norms[:-1][norms[1:] > APART * norms[:-1]]
    return rows[rows["norm"] <= before_jumps.min(initial=np.inf)]


def _until_proved(curves: StoredCurves, starts: dict[Fraction, Any], mode: Mode) -> Iterator[Row]:
    """Try the frequencies of `starts`, the cheap proofs first, until one of them succeeds."""
    next_cutoff = dict.fromkeys(starts, FIRST_CUTOFF)
    for limit, omega in product(CUTOFFS, starts):
        if omega not in next_cutoff or next_cutoff[omega] > limit:
            continue
        cutoffs = Cutoffs(next_cutoff.pop(omega), limit)
        try:
            row = attempt("branch", curves.solution(starts[omega]), omega, mode, cutoffs)
        except NarrowGapError as narrow:
            (next_cutoff[omega],) = narrow.args
            continue
        yield row
        if row["proved"]:
            return
    log.warning("(%d,%d) is not proved at any of Ω = %s.", *mode, ", ".join(map(str, starts)))


def _warn_unless_proved(row: Row) -> None:
    if not row["proved"]:
        log.warning("(%d,%d) at Ω = %d/%d is not proved: %s", *itemgetter(*"jkpq", "reason")(row))


def attempt(
    purpose: str,
    start: Wave,
    omega: Fraction,
    mode: Mode | None = None,
    cutoffs: Cutoffs = ANY_CUTOFF,
) -> Row:
    """Follow `start` to the frequency, try to prove it, and return the row of the attempt.

    With `mode`, the proved solution must have that label, but need not be the one it started from.
    A proof that needs more than the `cutoffs` raises NarrowGapError.
    """
    sign = -1 if start.coefficients.flat[basis_of(start).fundamental] < 0 else 1
    refinement = Refinement(replace(start, coefficients=sign * start.coefficients))
    j, k = map(int, branch_of(start.coefficients, start.model))
    row = _row(purpose, omega, mode or (TRUNK if purpose == "trunk" else (j, k)), "")
    try:
        refinement.move(float(omega))
        row["truncated_energy"] = refinement.solution.energy
        u, hints = prepared(refinement, omega, cutoffs)
        try:
            refinement.require_same()
        except SolverError as slide:
            if mode is None:
                raise
            log.info("(%d,%d): %s It counts if it has the label.", *mode, slide)
            row["truncated_energy"] = np.nan
        found = check(u, hints)
        j, k = TRUNK if purpose == "trunk" and bears_label(u, *TRUNK) else label(u)
        require(mode in (None, (j, k)), f"the converged solution has the label ({j},{k})")
    except CubicwaveError as error:
        row["reason"] = str(error)
    else:
        row |= {
            "proved": True,
            "j": j,
            "k": k,
            "breaks_symmetry": breaks_symmetry(u, found.coefficient_error),
            **_stored(u.a),
            **found._asdict(),
            **hints._asdict(),
            "sharp_height": u.sharp_height,
        }
    outcome = "proved" if row["proved"] else row["reason"]
    log.info("(%d,%d) at Ω = %s: %s", row["j"], row["k"], omega, outcome)
    return row


def _row(purpose: str, omega: Fraction, mode: Mode, reason: str) -> Row:
    """The row of a failed attempt. A successful one overwrites its entries."""
    return {
        "p": omega.numerator,
        "q": omega.denominator,
        "omega": float(omega),
        "j": mode[0],
        "k": mode[1],
        "purpose": purpose,
        "proved": False,
        "reason": reason,
        "breaks_symmetry": False,
        **_stored(np.empty((0, 0))),
    }


def _stored(a: Floats) -> Row:
    return {"n_tau": a.shape[0], "n_x": a.shape[1], "coefficients": a.ravel()}


def _impurity(rows: pd.DataFrame) -> pd.Series:
    """The share of modes besides (1,1) and the branch's own, which is large on a side branch."""
    return 1 - (rows["fundamental"] ** 2 + rows["resonant"] ** 2) / rows["norm"] ** 2
