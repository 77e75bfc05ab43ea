"""Poles of Padé approximants in z = ε², and the frequencies that they stand for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from flint import acb, acb_poly, arb, arb_mat, arb_poly, ctx

from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave
from cubicwave.paper.series.elliptic import EllipticConstants
from cubicwave.paper.series.precise import PreciseGrid
from cubicwave.paper.series.recursion import lindstedt_series
from cubicwave.solvers.newton import newton

# A pole recurs if the previous approximant has one within this relative distance in z.
RECURS = 2e-3
LOWEST_DEGREE = 4
FURTHEST = 300  # larger poles z are dropped: they lie past the last branch that is sought
GUARD_DIGITS = 30  # carried beyond one digit for each order
ROOT_SCALE = 100  # the typical size of a pole z
ROOT_TOLERANCE = 1e-30  # in z / ROOT_SCALE; far finer than the doubles that are stored
NEARLY_REAL = 1e-12  # a root counts as real if |Im z| / Re z is below this


def pade_poles(xi: list[arb]) -> pd.DataFrame:
    """The poles of the diagonal approximants of Ω.

    `residue` is tiny for a pole that a zero almost cancels.
    """
    rows, f1 = [], float(EllipticConstants.compute().f(1))
    for degree in range(1, (len(xi) - 1) // 2 + 1):
        denominator = _denominator(xi, degree)
        numerator = acb_poly((arb_poly(xi) * denominator).coeffs()[: degree + 1])
        for root in _roots(denominator):
            z = complex(root)
            omega = _trunk_frequency(f1 * z.real**0.5) if _is_positive(z) else np.nan
            residue = abs(complex(numerator(root) / acb_poly(denominator).derivative()(root)))
            rows.append((degree, z.real, z.imag, omega, residue))
    columns = ["degree", "z_real", "z_imag", "omega", "residue"]
    return pd.DataFrame(rows, columns=columns).astype(float).astype({"degree": int})


def mode_poles(modes: int, order: int) -> pd.DataFrame:
    """The positive poles of the approximants of each resonant mode's own coefficient.

    A branch changes its own mode far more than it changes Ω, so the mode shows it at a lower
    order. Pairs with k/j > 8/5 resonate too far out for these orders, and are left out.
    """
    rows = []
    with ctx.workdps(order + GUARD_DIGITS):
        profiles = lindstedt_series(PreciseGrid(modes), order, 1).profiles[1:]
        f1 = float(EllipticConstants.compute().f(1))
        for j, k in Basis(Truncation.of(modes), PAPER).resonant_pairs():
            if 5 * k > 8 * j:
                continue
            terms, before = [profile[j // 2, k // 2] for profile in profiles], np.empty(0)
            for degree in range(LOWEST_DEGREE, (len(terms) + 1) // 2, 2):
                roots = map(complex, _roots(_denominator(terms, degree)))
                poles = np.sort([z.real for z in roots if _is_positive(z)])
                for z in poles[poles < FURTHEST]:
                    recurs = bool((np.abs(before / z - 1) < RECURS).any())
                    rows.append((j, k, 4 * degree + 3, z, _trunk_frequency(f1 * z**0.5), recurs))
                before = poles
    return pd.DataFrame(rows, columns=["j", "k", "order", "z", "omega", "recurs"])


def _denominator(terms: Sequence[arb], degree: int) -> arb_poly:
    """The denominator of the [degree/degree] Padé approximant of the series with these terms."""
    hankel = arb_mat([[terms[degree + r - c] for c in range(degree)] for r in range(degree)])
    tail = arb_mat([[-terms[degree + r + 1]] for r in range(degree)])
    return arb_poly([1, *hankel.solve(tail, algorithm="approx").mid().entries()])


def _roots(polynomial: arb_poly) -> list[acb]:
    """The roots, sought in z / ROOT_SCALE: near the unit circle the search is quick."""
    scaled = acb_poly([(c * ROOT_SCALE**n).mid() for n, c in enumerate(polynomial.coeffs())])
    return [ROOT_SCALE * root for root in scaled.roots(tol=ROOT_TOLERANCE, maxprec=4 * ctx.prec)]


def _is_positive(z: complex) -> bool:
    return abs(z.imag) < NEARLY_REAL * z.real


def _trunk_frequency(amplitude: float) -> float:
    """The Ω at which a(1,1) has this amplitude, in 2×2 modes, where the trunk has no branches."""
    one_mode_omega = np.sqrt(1 + 9 / 16 * amplitude**2)
    guess = Wave(np.array([[amplitude]]), one_mode_omega, PAPER).resized((2, 2))
    along_fundamental = np.eye(guess.coefficients.size + 1)[0]
    return newton(guess, normal=along_fundamental).omega
