"""Samples and changes of stability, as the rows of their tables."""

import math
from typing import Any

import numpy as np

from cubicwave.model.wave import basis_of
from cubicwave.stability.judging import Judge, Probe
from cubicwave.stability.stretches import Stretch
from cubicwave.stability.verdicts import NO_GROWTH, resonance

LABELS = ["curve", "branch_j", "branch_k", "arm"]
CHANGES = {
    "row": float,
    **dict.fromkeys(LABELS, int),
    **dict.fromkeys(("omega", "energy", "amplitude", "threshold", "multiplier_angle"), float),
    **dict.fromkeys(("colliding_k1", "colliding_k2"), int),
}


def sample_record(judge: Judge, probe: Probe) -> dict[str, Any]:
    """If no solution converged, the multipliers are those of the nearest row as it is stored."""
    row, curves = round(probe.place), judge.curves
    found = probe.assessment or judge.as_stored(row)
    judged, u = found.stability(), found.solution
    is_a_row, has_more_modes = row == probe.place, u.truncation != curves.truncation
    stored = judge.as_stored(row) if is_a_row and has_more_modes else found
    curve, j, k, omega, energy = (
        curves.table[name].iat[row] for name in ("curve", "branch_j", "branch_k", "omega", "energy")
    )
    colliding = judged.colliding_modes if probe.assessment else None
    k1, k2 = colliding or (0, 0)
    return {
        "row": row,
        "curve": curve,
        "omega": omega if is_a_row else u.omega,
        "energy": energy if is_a_row else u.energy,
        "on_trunk": (j, k) == (1, curves.model.lead),
        **{name: value for name, value in vars(judged).items() if np.isscalar(value)},
        "verdict": probe.verdict,
        "threshold": judge.effort.vouched if probe.verdict == NO_GROWTH else judged.threshold,
        "multiplier_angle": judged.multiplier_angle if colliding else math.nan,
        "colliding_k1": k1,
        "colliding_k2": k2,
        "converged": has_more_modes,
        "converged_omega": u.omega,
        "stored_verdict": stored.verdict if is_a_row else "",
        "stored_log_multiplier": stored.growth if is_a_row else math.nan,
        "place": float(probe.place),
    }


def change_record(judge: Judge, before: Stretch, after: Stretch) -> tuple[Any, ...]:
    """The change lies between two probes that are close, so its solution is interpolated."""
    place, sides = before.last, (before.probes[-1], after.probes[0])
    curve, j, k, arm = judge.curves.table[LABELS].iloc[round(place)]
    found = [probe.found for probe in sides]
    values = [
        (u.omega, u.energy, arm * abs(u.coefficients.flat[basis_of(u).position(j, k)]))
        for u in (side.solution for side in found)
    ]
    part = (place - sides[0].place) / (sides[1].place - sides[0].place)
    between = np.average(values, axis=0, weights=(1 - part, part))
    angle, pair = resonance(found[0 if before.grows else 1].spectrum)
    return place, curve, j, k, arm, *between, judge.effort.floor, angle, *pair
