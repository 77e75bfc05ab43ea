"""A time-periodic solution, with all that can be done with one."""

# This keeps the names of the types, which `help` would otherwise spell out over many lines.
from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from cubicwave.api.evolution import Evolution, Kick, check_movie_length, evolve
from cubicwave.arguments import positive, real_array, whole
from cubicwave.arrays import Floats
from cubicwave.model.basis import Basis
from cubicwave.model.displacement import displacements
from cubicwave.model.equation import Model, chosen_model
from cubicwave.model.scaling import Scaling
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
    """A time-periodic solution, as a finite Fourier series in time and space.

    It is u(τ, x) = Σ a(j,k) cos jτ φ_k(x), with the linear modes of its `Model`: sin kx by default.
    The phase τ = Ωt runs through 2π in one period. The solvers and `Diagram` return solutions. One
    that you make yourself need not solve anything, and can be the guess for `refine`.

    Parameters
    ----------
    coefficients : array_like of shape (n_tau, n_x)
        The amplitudes. In the default class, ``coefficients[m, n]`` is a(2m+1, 2n+1). In any
        class it belongs to the mth wave in time and the nth in space; see `Model`.
    omega : float
        The angular frequency Ω, which must be positive.
    focusing : bool, optional
        True reverses the sign of the nonlinear term, so that the string softens. It is short
        for that field of `model`.
    model : Model, optional
        The equation and the symmetry class. The default is u_tt − u_xx + u³ = 0 with odd j and k.

    Attributes
    ----------
    coefficients : numpy.ndarray
        A copy of the amplitudes, in double precision.
    omega : float
        The angular frequency Ω. The period is 2π/Ω.
    focusing : bool
        Whether the nonlinear term has the minus sign.
    model : Model
        The equation and the symmetry class.

    Raises
    ------
    ValueError
        If the coefficients are not a real, finite matrix that includes the trunk's leading mode,
        if `omega` is not positive, or if `focusing` contradicts the model.

    Examples
    --------
    >>> import cubicwave
    >>> u = cubicwave.Solution([[1.0, 0.1]], omega=1.25)  # cos τ (sin x + 0.1 sin 3x)
    >>> print(u.truncation, f"{u.energy:.4f} {u.displacement:.4f}")
    1x2 1.2395 0.9000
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
        """Evaluate u at phases and places.

        Parameters
        ----------
        tau : array_like
            The phases τ = Ωt.
        x : array_like
            The places, from 0 to π. They broadcast against `tau`.

        Returns
        -------
        numpy.ndarray
            The values, in the shape that `tau` and `x` broadcast to.

        Raises
        ------
        ValueError
            If a value is not real and finite, or the shapes do not broadcast.

        Examples
        --------
        >>> import numpy as np
        >>> import cubicwave
        >>> u = cubicwave.solve_at_frequency(1.5, modes=4)
        >>> tau, x = np.linspace(0, 2 * np.pi, 200), np.linspace(0, np.pi, 100)
        >>> u(tau[:, None], x).shape
        (200, 100)
        """
        return super().__call__(real_array("tau", tau), real_array("x", x))

    @property
    def displacement(self) -> float:
        """The largest |u| over all τ and x, which a backbone curve shows against Ω."""
        return float(displacements([self.coefficients], self.model)[0])

    def residual(self) -> float:
        """Measure how well the coefficients solve the truncated system.

        It says nothing of the modes that were cut off; `relative_pde_residual` does.

        Returns
        -------
        float
            The largest residual among the equations of the modes, over the largest term in them.
            It is near rounding for the result of a solver.

        Examples
        --------
        >>> import cubicwave
        >>> u = cubicwave.solve_at_frequency(1.5, modes=4)
        >>> u.residual() < 1e-12
        True
        """
        return residuals_of(self).galerkin

    def pde_residual(self) -> float:
        """Measure how well u solves the PDE itself, with the modes that were cut off.

        Returns
        -------
        float
            The L² norm of the equation's left side, over 0 ≤ τ ≤ 2π and all x, with the weight.

        Examples
        --------
        >>> import cubicwave
        >>> u = cubicwave.solve_at_frequency(1.5, modes=4)
        >>> finer = cubicwave.refine(u.resized(8))
        >>> finer.pde_residual() < u.pde_residual() / 100
        True
        """
        return residuals_of(self).pde

    def relative_pde_residual(self) -> float:
        """Measure the part of the nonlinear term that u leaves unbalanced in the PDE.

        Returns
        -------
        float
            `pde_residual` over the L² norm of the nonlinear term, without that term's linear part.
            `converge` lowers it by adding modes.

        Examples
        --------
        >>> import cubicwave
        >>> u = cubicwave.solve_at_frequency(1.5, modes=4)
        >>> print(f"{u.relative_pde_residual():.0e}")
        4e-04
        """
        return residuals_of(self).relative_pde

    def truncation_error(self) -> float:
        """Estimate how far u lies from the PDE's solution, because modes were cut off.

        It is the response of the omitted modes, up to three times as many each way, to the force
        that u exerts on them. Unlike `relative_pde_residual`, it allows for their resonances.

        Returns
        -------
        float
            The distance in the L² norm, relative to that of u. The true distance is usually one
            to five times larger. Below 0.1, u usually survives `converge`. Above 0.2 it is
            nearly always an artefact of the truncation.

        Examples
        --------
        >>> import cubicwave
        >>> u = cubicwave.solve_at_frequency(1.5, modes=4)
        >>> print(f"{u.truncation_error():.0e}")
        7e-06
        """
        return residuals_of(self).truncation

    def resized(self, modes: Modes) -> Solution:  # type: ignore[override]
        """Cut the coefficients to other modes, or pad them with zeros.

        Parameters
        ----------
        modes : int, (int, int) or str
            The new numbers of modes in time and in space: ``32``, ``(24, 32)`` or ``"24x32"``.

        Returns
        -------
        Solution
            It is not solved again; `refine` does that.

        Raises
        ------
        ValueError
            If `modes` is invalid, or too few to hold the trunk's leading mode.

        Examples
        --------
        >>> import cubicwave
        >>> u = cubicwave.solve_at_frequency(1.5, modes=4)
        >>> cubicwave.refine(u.resized((6, 8))).coefficients.shape
        (6, 8)
        """
        return public(super().resized(Truncation.of(modes)))

    def rescaled(self, j: int, k: int) -> Solution:
        """Make the solution S·u(jτ, kx), which repeats u j times in a period and k times in x.

        For a string, S = k and the frequency is kΩ/j. For a beam, S = k² and the frequency is
        k²Ω/j. If the nonlinear term is uᵖ, S is that number to the power 2/(p − 1).

        Parameters
        ----------
        j, k : int
            The factors in time and in space, at least 1.

        Returns
        -------
        Solution
            In a truncation and a symmetry class that hold it. An even j or k widens the class.

        Raises
        ------
        ValueError
            If j or k is no natural number, or if k > 1 and the equation has no such scaling. Only
            a pure string or beam has one, with no mass and a single power of u that is free of x.

        Examples
        --------
        >>> import cubicwave
        >>> u = cubicwave.solve_at_frequency(1.5, modes=4)
        >>> copy = u.rescaled(3, 5)  # 5·u(3τ, 5x)
        >>> print(copy.omega, copy.residual() < 1e-12)
        2.5 True
        """
        return public(Scaling(self.model, whole("j", j, 1), whole("k", k, 1))(self))

    def swapped(self) -> Solution:
        """Exchange time and space, which turns a defocusing solution into a focusing one, and back.

        Returns
        -------
        Solution
            It solves the equation with the other sign of u³, at the frequency 1/Ω.

        Raises
        ------
        ValueError
            Unless the model is u_tt = u_xx ± u³ with odd j and k. No other has this symmetry.

        Examples
        --------
        >>> import cubicwave
        >>> u = cubicwave.solve_at_frequency(1.5, modes=4)
        >>> v = u.swapped()
        >>> print(v.focusing, f"{v.omega:.4f}", v.residual() < 1e-12)
        True 0.6667 True
        """
        if not self.model.has_swap:
            raise ValueError(
                "time and space can be exchanged only in u_tt = u_xx ± u³ with odd j and k, and "
                f"not in {self.model}"
            )
        return public(super().swapped())

    def stability(self) -> Stability:
        """Compute the Floquet multipliers, and judge whether small disturbances grow.

        The disturbances have every k, also those outside the solution's symmetry class.

        Returns
        -------
        Stability
            If its verdict is "unresolved", `converge` the solution and ask again.

        Raises
        ------
        CubicwaveError
            If the period is too long to integrate over.

        See Also
        --------
        Diagram.stability : The same along a branch or a whole diagram.
        evolve : Watch a disturbance grow in the nonlinear equation.

        Examples
        --------
        >>> import cubicwave
        >>> found = cubicwave.solve_at_frequency(27 / 16, modes=8).stability()
        >>> print(found.verdict, f"{found.log_multiplier:.3f}")
        unstable 0.082
        """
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
        """Integrate the PDE in time from this solution at τ = 0, perhaps after a kick.

        Sizes are relative to the solution in the *energy norm*, which is the square root of the
        linear equation's energy.

        Parameters
        ----------
        periods : float
            The length of the run, in periods of the solution.
        kick : float, "fastest", callable, array_like or pair, default 0
            What is added at the start:

            - A number is the size of a smooth random push.
            - ``"fastest"`` is the disturbance that grows fastest.
            - A *field* is added to u. It is a function of x, or values at even distances from
              end to end, and must vanish at an end that is not free.
            - A pair of fields is added to u and to u_t. Either may be 0.
        size : float, optional
            The size to which a field or ``"fastest"`` is scaled. By default a field is taken as
            it is, and ``"fastest"`` has the size 1e-6.
        seed : int, default 0
            The seed of a random push.
        modes : int, optional
            The run keeps every k up to this number: at most 4,096 for sin kx, and otherwise 1,024.
            The default is enough for the solution, for the modes that it drives, and for its
            fastest disturbance.
        frames : int, default 1
            How many states are kept in each period.

        Returns
        -------
        Evolution
            The field, its energy and its distance from the solution, over time.

        Raises
        ------
        ValueError
            If an argument is invalid, if a field is too fine for the modes, if the kick is
            ``"fastest"`` and nothing grows, or if the run would take too many steps or frames.

        Warns
        -----
        RuntimeWarning
            If the run blows up, in which case it ends there. Also if the highest quarter of its
            modes holds more than 1e-4 of the energy, or if the energy drifts by that much.

        Notes
        -----
        A truncated solution leaves its orbit at once, by about its `relative_pde_residual`. To
        see a smaller kick grow, `converge` it first.

        Examples
        --------
        An unstable solution, whose kick grows by the factor exp(0.08) in each period:

        >>> import cubicwave
        >>> u = cubicwave.converge(cubicwave.solve_at_frequency(27 / 16, modes=8))
        >>> run = u.evolve(50, kick="fastest")
        >>> print(f"{run.distance[0]:.0e} {run.distance[-1]:.0e}")
        1e-06 6e-05
        """
        with single_threaded():
            return evolve(self, periods, kick, size, seed, modes, frames)

    def plot(self, axes: Axes | None = None) -> Axes:
        """Draw u over one period, as a map of colours in τ and x.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the map.

        Raises
        ------
        ValueError
            If `axes` are not Matplotlib axes.

        Examples
        --------
        >>> import cubicwave
        >>> u = cubicwave.solve_at_frequency(1.5, modes=4)
        >>> u.plot().figure.savefig("solution.png")
        """
        from cubicwave.plots.solution import plot_solution  # Matplotlib is slow to load

        return plot_solution(self, axes)

    def animate(self, axes: Axes | None = None, *, frames: int | None = None) -> FuncAnimation:
        """Show the string in motion over one period, in front of the region that it sweeps.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        frames : int, optional
            The number of pictures, at most 2,000; 20 are shown in a second. The default is 40, or
            up to 320 if a high harmonic is strong.

        Returns
        -------
        matplotlib.animation.FuncAnimation
            It plays as the last value of a notebook's cell. In a script, keep it in a variable and
            call ``matplotlib.pyplot.show()``, or call its ``save``. A ``.gif``, ``.png`` or
            ``.webp`` needs no other program, and an ``.mp4`` needs ffmpeg.

        Raises
        ------
        ValueError
            If an argument is invalid.

        Examples
        --------
        >>> import cubicwave
        >>> u = cubicwave.solve_at_frequency(1.5, modes=4)
        >>> movie = u.animate(frames=12)
        >>> movie.save("string.gif")
        """
        from cubicwave.plots.animation import animate_solution, usual_frames  # slow to load

        frames = usual_frames(self) if frames is None else whole("frames", frames, 1)
        check_movie_length(frames)
        return animate_solution(self, axes, frames)


def public(u: Wave) -> Solution:
    """Turn a solver's `Wave` into the `Solution` that users get."""
    return u if isinstance(u, Solution) else Solution(u.coefficients, u.omega, model=u.model)
