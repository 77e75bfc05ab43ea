"""A stored family, checked anew from its coefficients. No solver is imported."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from cubicwave.errors import ResultError
from cubicwave.progress import progress
from cubicwave.proofs.check.equation import Equation
from cubicwave.proofs.check.family import PieceHints, check_piece
from cubicwave.proofs.check.refusal import ProofError, require
from cubicwave.proofs.families.table import COLUMNS, Row, piece_in
from cubicwave.proofs.frequencies import family_equation_of
from cubicwave.proofs.rows import number_in, whole_in
from cubicwave.results.families import claim_of, failures_of
from cubicwave.storage.tables import TableFile, model_of
from cubicwave.threads import in_order


def pieces_in(file: TableFile) -> pd.DataFrame:
    """The file's rows, if they are pieces of one range. Their claims are not checked yet."""
    if missing := [name for name in COLUMNS if name not in file.columns]:
        raise ResultError(f"{file.path} holds no family: it lacks {', '.join(missing)}.")
    if not len(file):
        reason = file.description["settings"].get("not_covered", "it has no rows")
        raise ResultError(f"Nothing is proved in {file.path}: {reason}")
    pieces = file.read(COLUMNS)
    lower, upper = pieces["lower"].to_numpy(), pieces["upper"].to_numpy()
    are_doubles = lower.dtype == upper.dtype == float and np.isfinite([lower, upper]).all()
    if not (are_doubles and (lower < upper).all() and (lower[1:] == upper[:-1]).all()):
        raise ResultError(
            f"In {file.path}, lower and upper must be rising doubles, and each piece must begin "
            "where the one before it ends."
        )
    if not all(isinstance(reason, str) and reason.isprintable() for reason in pieces["reason"]):
        raise ResultError(f"In {file.path}, each reason must be one line of text.")
    return pieces


def faults(pieces: pd.DataFrame, workers: int = 1) -> Iterator[str]:
    """Check every piece, and describe each one whose claims do not hold."""
    check = partial(_fault, family_equation_of(model_of(pieces)))
    outcomes = in_order(check, pieces.to_dict("records"), workers)
    for number, (_, fault) in enumerate(progress(outcomes, "verifying", "pieces", len(pieces))):
        if fault:
            yield f"row {number} FAILS: {fault}"


def _fault(equation: Equation, row: Row) -> str:
    try:
        if part := number_in(row, "part"):
            require(part > 0, "part must not be negative")
            found = check_piece(piece_in(row, equation), _hints_in(row), _clear_in(row))
            require(part <= found.part, f"part is given as {part!r}, not {found.part!r} or less")
            require(
                number_in(row, "sup_error") >= found.sup_error,
                f"sup_error is given as {row['sup_error']!r}, not {found.sup_error!r} or more",
            )
    except ProofError as fault:
        return str(fault)
    return ""


def _hints_in(row: Row) -> PieceHints:
    gap, cutoff, radius = (number_in(row, name) for name in PieceHints._fields[:3])
    return PieceHints(
        gap, cutoff, radius, *(whole_in(row, name) for name in PieceHints._fields[3:])
    )


def _clear_in(row: Row) -> list[float]:
    ends = row["clear"]
    require(isinstance(ends, np.ndarray) and ends.dtype == float, "clear is no list of doubles")
    return list(map(float, ends))


def report_family(file: TableFile, workers: int = 1) -> bool:
    """Print each failing piece, or else the claim. True if something is proved and none fails."""
    pieces = pieces_in(file)
    if found := list(faults(pieces, workers)):
        print(*found, f"{len(found)} of {len(pieces)} pieces fail.", sep="\n")
        return False
    claiming = np.count_nonzero(pieces["part"])
    unchecked = ["reason", *(name for name in file.columns if name not in COLUMNS)]
    print(
        f"Of the {len(pieces)} pieces, {claiming} claim a proof, and each of those holds.",
        f"The equation is {model_of(pieces)}.",
        claim_of(pieces),
        *failures_of(pieces),
        f"These columns are no part of the proofs and were not checked: {', '.join(unchecked)}.",
        sep="\n",
    )
    return bool(claiming)
