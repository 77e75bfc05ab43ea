"""From one solution to the proved pieces of its curve."""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil

import numpy as np
import pandas as pd

from cubicwave.errors import CubicwaveError, SolverError
from cubicwave.model.wave import Wave, basis_of
from cubicwave.progress import progress
from cubicwave.proofs.check.family import check_piece
from cubicwave.proofs.check.refusal import require
from cubicwave.proofs.families.candidates import candidate
from cubicwave.proofs.families.hints import hints_for
from cubicwave.proofs.families.table import Row, checked_row, failed_row, piece_table
from cubicwave.proofs.frequencies import family_equation_of
from cubicwave.solvers.following import followed
from cubicwave.solvers.refinement import converged

GUIDE_TOLERANCE = 1e-4  # more modes move a branch in Ω, so it is followed with this residual
CHANGE = 0.01  # the relative change of the cube's solution from one end of a piece to the other
MOST_PARTS = 8  # a range is cut into at most so many parts at once, since its slope may vary
FINEST = 1e-5  # the narrowest piece, relative to the whole range
TOLERATED = 0.1  # a piece is halved until each part loses no more than this share of the piece
# Λ/w for a whole piece, its halves, and so on. A larger one narrows the windows, at a steep cost.
REACHES = (80, 120, 180, 270, 400)


def family_table(u: Wave, lower: float, upper: float) -> pd.DataFrame:
    """Follow the curve of u over the range, and try to prove it. Each row is one piece."""
    degree = family_equation_of(u.model).g.degree()
    require(
        u.coefficients.flat[basis_of(u).fundamental],
        "the mode (1,1) vanishes: start from the solution that this one rescales",
    )
    guide = Guide(u, FINEST * (upper - lower), 2 * CHANGE / (degree - 1))
    # The range is cut at u, since the curve may reach neither of its ends.
    is_inside = lower + guide.finest < u.omega < upper - guide.finest
    cuts = [lower, u.omega, upper] if is_inside else [lower, upper]
    rows: list[Row] = []
    with progress(range(100), "proving", "%") as bar:
        for stretch in pairwise(cuts):
            for first, last in guide.pieces(*stretch):
                rows += _halved(guide, first, last, max(guide.finest, TOLERATED * (last - first)))
                bar.update(round(100 * (last - lower) / (upper - lower)) - bar.n)
    return piece_table(rows)


class Guide:
    """The curve of a solution, in the few modes in which it can be followed."""

    def __init__(self, u: Wave, finest: float, change: float) -> None:
        self._start = converged(u, GUIDE_TOLERANCE)
        self.finest, self._change = finest, change
        self._known: dict[float, Wave | SolverError] = {}

    def at(self, omega: float) -> Wave | SolverError:
        """The solution of this frequency, or the reason why the curve has none."""
        if omega not in self._known:
            try:
                self._known[omega] = followed(self._start, omega)
            except SolverError as reason:
                self._known[omega] = SolverError(f"the solution does not reach it: {reason}")
        return self._known[omega]

    def pieces(self, lower: float, upper: float) -> Iterator[tuple[float, float]]:
        """Cut the range so that the solution changes little on each piece."""
        parts = min(self._parts(lower, upper), MOST_PARTS, int((upper - lower) / self.finest))
        cuts = np.unique(np.linspace(lower, upper, max(parts, 1) + 1)).tolist()
        if len(cuts) == 2:
            yield lower, upper
            return
        for part in pairwise(cuts):
            yield from self.pieces(*part)

    def _parts(self, lower: float, upper: float) -> int:
        first, last = self.at(lower), self.at(upper)
        if isinstance(first, Wave) and isinstance(last, Wave):
            a, b = first.coefficients, last.coefficients
            return ceil(np.abs(a - b).sum() / (self._change * np.abs(a).sum()))
        # Where the curve has only one of the ends, halving finds out how far it goes.
        return 2 if isinstance(first, Wave) or isinstance(last, Wave) else 1


def _halved(
    guide: Guide, lower: float, upper: float, tolerated: float, depth: int = 0
) -> list[Row]:
    """The rows of this piece, or those of its halves if it loses much and they lose less."""
    whole, middle = _attempt(guide, lower, upper, REACHES[depth]), (lower + upper) / 2
    is_last = depth == len(REACHES) - 1 or not lower < middle < upper
    if is_last or _lost([whole]) <= tolerated:
        return [whole]
    if depth == 0 and not whole["part"] and _is_hopeless(guide, lower, upper):
        return [whole]
    halves = [
        row
        for half in pairwise((lower, middle, upper))
        for row in _halved(guide, *half, tolerated, depth + 1)
    ]
    is_better = any(row["part"] for row in halves) and _lost(halves) < _lost([whole])
    return halves if is_better else [whole]


def _is_hopeless(guide: Guide, lower: float, upper: float) -> bool:
    """Whether the first and the last of the narrowest parts fail. Then the others are not tried."""
    cuts = np.linspace(lower, upper, 2 ** (len(REACHES) - 1) + 1).tolist()
    return not any(_attempt(guide, x, y, REACHES[-1])["part"] for x, y in (cuts[:2], cuts[-2:]))


def _lost(rows: list[Row]) -> float:
    return sum((1 - row["part"]) * (row["upper"] - row["lower"]) for row in rows)


def _attempt(guide: Guide, lower: float, upper: float, reach: float) -> Row:
    if isinstance(u := guide.at((lower + upper) / 2), SolverError):
        return failed_row(lower, upper, str(u))
    try:
        piece = candidate(u, lower, upper)
        hints, clear = hints_for(piece, reach)
        found = check_piece(piece, hints, clear)
    except CubicwaveError as reason:
        return failed_row(lower, upper, str(reason))
    return checked_row(piece, hints, clear, found)
