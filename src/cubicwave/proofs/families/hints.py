"""Constants with which the checker will accept a piece. Nothing here needs to be rigorous."""

import math

import numpy as np

from cubicwave.proofs.check.family import Bounds, PieceHints
from cubicwave.proofs.check.piece import Piece
from cubicwave.proofs.check.windows import Windows
from cubicwave.proofs.hints import RADIUS_FACTOR

# A window's width is proportional to σ + η + w²/Λ. These keep the other terms near the last.
GAP_SHARE = 0.3  # σ over w²/Λ, unless the residual needs more
CUT_SHARE = 0.08  # the part of ū that ũ may leave out, over w/Λ
CONTRACTION = 0.05  # L is kept below this, since `sup_error` is proportional to it
PADDING = 1.001  # the clear intervals are those of a margin this much wider


def hints_for(piece: Piece, reach: float) -> tuple[PieceHints, list[float]]:
    """The hints with Λ = reach·w, and the ends of the clear intervals."""
    shape = _short_shape(piece, CUT_SHARE / reach)
    w = piece.shortened(*shape)[0].spread
    hints = PieceHints(GAP_SHARE * w / reach, reach * w, RADIUS_FACTOR * piece.defect, *shape)
    bounds = Bounds(piece, hints)
    if (excess := float(bounds.contraction) / CONTRACTION) > 1:  # L falls at least like 1/σ²
        hints = hints._replace(gap=min(w, hints.gap * math.sqrt(excess)))
        bounds = Bounds(piece, hints)
    return hints, _clear_ends(bounds.windows, float(piece.lower), float(piece.upper))


def _short_shape(piece: Piece, left_out: float) -> tuple[int, int]:
    """The modes of ũ. The fewer they are, the sooner the high modes stand alone."""
    sizes = np.abs(piece.a[0])
    allowed = left_out * sizes.sum()
    n_tau, n_x = (
        int(np.count_nonzero(np.cumsum(sizes.sum(axis=axis)[::-1]) > allowed)) for axis in (1, 0)
    )
    return max(n_tau, piece.equation.time.place(1) + 1), max(n_x, 1)


def _clear_ends(windows: Windows, lower: float, upper: float) -> list[float]:
    """The intervals on which no eigenvalue of the low block lies within the margin of zero."""
    j, margin = windows.low_modes[0], PADDING * windows.margin
    block = windows.low_block(lower).middle

    def crossings(level: float) -> list[float]:
        """The Ω at which an eigenvalue has this level. The block falls by (Ω² − lower²)j²."""
        inverse = np.linalg.inv(block - level * np.eye(j.size))
        rates = np.linalg.eigvalsh(j[:, None] * inverse * j)
        return np.sort(np.sqrt(lower**2 + 1 / rates[rates > 0])).tolist()

    # The eigenvalues fall in order. Each opens a window at +margin, and closes it at −margin.
    opening, closing = crossings(margin), crossings(-margin)
    already_open = np.count_nonzero(np.abs(np.linalg.eigvalsh(block)) <= margin)
    starts = [lower, *closing][already_open:]
    intervals = zip(starts, [*opening, upper], strict=False)
    return [end for x, y in intervals if x < min(y, upper) for end in (x, min(y, upper))]
