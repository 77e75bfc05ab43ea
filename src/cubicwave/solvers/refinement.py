"""From a solution of a truncated system to the same solution with the modes that the PDE needs."""

from contextlib import suppress

import numpy as np

from cubicwave.arguments import instance, real
from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.model.solution import Solution
from cubicwave.solvers.matrix_free import FoldError, carry, whole_residual

MAX_SIDE = 4096  # modes in one direction
MAX_SIZE = 400_000  # modes in all
SMALLEST_TOLERANCE = 1e-14
# Each new rectangle leaves out this share of the residual, in each direction.
LEFT_OUT = 0.01
# A time harmonic with this share of the norm is part of what identifies a solution.
LEADING_SHARE = 0.08
# Solutions this close, relative to their norm, are not told apart.
SAME = 1e-5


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
    return refinement.solution


class Refinement:
    """A solution whose rectangle of modes grows on demand. `a` is its defocusing form.

    Unless it is `strict`, any solution with the same leading harmonics counts as the same.
    """

    def __init__(self, u: Solution, strict: bool = True) -> None:
        self._given, self._strict = u, strict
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
                self._take(carry(_fitted(self.a, shape), self._omega, self._omega, outside))
            except FoldError:
                raise SolverError(
                    f"The solution at Ω = {self._given.omega:.10g} ends in a fold as its modes "
                    f"grow to {self._named(shape)}: this Ω lies outside the range of the converged "
                    "branch, or in a gap that a higher resonance opens. Start from another point "
                    "of the branch, nearer its middle."
                ) from None
        if difference := _changed_harmonic(self._origin, self.a) or self._nearer_twin():
            raise SolverError(
                f"Newton's method slid to another solution at Ω = {self._given.omega:.10g} as the "
                f"modes grew to {self._named(self.a.shape)}: {difference}. This Ω may lie outside "
                "the range of the converged branch. Start nearer the middle of the branch."
            )

    def move(self, omega: float) -> None:
        """Follow a defocusing solution to another frequency, in its present rectangle."""
        if omega == self._omega:
            return
        try:
            a = carry(self.a, self._omega, omega, 1e-10 * self._cubic)
        except FoldError as fold:
            end = self._omega + fold.reached * (omega - self._omega)
            raise SolverError(
                f"The solution at Ω = {self._omega:.10g} does not reach Ω = {omega:.10g}: its "
                f"curve turns back or branches near Ω = {end:.6g}."
            ) from None
        if difference := _changed_harmonic(self.a, a, growth=np.inf):
            raise SolverError(
                f"Newton's method slid to another solution between Ω = {self._omega:.10g} and "
                f"Ω = {omega:.10g}: {difference}."
            )
        self._given, self._origin, self._omega = Solution(a, omega), a, omega
        self._take(a)

    def _take(self, a: Floats) -> None:
        self.a = a
        self._residual, self._cubic = whole_residual(a, self._omega)
        self.defect = float(np.linalg.norm(self._residual))
        self.error = self.defect / max(self._cubic, 1e-300)

    def _nearer_twin(self) -> str:
        """Go back to the first truncation. That tells apart solutions that differ only a little."""
        if not self._strict or self.a.shape == self._origin.shape:
            return ""
        cut, accuracy = _fitted(self.a, self._origin.shape), 1e-12 * self._cubic
        with suppress(FoldError):
            first = carry(self._origin, self._omega, self._omega, accuracy)
            size, harmonics = np.linalg.norm(first), np.linalg.norm(first, axis=1)
            lost = (harmonics > SAME * size) & (np.linalg.norm(cut, axis=1) < harmonics / 100)
            if lost.any():
                return f"the harmonic {2 * lost.argmax() + 1} of the defocusing form has vanished"
            twin = carry(cut, self._omega, self._omega, accuracy)
            apart = np.linalg.norm(twin - first) > SAME * size
            if apart and np.linalg.norm(cut - twin) < np.linalg.norm(cut - first):
                return f"it belongs to another solution of {self._named(cut.shape)} modes"
        return ""

    def _named(self, shape: tuple[int, ...]) -> str:
        return "x".join(map(str, shape[::-1] if self._given.focusing else shape))


def _changed_harmonic(before: Floats, after: Floats, growth: float = 4.0) -> str:
    """Names a leading time harmonic that has turned over, faded or appeared, if there is one."""
    before = _fitted(before, after.shape)
    old, new = np.linalg.norm(before, axis=1), np.linalg.norm(after, axis=1)
    old_share, new_share = old / np.linalg.norm(old), new / np.linalg.norm(new)
    kept = np.sum(before * after, axis=1) > old * new / 2
    kept &= (new_share > old_share / 4) & (new_share / growth <= old_share)
    changed = ~kept & (np.maximum(old_share, new_share) > LEADING_SHARE)
    if not changed.any():
        return ""
    m = int(changed.argmax())
    n = int(np.abs(after[m] - before[m]).argmax())
    return (
        f"the mode ({2 * m + 1},{2 * n + 1}) of the defocusing form went from "
        f"{before[m, n]:.3g} to {after[m, n]:.3g}"
    )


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
