"""The equations of sections 1 to 3. Misprinted ones are in `misprints`."""

from collections.abc import Callable
from functools import partial

import numpy as np
from flint import arb, arb_poly

from cubicwave.paper.claims.printed.tools import (
    AMPLITUDES,
    CHECKED_MODES,
    OMEGA,
    TAU,
    CheckedExpansion,
    Defects,
    Field,
    X,
    cubic_sums,
    derivative,
    leading_coefficients,
    second_derivative,
    square_sum,
    thetas,
    total,
    worst,
)
from cubicwave.paper.series.elliptic import EllipticConstants, elliptic_k
from cubicwave.paper.series.precise import Precise, PreciseGrid, precise_array

# The midpoint rule with this many points is exact for the integrands of `_any_field`.
POINTS = 12


def conservation() -> Defects:
    def defect(sign: int) -> arb:
        u, t = _any_field, arb(TAU)

        def power(x: arb) -> arb:
            return derivative(lambda s: u(s, x), t) * _residual(u, arb(1), sign, t, x)

        # u_t and u_x are written out, since a difference of differences would lose too much.
        def energy(s: arb) -> arb:
            return _integral(
                lambda x: (
                    ((3 * x).sin() * 2 * (2 * s).cos() - s.sin() * x.sin()) ** 2 / 2
                    + (3 * (2 * s).sin() * (3 * x).cos() + s.cos() * x.cos()) ** 2 / 2
                    + sign * u(s, x) ** 4 / 4
                )
            )

        return derivative(energy, t) - _integral(power)

    yield "Eq. (1.3)", "dE/dt = ∫u_t (u_tt − u_xx ∓ u³)", worst(map(defect, (1, -1)))


def symmetries() -> Defects:
    u, tau, x, omega = _any_field, arb(TAU), arb(X), arb(OMEGA)
    rescaled = _residual(lambda s, y: 5 * u(3 * s, 5 * y), 5 * omega / 3, 1, tau, x)
    yield "Eq. (2.2)", "rescaling", rescaled - 5**3 * _residual(u, omega, 1, 3 * tau, 5 * x)
    swapped = _residual(lambda s, y: u(y, s) / omega, 1 / omega, -1, tau, x)
    yield "Eq. (2.27)", "exchanging τ and x", swapped + _residual(u, omega, 1, x, tau) / omega**3


def hierarchy() -> Defects:
    """The powers of ε in Ω²u_ττ + u³, for any values of the terms and of their u_ττ."""
    _, u1, u3, u5, xi2, xi4 = map(arb, AMPLITUDES)
    d1, d3, d5 = map(arb, (TAU, X, OMEGA))
    u, omega = arb_poly([0, u1, 0, u3, 0, u5]), arb_poly([1, 0, xi2, 0, xi4])
    powers = omega**2 * arb_poly([0, d1, 0, d3, 0, d5]) + u**3
    yield "Eq. (2.5)", "first order", powers[1] - d1
    yield "Eq. (2.6)", "third order", powers[3] - d3 - 2 * xi2 * d1 - u1**3
    source = -2 * xi2 * d3 - (2 * xi4 + xi2**2) * d1 - 3 * u3 * u1**2
    yield "Eq. (2.7)", "fifth order", powers[5] - d5 + source


def products() -> Defects:
    a, b, c = map(arb, (TAU, X, OMEGA))
    sums = (-a + b + c, a - b + c, a + b - c)
    sines = total(angle.sin() for angle in sums) - (a + b + c).sin()
    yield "Eq. (2.13)", "a product of three sines", a.sin() * b.sin() * c.sin() - sines / 4
    cosines = total(angle.cos() for angle in (*sums, a + b + c))
    yield "Eq. (2.19)", "a product of three cosines", a.cos() * b.cos() * c.cos() - cosines / 4

    amplitudes = list(map(arb, AMPLITUDES))
    odd = [value if n % 2 == 1 else arb(0) for n, value in enumerate(amplitudes)]
    wave = total(value * (n * b).cos() for n, value in enumerate(odd))
    cube = total(cubic_sums(odd, n) * (n * b).cos() for n in range(1, 3 * len(odd))) / 4
    yield "Eqs. (2.18), (2.20)", "the cube of a series of odd cosines", wave**3 - cube

    places = _midpoints(4 * len(amplitudes))
    basis = np.array([[(n * y).sin() for y in places] for n in range(len(amplitudes))])
    cubed = (basis.T * precise_array(amplitudes) @ basis) ** 3
    squares = total(value**2 for value in amplitudes)
    defects = (
        64 * (basis[j] @ cubed @ basis[j]) / len(places) ** 2
        - (cubic_sums(amplitudes, j) + 6 * squares * amplitudes[j])
        for j in range(1, len(amplitudes))
    )
    yield "Eq. (2.14)", "the resonant part of the cube, for any aₙ", worst(defects)


