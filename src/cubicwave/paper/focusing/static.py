"""The static solutions of the focusing equation, which its trunk approaches as Ω → 0."""

import numpy as np
import pandas as pd
from flint import arb, ctx
from scipy.special import ellipj, ellipk

from cubicwave.arrays import Floats
from cubicwave.paper.series.precise import decimal_string

GUARD_DIGITS = 10  # carried beyond those that are stored, to absorb rounding errors
POINTS_PER_PERIOD = 64  # s_κ has κ periods in [0, 2π]


def static_profile(kappa: int, x: Floats) -> Floats:
    """s_κ(x) = √2 κβ sn(κβx, i) with β = 2K(i)/π. SciPy needs the real modulus 1/√2."""
    scale = 2 * kappa * ellipk(-1.0) / np.pi
    sn, _, dn, _ = ellipj(np.sqrt(2) * scale * x, 0.5)
    return np.asarray(scale * sn / dn)


def static_solutions(count: int, digits: int) -> pd.DataFrame:
    """E_κ in closed form, beside a quadrature of the energy and the defect of s″ + s³ = 0."""
    with ctx.workdps(digits + GUARD_DIGITS):
        quarter_period = arb.pi() / (2 * arb(1).agm(arb(2).sqrt()))  # K(i)
        first = 16 * quarter_period**4 / (3 * arb.pi() ** 3)
        energies = [decimal_string(kappa**4 * first, digits) for kappa in range(1, count + 1)]
    rows = []
    for kappa, energy in enumerate(energies, 1):
        size = POINTS_PER_PERIOD * kappa
        s = static_profile(kappa, np.arange(size) * 2 * np.pi / size)
        spectrum, waves = np.fft.rfft(s), np.arange(size // 2 + 1)
        slope, bend = (np.fft.irfft((1j * waves) ** order * spectrum) for order in (1, 2))
        term = -(s**3)
        rows.append(
            {
                "kappa": kappa,
                "energy": energy,
                "quadrature_energy": np.pi * np.mean(slope**2 / 2 - s**4 / 4),
                "residual": np.abs(bend - term).max() / np.abs(term).max(),
                "profile": s[: size // 2 + 1],
            }
        )
    return pd.DataFrame(rows)
