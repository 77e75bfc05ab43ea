"""A time-periodic solution, its energy and its symmetries."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cubicwave.arguments import flag, odd, positive, real, refusal
from cubicwave.arrays import Floats
from cubicwave.galerkin import measures
from cubicwave.galerkin.basis import odd_numbers
from cubicwave.model.truncation import Modes, Truncation
from cubicwave.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cubicwave.dynamics.stability import Stability
    from cubicwave.galerkin.system import GalerkinSystem


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """u(τ, x) = Σ coefficients[m, n] cos((2m+1)τ) sin((2n+1)x), with τ = Ωt.

    It belongs to u_tt = u_xx − u³, or to u_tt = u_xx + u³ if `focusing` is set.
    """

    coefficients: Floats
    omega: float
    focusing: bool = False

    def __post_init__(self) -> None:
        coefficients = _real_array("coefficients", self.coefficients)
        if coefficients.ndim != 2 or coefficients.size == 0:
            raise ValueError(f"coefficients must be a matrix, not of shape {coefficients.shape}")
        object.__setattr__(self, "coefficients", coefficients)
        object.__setattr__(self, "omega", positive("omega", self.omega))
        object.__setattr__(self, "focusing", flag("focusing", self.focusing))

    def __repr__(self) -> str:
        equation = "focusing" if self.focusing else "defocusing"
        return printable(
            f"<Solution: {equation}, {self.truncation} modes, "
            f"Ω = {self.omega:.10g}, E = {self.energy:.10g}>"
        )

    def __call__(self, tau: ArrayLike, x: ArrayLike) -> Floats:
        """u at the given phases and places, which broadcast against each other."""
        n_tau, n_x = self.coefficients.shape
        cosines = np.cos(_real_array("tau", tau)[..., None] * odd_numbers(n_tau))
        sines = np.sin(_real_array("x", x)[..., None] * odd_numbers(n_x))
        return np.sum(cosines @ self.coefficients * sines, axis=-1)

    @property
    def truncation(self) -> Truncation:
        return Truncation(*self.coefficients.shape)

    @property
    def energy(self) -> float:
        """The energy at τ = π/2, where u vanishes and all of it is kinetic."""
        return float(measures.energy(self.coefficients, self.omega))

    def residual(self) -> float:
        """The largest entry of the Galerkin residual, relative to the largest term."""
        return system_of(self).relative_residual(state_of(self))

    def pde_residual(self) -> float:
        """The L² norm over [0, 2π] × [0, π] of Ω²u_ττ − u_xx ± u³, with no projection."""
        n_tau, n_x = self.coefficients.shape
        padded = self.resized((3 * n_tau, 3 * n_x))  # room for every mode of u³
        return l2_norm(system_of(padded).evaluate(state_of(padded))[0])

    def relative_pde_residual(self) -> float:
        """That norm over the norm of u³: the part of the cubic term that is left unbalanced."""
        sign = sign_of(self.focusing)
        return float(measures.relative_pde_residual(self.coefficients, self.omega, sign))

    def resized(self, modes: Modes) -> "Solution":
        """Cut or padded with zeros to another truncation. `refine` then solves it there."""
        target = Truncation.of(modes)
        kept = self.coefficients[: target.n_tau, : target.n_x]
        coefficients = np.zeros(target)
        coefficients[: kept.shape[0], : kept.shape[1]] = kept
        return Solution(coefficients, self.omega, self.focusing)

    def rescaled(self, j: int, k: int) -> "Solution":
        """k·u(jτ, kx) with frequency kΩ/j, in a truncation large enough to hold it."""
        j, k = odd("j", j), odd("k", k)
        n_tau, n_x = self.coefficients.shape
        coefficients = np.zeros((j * n_tau - j // 2, k * n_x - k // 2))
        coefficients[j // 2 :: j, k // 2 :: k] = k * self.coefficients
        return Solution(coefficients, self.omega * k / j, self.focusing)

    def swapped(self) -> "Solution":
        """Time and space exchanged: defocusing becomes focusing with frequency 1/Ω, and back."""
        coefficients = measures.swapped(self.coefficients, self.omega)
        return Solution(coefficients, 1 / self.omega, not self.focusing)

    def stability(self) -> "Stability":
        """Linear stability. If the verdict is "unresolved", `converge` first and ask again."""
        from cubicwave.dynamics.stability import stability_of  # on demand

        return stability_of(self)

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draw u over one period, in a new figure unless Matplotlib axes are given."""
        from cubicwave.plots.solution import plot_solution  # on demand

        return plot_solution(self, axes)


def l2_norm(coefficients: Floats) -> float:
    """The L² norm over [0, 2π] × [0, π] of the function with these coefficients."""
    return float(np.pi / np.sqrt(2) * np.linalg.norm(coefficients))


def relative_distance(u: Solution, reference: Solution) -> float:
    """In the energy norm of the linear equation, over a period. The truncations may differ."""
    common = Truncation(*map(max, u.truncation, reference.truncation))
    j, k = odd_numbers(common.n_tau)[:, None], odd_numbers(common.n_x)
    a, b = (
        np.hypot(reference.omega * j, k) * v.resized(common).coefficients for v in (u, reference)
    )
    return float(np.linalg.norm(a - b) / np.linalg.norm(b))


def sign_of(focusing: bool) -> int:
    """The sign of u³ in Ω²u_ττ − u_xx ± u³ = 0."""
    return -1 if focusing else 1


def system_of(solution: Solution) -> "GalerkinSystem":
    from cubicwave.galerkin.system import GalerkinSystem  # Numba is slow to load

    return GalerkinSystem(solution.truncation, sign_of(solution.focusing))


def state_of(solution: Solution) -> Floats:
    return np.append(solution.coefficients, solution.omega)


def solution_at(system: "GalerkinSystem", x: Floats) -> Solution:
    return Solution(x[:-1].reshape(system.truncation), x[-1], system.sign < 0)


def _real_array(name: str, values: Any) -> Floats:
    """A copy in double precision of finite real numbers of any type."""
    array = np.asarray(values)
    if array.dtype == object:
        entries = [real(f"each entry of {name}", entry) for entry in array.flat]
        array = np.reshape(entries, array.shape)
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise refusal(name, "real and finite", values)
    return np.array(array, dtype=float, order="C")
