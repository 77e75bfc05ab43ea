"""Numerical checks of the paper's three appendices."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from flint import acb, arb, ctx

from cubicwave.errors import SolverError
from cubicwave.galerkin.precise import PreciseGrid, largest
from cubicwave.perturbation.closed_forms import Expansion, invert_wave_operator, spare_modes
from cubicwave.perturbation.elliptic import (
    EllipticConstants,
    elliptic_e,
    elliptic_k,
    modulus_condition,
    modulus_condition_slope,
    nome,
)

CHECKED_MODES = 8
Defects = Iterator[tuple[str, arb]]


def identities_table(digits: int) -> pd.DataFrame:
    """The defect of each identity. One that does not vanish to the given digits is an error."""
    with ctx.workdps(2 * digits + 30):
        constants, expansion = checked_expansion(digits)
        groups = {
            "A": _modulus_identities(constants),
            "B": _source_identities(constants, expansion),
            "C": _resonance_identities(expansion),
        }
        rows = [
            {"appendix": appendix, "identity": name, "log10_defect": _log10(defect)}
            for appendix, defects in groups.items()
            for name, defect in defects
        ]
    table = pd.DataFrame(rows)
    failed = table[~(table["log10_defect"] < -digits)]
    if len(failed):
        raise SolverError(f"These fail at {digits} digits: {'; '.join(failed['identity'])}")
    return table


def checked_expansion(digits: int) -> tuple[EllipticConstants, Expansion]:
    constants = EllipticConstants.compute()
    return constants, Expansion(constants, PreciseGrid(CHECKED_MODES + spare_modes(digits)), 1)


def _log10(defect: arb) -> float:
    return float((abs(defect).mid() + arb(10) ** -ctx.dps).log() / arb(10).log())


def square_sum(constants: EllipticConstants) -> arb:
    return sum((constants.f(n) ** 2 for n in range(1, ctx.dps, 2)), arb(0))


def _derivative(function: Callable[[arb], arb], at: arb) -> arb:
    step = arb(10) ** -(ctx.dps // 3)
    return (function(at + step) - function(at - step)) / (2 * step)


def _modulus_identities(constants: EllipticConstants) -> Defects:
    k, q, pi = constants.k, constants.q, arb.pi()
    first, second, squares = elliptic_k(k), elliptic_e(k), square_sum(constants)
    terms = range(1, ctx.dps)
    theta = acb(0).modular_theta(acb(0, -q.log() / pi))[2].real
    theta_zz = -8 * sum(n**2 * q ** (n**2) for n in terms)
    yield (
        "Σf² = K(E − (1−k²)K)/(2π²)",
        squares - first * (second - (1 - k**2) * first) / (2 * pi**2),
    )
    yield "θ₃″/θ₃ = −8Σf²", theta_zz / theta + 8 * squares
    yield "K = πθ₃²/2", first - pi * theta**2 / 2
    yield (
        "dq/dk = π²q/(2k(1−k²)K²)",
        _derivative(nome, k) - pi**2 * q / (2 * k * (1 - k**2) * first**2),
    )
    yield "the formula for g′", _derivative(modulus_condition, k) - modulus_condition_slope(k)
    yield "g(0) = −π/2", modulus_condition(arb(0)) + pi / 2
    slopes = [modulus_condition_slope(arb(n) / 100).mid() for n in range(1, 100)]
    yield "g′ > 0 at k = 0.01, 0.02, …, 0.99", min([arb(0), *slopes])
    yield (
        "(2k²−1)/γ² + 3Σf² = 0 at the root of g",
        (2 * k**2 - 1) / constants.gamma**2 + 3 * squares,
    )


def _source_identities(constants: EllipticConstants, expansion: Expansion) -> Defects:
    q, f = constants.q, [constants.f(n) for n in range(ctx.dps + 4 * CHECKED_MODES)]

    def convolutions(total: int, difference: int) -> arb:
        def bracket(shift: int) -> tuple[arb, arb]:
            finite = sum((f[i] * f[shift - i] for i in range(1, shift)), arb(0))
            return finite, sum((f[i] * f[shift + i] for i in range(1, ctx.dps)), arb(0))

        (inner, outer), (inner_total, outer_total) = bracket(difference), bracket(total)
        return (
            3
            * (f[total] * (inner + 2 * outer) - f[difference] * (inner_total + 2 * outer_total))
            / 16
        )

    def powers(total: int, difference: int) -> arb:
        even, odd, sign = (difference, total, 1) if difference % 2 == 0 else (total, difference, -1)
        return sign * 3 * even * q.sqrt() ** even / (1 - q**even) * f[odd] / 32

    checked = (slice(CHECKED_MODES),) * 2
    quadrature = expansion.grid.cube(expansion.first)
    yield "B in sinh form against quadrature", largest((quadrature - expansion.cubic)[checked])
    pairs = [(m, n) for m in range(CHECKED_MODES) for n in range(m)]
    for name, formula in (("as four sums", convolutions), ("in powers of q", powers)):
        defects = [formula(m + n + 1, m - n) - quadrature[m, n] for m, n in pairs]
        yield f"B {name} against quadrature", largest(np.array(defects))


def _resonance_identities(expansion: Expansion) -> Defects:
    third = invert_wave_operator(expansion.grid, -expansion.grid.cube(expansion.first))
    yield "b is antisymmetric", largest(third + third.T)
    yield "C has no diagonal", largest(expansion.quintic_source().diagonal()[:CHECKED_MODES])
