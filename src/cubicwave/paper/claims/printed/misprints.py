"""The paper's misprinted equations, evaluated as printed and as corrected."""

from collections.abc import Callable, Iterator
from itertools import chain, product
from typing import NamedTuple

import numpy as np
import pandas as pd
from flint import arb, ctx

from cubicwave.paper.claims.printed.appendices import sampled_moduli, shortfall
from cubicwave.paper.claims.printed.tools import (
    TAU,
    CheckedExpansion,
    X,
    cubic_sums,
    leading_coefficients,
    square_sum,
    total,
)
from cubicwave.paper.series.elliptic import (
    EllipticConstants,
    elliptic_k,
    modulus_condition_slope,
)
from cubicwave.paper.series.precise import PreciseGrid
from cubicwave.paper.series.recursion import lindstedt_series


class Misprint(NamedTuple):
    """One misprinted equation. `label` is its LaTeX label, if it has one.

    `defect(True)` evaluates the equation as printed, and `defect(False)` as corrected.
    """

    label: str
    where: str
    subject: str
    change: str
    defect: Callable[[bool], arb]


def misprints_table() -> pd.DataFrame:
    """The defect of each misprinted equation, as printed and as corrected."""
    with ctx.workdps(60):
        constants = EllipticConstants.compute()
        expansion = CheckedExpansion(constants, 40)
        rows = [
            (label, change, float(defect(True)), float(defect(False)), where, subject)
            for label, where, subject, change, defect in chain(
                _resonance(constants, expansion),
                _higher_orders(expansion),
                _appendix_a(constants),
                _appendix_b(constants),
                _appendix_c(expansion),
            )
        ]
    columns = ["label", "change", "printed", "corrected", "where", "subject"]
    return pd.DataFrame(rows, columns=columns)


def _resonance(constants: EllipticConstants, expansion: CheckedExpansion) -> Iterator[Misprint]:
    """The misprints in the resonance conditions, evaluated at j = 1."""
    f, xi2, squares = leading_coefficients(constants), expansion.xi2, square_sum(constants)
    squared = "(2k²−1)/γ becomes (2k²−1)/γ²"

    def shift(printed: bool) -> arb:
        return (2 * constants.k**2 - 1) / constants.gamma ** (1 if printed else 2)

    cubic = expansion.cube[0, 0]
    yield Misprint(
        "eq:23.02.15_09",
        "Sec. 2.3, before Eq. (2.13)",
        "The resonance condition for the aₙ",
        "the first term changes sign",
        lambda printed: (1 if printed else -1) * 2 * xi2 * f[1] + cubic,
    )
    yield Misprint(
        "eq:23.02.24_08",
        "Sec. 2.3, second display after Eq. (2.21)",
        "The closed form of Fⱼ",
        squared,
        lambda printed: cubic_sums(f, 1) - (2 * shift(printed) + arb(1) / 8) * f[1],
    )
    yield Misprint(
        "eq:23.02.24_09",
        "Sec. 2.3, before Eq. (2.22)",
        "The resonance condition for the fₙ",
        squared,
        lambda printed: f[1] * (2 * xi2 - (2 * shift(printed) + arb(1) / 8 + 6 * squares) / 16),
    )
    yield Misprint(
        "eq:23.02.24_11",
        "Eq. (2.23)",
        "The condition on k",
        squared,
        lambda printed: shift(printed) + 3 * squares,
    )


def _higher_orders(expansion: CheckedExpansion) -> Iterator[Misprint]:
    """The misprints in b and c, evaluated at (j, k) = (1, 3), where k² − j² = 8."""
    cubic = expansion.cube[0, 1]
    quintic, xi2 = expansion.quintic[0, 1], expansion.xi2
    fifth = lindstedt_series(PreciseGrid(12), 6, 1).profiles[2][0, 1]  # good to 40 digits

    def b(printed: bool) -> arb:
        return (1 if printed else -1) * expansion.cubic[0, 1] / 8

    def c(printed: bool) -> arb:
        return (2 * xi2 * b(printed) - 3 * quintic) / 8

    yield Misprint(
        "eq:23.02.15_0000",
        "Sec. 2.3, after Eq. (2.24)",
        "The coefficients b of the third order",
        "b = B/(k²−j²) becomes −B/(k²−j²)",
        lambda printed: 8 * b(printed) + cubic,
    )
    yield Misprint(
        "eq:24.05.09_03",
        "Sec. 2.4, second display after Eq. (2.26)",
        "The coefficients c of the fifth order",
        "the first term of c changes sign",
        lambda printed: 8 * (c(printed) - fifth),
    )


