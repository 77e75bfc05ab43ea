"""Staying on a solution while its frequency changes.

A solution is known by the modes that sustain themselves: its own. Any other mode is only forced,
but where it passes through resonance the exact curve turns a corner onto that mode's branch. So a
forced mode is held at zero while it is soft, and the walk's guarded steps go straight on.

The equation thus changes from step to step, and a fold or a crossing is an end. That is why this
takes the steps of `continuation`, but not its tracer, which follows one equation through both.
"""

from dataclasses import replace

import numpy as np

from cubicwave.arrays import Floats, Mask
from cubicwave.continuation.corrector import BorderedSolver, Point, norm
from cubicwave.continuation.problem import Splitting, StepControl
from cubicwave.continuation.steps import (
    OVERSHOOT,
    locate_fold,
    parameter_axis,
    state_at_parameter,
    take_step,
)
from cubicwave.errors import SolverError
from cubicwave.model.labels import branch_of
from cubicwave.model.wave import Wave, basis_of, state_of, wave_at
from cubicwave.solvers.newton import TINY, nearest_on_curve, problem_of
from cubicwave.solvers.problem import WaveProblem, eigenvalues_by_mode
from cubicwave.solvers.trunk import nearest_root, trunk_solution

SAME = 1e-5  # solutions this close, relative to their norm, are not told apart
# A mode that sustains itself at the amplitude A has an eigenvalue of about A², however small A is.
# That of a forced mode is far larger. A mode is the solution's own if its eigenvalue is below
# OWN times A², and has faded once it is above FADED times A².
OWN, FADED = 3.0, 6.0
STIFF = 1e6  # the stiffness that holds a mode at zero, over the bound of the soft eigenvalues
SHORTEST_STEP = 1e-8  # relative to the length scale
ARRIVED = 1e-11  # frequencies this close, relatively, are the same: a fold is located no better
AT_ORIGIN = 1e-6  # the relative distance in Ω within which a solution is at the trunk's origin
HOLDING_REACH = 0.25  # the part of its norm by which a state may move when modes are held at zero
MAX_STEPS = 2000


class OwnModes:
    """The modes that identify a solution: those that sustain themselves, and that of its label."""

    def __init__(self, u: Wave) -> None:
        self._problem, x = problem_of(u), state_of(u)
        split = self._problem.split(x)
        sizes, squares = _eigenvalues(split), u.model.term.size(x[:-1])
        basis, resonant = self._problem.basis, np.ones(squares.size, bool)
        resonant[basis.overtones[1:]] = False  # they can be soft, but never resonant
        own = resonant & (OWN * squares > sizes)
        label = basis.position(*branch_of(u.coefficients, u.model))
        if label not in basis.overtones:
            own[label] = True
        self._own, self.forced = own, resonant & ~own
        self._limits = np.maximum(FADED, 2 * sizes / np.maximum(squares, TINY))
        self._watched = own & (sizes < split.softness)

    def require_in(self, u: Wave) -> None:
        """Raise a SolverError if one of the own modes has faded in u.

        A mode can fade only by way of a soft eigenvalue, so it is watched once it has had one. The
        other modes may pass through zero.
        """
        x = state_of(u)
        split = self._problem.split(x)
        sizes = _eigenvalues(split)
        self._watched |= self._own & (sizes < split.softness)
        for position in np.flatnonzero(self._watched):
            if sizes[position] > self._limits[position] * u.model.term.size(x[position]):
                j, k = self._problem.basis.mode(position)
                raise SolverError(f"its mode ({j},{k}) has faded by Ω = {u.omega:.8g}")


def followed(u: Wave, omega: float) -> Wave:
    """The same solution at another frequency, in its truncation. A refusal says where it ends."""
    u = u if is_at_origin(u) else nearest_on_curve(u)
    if abs(omega - u.omega) <= ARRIVED * omega:
        return replace(u, omega=omega)
    # The trunk is solved for directly: it is defined across its gaps, and may have no own mode.
    if sign := _trunk_sign(u):
        if u.model.progress(omega) <= 1:
            raise SolverError(f"the trunk ends at Ω = {u.model.origin:.8g}")
        trunk = trunk_solution(u.truncation, omega, u.model)
        return replace(trunk, coefficients=sign * trunk.coefficients)
    problem, own = problem_of(u), OwnModes(u)
    end = nearest_root(wave_at(problem.basis, _walk(problem, own, state_of(u), omega)))
    own.require_in(end)
    return end


