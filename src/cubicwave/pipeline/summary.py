"""What a finished run has found, in a few lines, and where to look."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

import pandas as pd

from cubicwave.errors import ResultError
from cubicwave.model.truncation import Truncation
from cubicwave.results.families import claim_of, name_of
from cubicwave.results.rows import proved_labels, truncation_in_words
from cubicwave.storage.tables import TableFile, read_table

TO_OPEN = ("results/paper.pdf", "figures/explorer.html", "results/claims.html")
MOST_NAMED = 6  # of the things not proved; the rest are only counted
MOST_FIGURES_NAMED = 3
SOURCES = {"paper": "Claims of the paper", "cubicwave": "Claims of our own"}


def closing_lines(outputs: Collection[str]) -> list[str]:
    """`outputs` are the results behind the targets that are up to date, new or not."""
    present = sorted(outputs)
    audits = _by_truncation(present, r"results/diagram/(\w+)/audit\.parquet")
    certificates = _by_truncation(present, r"results/proofs/(\w+)/certificates\.parquet")
    # A complete audit is mentioned only for the largest diagram and for those with proofs.
    largest = max(audits, key=lambda truncation: truncation.size, default=None)
    chief = {*certificates, largest}
    lines = []
    for truncation, path in audits.items():
        lines += _or_reason(_audit, path, truncation, truncation in chief)
    if "results/claims.parquet" in present:
        lines += _or_reason(_claims, "results/claims.parquet")
    for truncation, path in certificates.items():
        lines += _or_reason(_proofs, path, truncation)
    for path in present:
        if match := re.fullmatch(r"results/models/(.+)/audit\.parquet", path):
            lines += _or_reason(_model, match[1], Path(path), present)
        if match := re.fullmatch(r"results/models/(.+)/families/\d+\.parquet", path):
            lines += _or_reason(_family, match[1], path)
    return [*lines, *_places(present)]


def _by_truncation(paths: Collection[str], pattern: str) -> dict[Truncation, str]:
    matches = filter(None, (re.fullmatch(pattern, path) for path in paths))
    return dict(sorted((Truncation.of(match[1]), match[0]) for match in matches))


def _or_reason(describe: Callable[..., Iterator[str]], *arguments: object) -> list[str]:
    """The lines that `describe` yields, or the reason why its table cannot be read."""
    try:
        return list(describe(*arguments))
    except ResultError as error:
        return [str(error)]


def _audit(path: str, truncation: Truncation, chief: bool) -> Iterator[str]:
    audit = read_table(path).iloc[0]
    if chief or audit["truncated_curves"] or not audit["complete"]:
        verdict = "complete" if audit["complete"] else f"INCOMPLETE (see {path})"
        yield (
            f"Audit of {truncation}, scope {audit['scope']}: {verdict}; "
            f"{audit['tips_reached']} of {audit['tips_expected']} principal tips reached, "
            f"{audit['open_ends']} open ends."
        )
        yield from _truncated(path)


def _truncated(audit_path: Path | str) -> Iterator[str]:
    if remark := truncation_in_words(read_table(audit_path)):
        yield f"    {remark}"


def _claims(path: str) -> Iterator[str]:
    claims = read_table(path)
    for source, title in SOURCES.items():
        if counts := Counter(claims["verdict"][claims["source"] == source]).most_common():
            yield f"{title}: {', '.join(f'{count} {verdict}' for verdict, count in counts)}."


def _proofs(path: str, truncation: Truncation) -> Iterator[str]:
    attempts = TableFile(path).read_without_coefficients()
    branches = proved_labels(attempts)
    yield (
        f"Proofs from {truncation}: {attempts['proved'].sum()} of {len(attempts)} attempts "
        f"proved, with the labels of {branches.sum()} of {len(branches)} branches; see {path}."
    )
    yield from _not_proved(attempts)


def _not_proved(attempts: pd.DataFrame) -> Iterator[str]:
    """Name what the config asked for and no attempt proved. One proof is enough for a branch."""
    labels = proved_labels(attempts)
    failed = attempts.query("not proved and purpose != 'branch'").itertuples()
    names = [f"({row.j},{row.k}) at Ω = {row.p}/{row.q}" for row in failed]
    names += [f"the branch ({j},{k})" for j, k in labels.index[~labels]]
    if isinstance(asked := attempts.attrs["settings"]["unstable"], list):
        growth = attempts.query("proved").groupby(["j", "k"])["log_multiplier_lower"].count()
        names += [f"an instability of ({j},{k})" for j, k in asked if growth.get((j, k)) == 0]
    if names:
        rest = f", and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
        yield f"    Not proved: {', '.join(names[:MOST_NAMED])}{rest}."


def _model(name: str, audit_path: Path, present: list[str]) -> Iterator[str]:
    audit = read_table(audit_path).iloc[0]
    verdict = "complete" if audit["complete"] else f"INCOMPLETE (see {audit_path})"
    tips = f"{audit['tips_reached']} of {audit['tips_expected']} tips"
    line = f"{name}, scope {audit['scope']}: {verdict}; {tips}."
    path = str(audit_path.with_name("certificates.parquet"))
    if path not in present:
        yield line
        yield from _truncated(audit_path)
        return
    attempts = TableFile(path).read_without_coefficients()
    tried = proved_labels(attempts)
    covered = f"{tried.sum()} of {len(tried)} branches have a proved solution with their label."
    yield f"{line} {attempts.attrs['settings'].get('not_covered', covered)}"
    yield from _truncated(audit_path)
    yield from _not_proved(attempts)


def _family(name: str, path: str) -> Iterator[str]:
    pieces = TableFile(path).read_without_coefficients()
    outcome = claim_of(pieces) if len(pieces) else pieces.attrs["settings"]["not_covered"]
    yield f"{name}, on {name_of(pieces)}: {outcome}"


def _places(present: list[str]) -> Iterator[str]:
    pages = [path for path in TO_OPEN if path in present]
    figures = sorted(path for path in present if re.fullmatch(r"figures/.*\.pdf", path))
    if len(figures) > MOST_FIGURES_NAMED:
        figures = [f"the {len(figures)} figures in figures/"]
    if pages or figures:
        yield f"Open {', '.join(pages + figures)}."
    if any(path.startswith("results/") for path in present):
        yield f"The tables are in {Path('results').resolve()}, where README.md describes them."
