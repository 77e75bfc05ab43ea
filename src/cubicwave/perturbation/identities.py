"""Numerical checks of the paper's three appendices, and its misprints evaluated both ways."""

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
        constants, expansion = _setup(digits)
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


def misprints_table() -> pd.DataFrame:
    """The defect of each misprinted equation, as printed and as corrected."""
    with ctx.workdps(60):
        constants, expansion = _setup(40)
        rows = [
            {
                "label": label,
                "change": change,
                "printed": float(defect(True)),
                "corrected": float(defect(False)),
            }
            for label, change, defect in _misprints(constants, expansion)
        ]
    return pd.DataFrame(rows)


def _setup(digits: int) -> tuple[EllipticConstants, Expansion]:
    constants = EllipticConstants.compute()
    return constants, Expansion(constants, PreciseGrid(CHECKED_MODES + spare_modes(digits)), 1)


def _log10(defect: arb) -> float:
    return float((abs(defect).mid() + arb(10) ** -ctx.dps).log() / arb(10).log())


def _square_sum(constants: EllipticConstants) -> arb:
    return sum((constants.f(n) ** 2 for n in range(1, ctx.dps, 2)), arb(0))


def _derivative(function: Callable[[arb], arb], at: arb) -> arb:
    step = arb(10) ** -(ctx.dps // 3)
    return (function(at + step) - function(at - step)) / (2 * step)


def _modulus_identities(constants: EllipticConstants) -> Defects:
    k, q, pi = constants.k, constants.q, arb.pi()
    first, second, squares = elliptic_k(k), elliptic_e(k), _square_sum(constants)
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


def _misprints(
    constants: EllipticConstants, expansion: Expansion
) -> Iterator[tuple[str, str, Callable[[bool], arb]]]:
    """LaTeX label, correction and defect (as printed, or not), at j = 1 or (j, k) = (1, 3)."""
    k, gamma, f1, xi2 = constants.k, constants.gamma, constants.f(1), expansion.xi2
    squares, grid = _square_sum(constants), expansion.grid
    cubic, quintic = grid.cube(expansion.first), expansion.quintic_source()
    # F₁ of the paper: four times the first cosine coefficient of (Σ f cos)³.
    odd = range(-ctx.dps + 1, ctx.dps, 2)
    f = {n: constants.f(abs(n)) for n in odd}
    cosine_cube = sum((f[a] * f[b] * f.get(1 - a - b, 0) for a in odd for b in odd), arb(0))

    def shift(printed: bool) -> arb:
        return (2 * k**2 - 1) / (gamma if printed else gamma**2)

    def third_order(printed: bool) -> arb:
        b = (1 if printed else -1) * expansion.cubic[0, 1] / 8
        return 8 * b + cubic[0, 1]

    def fifth_order(printed: bool) -> arb:
        c = (2 * xi2 * (1 if printed else -1) * expansion.cubic[0, 1] / 8 - 3 * quintic[0, 1]) / 8
        return 8 * c - 2 * xi2 * expansion.third[0, 1] + 3 * quintic[0, 1]

    def appendix(printed: bool) -> arb:
        return (2 * k**2 - 1) * (elliptic_k(k) / (2 * arb.pi())) ** (
            1 if printed else 2
        ) + 3 * squares

    squared = "(2k²−1)/γ becomes (2k²−1)/γ²"
    yield "eq:23.02.15_0000", "b = B/(k²−j²) becomes −B/(k²−j²)", third_order
    yield "eq:24.05.09_03", "the first term of c changes sign", fifth_order
    yield "eq:23.02.24_08", squared, lambda p: cosine_cube - (2 * shift(p) + arb(1) / 8) * f1
    yield (
        "eq:23.02.24_09",
        squared,
        lambda p: f1 * (2 * xi2 - (2 * shift(p) + arb(1) / 8 + 6 * squares) / 16),
    )
    yield "eq:23.02.24_11", squared, lambda p: shift(p) + 3 * squares
    yield "eq:04.06.24_1", "K/(2π) becomes K²/(4π²)", appendix
    yield (
        "eq:23.02.15_09",
        "the first term changes sign",
        lambda p: (1 if p else -1) * 2 * xi2 * f1 + cubic[0, 0],
    )
