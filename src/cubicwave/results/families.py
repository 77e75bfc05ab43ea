"""What the table of a family says: its range, its proved part, and where it has none."""

import math
from collections.abc import Collection
from fractions import Fraction

import pandas as pd

from cubicwave.text import rounded_outward

WIDEST_SHOWN = 5  # so many of the stretches with no proof are named


def is_family(columns: Collection[str]) -> bool:
    return {"lower", "upper", "part"} <= set(columns)


def name_of(pieces: pd.DataFrame) -> str:
    """The curve of a family that the workflow has proved."""
    request = pieces.attrs["settings"]["request"]
    if not request["branch"]:
        return "the trunk"
    return "the arm {:+} of ({},{})".format(request["arm"], *request["branch"])


def range_of(pieces: pd.DataFrame) -> tuple[float, float]:
    return float(pieces["lower"].iloc[0]), float(pieces["upper"].iloc[-1])


def fraction_of(pieces: pd.DataFrame) -> float:
    """The part of the range that the pieces claim together, rounded down."""
    exact = pieces[["lower", "upper", "part"]].astype(object).map(Fraction)
    length = (exact["part"] * (exact["upper"] - exact["lower"])).sum()
    lower, upper = map(Fraction, range_of(pieces))
    return math.nextafter(float(length / (upper - lower)), 0)


def sup_error_of(pieces: pd.DataFrame) -> float:
    return float(pieces["sup_error"][pieces["part"] > 0].max())


def percentage_of(pieces: pd.DataFrame) -> str:
    percent = math.nextafter(100 * fraction_of(pieces), 0)
    return f"{rounded_outward(percent, 100, 3)['lower']}%"


def claim_of(pieces: pd.DataFrame) -> str:
    lower, upper = range_of(pieces)
    if not pieces["part"].any():
        return f"Nothing is proved of {lower!r} ≤ Ω ≤ {upper!r}."
    return (
        f"At {percentage_of(pieces)} or more of the frequencies from {lower!r} to {upper!r}, a "
        f"smooth solution lies within {rounded_outward(0, sup_error_of(pieces), 2)['upper']} of "
        "the family's approximate one."
    )


def failures_of(pieces: pd.DataFrame) -> list[str]:
    """A line for each of the widest stretches that count as zero, with its main reason."""
    is_proved = pieces["part"] > 0
    failed = pieces.assign(width=pieces["upper"] - pieces["lower"])[~is_proved]
    stretches = [rows for _, rows in failed.groupby(is_proved.cumsum())]
    stretches.sort(key=lambda rows: -rows["width"].sum())
    lines = [
        "No proof from {:.10g} to {:.10g}: ".format(*range_of(rows))
        + f"{rows['reason'][rows['width'].idxmax()].rstrip('.')}."
        for rows in stretches
    ]
    if len(lines) > WIDEST_SHOWN:
        lines[WIDEST_SHOWN:] = [f"Narrower stretches with no proof: {len(lines) - WIDEST_SHOWN}."]
    return lines
