"""From a solution of a truncated system to the same solution with the modes that the PDE needs."""

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.model.truncation import Truncation, truncation_above, truncation_holding
from cubicwave.model.wave import Wave, basis_of
from cubicwave.solvers.following import OwnModes, coincide, followed, is_at_origin
from cubicwave.solvers.matrix_free import LargeSystem
from cubicwave.solvers.newton import TINY, nearest_on_curve

MAX_SIDE = 4096  # modes in one direction
MAX_SIZE = 400_000  # modes in all
SMALLEST_TOLERANCE = 1e-14
# In each direction, a new rectangle of modes leaves out this share of the present residual, or this
# share of the tolerance if that is more.
LEFT_OUT, LEFT_OUT_OF_TOLERANCE = 0.01, 0.2
FIRST_SOLVE_MARGIN = 100  # `converge_across` first solves to the tolerance over this factor
# A solution is followed in its *core*: at least CORE_SIDE modes a side, if it has so many, and all
# modes in which it or its tangent ∂a/∂Ω exceeds CORE_SIZE times its largest entry.
CORE_SIDE, CORE_SIZE = 32, 1e-3
NEWCOMER = 0.2  # an added mode with this part of the norm makes another solution


class TooManyModesError(SolverError):
    """A solution needs more modes than it may have."""


def converged(u: Wave, tolerance: float) -> Wave:
    """The same solution, with as many modes as bring the PDE's relative residual that low."""
    if not u.coefficients.any():
        return u
    refinement = Refinement(u)
    refinement.reach(tolerance)
    refinement.require_same()
    return refinement.solution


def converge_across(u: Wave, chord: Floats | None, tolerance: float, modes: Truncation) -> Wave:
    """The point of the converged curve that lies beside a point of the truncated one.

    More modes move a branch in Ω, but hardly in its amplitudes. So the mode that changes most along
    the chord of the curve is held, and Ω is free. With no chord, Ω is held. The result has at least
    the given modes.
    """
    held = None if chord is None else divmod(int(np.abs(chord).argmax()), chord.shape[1])
    refinement = Refinement(u, held)
    refinement.solve_in(modes, tolerance / FIRST_SOLVE_MARGIN)
    refinement.reach(tolerance, max(u.model.space_modes.affordable_size, 4 * modes.size))
    found = refinement.solution
    change = (found.coefficients - u.resized(found.truncation).coefficients).ravel()
    change[basis_of(found).overtones] = 0
    if np.abs(change).max() > NEWCOMER * np.linalg.norm(u.coefficients):
        raise SolverError(f"Newton's method slid to another solution near Ω = {u.omega:.10g}.")
    return found


class Refinement:
    """A solution whose rectangle of modes grows on demand.

    Newton's method keeps Ω fixed, or the amplitude of the mode `held` if one is given.
    """

    def __init__(self, u: Wave, held: tuple[int, int] | None = None) -> None:
        _require_room(u.truncation, "The solution has")
        self._start, self._held = u, held
        self._take(u)

    def reach(self, tolerance: float, most: float = MAX_SIZE) -> None:
        """Grow until the relative residual is below the tolerance."""
        while not self.error <= tolerance:
            u = self.solution
            outside = max(LEFT_OUT * self.error, LEFT_OUT_OF_TOLERANCE * tolerance)
            shape = truncation_holding(
                self._residual**2, (outside * self._term_norm) ** 2, u.truncation
            )
            _require_room(
                shape,
                f"At Ω = {u.omega:.10g} the relative residual is still {self.error:.1e}, and a "
                f"tolerance of {tolerance:.1e} needs at least",
                min(most, MAX_SIZE),
            )
            self.solve_in(shape, outside)

    def solve_in(self, shape: Truncation, accuracy: float) -> None:
        """Solve the system of this truncation, up to the relative residual `accuracy`."""
        u = self.solution
        system = LargeSystem(u.model, u.omega, self._held)
        try:
            a, omega = system.carry(_unknowns(u.resized(shape)), accuracy * self._term_norm)
        except SolverError:
            if is_at_origin(u):
                raise SolverError(
                    f"Ω = {u.omega!r} is too close to the trunk's origin for double precision. "
                    "Solve for the trunk in more modes instead."
                ) from None
            raise SolverError(
                f"The solution at Ω = {u.omega:.10g} ends in a fold as its modes grow to "
                f"{shape}: this Ω lies outside the range of the converged branch, or in a gap "
                "that a higher resonance opens. Start from another point of the branch, nearer "
                "its middle."
            ) from None
        self._take(Wave(a / u.model.time_axis.norms(len(a)), omega, u.model))

    def require_same(self) -> None:
        """Raise a SolverError if Newton's method has slid to another solution.

        The result is cut back to the modes of the start and followed to the start's frequency,
        where the two must coincide.
        """
        u, (n_tau, n_x) = self.solution, self._start.truncation
        if u is self._start or is_at_origin(u):
            return
        added, basis = np.abs(u.coefficients) / np.linalg.norm(u.coefficients), basis_of(u)
        added[:n_tau, :n_x] = added.flat[basis.overtones] = 0
        try:
            if added.max() > NEWCOMER:
                raise SolverError(
                    "it has gained the mode ({},{})".format(*basis.mode(added.argmax()))
                )
            # A start that is no exact solution stands for the nearest one, at whatever frequency.
            start = nearest_on_curve(self._core())
            back = nearest_on_curve(u.resized(start.truncation))
            OwnModes(start).require_in(back)
            if not coincide(start, followed(back, start.omega)):
                raise SolverError("it leads to another solution")
        except SolverError as reason:
            raise SolverError(
                f"Newton's method slid to another solution at Ω = {u.omega:.10g} as the modes grew "
                f"to {u.truncation}: followed back, {reason}. This Ω may lie outside the range of "
                "the converged branch. Start nearer its middle."
            ) from None

    def move(self, omega: float) -> None:
        """Follow the start to another frequency."""
        if omega == self._start.omega:
            return
        try:
            self._start = followed(self._core(), omega)
        except SolverError as reason:
            raise SolverError(
                f"The solution at Ω = {self._start.omega:.10g} does not reach Ω = {omega:.10g}: "
                f"{reason}."
            ) from None
        self._take(self._start)

    def _core(self) -> Wave:
        """The start, without the modes that are too small to matter and too many to walk in."""
        u = self._start
        if max(u.truncation) <= CORE_SIDE:
            return u
        # A mode that has only just been excited is small, but it dominates the tangent.
        slope = LargeSystem(u.model, u.omega).frequency_slope(_unknowns(u))
        sizes = np.maximum(
            truncation_above(u.coefficients, CORE_SIZE), truncation_above(slope, CORE_SIZE)
        )
        return u.resized(tuple(np.clip(sizes, CORE_SIDE, u.truncation)))

    def _take(self, u: Wave) -> None:
        self.solution = u
        self._residual, self._term_norm = LargeSystem(u.model, u.omega).whole_residual(_unknowns(u))
        self.defect = float(np.linalg.norm(self._residual))
        self.error = self.defect / max(self._term_norm, TINY)


def _unknowns(u: Wave) -> Floats:
    return u.model.time_axis.unknowns(u.coefficients)


def _require_room(shape: tuple[int, ...], subject: str, most: float = MAX_SIZE) -> None:
    if max(shape) > MAX_SIDE or shape[0] * shape[1] > most:
        raise TooManyModesError(
            f"{subject} {shape[0]} by {shape[1]} modes. The limit is {MAX_SIDE} in one direction "
            f"and {most:,.0f} in all."
        )
