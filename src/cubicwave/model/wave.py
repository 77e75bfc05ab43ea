"""A time-periodic solution, its energy and its symmetries."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cubicwave.arguments import positive, real_array, whole
from cubicwave.arrays import Floats
from cubicwave.model import measures
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model, chosen_model
from cubicwave.model.truncation import Modes, Truncation
from cubicwave.text import printable
from cubicwave.threads import single_threaded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cubicwave.evolution.runs import Evolution, Kick
    from cubicwave.galerkin.system import GalerkinSystem
    from cubicwave.stability.verdicts import Stability


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Solution:
    """u(τ, x) = Σ coefficients[m, n] cos(jτ) sin(kx) with τ = Ωt, where j = 2m+1 and k = 2n+1.

    Another `model` has another equation or other modes. `focusing` is short for that field of it.
    """

    coefficients: Floats
    omega: float
    focusing: bool
    model: Model

    def __init__(
        self,
        coefficients: ArrayLike,
        omega: float,
        focusing: bool | None = None,
        model: Model | None = None,
    ) -> None:
        a, model = real_array("coefficients", coefficients), chosen_model(model, focusing)
        if a.ndim != 2 or a.size == 0:
            raise ValueError(f"coefficients must be a matrix, not of shape {a.shape}")
        Basis.of(a.shape, model)  # which refuses a truncation without (1, 1)
        fields = {"coefficients": a, "omega": positive("omega", omega), "model": model}
        vars(self).update(fields, focusing=model.focusing)

    def __repr__(self) -> str:
        sign = "focusing" if self.focusing else "defocusing"
        return printable(
            f"<Solution: {sign if self.model.has_swap else self.model}, {self.truncation} modes, "
            f"Ω = {self.omega:.10g}, E = {self.energy:.10g}>"
        )

    def __call__(self, tau: ArrayLike, x: ArrayLike) -> Floats:
        """u at the given phases and places, which broadcast against each other."""
        n_tau, n_x = self.coefficients.shape
        in_time = self.model.time_axis.waves(real_array("tau", tau), n_tau)
        in_space = self.model.space_axis.waves(real_array("x", x), n_x)
        return np.sum(in_time @ self.coefficients * in_space, axis=-1)

    @property
    def truncation(self) -> Truncation:
        return Truncation(*self.coefficients.shape)

    @property
    def energy(self) -> float:
        """The conserved energy, taken at a moment when u or its velocity vanishes."""
        return float(measures.energy(self.coefficients, self.omega, self.model))

    def residual(self) -> float:
        """The largest entry of the Galerkin residual, relative to the largest term."""
        return system_of(self).relative_residual(state_of(self))

    def pde_residual(self) -> float:
        """The L² norm over [0, 2π] × [0, π] of the equation's left side, with no projection."""
        n_tau, n_x = self.coefficients.shape
        padded = self.resized((3 * n_tau, 3 * n_x))  # room for every mode of u³
        return l2_norm(system_of(padded).evaluate(state_of(padded))[0])

    def relative_pde_residual(self) -> float:
        """That norm over the norm of u³: the part of the cubic term that is left unbalanced."""
        stack = self.coefficients[None], np.array([self.omega])
        return float(measures.residuals(*stack, self.model)[1][0])

    def resized(self, modes: Modes) -> "Solution":
        """Cut or padded with zeros to another truncation. `refine` then solves it there."""
        target = Truncation.of(modes)
        kept = self.coefficients[: target.n_tau, : target.n_x]
        coefficients = np.zeros(target)
        coefficients[: kept.shape[0], : kept.shape[1]] = kept
        return Solution(coefficients, self.omega, model=self.model)

    def rescaled(self, j: int, k: int) -> "Solution":
        """S·u(jτ, kx) at the frequency SΩ/j, with S = k for a string and k² for a beam.

        An even j or k leads into a wider class.
        """
        j, k, basis = whole("j", j, 1), whole("k", k, 1), basis_of(self)
        model, scale = self.model.scaling(j, k)
        rows = model.time_axis.place(j * basis.j.astype(int))
        columns = model.space_axis.place(k * basis.k.astype(int))
        coefficients = np.zeros((rows[-1] + 1, columns[-1] + 1))
        coefficients[rows, columns] = scale * self.coefficients.ravel()
        return Solution(coefficients, self.omega * scale / j, model=model)

    def swapped(self) -> "Solution":
        """Time and space exchanged: defocusing becomes focusing with frequency 1/Ω, and back."""
        if not self.model.has_swap:
            raise ValueError(
                "time and space can be exchanged only in u_tt = u_xx ± u³ with odd j and k, and "
                f"not in {self.model}"
            )
        coefficients = measures.swapped(self.coefficients, self.omega)
        return Solution(coefficients, 1 / self.omega, not self.focusing)

    def stability(self) -> "Stability":
        """Linear stability. If the verdict is "unresolved", `converge` first and ask again."""
        from cubicwave.stability.verdicts import stability_of  # on demand

        with single_threaded():
            return stability_of(self)

    def evolve(
        self,
        periods: float,
        kick: "Kick" = 0,
        *,
        size: float | None = None,
        seed: int = 0,
        modes: int | None = None,
        frames: int = 1,
    ) -> "Evolution":
        """Integrate the PDE from τ = 0, in sin kx up to k = `modes`, keeping `frames` in a period.

        `kick` is the relative size of a random push, or "fastest" for the fastest growing mode, or
        a field to add to u, or a pair of fields for u and u_t. A field is a function of x, or
        values at even distances from 0 to π. `size` scales all but the first kind.
        """
        from cubicwave.evolution.runs import evolve  # on demand

        with single_threaded():
            return evolve(self, periods, kick, size, seed, modes, frames)

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draw u over one period, in a new figure unless Matplotlib axes are given."""
        from cubicwave.plots.solution import plot_solution  # on demand

        return plot_solution(self, axes)


def l2_norm(coefficients: Floats) -> float:
    """The L² norm over [0, 2π] × [0, π] of the function with these unknowns of a state."""
    return float(np.pi / np.sqrt(2) * np.linalg.norm(coefficients))


def relative_distance(u: Solution, reference: Solution) -> float:
    """In the energy norm of the linear equation, over a period. The truncations may differ."""
    common = Truncation(*map(max, u.truncation, reference.truncation))
    basis = Basis.of(common, reference.model)
    weights = np.sqrt((reference.omega * basis.j) ** 2 + basis.model.stiffness(basis.k))
    a, b = (weights * state_of(v.resized(common))[:-1] for v in (u, reference))
    return float(np.linalg.norm(a - b) / np.linalg.norm(b))


def basis_of(solution: Solution) -> Basis:
    return Basis.of(solution.truncation, solution.model)


def system_of(solution: Solution) -> "GalerkinSystem":
    from cubicwave.galerkin.system import GalerkinSystem  # Numba is slow to load

    return GalerkinSystem(solution.truncation, solution.model)


def state_of(solution: Solution) -> Floats:
    return basis_of(solution).state(solution.coefficients, solution.omega)


def solution_at(basis: Basis, x: Floats) -> Solution:
    return Solution(basis.coefficients(x), x[-1], model=basis.model)
