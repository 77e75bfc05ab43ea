"""Statements about the diagram as a whole: its tips, its path and its components."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER, Model
from cubicwave.paper.claims.findings import OURS, Claim, Outcome, Tables
from cubicwave.paper.focusing.components import components_of, has_no_arm
from cubicwave.storage.tables import truncation_of

PAPER_MODES = (16, 16)
PAPER_TIP = 1.71514
TIP_TOLERANCE = 5e-6  # half a unit of its last printed digit
# A tip must have been found if its two-mode estimate, times this, is still within the range.
ESTIMATE_MARGIN = 1.05
VANISHING = 1e-9
LONGEST_STEP = 2  # as a multiple of max_step, which limits the predictor alone
COMPLETE = "a complete diagram"


def _has_holes(tables: Tables) -> bool:
    accepted = tables["special_points"].attrs["settings"]["accept_incomplete"]
    return accepted and not tables["audit"]["complete"].iloc[0]


def _paper_tip(tables: Tables) -> pd.DataFrame:
    """The tip (3,5) that is nearest to the paper's, as one row or none."""
    tips = tables["special_points"].query("kind == 'tip' and j == 3 and k == 5")
    return tips.iloc[(tips["omega"] - PAPER_TIP).abs().to_numpy().argsort()[:1]]


def tips(tables: Tables) -> Iterator[Outcome]:
    special, points, audit = tables["special_points"], tables["points"], tables["audit"].iloc[0]
    truncation, omega_max = truncation_of(special), special.attrs["settings"]["omega_max"]
    frequency = Claim("The frequency of the tip (3,5)", "Fig. 8")
    turning = Claim(
        "Each branch turns back at a bifurcation where the fundamental mode vanishes",
        "Sec. 3.3; Figs. 5 and 6",
    )
    if _has_holes(tables):
        yield from (claim.unchecked(COMPLETE) for claim in (frequency, turning))
        return
    if min(truncation) >= 8 and omega_max > 1.72:
        yield frequency.compared(
            str(PAPER_TIP), PAPER_TIP, _paper_tip(tables)["omega"].max(), TIP_TOLERANCE
        )
    else:
        yield frequency.unchecked("continuation.modes of 8, and continuation.omega_max above 1.72")

    found = special[special["kind"] == "tip"]
    # The audit's count is not taken on trust: a pair well inside the range must have its tip.
    inside = (
        p
        for p in Basis(truncation, PAPER).resonant_pairs()
        if ESTIMATE_MARGIN * Model().tip_estimate(*p) < omega_max
    )
    pairs = set(zip(found["j"], found["k"], strict=True))
    missing = set(inside) - pairs
    largest = np.abs(points["fundamental"].reindex(found["row"]).to_numpy()).max(initial=0)
    computed = f"{audit['tips_reached']} of {audit['tips_expected']} principal tips reached"
    computed += f", but none for {min(missing)}" if missing else ""
    counted = audit["tips_reached"] == audit["tips_expected"] <= len(pairs)
    yield turning.judged(
        "at every branch",
        f"{computed}; largest |a(1,1)| {largest:.0e}",
        f"{VANISHING:.0e}",
        counted and not missing and largest < VANISHING,
    )


def path(tables: Tables) -> Iterator[Outcome]:
    claim = Claim(
        "The path of solutions from (Ω, E) = (1, 0) is a continuous curve", "Sec. 3.3; Fig. 4"
    )
    if _has_holes(tables):
        yield claim.unchecked(COMPLETE)
        return
    points, settings = tables["points"], tables["points"].attrs["settings"]
    rows = points[points["curve"] == 0]
    first, last = rows.iloc[0], rows.iloc[-1]
    cut_by_scope = settings.get("scope") == "trunk_family" and last["event"] == "node"
    starts_at_origin = (first["omega"], first["energy"]) == (1, 0)
    reaches_end = last["omega"] == settings["omega_max"] or cut_by_scope
    # The chord bounds the change of Ω and of the coefficients, so a jump shows in one or the other.
    chords = np.diff(rows["arclength"])
    changes = np.abs(np.diff(rows[["omega", "fundamental", "norm"]], axis=0)).max(axis=1)
    omegas = rows["omega"].to_numpy()
    longest = (chords / np.maximum(omegas[1:], omegas[:-1])).max(initial=0)
    limit = LONGEST_STEP * settings["steps"]["max_step"]
    jumps = np.count_nonzero(~(changes <= chords + VANISHING))
    residual = rows["residual"].max(skipna=False)
    ending = "where the scope ends it" if cut_by_scope else f"of {settings['omega_max']:g}"
    yield claim.judged(
        "continuous",
        f"{len(rows)} points up to Ω = {last['omega']:.6g} {ending}, with {jumps} jumps, steps of "
        f"at most {longest:.2g} Ω and residuals of at most {residual:.0e}",
        f"steps of {limit:g} Ω, residuals of {VANISHING:.0e}",
        starts_at_origin
        and reaches_end
        and not jumps
        and longest <= limit
        and residual <= VANISHING,
    )


def components(tables: Tables) -> Iterator[Outcome]:
    points, audit = tables["points"], tables["audit"].iloc[0]
    count = Claim("The audit's count of components is that of the stored curves", "Fig. 4", OURS)
    loop = Claim("The tip (3,5) lies on a loop that the path never meets", "Fig. 4", OURS)
    if _has_holes(tables):
        yield from (claim.unchecked(COMPLETE) for claim in (count, loop))
        return
    labels = components_of(points)
    # Large diagrams have distinct crossings that the table's columns cannot tell apart. Counting
    # once with their curves joined and once without brackets the true number of components.
    apart = components_of(points.assign(event=points["event"].mask(has_no_arm(points), "")))
    fewest, most = len(np.unique(labels)), len(np.unique(apart))
    found = f"{fewest}" if fewest == most else f"{fewest} to {most}"
    yield count.judged(
        f"{audit['components']}",
        f"{found}, with curves joined at crossings too narrow to resolve",
        "exact",
        fewest <= audit["components"] <= most,
    )
    if truncation_of(points) != PAPER_MODES or points.attrs["settings"]["omega_max"] < 2:
        yield loop.unchecked("continuation.modes of 16, and continuation.omega_max of 2")
        return
    tip_component = labels[points.index.isin(_paper_tip(tables)["row"])]
    held = points["omega"][np.isin(labels, tip_component)]
    yield loop.judged(
        "a component of its own",
        f"its component spans {held.min():.4f} ≤ Ω ≤ {held.max():.4f}",
        "inside 1.7 < Ω < 1.8",
        1.7 < held.min() <= held.max() < 1.8,
    )


def beyond_the_last_branch(tables: Tables) -> Iterator[Outcome]:
    special = tables["special_points"]
    claim = Claim("The trunk has no further features beyond the last branch", "Sec. 3.3; Fig. 4")
    omega_max = special.attrs["settings"]["omega_max"]
    if _has_holes(tables):
        yield claim.unchecked(COMPLETE)
    elif truncation_of(special) != PAPER_MODES or omega_max < 24:
        yield claim.unchecked("continuation.modes of 16, and continuation.omega_max of 24")
    else:
        last_tip, last = special.query("kind == 'tip'")["omega"].max(), special["omega"].max()
        yield claim.judged(
            "none",
            f"last tip at Ω = {last_tip:.4f}, last fold at {last:.4f}, none up to {omega_max:g}",
            "10% past the last tip",
            last < 1.1 * last_tip,
        )
