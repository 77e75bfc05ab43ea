"""What a check of one statement reports."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

CONFIRMED, MISPRINT, NOT_REPRODUCED = "confirmed", "misprint", "not reproduced"

Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Finding:
    claim: str
    paper: str
    computed: str
    tolerance: str
    verdict: str
    # A difference from the paper that is understood, and the reason for it.
    known: str = ""
    explanation: str = ""

    @property
    def expected(self) -> bool:
        return self.verdict in (CONFIRMED, self.known)


@dataclass(frozen=True)
class Unchecked:
    """A statement for which the config does not produce the data."""

    claim: str
    needs: str


Outcome = Finding | Unchecked


def judged(
    claim: str, paper: str, computed: str, tolerance: str, holds: object, if_not: str = ""
) -> Finding:
    """`if_not` explains a known difference. Without it, a difference fails the build."""
    if holds:
        return Finding(claim, paper, computed, tolerance, CONFIRMED)
    return Finding(
        claim, paper, computed, tolerance, NOT_REPRODUCED, NOT_REPRODUCED if if_not else "", if_not
    )


def compared(claim: str, printed: str, value: float, computed: float, tolerance: float) -> Finding:
    return judged(
        claim, printed, f"{computed:.15g}", f"{tolerance:.0e}", abs(computed - value) <= tolerance
    )