def coincide(u: Wave, v: Wave) -> bool:
    a, b = u.coefficients, v.coefficients
    return bool(np.linalg.norm(a - b) <= SAME * np.linalg.norm(a))


def _walk(free: WaveProblem, own: OwnModes, x: Floats, omega: float) -> Floats:
    way, control = np.sign(omega - x[-1]), StepControl()
    heading, step = way * parameter_axis(x.size), np.inf
    for _ in range(MAX_STEPS):
        own.require_in(wave_at(free.basis, x))
        problem, start = _with_forced_modes_held(free, own.forced, x, heading)
        if way * start.tangent[-1] <= 0:
            raise SolverError(f"its curve turns back near Ω = {x[-1]:.8g}")
        zeros = [OVERSHOOT * zero for zero in start.zeros if zero > 0]
        step = min(2 * step, control.max_step * problem.length_scale(x), start.horizon, *zeros)
        while True:
            if step < SHORTEST_STEP * problem.length_scale(x):
                raise SolverError(f"it ends in another branch near Ω = {x[-1]:.8g}")
            try:
                end = take_step(problem, None, start, step, control.max_turn)
                break
            except SolverError:
                step /= 2
        is_fold = start.rising != end.rising
        if is_fold:
            end = locate_fold(problem, start, end)
        if way * (end.x[-1] - omega) >= 0 >= way * (start.x[-1] - omega):
            return state_at_parameter(problem, start.x, end.x, omega)
        # Either the step ends at the target to rounding level, or holding a mode has led past it.
        if way * (end.x[-1] - omega) >= -ARRIVED * omega:
            return np.append((end if is_fold else start).x[:-1], omega)
        if is_fold:
            raise SolverError(f"its curve turns back at Ω = {end.x[-1]:.8g}")
        x, heading = end.x, end.tangent
    raise SolverError(f"{MAX_STEPS} steps have led only to Ω = {x[-1]:.8g}")


def _with_forced_modes_held(
    free: WaveProblem, forced: Mask, x: Floats, heading: Floats
) -> tuple[WaveProblem, Point]:
    """The problem in which each soft forced mode is held at zero, and its point nearest to x."""
    problem, x = free, x.copy()
    split = problem.split(x)
    while (soft := forced & (_eigenvalues(split) < split.softness)).any():
        problem = problem.stiffened(np.where(soft, STIFF * split.softness, 0.0))
        x[:-1][soft] = 0
        split = problem.split(x)
    across = BorderedSolver(split, heading).tangent()
    return problem, Point.near(problem, x, across, HOLDING_REACH * norm(x), split, steady=True)


def _eigenvalues(split: Splitting) -> Floats:
    return eigenvalues_by_mode(split, otherwise=split.softness)


def is_at_origin(u: Wave) -> bool:
    """Whether u is led by (1, 1) and so near the origin that it must be the trunk.

    There Ω has too few digits to tell solutions apart, and (1, 1) leads no other solution.
    """
    is_led = np.abs(u.coefficients).argmax() == basis_of(u).fundamental
    return bool(is_led and abs(u.model.progress(u.omega) - 1) < AT_ORIGIN)


def _trunk_sign(u: Wave) -> int:
    """+1 for the trunk, −1 for its negative and 0 for any other solution."""
    if is_at_origin(u):
        return int(np.sign(u.coefficients.flat[basis_of(u).fundamental]))
    if u.model.progress(u.omega) <= 1 or branch_of(u.coefficients, u.model) != (1, 1):
        return 0
    try:
        trunk = trunk_solution(u.truncation, u.omega, u.model).coefficients
    except SolverError:
        return 0
    for sign in (1, -1):
        if coincide(u, replace(u, coefficients=sign * trunk)):
            return sign
    return 0
