"""All checks together, as a table and as a page."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

import pandas as pd

from cubicwave.claims import convergence, large, small
from cubicwave.claims.findings import Finding, Tables, Unchecked
from cubicwave.errors import SolverError

CHECKS = (
    small.constants,
    small.frequency_series,
    small.slopes,
    large.structure,
    large.secondary_branches,
    large.sign_flip,
    convergence.spectral_convergence,
    convergence.staircase,
    convergence.jump,
    large.focusing_limit,
    small.misprints,
)


@dataclass(frozen=True, eq=False)
class Review:
    table: pd.DataFrame
    unchecked: pd.DataFrame

    def page(self) -> str:
        counts = ", ".join(
            f"{count} {verdict}" for verdict, count in self.table["verdict"].value_counts().items()
        )
        differences = self.table["verdict"] != "confirmed"
        sections = {
            "Differences from the paper": self.table[differences],
            "Confirmed": self.table[~differences].drop(columns=["verdict", "explanation"]),
            "Not checked with this config": self.unchecked,
        }
        body = "".join(
            f"<h2>{title}</h2>\n{rows.to_html(index=False, border=0)}\n"
            for title, rows in sections.items()
            if len(rows)
        )
        return Template(Path(__file__).with_suffix(".html").read_text("utf-8")).substitute(
            counts=counts, body=body
        )


def review_claims(tables: Tables) -> Review:
    """Judge every statement for which there are data. An unexplained difference is an error."""
    outcomes = [outcome for check in CHECKS for outcome in check(tables)]
    findings = [outcome for outcome in outcomes if isinstance(outcome, Finding)]
    if surprises := [finding for finding in findings if not finding.expected]:
        lines = [
            f"{f.claim}: the paper has {f.paper}, computed {f.computed} (tolerance {f.tolerance})"
            for f in surprises
        ]
        raise SolverError("Unexpected differences from the paper:\n  " + "\n  ".join(lines))
    unchecked = [asdict(outcome) for outcome in outcomes if isinstance(outcome, Unchecked)]
    return Review(
        pd.DataFrame(map(asdict, findings)).drop(columns="known"), pd.DataFrame(unchecked)
    )
