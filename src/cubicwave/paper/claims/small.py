"""Statements about the expansion and small solutions."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from cubicwave.paper.claims.findings import OURS, Claim, Outcome, Tables

PAPER_EPSILON = 2e-4
NOME = 0.0143  # an upper bound of q, for the size of the first mode that a truncation leaves out
MODULUS_TOLERANCE = 1e-12  # one unit of the last printed digit of k
XI_TOLERANCE = 1e-15  # absolute, on ξ₂ and ξ₄ from the recursion
RATIO_TOLERANCE = 1e-14  # on the ratio of a focusing coefficient to the defocusing one
SLOPE_TOLERANCE = 0.01
NEGLIGIBLE = 1e-9  # the truncation's error must be below this fraction of ε⁵
MEASURED_XI_TOLERANCE = 1e-11  # on (Ω − 1)/ε², besides the rounding of the stored Ω


def modulus(tables: Tables) -> Iterator[Outcome]:
    k = float(tables["constants"].set_index("name")["value"]["k"])
    claim = Claim("The elliptic modulus k", "Eq. (2.11); Lemmas 1 and 2")
    yield claim.compared("0.451075598810…", 0.451075598810, k, MODULUS_TOLERANCE)


def frequency_series(tables: Tables) -> Iterator[Outcome]:
    series = tables["frequency"].set_index("order")
    for claim, column, order, printed, value in (
        (Claim("ξ₂, from the recursion", "Eq. (2.22)"), "xi", 2, "1/256", 1 / 256),
        (Claim("ξ₄, from the recursion", "Eq. (2.26)"), "xi", 4, "−1/131072", -(2**-17)),
        (Claim("ξ₂ of the focusing equation", "Sec. 2.5"), "xi_focusing", 2, "−1/256", -1 / 256),
        (
            Claim("ξ₄ of the focusing equation", "Sec. 2.5"),
            "xi_focusing",
            4,
            "−1/131072",
            -(2**-17),
        ),
    ):
        if series.attrs["settings"]["modes"] < 6:
            yield claim.unchecked("series.modes of 6")
        else:
            yield claim.compared(printed, value, float(series[column][order]), XI_TOLERANCE)


def focusing_series(tables: Tables) -> Iterator[Outcome]:
    series = tables["frequency"]
    gap = np.max(
        [
            float(abs(Decimal(row.xi_focusing) / Decimal(row.xi) - (-1) ** (row.order // 2)))
            for row in series.itertuples()
        ]
    )
    last = series["order"].max()
    closeness = f"to within {gap:.0e}" if gap else "in every stored digit"
    computed = f"the ratio of the ξₙ is (−1)^(n/2) {closeness}, through n = {last}"
    unrelated = "Higher orders of the focusing and defocusing series have no simple relation"
    yield Claim(unrelated, "Sec. 2.5").judged(
        "no simple relation",
        computed,
        f"{RATIO_TOLERANCE:.0e}",
        gap >= RATIO_TOLERANCE,
        "u → iu exchanges the two equations, so one series is the other with ε² replaced by −ε².",
    )
    claim = Claim("The focusing series is the defocusing one at −ε²", "Sec. 2.5", OURS)
    yield claim.judged(
        "a ratio of (−1)^(n/2)", computed, f"{RATIO_TOLERANCE:.0e}", gap < RATIO_TOLERANCE
    )


def slopes(tables: Tables) -> Iterator[Outcome]:
    sweep, settings = tables["sweep"], tables["sweep"].attrs["settings"]
    epsilons = sweep["epsilon"].astype(float)
    # The expansion must be the only source of error: the truncation's own is of order ε·q^modes.
    usable = (epsilons <= PAPER_EPSILON) & (NOME ** settings["modes"] < NEGLIGIBLE * epsilons**4)
    sweep, epsilons = sweep[usable], epsilons[usable]
    needs = "two ε up to 2e-4, and more small_amplitude.modes the smaller they are"
    for column, name, where, slope in (
        ("first_order_error", "‖u − εu⁽¹⁾‖", "Figs. 1 and 2", 3),
        ("third_order_error", "‖u − εu⁽¹⁾ − ε³u⁽³⁾‖", "Figs. 1 and 2", 5),
        ("frequency_error", "|Ω_N − Ω_P|", "Fig. 3", 6),
    ):
        claim = Claim(f"The slope of {name} against ε", where)
        if len(sweep) < 2:
            yield claim.unchecked(needs)
        else:
            fitted = np.polyfit(np.log(epsilons), np.log(sweep[column]), 1)[0]
            yield claim.compared(str(slope), slope, fitted, SLOPE_TOLERANCE)

    claim = Claim("ξ₂, from the Galerkin frequencies", "Fig. 3")
    if len(sweep) < 2:
        yield claim.unchecked(needs)
        return
    measured = np.array(
        [float((Decimal(row.omega) - 1) / Decimal(row.epsilon) ** 2) for row in sweep.itertuples()]
    )
    tolerance = MEASURED_XI_TOLERANCE + 10.0 ** (1 - settings["digits"]) / epsilons.min() ** 2
    worst = measured[np.abs(measured - 1 / 256).argmax()]
    yield claim.compared("1/256", 1 / 256, worst, tolerance)
