"""A stored table of certificates, checked anew from its coefficients. No solver is imported."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from cubicwave.arrays import Floats
from cubicwave.errors import ResultError
from cubicwave.model.equation import Model, model_in
from cubicwave.proofs.check.balls import working_precision
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.equation import PAPER, Equation
from cubicwave.proofs.check.labels import bears_label, breaks_symmetry, differ, leads
from cubicwave.proofs.check.refusal import ProofError, require
from cubicwave.proofs.check.theorem import Enclosures, Hints, check, enclosures
from cubicwave.proofs.hints import rising_gaps
from cubicwave.storage.files import PathLike
from cubicwave.storage.tables import TableFile

WHOLE = ("p", "q", "j", "k", "n_tau", "n_x")
REQUIRED = (*WHOLE, "coefficients", "proved", "energy_lower", "energy_upper", "sup_error")
CHECKED = (*REQUIRED, "omega", "distinct", "breaks_symmetry", *Enclosures._fields, *Hints._fields)
# A stored bound of these may be smaller than the derived one; of the others, larger.
LOWER_BOUNDS = ("energy_lower", "focusing_energy_lower", "unique_within")
MOST_CUTOFFS = 6  # that are tried for a row without hints
Ball = tuple[int, Floats, float]  # a row, its coefficients and their error


class Verdict(NamedTuple):
    row: int
    name: str
    claimed: bool
    fault: str  # empty if all that the row claims holds
    label: tuple[int, int] | None = None  # of a row that holds
    is_new: bool = False  # proved to differ from every earlier row that is new
    breaks_symmetry: bool = False
    leads: bool = False  # (1, 1) and the label's mode are proved to be the largest


def verdicts(path: PathLike) -> Iterator[Verdict]:
    """One for each row, in order."""
    file = TableFile(path)
    if missing := [name for name in REQUIRED if name not in file.columns]:
        raise ResultError(f"{path} is no table of certificates: it lacks {', '.join(missing)}.")
    if 0 < sum(name in file.columns for name in Hints._fields) < len(Hints._fields):
        raise ResultError(f"{path} must have all of {', '.join(Hints._fields)}, or none of them.")
    if file.description.get("settings", {}).get("focusing"):
        raise ResultError(f"{path} is marked focusing, but certificates are of the other equation.")
    equation = Equation.of(**vars(model_in(file.description.get("settings", {}))))
    marked: dict[tuple[int, int], list[Ball]] = defaultdict(list)
    new: dict[tuple[int, int], list[Ball]] = defaultdict(list)
    for group in file.groups():
        for number, row in zip(group.index, group.to_dict("records"), strict=True):
            name = f"({row['j']},{row['k']}) at Ω = {row['p']}/{row['q']}"
            flags = row["proved"], row.get("distinct", False)
            if all(flag is False for flag in flags):
                yield Verdict(number, name, False, "")
                continue
            try:
                require(
                    flags[0] is True and isinstance(flags[1], bool),
                    "proved and distinct must be true or false, and only a proved row is distinct",
                )
                u, found = check_row(row, equation)
                ball, omega = (number, u.a, found.coefficient_error), (row["p"], row["q"])
                if flags[1]:
                    twin = _twin(ball, marked[omega], equation)
                    require(
                        twin is None,
                        f"it is marked distinct, but is not told apart from row {twin}",
                    )
            except ProofError as error:
                yield Verdict(number, name, True, str(error))
                continue
            is_new, label = (
                _twin(ball, new[omega], equation) is None,
                (int(row["j"]), int(row["k"])),
            )
            marked[omega] += [ball] if flags[1] else []
            new[omega] += [ball] if is_new else []
            yield Verdict(
                number,
                name,
                True,
                "",
                label,
                is_new,
                breaks_symmetry(u, ball[2]),
                leads(u, ball[2], *label),
            )


def _twin(ball: Ball, others: list[Ball], equation: Equation) -> int | None:
    return next((other[0] for other in others if not differ(*ball[1:], *other[1:], equation)), None)


def check_row(row: Mapping[str, Any], equation: Equation = PAPER) -> tuple[Candidate, Enclosures]:
    """Prove the row's solution again, and hold each of its claims against the result."""
    p, q, j, k, n_tau, n_x = (_whole(row, name) for name in WHOLE)
    flat = row["coefficients"]
    require(
        isinstance(flat, np.ndarray) and flat.shape == (n_tau * n_x,),
        f"it does not hold {n_tau}x{n_x} coefficients",
    )
    u = Candidate(p, q, flat.reshape(n_tau, n_x), equation)
    found = check(u, _hints(row, u))
    require(bears_label(u, j, k), f"the coefficients do not bear the label ({j},{k})")
    require("omega" not in row or _number(row, "omega") == p / q, "omega is not p/q")
    require(not (overstated := _overstated(row, found)), overstated)
    require(
        row.get("breaks_symmetry", False) is False or breaks_symmetry(u, found.coefficient_error),
        "no mode of even j or k is enclosed away from zero",
    )
    return u, found


