"""F[m, n] = (k² − Ω²j²) a[m, n] ± (u³)[m, n] and its derivatives, with j = 2m+1 and k = 2n+1."""

import numpy as np

from cubicwave.arrays import Floats, Integers
from cubicwave.galerkin import kernels
from cubicwave.galerkin.basis import odd_numbers, transforms
from cubicwave.truncation import Truncation

DEFOCUSING, FOCUSING = 1, -1


class GalerkinSystem:
    """The truncated equation. A state x holds the flattened coefficients and then Ω."""

    def __init__(self, truncation: Truncation, sign: int = DEFOCUSING) -> None:
        self.truncation = truncation
        self.sign = float(sign)
        self.basis = transforms(truncation)
        self.j = np.repeat(odd_numbers(truncation.n_tau), truncation.n_x)
        self.k = np.tile(odd_numbers(truncation.n_x), truncation.n_tau)
        self.j2, self.k2 = self.j**2, self.k**2

    def evaluate(self, x: Floats) -> tuple[Floats, float, float]:
        """F, its largest entry relative to the terms of its own row, and the largest cubic term."""
        return kernels.residual(self.basis, self.j2, self.k2, self.sign, x[:-1], x[-1])

    def relative_residual(self, x: Floats) -> float:
        """max |F| over the largest of the terms k²a, Ω²j²a and u³; zero for u = 0."""
        f, _, cubic = self.evaluate(x)
        linear = np.abs(x[:-1]) * np.maximum(self.k2, x[-1] ** 2 * self.j2)
        return float(np.abs(f).max() / max(cubic, linear.max(), 1e-300))

    def frequency_derivative(self, x: Floats) -> Floats:
        return -2 * x[-1] * self.j2 * x[:-1]

    def second_derivative(self, x: Floats, direction: Floats, rows: Floats) -> Floats:
        """F″(x)[direction, row] for each row, all of them vectors of the state space."""
        return kernels.second_derivative(self.basis, self.j2, self.sign, x, direction, rows)


class Jacobian:
    """The symmetric matrix ∂F/∂a = diag(k² − Ω²j²) ± 3u², formed only as far as it is asked for."""

    def __init__(self, system: GalerkinSystem, x: Floats) -> None:
        self.linear, self.potential, self.spectrum, self.diagonal = kernels.linearise(
            system.basis, system.j2, system.k2, system.sign, x[:-1], x[-1]
        )

    def rows(self, positions: Integers) -> Floats:
        return kernels.jacobian_rows(self.spectrum, self.linear, positions)

    def dense(self) -> Floats:
        return self.rows(np.arange(self.linear.size))