def _appendix_a(constants: EllipticConstants) -> Iterator[Misprint]:
    def condition(printed: bool) -> arb:
        factor = (elliptic_k(constants.k) / (2 * arb.pi())) ** (1 if printed else 2)
        return (2 * constants.k**2 - 1) * factor + 3 * square_sum(constants)

    def excess(k: arb, first_term: arb) -> arb:
        """By how much 0 < bound < h(k) fails."""
        bound = (first_term + (1 - k**2) * (1 + 8 * k**2)) * elliptic_k(k)
        return shortfall(arb(0), bound, k * (1 - k**2) * modulus_condition_slope(k))

    def small_moduli(printed: bool) -> arb:
        return max(
            excess(k, (2 * k**2 - 1) * (1 + (1 - k**2).sqrt()) ** (1 if printed else 2) / 4).mid()
            for k in sampled_moduli()
            if 2 * k**2 < 1
        )

    def large_moduli(printed: bool) -> arb:
        return max(
            excess(k, (1 if printed else 2 * k**2 - 1) * (1 - k**2).sqrt()).mid()
            for k in sampled_moduli()
            if 2 * k**2 > 1
        )

    yield Misprint(
        "eq:04.06.24_1",
        "Eq. (A.1)",
        "The condition on k through the nome",
        "K/(2π) becomes K²/(4π²)",
        condition,
    )
    yield Misprint(
        "eq:23.02.24_17",
        "App. A, last display but one",
        "The lower bound on h for k < 1/√2",
        "(1+√(1−k²)) becomes (1+√(1−k²))²",
        small_moduli,
    )
    yield Misprint(
        "eq:23.02.24_18",
        "App. A, last display",
        "The lower bound on h for k ≥ 1/√2",
        "√(1−k²) becomes (2k²−1)√(1−k²)",
        large_moduli,
    )


def _appendix_b(constants: EllipticConstants) -> Iterator[Misprint]:
    """The misprinted sum at N = 5 and M = 1: the terms with n + j + k = N and −n + j + k = −M."""
    f, tau, x = leading_coefficients(constants), arb(TAU), arb(X)
    terms = total(
        f[n] * f[j] * f[k] * ((n + j + k) * x).sin() * ((j + k - n) * tau).sin()
        for n, j, k in product(range(1, 5), repeat=3)
        if (n + j + k, j + k - n) == (5, -1)
    )
    printed_sum = f[3] * f[1] * f[1] * (5 * x).sin() * tau.sin()
    yield Misprint(
        "",
        "App. B, last display before Eq. (B.2)",
        "The sum for −n + j + k = −M",
        "the sum changes sign, as sin(−Mτ) does; (B.2) has it right",
        lambda printed: terms - (1 if printed else -1) * printed_sum,
    )


def _appendix_c(expansion: CheckedExpansion) -> Iterator[Misprint]:
    tau, x, odd = arb(TAU), arb(X), range(1, 2 * expansion.grid.modes, 2)

    def wave(printed: bool) -> Callable[[arb], arb]:
        return arb.cos if printed else arb.sin

    def source(printed: bool) -> arb:
        """The right side, less the left as a series with the coefficients C."""
        left, right = np.array([wave(printed)(j * tau) for j in odd]), [(k * x).sin() for k in odd]
        series = np.array([(j * tau).sin() for j in odd]) @ expansion.quintic @ right
        return (left @ expansion.third @ right) * (left @ expansion.first @ right) ** 2 - series

    def brackets(printed: bool) -> arb:
        """The defect at (j, k, m, n) = (1, 3, 5, 7), with the 1/16 that the paper leaves out."""
        product_of_waves, product_of_sums = arb(1), arb(1) / 16
        for function, first, angle in ((wave(printed), 1, tau), (arb.sin, 3, x)):
            product_of_waves *= function(first * angle) * function(5 * angle) * function(7 * angle)
            numbers = (first + 5 + 7, first - 5 - 7, -first + 5 - 7, -first - 5 + 7)
            product_of_sums *= total(function(number * angle) for number in numbers)
        return product_of_waves - product_of_sums

    change = "each cosine of τ becomes a sine, the phase of (2.9) and (2.24)"
    yield Misprint("eqn:AppB_Sum", "Eq. (C.1)", "The expansion of u⁽³⁾(u⁽¹⁾)²", change, source)
    yield Misprint(
        "", "App. C, after Eq. (C.1)", "The terms of (C.1) as sums of waves", change, brackets
    )
