"""The equations of the three appendices. Misprinted ones are in `misprints`."""

from itertools import pairwise

from flint import arb, ctx

from cubicwave.paper.claims.printed.tools import (
    CHECKED_MODES,
    CheckedExpansion,
    Defects,
    derivative,
    leading_coefficients,
    second_derivative,
    square_sum,
    thetas,
    total,
    worst,
)
from cubicwave.paper.series.closed_forms import invert_wave_operator
from cubicwave.paper.series.elliptic import (
    EllipticConstants,
    elliptic_e,
    elliptic_k,
    modulus_condition,
    modulus_condition_slope,
    nome,
)

SAMPLED = "at k = 0.01, 0.02, …, 0.99"


def sampled_moduli() -> list[arb]:
    return [arb(n) / 100 for n in range(1, 100)]


def shortfall(*ascending: arb) -> arb:
    """By how much the values fail to ascend."""
    return total((low - high).mid().max(0) for low, high in pairwise(ascending))


def theta_identities(constants: EllipticConstants) -> Defects:
    k, q, pi, zero = constants.k, constants.q, arb.pi(), arb(0)
    first, squares, k_slope = elliptic_k(k), square_sum(constants), derivative(elliptic_k, k)
    closed = first * (elliptic_e(k) - (1 - k**2) * first) / (2 * pi**2)
    theta, q_slope = thetas(zero, q)[2], derivative(nome, k)
    theta_zz = second_derivative(lambda z: thetas(z, q)[2], zero)
    theta_q = derivative(lambda p: thetas(zero, p)[2], q)
    series = 1 + 2 * total(q ** (n**2) * arb(2 * n).cos() for n in range(1, ctx.dps))
    yield "Eq. (A.2)", "Σf² = K(E − (1−k²)K)/(2π²)", squares - closed
    yield "Eq. (A.3)", "the series of θ₃, summed over n", thetas(arb(1), q)[2] - series
    yield "Eqs. (A.4), (A.9)", "θ₃″/θ₃ = −8Σf²", theta_zz / theta + 8 * squares
    yield "Eq. (A.5)", "K = πθ₃²/2", first - pi * theta**2 / 2
    through_slope = k * (1 - k**2) * first * k_slope / (2 * pi**2)
    yield "Eq. (A.6)", "the right side of (A.2) through dK/dk", closed - through_slope
    yield "Eq. (A.7)", "dK/dk through θ₃", k_slope - pi * theta * theta_q * q_slope
    formula = pi**2 * q / (2 * k * (1 - k**2) * first**2)
    yield "App. A, after Eq. (A.7)", "dq/dk = π²q/(2k(1−k²)K²)", q_slope - formula
    yield "Eq. (A.8)", "the right side of (A.2) through θ₃", closed - q * theta_q / (2 * theta)


def uniqueness_of_the_modulus(constants: EllipticConstants) -> Defects:
    where, k = "App. A, after Eq. (A.9)", constants.k

    def bounds(k: arb) -> arb:
        complement = (1 - k**2).sqrt()
        return shortfall(complement, elliptic_e(k) / elliptic_k(k), (1 + complement) ** 2 / 4)

    yield where, "the formula for g′", derivative(modulus_condition, k) - modulus_condition_slope(k)
    yield where, "g(0) = −π/2", modulus_condition(arb(0)) + arb.pi() / 2
    yield where, f"the two bounds on E/K {SAMPLED}", worst(map(bounds, sampled_moduli()))
    slopes = map(modulus_condition_slope, sampled_moduli())
    yield where, f"g′ > 0 {SAMPLED}", worst(shortfall(arb(0), slope) for slope in slopes)
    condition = (2 * k**2 - 1) / constants.gamma**2 + 3 * square_sum(constants)
    yield where, "(2k²−1)/γ² + 3Σf² = 0 at the root of g", condition


def cubic_source(constants: EllipticConstants, expansion: CheckedExpansion) -> Defects:
    """The formulas of appendix B for B, in the paper's α = |N − M|/2 and β = (N + M)/2."""
    q, f = constants.q, leading_coefficients(constants)

    def finite(shift: int) -> arb:
        return total(f[i] * f[shift - i] for i in range(1, shift))

    def infinite(shift: int) -> arb:
        return total(first * second for first, second in zip(f, f[shift:], strict=False))

    def four_sums(alpha: int, beta: int) -> arb:
        gained = f[beta] * (finite(alpha) + 2 * infinite(alpha))
        return 3 * (gained - f[alpha] * (finite(beta) + 2 * infinite(beta))) / 16

    def powers(alpha: int, beta: int) -> arb:
        even, odd, sign = (alpha, beta, 1) if alpha % 2 == 0 else (beta, alpha, -1)
        return sign * 3 * even * q.sqrt() ** even / (1 - q**even) * f[odd] / 32

    def resummed(alpha: int) -> arb:
        factor, odd = q.sqrt() ** alpha / (1 - q**alpha), range(1, alpha, 2)
        rising = total(q**n / (1 + q**n) for n in odd)
        falling = total(1 / (1 + q ** (alpha - n)) for n in odd)
        return worst(
            (
                infinite(alpha) - factor * rising,
                finite(alpha) - factor * (falling - rising),
                finite(alpha) + 2 * infinite(alpha) - factor * alpha / 2,
            )
        )

    cube, later = expansion.cube, "App. B, after Eq. (B.2)"
    entries = {(m - n, m + n + 1): cube[m, n] for m in range(CHECKED_MODES) for n in range(m)}
    for where, name, formula in (
        ("Eq. (B.2)", "B as four sums against quadrature", four_sums),
        (later, "B in powers of q against quadrature", powers),
    ):
        yield where, name, worst(formula(*pair) - value for pair, value in entries.items())
    yield later, "the sums of fᵢfⱼ in closed form", worst(map(resummed, (2, 4, 6, 8)))


def fifth_order_resonances(expansion: CheckedExpansion) -> Defects:
    third = invert_wave_operator(expansion.grid, -expansion.cube)
    yield "App. C", "b is antisymmetric", worst((third + third.T).flat)
    diagonal = expansion.quintic.diagonal()[:CHECKED_MODES]
    yield "App. C", "C has no diagonal", worst(diagonal)
