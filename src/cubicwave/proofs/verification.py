"""A stored table of certificates, checked anew from its coefficients. No solver is imported."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tqdm import tqdm

from cubicwave.arrays import Floats
from cubicwave.errors import ResultError
from cubicwave.model.equation import Model, model_in
from cubicwave.progress import progress
from cubicwave.proofs.certificate import Certificate, read_certificate
from cubicwave.proofs.check.equation import Equation
from cubicwave.proofs.check.instability import Growth
from cubicwave.proofs.check.labels import breaks_symmetry, differ, leads
from cubicwave.proofs.check.refusal import ProofError, require
from cubicwave.proofs.check.theorem import Enclosures, Hints
from cubicwave.proofs.families.verification import report_family
from cubicwave.proofs.frequencies import equation_of
from cubicwave.proofs.rows import WHOLE, check_row, claims_growth
from cubicwave.results.families import is_family
from cubicwave.storage.files import PathLike
from cubicwave.storage.tables import TableFile
from cubicwave.threads import in_order

REQUIRED = (*WHOLE, "coefficients", "proved", "energy_lower", "energy_upper", "sup_error")
CHECKED = (
    *REQUIRED,
    "omega",
    "distinct",
    "breaks_symmetry",
    *Enclosures._fields,
    *Hints._fields,
    "sharp_height",
    *Growth._fields,
)
Ball = tuple[int, Floats, float]  # a row, its coefficients and their error


class Verdict(NamedTuple):
    name: str
    claimed: bool
    fault: str  # empty if all that the row claims holds
    label: tuple[int, int] | None = None  # of a row that holds
    is_new: bool = False  # proved to differ from every earlier row that is new
    breaks_symmetry: bool = False
    leads: bool = False  # (1, 1) and the label's mode are proved to be the largest
    is_unstable: bool = False


def verdicts(file: TableFile, model: Model, workers: int = 1) -> Iterator[Verdict]:
    """Check the table, and yield a verdict for each row, in order."""
    path, settings = file.path, file.description["settings"]
    if missing := [name for name in REQUIRED if name not in file.columns]:
        raise ResultError(f"{path} is no table of certificates: it lacks {', '.join(missing)}.")
    if 0 < sum(name in file.columns for name in Hints._fields) < len(Hints._fields):
        raise ResultError(f"{path} must have all of {', '.join(Hints._fields)}, or none of them.")
    if settings.get("is_image"):
        raise ResultError(f"{path} is marked focusing, but certificates are of the other equation.")
    equation = equation_of(model)
    marked: dict[tuple[int, int], list[Ball]] = defaultdict(list)
    new: dict[tuple[int, int], list[Ball]] = defaultdict(list)
    rows = (row for group in file.groups() for row in group.to_dict("records"))
    for number, (row, (verdict, error)) in enumerate(
        in_order(partial(_alone, equation), rows, workers)
    ):
        if verdict.label:
            shape = int(row["n_tau"]), int(row["n_x"])
            ball = (number, row["coefficients"].reshape(shape), error)
            omega = (row["p"], row["q"])
            twin = _twin(ball, marked[omega], equation) if row.get("distinct") else None
            if twin is not None:
                fault = f"it is marked distinct, but is not told apart from row {twin}"
                verdict = Verdict(verdict.name, True, fault)
            else:
                verdict = verdict._replace(is_new=_twin(ball, new[omega], equation) is None)
                if row.get("distinct"):
                    marked[omega].append(ball)
                if verdict.is_new:
                    new[omega].append(ball)
        yield verdict


def _alone(equation: Equation, row: dict[str, Any]) -> tuple[Verdict, float]:
    """Check one row by itself. Return its verdict and the error bound of its coefficients."""
    name = f"({row['j']},{row['k']}) at Ω = {row['p']}/{row['q']}"
    proved, distinct = row["proved"], row.get("distinct", False)
    if proved is False and distinct is False and not claims_growth(row):
        return Verdict(name, False, ""), math.nan
    try:
        require(
            proved is True and isinstance(distinct, bool),
            "proved and distinct must be true or false, and only a proved row claims more",
        )
        u, found = check_row(row, equation)
    except ProofError as fault:
        return Verdict(name, True, str(fault)), math.nan
    label, error = (int(row["j"]), int(row["k"])), found.coefficient_error
    facts = breaks_symmetry(u, error), leads(u, error, *label), claims_growth(row)
    return Verdict(name, True, "", label, False, *facts), error


def _twin(ball: Ball, others: list[Ball], equation: Equation) -> int | None:
    """The number of the first row among `others` that is not proved to differ from `ball`."""
    return next((other[0] for other in others if not differ(*ball[1:], *other[1:], equation)), None)


def is_json(path: PathLike) -> bool:
    with suppress(OSError), Path(path).open("rb") as stream:
        start = stream.read(4)
        return start != b"PAR1" and (Path(path).suffix == ".json" or b"{" in start)
    return False


def _report_one(certificate: Certificate) -> bool:
    print(f"The certificate holds: {certificate}")
    return True


def report(path: PathLike, workers: int = 1) -> bool:
    """Print each failing row, then the counts. True if some row is marked proved and none fails."""
    if is_json(path):
        return _report_one(read_certificate(path))
    file, claims = TableFile(path, or_foreign=True), []
    if is_family(file.columns):
        return report_family(file, workers)
    model = model_in(file.description["settings"])
    if "model" not in file.description["settings"] and file.description["format_version"] > 2:
        print(f"{path} names no equation, so it is checked against {model}.")
    for row, verdict in enumerate(
        progress(verdicts(file, model, workers), "verifying", "rows", len(file))
    ):
        if verdict.claimed:
            claims.append(verdict)
        if verdict.fault:
            tqdm.write(f"row {row}, {verdict.name}, FAILS: {verdict.fault}")
    if not claims:
        print(f"Nothing is proved: none of the {len(file)} rows is marked proved.")
        return False
    held = [verdict for verdict in claims if not verdict.fault]
    distinct = [verdict for verdict in held if verdict.is_new]
    leading = [verdict for verdict in distinct if verdict.leads]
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
    if unstable := sum(verdict.is_unstable for verdict in held):
        print(f"In {unstable} rows a Floquet multiplier with |μ| > 1 is enclosed.")
    print(f"The equation is {model}.")
    if model != model.narrowed:
        broken = sum(verdict.breaks_symmetry for verdict in distinct)
        print(f"{broken} are proved to have a mode of even j or k.")
    if others := [name for name in file.columns if name not in CHECKED]:
        print(f"These columns are no part of the proofs and were not checked: {', '.join(others)}.")
    return len(held) == len(claims)
