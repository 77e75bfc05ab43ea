"""A statement, and what a check of it reports."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

CONFIRMED, MISPRINT, NOT_REPRODUCED = "confirmed", "misprint", "not reproduced"
PAPER, OURS = "paper", "cubicwave"
# The names of the paper's figures, in its order.
FIGURES = (
    *("small_profiles", "small_errors", "small_frequency", "diagram", "bifurcations"),
    *("branch_profiles", "branch_modes", "residual_convergence", "focusing_diagram"),
)
FIGURE_PLACE = re.compile(r"Figs?\. \d(?: and \d)?")

Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Finding:
    claim: str
    paper: str  # what the source states
    computed: str
    tolerance: str
    verdict: str
    explanation: str
    source: str
    where: str
    expected: bool  # confirmed, or a difference that is understood


@dataclass(frozen=True)
class Unchecked:
    """A statement for which the config does not produce the data."""

    claim: str
    where: str
    needs: str


Outcome = Finding | Unchecked


@dataclass(frozen=True)
class Claim:
    """`where` is the place as printed in the paper; for a claim of ours, the place it bears on."""

    text: str
    where: str
    source: str = PAPER

    def judged(
        self,
        stated: str,
        computed: str,
        tolerance: str,
        holds: object,
        if_not: str = "",
        otherwise: str = NOT_REPRODUCED,
    ) -> Finding:
        """`if_not` explains a known difference. Without it, a difference fails the build."""
        verdict, explanation = (CONFIRMED, "") if holds else (otherwise, if_not)
        return Finding(
            self.text,
            stated,
            # An exact zero reads 0, and not 0e+00.
            re.sub(r"-?\b0(\.0+)?e\+00\b", "0", computed),
            tolerance,
            verdict,
            explanation,
            self.source,
            self.where,
            expected=bool(holds or if_not),
        )

    def compared(self, printed: str, value: float, computed: float, tolerance: float) -> Finding:
        holds = abs(computed - value) <= tolerance
        return self.judged(printed, f"{computed:.15g}", f"{tolerance:.0e}", holds)

    def unchecked(self, needs: str) -> Unchecked:
        return Unchecked(self.text, self.where, needs)


def figures_in(where: str) -> list[int]:
    """The numbers of the figures that a place names."""
    return [int(n) for place in FIGURE_PLACE.findall(where) for n in re.findall(r"\d", place)]
