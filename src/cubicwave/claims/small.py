"""Statements about the expansion and small solutions."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from cubicwave.claims.findings import (
    CONFIRMED,
    MISPRINT,
    NOT_REPRODUCED,
    Finding,
    Outcome,
    Tables,
    Unchecked,
    compared,
    judged,
)
from cubicwave.studies.small_amplitude import ERRORS, fit_slopes

PAPER_EPSILON = 2e-4
NOME = 0.0143  # an upper bound of q, for the size of the first mode that a truncation leaves out
VANISHING = 1e-30


def constants(tables: Tables) -> Iterator[Outcome]:
    k = float(tables["constants"].set_index("name")["value"]["k"])
    yield compared("The elliptic modulus k", "0.451075598810…", 0.451075598810, k, 1e-12)
    identities = tables["identities"]
    digits = identities.attrs["settings"]["digits"]
    for appendix, rows in identities.groupby("appendix"):
        worst = rows["log10_defect"].max(skipna=False)
        claim = f"The {len(rows)} identities of appendix {appendix}"
        yield judged(
            claim, "exact", f"largest defect 1e{worst:.0f}", f"1e-{digits}", worst < -digits
        )


def frequency_series(tables: Tables) -> Iterator[Outcome]:
    series = tables["frequency"].set_index("order")
    if series.attrs["settings"]["modes"] < 6:
        yield Unchecked("ξ₂ and ξ₄", "series.modes of 6")
    else:
        yield compared("ξ₂, from the recursion", "1/256", 1 / 256, float(series["xi"][2]), 1e-15)
        yield compared(
            "ξ₄, from the recursion", "−1/131072", -1 / 131072, float(series["xi"][4]), 1e-15
        )
        yield compared(
            "ξ₂ of the focusing equation",
            "−1/256",
            -1 / 256,
            float(series["xi_focusing"][2]),
            1e-15,
        )
        yield compared(
            "ξ₄ of the focusing equation",
            "−1/131072",
            -1 / 131072,
            float(series["xi_focusing"][4]),
            1e-15,
        )
    gap = max(
        abs(Decimal(row.xi_focusing) / Decimal(row.xi) - (-1) ** (order // 2))
        for order, row in series.iterrows()
    )
    related = gap < Decimal("1e-14")
    yield Finding(
        "Higher orders of the focusing and defocusing series have no simple relation",
        "no simple relation",
        f"the ratio of the ξₙ is (−1)^(n/2) to within {float(gap):.0e}, "
        f"through n = {series.index.max()}",
        "1e-14",
        NOT_REPRODUCED,
        NOT_REPRODUCED if related else "",  # any other outcome would contradict the symmetry
        "u → iu exchanges the two equations, so one series is the other with ε² replaced by −ε².",
    )


def slopes(tables: Tables) -> Iterator[Outcome]:
    sweep = tables["sweep"]
    epsilons = sweep["epsilon"].astype(float)
    # The expansion must be the only source of error: the truncation's own is of order ε·q^modes.
    usable = sweep[
        (epsilons <= PAPER_EPSILON)
        & (NOME ** sweep.attrs["settings"]["modes"] < 1e-9 * epsilons**4)
    ]
    names = ("‖u − εu⁽¹⁾‖", "‖u − εu⁽¹⁾ − ε³u⁽³⁾‖", "|Ω_N − Ω_P|")
    if len(usable) < 2:
        yield Unchecked(
            "The slopes 3, 5 and 6",
            "two ε up to 2e-4, and more small_amplitude.modes the smaller they are",
        )
        return
    fits = fit_slopes(usable).set_index("quantity")["slope"]
    for quantity, name, slope in zip(ERRORS, names, (3, 5, 6), strict=True):
        yield compared(f"The slope of {name} against ε", str(slope), slope, fits[quantity], 0.01)
    measured = [
        float((Decimal(row.omega) - 1) / Decimal(row.epsilon) ** 2) for row in usable.itertuples()
    ]
    tolerance = (
        1e-11
        + 10.0 ** (1 - sweep.attrs["settings"]["digits"])
        / usable["epsilon"].astype(float).min() ** 2
    )
    worst = measured[int(np.argmax(np.abs(np.array(measured) - 1 / 256)))]
    yield compared("ξ₂, from the Galerkin frequencies", "1/256", 1 / 256, worst, tolerance)


def misprints(tables: Tables) -> Iterator[Outcome]:
    for row in tables["misprints"].itertuples():
        corrected = MISPRINT if abs(row.corrected) < VANISHING else NOT_REPRODUCED
        yield Finding(
            f"The equation labelled {row.label}",
            "holds as printed",
            f"defect {row.printed:.3g} as printed, {row.corrected:.0e} corrected",
            f"{VANISHING:.0e}",
            CONFIRMED if abs(row.printed) < VANISHING else corrected,
            MISPRINT,
            f"Correction: {row.change}.",
        )