def leading_order(constants: EllipticConstants, expansion: CheckedExpansion) -> Defects:
    k, gamma, f = constants.k, constants.gamma, leading_coefficients(constants)
    tau, x, cn = arb(TAU), arb(X), partial(_cn, constants)
    _, theta2, theta3, _ = thetas(arb(0), constants.q)
    yield "Eq. (2.17)", "q is the nome of k", (theta2 / theta3) ** 2 - k
    series = gamma / k * total(value * (n * gamma * x / 4).cos() for n, value in enumerate(f))
    yield "Eqs. (2.15), (2.16)", "the Fourier series of cn", cn(x) - series
    force = (2 * k**2 - 1) * cn(x) - 2 * k**2 * cn(x) ** 3
    yield "Sec. 2.3, after Eq. (2.21)", "the equation of cn", second_derivative(cn, x) - force
    waves = k / (2 * gamma) * (cn(4 * (tau - x) / gamma) - cn(4 * (tau + x) / gamma))
    modes = total(value * (n * tau).sin() * (n * x).sin() for n, value in enumerate(f))
    yield "Eq. (2.12)", "u⁽¹⁾ as two travelling waves", waves - modes

    inertia = {j: 2 * expansion.xi2 * j**2 * f[j] for j in range(1, 2 * CHECKED_MODES, 2)}
    cube = expansion.cube
    resonant = (cube[j // 2, j // 2] - value for j, value in inertia.items())
    yield "Eqs. (2.10), (2.11)", "no resonant term at the root k", worst(resonant)
    sums = cubic_sums(f, 3) + 6 * square_sum(constants) * f[3]
    yield "Eq. (2.21)", "the same through F, for j = 3", inertia[3] - sums / 16
    defects = (cube - expansion.cubic)[:CHECKED_MODES, :CHECKED_MODES]
    yield "Eq. (2.25)", "B in sinh form against quadrature", worst(defects.flat)


def galerkin_system() -> Defects:
    """The paper's collocation, with its 3N − 1 points, against our own grid at N = 2."""
    a, odd = precise_array(AMPLITUDES[1:5]).reshape(2, 2), np.array([1, 3], object)
    pi, omega, count = arb.pi(), arb(OMEGA), 3 * len(a) - 1
    step = pi / (2 * count + 1)
    cosines = np.array([[(j * (n + 0.5) * step).cos() for j in odd] for n in range(count)])
    sines = np.array([[(k * (n + 1) * step).sin() for k in odd] for n in range(count)])

    def projected(values: Precise) -> Precise:
        return cosines.T @ values @ sines * (2 * step) ** 2

    linear = (odd**2 - odd[:, None] ** 2 * omega**2) * a
    defects = projected(cosines @ linear @ sines.T) - linear * (pi / 2) ** 2
    yield "Eq. (3.2)", "the projection of the linear part", worst(defects.flat)
    signs = np.array([[1], [-1]], object)
    exact = signs * PreciseGrid(2).cube(signs * a) * (pi / 2) ** 2
    defects = projected((cosines @ a @ sines.T) ** 3) - exact
    yield "Eq. (3.3)", "the quadrature of the cube is exact", worst(defects.flat)

    def u(tau: arb, x: arb) -> arb:
        return total(
            a[m, n] * (odd[m] * tau).cos() * (odd[n] * x).sin() for m, n in np.ndindex(2, 2)
        )

    kinetic = _integral(lambda x: (omega * derivative(lambda tau: u(tau, x), pi / 2)) ** 2 / 2)
    formula = pi / 4 * omega**2 * total((signs.ravel() * odd @ a) ** 2)
    yield "Eq. (3.4)", "the energy at τ = π/2", kinetic - formula


def _any_field(tau: arb, x: arb) -> arb:
    return tau.cos() * x.sin() + (2 * tau).sin() * (3 * x).sin()


def _residual(u: Field, omega: arb, sign: int, tau: arb, x: arb) -> arb:
    in_time = second_derivative(lambda s: u(s, x), tau)
    return omega**2 * in_time - second_derivative(lambda y: u(tau, y), x) + sign * u(tau, x) ** 3


def _midpoints(count: int) -> list[arb]:
    return [arb.pi() * (n + 0.5) / count for n in range(count)]


def _integral(function: Callable[[arb], arb]) -> arb:
    """The integral over [0, π], by the midpoint rule."""
    return arb.pi() * total(map(function, _midpoints(POINTS))) / POINTS


def _cn(constants: EllipticConstants, x: arb) -> arb:
    """Jacobi's function as a quotient of theta functions."""
    _, theta2, _, theta4 = thetas(arb.pi() * x / (2 * elliptic_k(constants.k)), constants.q)
    _, null2, _, null4 = thetas(arb(0), constants.q)
    return null4 * theta2 / (null2 * theta4)
