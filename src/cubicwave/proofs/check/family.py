"""True solutions at most frequencies of a piece: steps F2 and F6 of docs/proofs.md."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb

from cubicwave.proofs.check.balls import (
    above,
    below,
    require_standard_arithmetic,
    working_precision,
)
from cubicwave.proofs.check.piece import ROUNDING, Piece
from cubicwave.proofs.check.polynomials import drift
from cubicwave.proofs.check.refusal import require
from cubicwave.proofs.check.windows import Windows


class PieceHints(NamedTuple):
    """Proposed constants. Each is checked, so a wrong one can only lead to a refusal."""

    gap: float  # σ
    cutoff: float  # Λ
    radius: float  # r
    short_n_tau: int  # the modes of ũ
    short_n_x: int


class Conclusion(NamedTuple):
    """At `part` of the piece's frequencies, a solution lies within `sup_error` of `Piece.at`."""

    part: float
    sup_error: float


class Bounds:
    """The constants of the theorem. They prove nothing until `check_piece` has compared them."""

    def __init__(self, piece: Piece, hints: PieceHints) -> None:
        require(all(0 < hint < math.inf for hint in hints), "the hints must be positive and finite")
        self.short, self.distance = short, distance = piece.shortened(*hints[3:])
        with working_precision():
            variation = short.drift(distance)  # η
            widened = hints.gap + variation
            room = arb(hints.cutoff) - short.spread - widened
            require(room > 0, "the hints must have Λ > w + σ + η")
            margin = above(arb(short.spread) ** 2 / room + widened)  # Γ
            self.windows = Windows(piece, short, hints.cutoff, margin)
            self.size = arb(hints.radius) / hints.gap  # ρ₀
            shifts = 2 * arb(short.spread) + variation + short.strength + margin
            stiff = hints.radius + shifts * self.size  # ρ₁
            self.sup = self.windows.summation_constant() * stiff  # ρ∞
            height = above(arb(short.height) + distance)
            self.contraction = drift(short.slope, height)(self.sup) / hints.gap  # L


def check_piece(piece: Piece, hints: PieceHints, clear: Sequence[float]) -> Conclusion:
    """Prove the theorem, or raise ProofError. `clear` lists the ends of the clear intervals."""
    require_standard_arithmetic()
    with working_precision(), np.errstate(all="ignore"):  # Balls refuses what overflows
        bounds = Bounds(piece, hints)
        require(
            2 * piece.defect <= hints.radius,
            f"the residual, up to {piece.defect:.2e}, exceeds half the radius {hints.radius:.2e}",
        )
        require(
            bounds.contraction < 1,
            f"r = {hints.radius:.2e} is too large for a contraction with σ = {hints.gap:.3g}",
        )
        fundamental = float(bounds.short.a[piece.equation.time.place(1), 0])
        require(
            abs(fundamental) > bounds.distance + bounds.size,
            "the mode (1,1) is not enclosed away from zero",
        )
        length = bounds.windows.cleared(clear) - bounds.windows.high_length()
        rounding = ROUNDING * (arb(bounds.short.total) + bounds.distance)
        return Conclusion(
            max(0.0, below(length / (piece.upper - piece.lower))), above(bounds.sup + rounding)
        )
