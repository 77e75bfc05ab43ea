"""The paper's equations: those that hold, those that are misprinted, and an index of them all.

The paper numbers only the equations that it refers to, so any other is placed by its neighbour.
"""

import re
from collections.abc import Callable, Iterator

import pandas as pd

from cubicwave.paper.claims.findings import MISPRINT, NOT_REPRODUCED, Claim, Outcome, Tables

VANISHING = 1e-30
# The number of the last equation in each section and appendix.
LAST_NUMBERS = {"1": 4, "2": 27, "3": 5, "A": 9, "B": 2, "C": 1}
NUMBERS = [f"({part}.{n + 1})" for part, last in LAST_NUMBERS.items() for n in range(last)]
DEFINITIONS = {
    "(1.1)": "the wave equation",
    "(1.2)": "the boundary conditions",
    "(2.1)": "the equation in the time τ",
    "(2.3)": "the ansatz for u",
    "(2.4)": "the ansatz for Ω",
    "(2.8)": "the meaning of ε",
    "(2.9)": "the ansatz for u⁽¹⁾",
    "(2.24)": "the ansatz for u⁽³⁾",
    "(3.1)": "the truncated series",
    "(3.5)": "the pseudo-arclength step",
    "(B.1)": "the meaning of B",
}


def identities(tables: Tables) -> Iterator[Outcome]:
    table = tables["identities"]
    digits = table.attrs["settings"]["digits"]
    for appendix, rows in table.groupby("appendix"):
        place = f"appendix {appendix}" if appendix else "sections 1 to 3"
        where = f"App. {appendix}" if appendix else "Secs. 1 to 3"
        numbers = [number for number in NUMBERS if rows["where"].map(_cites(number)).any()]
        if numbers:
            where = f"{'Eqs.' if len(numbers) > 1 else 'Eq.'} {', '.join(numbers)}; {where}"
        worst = rows["log10_defect"].max(skipna=False)
        claim = Claim(f"{len(rows)} identities of {place}, the misprinted ones apart", where)
        yield claim.judged(
            "exact", f"largest defect 1e{worst:.0f}", f"1e-{digits}", worst < -digits
        )


def misprints(tables: Tables) -> Iterator[Outcome]:
    for row in tables["misprints"].itertuples():
        mended = abs(row.corrected) < VANISHING
        yield Claim(row.subject, row.where).judged(
            "holds as printed",
            f"defect {row.printed:.3g} as printed, {row.corrected:.0e} corrected",
            f"{VANISHING:.0e}",
            abs(row.printed) < VANISHING,
            f"Correction: {row.change}." if mended else "",
            MISPRINT if mended else NOT_REPRODUCED,
        )


def equation_index(claims: pd.DataFrame) -> pd.DataFrame:
    """Every numbered equation with the verdicts of the claims that check it, if any do."""
    rows = []
    for number in NUMBERS:
        verdicts = claims.loc[claims["where"].map(_cites(number)), "verdict"].unique()
        rest = f"defines {DEFINITIONS[number]}" if number in DEFINITIONS else "unchecked"
        rows.append((number, ", ".join(verdicts) or rest))
    return pd.DataFrame(rows, columns=["equation", "status"])


def _cites(number: str) -> Callable[[str], bool]:
    """A test of whether a place names this equation itself, and not a display next to it."""
    return lambda where: bool(re.match(rf"Eqs?\. [^;]*{re.escape(number)}", where))
