"""All checks together."""

from dataclasses import asdict, dataclass

import pandas as pd

from cubicwave.errors import SolverError
from cubicwave.paper.claims import branches, convergence, diagram, equations, focusing, small
from cubicwave.paper.claims.findings import Finding, Outcome, Tables, Unchecked
from cubicwave.paper.claims.page import claims_page

CHECKS = (
    small.modulus,
    equations.identities,
    small.frequency_series,
    small.focusing_series,
    small.slopes,
    diagram.tips,
    diagram.path,
    diagram.components,
    diagram.beyond_the_last_branch,
    branches.secondary_branches,
    branches.sign_flip,
    convergence.spectral_convergence,
    convergence.staircase,
    convergence.jump,
    focusing.static_solutions,
    focusing.limit,
    focusing.direct_continuation,
    equations.misprints,
)


@dataclass(frozen=True, eq=False)
class Review:
    table: pd.DataFrame
    unchecked: pd.DataFrame

    def page(self) -> str:
        return claims_page(self.table, self.unchecked)


def outcomes_of(tables: Tables) -> list[Outcome]:
    return [outcome for check in CHECKS for outcome in check(tables)]


def review_claims(tables: Tables) -> Review:
    """Judge every statement for which there are data. An unexplained difference is an error."""
    outcomes = outcomes_of(tables)
    findings = [outcome for outcome in outcomes if isinstance(outcome, Finding)]
    surprises = [finding for finding in findings if not finding.expected]
    if surprises:
        lines = [
            f"{f.claim} ({f.source}, {f.where}): stated {f.paper}, computed {f.computed} "
            f"(tolerance {f.tolerance})"
            for f in surprises
        ]
        raise SolverError("Unexpected differences from the claims:\n  " + "\n  ".join(lines))
    unchecked = [asdict(outcome) for outcome in outcomes if isinstance(outcome, Unchecked)]
    return Review(
        pd.DataFrame(map(asdict, findings)).drop(columns="expected"), pd.DataFrame(unchecked)
    )
