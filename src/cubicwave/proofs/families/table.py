"""The table of a family, with one row for each piece of its range."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cubicwave.proofs.check.equation import Equation
from cubicwave.proofs.check.family import Conclusion, PieceHints
from cubicwave.proofs.check.piece import Piece
from cubicwave.proofs.check.refusal import require
from cubicwave.proofs.rows import number_in, whole_in

Row = dict[str, Any]
SHAPE = ("terms", "n_tau", "n_x")
COLUMNS: dict[str, Any] = {
    **dict.fromkeys(("lower", "upper", *Conclusion._fields), float),
    "reason": "str",
    **PieceHints.__annotations__,
    "clear": object,
    **dict.fromkeys(SHAPE, int),
    "coefficients": object,
}
SLACK = 1e-9  # a stored claim is weaker by this part, so that it holds with other rounding too
ALL_RESONANT = "the windows around resonances may cover all of it, as they do near a fold"


def checked_row(piece: Piece, hints: PieceHints, clear: list[float], found: Conclusion) -> Row:
    return {
        "lower": float(piece.lower),
        "upper": float(piece.upper),
        "part": found.part * (1 - SLACK),
        "sup_error": found.sup_error * (1 + SLACK) if found.part else math.nan,
        "reason": "" if found.part else ALL_RESONANT,
        **hints._asdict(),
        "clear": np.array(clear, dtype=float),
        **dict(zip(SHAPE, piece.a.shape, strict=True)),
        "coefficients": piece.a.ravel(),
    }


def failed_row(lower: float, upper: float, reason: str) -> Row:
    counts = dict.fromkeys((name for name, kind in COLUMNS.items() if kind is int), 0)
    lists = dict.fromkeys(("clear", "coefficients"), np.empty(0))
    return {
        "lower": lower,
        "upper": upper,
        "part": 0.0,
        "reason": " ".join(reason.split()),
        **counts,
        **lists,
    }


def piece_table(rows: Iterable[Row]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)


def piece_in(row: Mapping[str, Any], equation: Equation) -> Piece:
    shape, flat = [whole_in(row, name) for name in SHAPE], row["coefficients"]
    require(
        isinstance(flat, np.ndarray) and flat.dtype == float and flat.shape == (math.prod(shape),),
        "it does not hold {}x{}x{} coefficients".format(*shape),
    )
    return Piece(number_in(row, "lower"), number_in(row, "upper"), flat.reshape(shape), equation)