def report(path: PathLike) -> bool:
    """Print each failing row as it is found, then the counts. True if all of some claims hold."""
    file, claims = TableFile(path), []
    for verdict in tqdm(verdicts(path), total=len(file), leave=False, disable=None):
        claims += [verdict] if verdict.claimed else []
        if verdict.fault:
            tqdm.write(f"row {verdict.row}, {verdict.name}, FAILS: {verdict.fault}")
    if not claims:
        print(f"Nothing is proved: none of the {len(file)} rows is marked proved.")
        return False
    held = [verdict for verdict in claims if not verdict.fault]
    distinct = [verdict for verdict in held if verdict.is_new]
    leading = [verdict for verdict in distinct if verdict.leads]
    model = model_in(file.description.get("settings", {}))
    labels, led = (
        len({v.label for v in some if v.label and model.has_branch(*v.label)})
        for some in (distinct, leading)
    )
    print(
        f"{len(held)} of {len(claims)} rows marked proved hold. "
        f"{len(file) - len(claims)} other rows claim nothing.\n"
        f"Solutions proved distinct: {len(distinct)}, with the labels of {labels} branches.\n"
        f"In {len(leading)} of them, with the labels of {led} branches, (1,1) and the label's "
        "mode are proved to be the largest."
    )
    if model != Model():
        broken = sum(verdict.breaks_symmetry for verdict in distinct)
        print(f"They solve {model}. {broken} are proved to have a mode of even j or k.")
    if others := [name for name in file.columns if name not in CHECKED]:
        print(f"These columns are no part of the proofs and were not checked: {', '.join(others)}.")
    return len(held) == len(claims)


def _overstated(row: Mapping[str, Any], found: Enclosures) -> str:
    """The first bound of the row that is sharper than the derived one, if there is any."""
    for name, derived in found._asdict().items():
        if name not in row or (math.isnan(derived) and pd.isna(row[name])):
            continue  # another model has no focusing image, and claims none
        stored = _number(row, name)
        if not (stored <= derived if name in LOWER_BOUNDS else stored >= derived):
            return f"{name} is given as {stored!r}, but only {derived!r} is proved"
    return ""


def _hints(row: Mapping[str, Any], u: Candidate) -> Hints:
    """The stored ones. Without such columns, the first new ones that give the stored bounds."""
    if all(name in row for name in Hints._fields):
        return Hints(*(_number(row, name) for name in Hints._fields))
    for found in islice(rising_gaps(u), MOST_CUTOFFS):
        with working_precision():
            hints = Hints(0.98 * found.gap, found.cutoff, 2 * u.defect)
            if not _overstated(row, enclosures(u, hints)):
                break
    return hints


def _number(row: Mapping[str, Any], name: str) -> float:
    value = row[name]
    require(isinstance(value, Real) and math.isfinite(value), f"{name} is not a finite number")
    require(float(value) == value, f"{name} is not a double")
    return float(value)


def _whole(row: Mapping[str, Any], name: str) -> int:
    value = _number(row, name)
    require(value.is_integer() and value >= (name != "j"), f"{name} is not a positive integer")
    return int(value)
