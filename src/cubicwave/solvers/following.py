"""Staying on a solution while its frequency changes.

A solution is known by the modes that sustain themselves: its own. Any other mode is only forced,
and `holding` walks through its resonances.
"""

from dataclasses import replace

import numpy as np

from cubicwave.arrays import Floats, Mask
from cubicwave.errors import SolverError
from cubicwave.model.basis import Basis
from cubicwave.model.labels import branch_of
from cubicwave.model.wave import Wave, basis_of, state_of, wave_at
from cubicwave.solvers.course import turns_between
from cubicwave.solvers.holding import ARRIVED, soft_eigenvalues, walk_to
from cubicwave.solvers.newton import TINY, nearest_on_curve, problem_of
from cubicwave.solvers.trunk import nearest_root, trunk_solution

SAME = 1e-5  # solutions this close, relative to their norm, are not told apart
# A mode that sustains itself at the amplitude A has an eigenvalue of about A², however small A is.
# That of a forced mode is far larger. A mode is the solution's own if its eigenvalue is below
# OWN times A², and has faded once it is above FADED times A².
OWN, FADED = 3.0, 6.0
FEW_MODES = 8  # in each direction, which show where a trunk turns
AT_ORIGIN = 1e-6  # the relative distance in Ω within which a solution is at the trunk's origin


class OwnModes:
    """The modes that identify a solution: those that sustain themselves, and that of its label."""

    def __init__(self, u: Wave) -> None:
        self._problem, x = problem_of(u), state_of(u)
        split = self._problem.split(x)
        sizes, squares = soft_eigenvalues(split), self._shifts(x)
        basis, resonant = self._problem.basis, np.ones(squares.size, bool)
        resonant[basis.overtones[1:]] = False  # they can be soft, but never resonant
        own = resonant & (OWN * squares > sizes)
        label = basis.position(*branch_of(u.coefficients, u.model))
        if label not in basis.overtones:
            own[label] = True
        self._own, self.forced = own, resonant & ~own
        self._limits = np.maximum(FADED, 2 * sizes / np.maximum(squares, TINY))
        self._watched = own & (sizes < split.softness)

    def held_at(self, u: Wave) -> Mask:
        self.require_in(u)
        return np.zeros_like(self.forced)

    def require_in(self, u: Wave) -> None:
        """Raise a SolverError if one of the own modes has faded in u.

        A mode can fade only by way of a soft eigenvalue, so it is watched once it has had one. The
        other modes may pass through zero.
        """
        x = state_of(u)
        split = self._problem.split(x)
        sizes = soft_eigenvalues(split)
        self._watched |= self._own & (sizes < split.softness)
        for position in np.flatnonzero(self._watched & (sizes > self._limits * self._shifts(x))):
            j, k = self._problem.basis.mode(position)
            raise SolverError(f"its mode ({j},{k}) has faded by Ω = {u.omega:.8g}")

    def _shifts(self, x: Floats) -> Floats:
        """About how far each mode shifts its own eigenvalue: A² for the cube."""
        return self._problem.cubic_strengths(x) * x[:-1] ** 2


def followed(u: Wave, omega: float) -> Wave:
    """The same solution at another frequency, in its truncation. A refusal says where it ends."""
    u = u if is_at_origin(u) else nearest_on_curve(u)
    if abs(omega - u.omega) <= ARRIVED * omega:
        return replace(u, omega=omega)
    # The trunk is solved for directly: it is defined across its gaps, and may have no own mode.
    if (sign := _trunk_sign(u)) and not _may_turn_before(u, omega):
        if u.model.detuning(omega) * u.model.detuning(u.omega) < 0 or omega == u.model.origin:
            raise SolverError(f"the trunk ends at Ω = {u.model.origin:.8g}")
        trunk = trunk_solution(u.truncation, omega, u.model)
        return trunk if sign > 0 else _reversed(trunk)
    problem, own = problem_of(u), OwnModes(u)
    x = walk_to(omega, problem, state_of(u), own)
    end = nearest_root(wave_at(problem.basis, x))
    own.require_in(end)
    return end


def _may_turn_before(u: Wave, omega: float) -> bool:
    """Whether the trunk's solver could answer with a solution beyond a turn."""
    if not u.model.formula.may_turn or is_at_origin(u):
        return False
    family = basis_of(u).family
    corner = tuple(map(min, family.truncation, (FEW_MODES, FEW_MODES * family.model.lead)))
    return turns_between(Basis.of(corner, family.model), u.omega, omega)


def coincide(u: Wave, v: Wave) -> bool:
    a, b = u.coefficients, v.coefficients
    return bool(np.linalg.norm(a - b) <= SAME * np.linalg.norm(a))


def is_at_origin(u: Wave) -> bool:
    """Whether u is led by the fundamental, and so near the origin that it must be the trunk.

    There Ω has too few digits to tell solutions apart, and it leads no other solution.
    """
    is_led = np.abs(u.coefficients).argmax() == basis_of(u).fundamental
    return bool(is_led and abs(u.model.progress(u.omega) - 1) < AT_ORIGIN)


def _trunk_sign(u: Wave) -> int:
    """+1 for the trunk, −1 for its `Basis.reversed` image, and 0 for any other solution."""
    if is_at_origin(u):
        return int(np.sign(u.coefficients.flat[basis_of(u).fundamental]))
    if u.model.progress(u.omega) <= 1 or branch_of(u.coefficients, u.model) != (1, u.model.lead):
        return 0
    try:
        trunk = trunk_solution(u.truncation, u.omega, u.model)
    except SolverError:
        return 0
    return coincide(u, trunk) - coincide(u, _reversed(trunk))


def _reversed(u: Wave) -> Wave:
    return wave_at(basis_of(u), basis_of(u).reversed(state_of(u)))
