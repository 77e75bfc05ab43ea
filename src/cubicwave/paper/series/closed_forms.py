"""The paper's expansion u = ε u₁ + ε³ u₃ + ε⁵ u₅ in sin(jτ) sin(kx), with its signs corrected.

u₁ has the coefficients f, u₃ has b and u₅ has c. u₁³ has B, and u₃u₁² has C.
"""

import numpy as np
import pandas as pd
from flint import arb, ctx

from cubicwave.paper.series.elliptic import EllipticConstants
from cubicwave.paper.series.precise import Precise, PreciseGrid, decimal_string, zeros

EQUATIONS = {"defocusing": 1, "focusing": -1}
GUARD_DIGITS = 20  # carried beyond those that are stored, to absorb rounding errors


def frequency_coefficients(sign: int) -> tuple[arb, arb]:
    """ξ₂ and ξ₄ of Ω = 1 + ξ₂ε² + ξ₄ε⁴ + …"""
    xi2 = arb(sign) / 256
    return xi2, -(xi2**2) / 2


def cubic_source(constants: EllipticConstants, modes: int) -> Precise:
    """B, the coefficients of u₁³: the paper's formula, or the resonance condition if j = k."""
    sinh = {j: (constants.q.log() * j / 2).sinh() for j in range(1, 2 * modes, 2)}

    def entry(j: int, k: int) -> arb:
        if j == k:
            return 2 * frequency_coefficients(1)[0] * j**2 * constants.f(j)
        if (j - k) % 4 == 0:
            return -3 * (j - k) / (128 * (sinh[j] - sinh[k]))
        return 3 * (j + k) / (128 * (sinh[j] + sinh[k]))

    return np.array([[entry(j, k) for k in sinh] for j in sinh], dtype=object)


def invert_wave_operator(grid: PreciseGrid, source: Precise) -> Precise:
    """source / (k² − j²) off the diagonal, and zero on it."""
    # The identity only keeps the diagonal, which is zeroed next, from dividing by zero.
    result = source / (grid.k2 - grid.j2 + np.eye(grid.modes, dtype=int))
    np.fill_diagonal(result, arb(0))
    return result


class Expansion:
    """The coefficient arrays for one sign, with products cut off at the size of the grid."""

    def __init__(self, constants: EllipticConstants, grid: PreciseGrid, sign: int) -> None:
        self.grid = grid
        self.xi2, self.xi4 = frequency_coefficients(sign)
        self.sign = sign
        self.first = zeros(grid.modes)
        np.fill_diagonal(self.first, constants.leading_order(grid.modes))
        self.cubic = cubic_source(constants, grid.modes)
        self.third = invert_wave_operator(grid, -sign * self.cubic)

    def quintic_source(self) -> Precise:
        return self.grid.coefficients(
            self.grid.values(self.third) * self.grid.values(self.first) ** 2
        )

    def fifth(self, quintic: Precise) -> Precise:
        source = 2 * self.xi2 * self.grid.j2 * self.third - 3 * self.sign * quintic
        return invert_wave_operator(self.grid, source)


def spare_modes(digits: int) -> int:
    """How many modes beyond a table's edge still affect its digits.

    Each further mode is smaller by q² ≈ 2·10⁻⁴, which is more than three digits.
    """
    return digits // 3 + 4


def constants_table(modes: int, digits: int) -> pd.DataFrame:
    with ctx.workdps(digits + GUARD_DIGITS):
        constants = EllipticConstants.compute()
        values = {"k": constants.k, "q": constants.q, "gamma": constants.gamma}
        for equation, sign in EQUATIONS.items():
            values[f"xi2_{equation}"], values[f"xi4_{equation}"] = frequency_coefficients(sign)
        values |= {f"f{n}": constants.f(n) for n in range(1, 2 * modes, 2)}
        strings = [decimal_string(value, digits) for value in values.values()]
    return pd.DataFrame({"name": list(values), "value": strings})


def coefficients_table(modes: int, digits: int) -> pd.DataFrame:
    """B, b, C and c for both signs. The diagonal of c, set at the next order, is left empty."""
    rows = []
    # The entries fall by about two digits a mode, and even the smallest needs `digits` of them.
    with ctx.workdps(digits + 2 * modes + GUARD_DIGITS):
        constants, grid = EllipticConstants.compute(), PreciseGrid(modes + spare_modes(digits))
        for equation, sign in EQUATIONS.items():
            expansion = Expansion(constants, grid, sign)
            quintic = expansion.quintic_source()
            np.fill_diagonal(quintic, arb(0))  # zero by antisymmetry; `identities` measures it
            arrays = {"B": expansion.cubic, "b": expansion.third, "C": quintic}
            arrays["c"] = expansion.fifth(quintic)
            for m, n in np.ndindex(modes, modes):
                entries: dict[str, str | None] = {
                    name: decimal_string(array[m, n], digits) for name, array in arrays.items()
                }
                label = {"equation": equation, "j": 2 * m + 1, "k": 2 * n + 1}
                if m == n:
                    entries["c"] = None
                rows.append(label | entries)
    table = pd.DataFrame(rows)
    # The same columns under other names, for readers such as DuckDB that ignore case.
    return table.assign(
        source_3=table["B"], solution_3=table["b"], source_5=table["C"], solution_5=table["c"]
    )
