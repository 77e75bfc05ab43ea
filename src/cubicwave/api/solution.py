"""A time-periodic solution, with all that can be done with one."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from cubicwave.api.evolution import Evolution, Kick, check_movie_length, evolve
from cubicwave.arguments import positive, real_array, whole
from cubicwave.arrays import Floats
from cubicwave.model.basis import Basis
from cubicwave.model.displacement import displacements
from cubicwave.model.equation import Model, chosen_model
from cubicwave.model.truncation import Modes, Truncation
from cubicwave.model.wave import Wave, residuals_of
from cubicwave.text import printable
from cubicwave.threads import single_threaded

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes

    from cubicwave.stability.verdicts import Stability


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Solution(Wave):
    """u(τ, x) = Σ coefficients[m, n] cos(jτ) sin(kx) with τ = Ωt, where j = 2m+1 and k = 2n+1.

    A `model` sets another equation or other modes. `focusing` is short for the model's field.
    """

    focusing: bool = False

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
        return super().__call__(real_array("tau", tau), real_array("x", x))

    @property
    def displacement(self) -> float:
        """The largest |u| over τ and x."""
        return float(displacements([self.coefficients], self.model)[0])

    def residual(self) -> float:
        """The largest entry of the Galerkin residual, relative to the largest term."""
        return residuals_of(self).galerkin

    def pde_residual(self) -> float:
        """The L² norm over [0, 2π] × [0, π] of the equation's left side, with no projection."""
        return residuals_of(self).pde

    def relative_pde_residual(self) -> float:
        """`pde_residual` over the norm of the nonlinear term: the part that is left unbalanced."""
        return residuals_of(self).relative_pde

    def resized(self, modes: Modes) -> "Solution":  # type: ignore[override]
        """The solution cut, or padded with zeros, to other modes. `refine` solves it there."""
        return public(super().resized(Truncation.of(modes)))

    def rescaled(self, j: int, k: int) -> "Solution":
        """S·u(jτ, kx) at the frequency kΩ/j for a string, and k²Ω/j for a beam.

        S is k or k² for the cube, and that to the power 2/(p − 1) for uᵖ. An even j or k leads
        into a wider class.
        """
        return public(super().rescaled(whole("j", j, 1), whole("k", k, 1)))

    def swapped(self) -> "Solution":
        """Time and space exchanged: defocusing becomes focusing with frequency 1/Ω, and back."""
        if not self.model.has_swap:
            raise ValueError(
                "time and space can be exchanged only in u_tt = u_xx ± u³ with odd j and k, and "
                f"not in {self.model}"
            )
        return public(super().swapped())

    def stability(self) -> "Stability":
        """Linear stability. If the verdict is "unresolved", `converge` first and ask again."""
        from cubicwave.stability.verdicts import stability_of  # Numba is slow to load

        with single_threaded():
            return stability_of(self)

    def evolve(
        self,
        periods: float,
        kick: Kick = 0,
        *,
        size: float | None = None,
        seed: int = 0,
        modes: int | None = None,
        frames: int = 1,
    ) -> Evolution:
        """Integrate the PDE from τ = 0, in sin kx up to k = `modes`, keeping `frames` in a period.

        `kick` is the relative size of a random push, or "fastest" for the fastest growing mode, or
        a field to add to u, or a pair of fields for u and u_t. A field is a function of x, or
        values at even distances from 0 to π. `size` scales all but the first kind.
        """
        with single_threaded():
            return evolve(self, periods, kick, size, seed, modes, frames)

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draw u over one period, in a new figure unless Matplotlib axes are given."""
        from cubicwave.plots.solution import plot_solution  # Matplotlib is slow to load

        return plot_solution(self, axes)

    def animate(self, axes: "Axes | None" = None, *, frames: int | None = None) -> "FuncAnimation":
        """The string in motion over one period."""
        from cubicwave.plots.animation import animate_solution, usual_frames  # slow to load

        frames = usual_frames(self) if frames is None else whole("frames", frames, 1)
        check_movie_length(frames)
        return animate_solution(self, axes, frames)


def public(u: Wave) -> Solution:
    """Turn a solver's `Wave` into the `Solution` that users get."""
    return u if isinstance(u, Solution) else Solution(u.coefficients, u.omega, model=u.model)
