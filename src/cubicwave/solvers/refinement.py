"""From a solution of a truncated system to the same solution with the modes that the PDE needs."""

import numpy as np

from cubicwave.arguments import instance, real
from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.model.solution import Solution
from cubicwave.solvers.following import OwnModes, coincide, followed, nearest_on_curve
from cubicwave.solvers.matrix_free import carry, frequency_slope, whole_residual

MAX_SIDE = 4096  # modes in one direction
MAX_SIZE = 400_000  # modes in all
SMALLEST_TOLERANCE = 1e-14
# Each new rectangle leaves out this share of the residual, in each direction.
LEFT_OUT = 0.01
# A solution is recognised in at least this many modes a side, if it has them, and in as many as
# hold the entries of this relative size, of it and of its tangent.
CORE_SIDE, CORE_SIZE = 32, 1e-3
NEWCOMER = 0.08  # an added time harmonic with this part of the norm makes another solution


def converge(u: Solution, tolerance: float = 1e-10) -> Solution:
    """The same solution, with as many modes as bring the PDE's relative residual below `tolerance`.

    Raises SolverError if the solution does not survive the added modes at its frequency, if
    Newton's method slides to another one, or beyond 4096 modes a side or 400,000 in all.
    """
    u, tolerance = instance("u", u, Solution), real("tolerance", tolerance)
    if not SMALLEST_TOLERANCE <= tolerance < 1:
        raise ValueError(f"choose a tolerance from {SMALLEST_TOLERANCE} up to 1, not {tolerance}")
    if not (np.isfinite(u.coefficients).all() and np.isfinite(u.omega)):
        raise ValueError("the coefficients and the frequency of a solution must be finite")
    if not u.coefficients.any():
        return u
    refinement = Refinement(u)
    refinement.reach(tolerance)
    refinement.require_same()
    return refinement.solution


class Refinement:
    """A solution whose rectangle of modes grows on demand. `a` is its defocusing form."""

    def __init__(self, u: Solution) -> None:
        self._given = u
        source = u.swapped() if u.focusing else u
        self._origin, self._omega = source.coefficients, source.omega
        _require_room(self._origin.shape, "The solution has")
        self._take(self._origin)

    @property
    def solution(self) -> Solution:
        u, given = Solution(self.a, self._omega), self._given
        return Solution(u.swapped().coefficients, given.omega, True) if given.focusing else u

    def reach(self, tolerance: float) -> None:
        """Grow until the relative residual is below the tolerance."""
        while not self.error <= tolerance:
            outside = max(LEFT_OUT * self.error, 0.2 * tolerance) * self._cubic
            shape = tuple(
                max(n, _enough(self._residual, axis, outside))
                for axis, n in enumerate(self.a.shape)
            )
            _require_room(
                shape,
                f"At Ω = {self._given.omega:.10g} the relative residual is still "
                f"{self.error:.1e}, and a tolerance of {tolerance:.1e} needs at least",
            )
            try:
                self._take(carry(_fitted(self.a, shape), self._omega, outside))
            except SolverError:
                raise SolverError(
                    f"The solution at Ω = {self._given.omega:.10g} ends in a fold as its modes "
                    f"grow to {self._named(shape)}: this Ω lies outside the range of the converged "
                    "branch, or in a gap that a higher resonance opens. Start from another point "
                    "of the branch, nearer its middle."
                ) from None

    def require_same(self) -> None:
        """Newton's method knows no curves, so go back to the first modes and walk to the start."""
        if self.a is self._origin:
            return
        harmonics = np.linalg.norm(self.a, axis=1) / np.linalg.norm(self.a)
        harmonics[: len(self._origin)] = 0
        try:
            if harmonics.max() > NEWCOMER:
                raise SolverError(f"it has gained the harmonic {2 * harmonics.argmax() + 1}")
            start = self._core()
            back = nearest_on_curve(Solution(_fitted(self.a, start.truncation), self._omega))
            # A start that is no exact solution stands for the nearest one, at whatever frequency.
            start = nearest_on_curve(start)
            OwnModes(start).require_in(back)
            if not coincide(start, followed(back, start.omega)):
                raise SolverError("it leads to another solution")
        except SolverError as reason:
            raise SolverError(
                f"Newton's method slid to another solution at Ω = {self._given.omega:.10g} as the "
                f"modes grew to {self._named(self.a.shape)}: followed back, {reason}. This Ω may "
                "lie outside the range of the converged branch. Start nearer its middle."
            ) from None

    def move(self, omega: float) -> None:
        """Follow a defocusing solution to another frequency."""
        if omega == self._omega:
            return
        try:
            self._given = followed(self._core(), omega)
        except SolverError as reason:
            raise SolverError(
                f"The solution at Ω = {self._omega:.10g} does not reach Ω = {omega:.10g}: {reason}."
            ) from None
        self._origin, self._omega = self._given.coefficients, omega
        self._take(self._origin)

    def _core(self) -> Solution:
        """The start, without the modes that are too small to matter and too many to walk in."""
        a, shape = self._origin, self._origin.shape
        if max(shape) > CORE_SIDE:
            # A mode that has only just been excited is small, but it dominates the tangent.
            sizes = (np.abs(b) for b in (a, frequency_slope(a, self._omega)))
            m, n = np.nonzero(sum(size >= CORE_SIZE * size.max() for size in sizes))
            shape = tuple(np.minimum(shape, np.maximum(CORE_SIDE, [m.max() + 1, n.max() + 1])))
        return Solution(_fitted(a, shape), self._omega)

    def _take(self, a: Floats) -> None:
        self.a = a
        self._residual, self._cubic = whole_residual(a, self._omega)
        self.defect = float(np.linalg.norm(self._residual))
        self.error = self.defect / max(self._cubic, 1e-300)

    def _named(self, shape: tuple[int, ...]) -> str:
        return "x".join(map(str, shape[::-1] if self._given.focusing else shape))


def _enough(residual: Floats, axis: int, outside: float) -> int:
    """The fewest modes along an axis beyond which the residual has at most the norm `outside`."""
    tails = np.cumsum(np.sum(residual**2, axis=1 - axis)[::-1])
    return int(np.count_nonzero(tails > outside**2))


def _fitted(a: Floats, shape: tuple[int, ...]) -> Floats:
    kept = a[: shape[0], : shape[1]]
    return np.pad(kept, [(0, shape[0] - kept.shape[0]), (0, shape[1] - kept.shape[1])])


def _require_room(shape: tuple[int, ...], subject: str) -> None:
    if max(shape) > MAX_SIDE or shape[0] * shape[1] > MAX_SIZE:
        raise SolverError(
            f"{subject} {shape[0]} by {shape[1]} modes. The limit is {MAX_SIDE} in one direction "
            f"and {MAX_SIZE:,} in all."
        )
