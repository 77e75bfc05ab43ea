"""A walk that goes straight on through the resonances of other modes.

Where a forced mode passes through resonance, the exact curve turns a corner onto that mode's
branch. So a forced mode is held at zero while it is soft.

The equation thus changes from step to step, and a fold or a crossing is an end. That is why this
takes the steps of `continuation`, but not its tracer, which follows one equation through both.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, Protocol

import numpy as np

from cubicwave.arrays import Floats, Mask
from cubicwave.continuation.corrector import BorderedSolver, Point, norm
from cubicwave.continuation.problem import Splitting, StepControl
from cubicwave.continuation.steps import (
    OVERSHOOT,
    locate_fold,
    state_where,
    take_step,
)
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import Jacobian
from cubicwave.model.measures import height
from cubicwave.model.wave import Wave, basis_of, state_of, wave_at
from cubicwave.solvers.newton import problem_of
from cubicwave.solvers.problem import WaveProblem, eigenvalues_by_mode

STIFF = 1e6  # the stiffness that holds a mode at zero, over the bound of the soft eigenvalues
SHORTEST_STEP = 1e-8  # relative to the length scale
ARRIVED = 1e-11  # frequencies this close, relatively, are the same: a fold is located no better
HOLDING_REACH = 0.25  # the part of its norm by which a state may move when modes are held at zero
MAX_STEPS = 2000
LOWEST = 1e-5  # stands for Ω = 0, in units of the origin
NEAR_RESONANCE = 0.5  # a diagonal entry below this part of the largest |g′(u)|
FREQUENCY = -1  # its place in a state


class Goal(NamedTuple):
    """A walk ends where this entry of the state has this value."""

    entry: int
    value: float

    def excess(self, x: Floats) -> float:
        return x[self.entry] - self.value

    def imposed_on(self, x: Floats) -> Floats:
        x = x.copy()
        x[self.entry] = self.value
        return x


class Guide(Protocol):
    """Tells a walk which modes are only forced."""

    forced: Mask

    def held_at(self, u: Wave) -> Mask:
        """The forced modes to hold even if they are not soft. A SolverError ends the walk."""


class TrunkGuide:
    """Holds each mode from when it nears resonance, since the trunk's gaps can be wide."""

    def __init__(self, problem: WaveProblem) -> None:
        self._problem, basis = problem, problem.basis
        shapes_the_trunk = basis.is_narrow & ((basis.j == 1) | (basis.k == basis.model.lead))
        self.forced = ~shapes_the_trunk
        self._held = np.zeros_like(self.forced)

    def held_at(self, u: Wave) -> Mask:
        highest = u.model.term.formula.largest_height
        if highest < np.inf and height(u.coefficients, u.model) > highest:
            raise SolverError(f"|u| passes its bound, {highest:g}, near Ω = {u.omega:.8g}")
        if u.omega < LOWEST * u.model.origin:
            raise SolverError("its frequency falls to zero")
        jacobian = Jacobian(self._problem, state_of(u))
        is_near = np.abs(jacobian.diagonal) < NEAR_RESONANCE * np.abs(jacobian.potential).max()
        self._held |= self.forced & is_near
        return self._held


def along_trunk(u: Wave, omega: float = 0.0, amplitude: float = 0.0) -> Wave:
    """Walk from a solution on the trunk to a frequency, or else to a fundamental of this size."""
    problem, basis = problem_of(u), basis_of(u)
    first = basis.fundamental
    goal = Goal(FREQUENCY, omega) if omega else Goal(first, amplitude * basis.norms[first])
    return wave_at(basis, walk_to(goal, problem, state_of(u), TrunkGuide(problem)))


def whole_trunk(u: Wave) -> Iterator[Wave]:
    """The steps along the trunk from a small solution, round all its turns, until it is refused."""
    problem, x = problem_of(u), state_of(u)
    with suppress(SolverError):
        for _, _, end in _steps(problem, x, np.append(x[:-1], 0), TrunkGuide(problem)):
            yield wave_at(problem.basis, end.x)


def walk_to(goal: Goal, free: WaveProblem, x: Floats, guide: Guide) -> Floats:
    """The state at the goal, nearly solved."""
    entry, value = goal
    way, heading = np.sign(value - x[entry]), np.zeros(x.size)
    heading[entry] = way
    for problem, start, end in _steps(free, x, heading, guide):
        if way * start.tangent[entry] <= 0:
            raise SolverError(f"its curve turns back near Ω = {start.x[-1]:.8g}")
        is_fold = entry == FREQUENCY and start.rising != end.rising
        if is_fold:
            end = locate_fold(problem, start, end)
        if way * (end.x[entry] - value) >= 0 >= way * (start.x[entry] - value):
            return goal.imposed_on(state_where(problem, start.x, end.x, goal.excess))
        # Either the step ends at the goal to rounding level, or holding a mode has led past it.
        if way * (end.x[entry] - value) >= -ARRIVED * value:
            return goal.imposed_on((end if is_fold else start).x)
        if is_fold:
            raise SolverError(f"its curve turns back at Ω = {end.x[-1]:.8g}")
    raise SolverError(f"{MAX_STEPS} steps have led only to Ω = {end.x[-1]:.8g}")


def _steps(
    free: WaveProblem, x: Floats, heading: Floats, guide: Guide
) -> Iterator[tuple[WaveProblem, Point, Point]]:
    """Each step's equation, and its two ends."""
    control, step = StepControl(), np.inf
    for _ in range(MAX_STEPS):
        problem, start = _with_forced_modes_held(free, guide, x, heading)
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
        yield problem, start, end
        x, heading = end.x, end.tangent


def _with_forced_modes_held(
    free: WaveProblem, guide: Guide, x: Floats, heading: Floats
) -> tuple[WaveProblem, Point]:
    """The problem in which each soft forced mode is held at zero, and its point nearest to x."""
    held = guide.held_at(wave_at(free.basis, x))
    problem, x, heading, split = free, x.copy(), heading.copy(), free.split(x)
    while (held := held | guide.forced & (soft_eigenvalues(split) < split.softness)).any():
        problem = problem.stiffened(np.where(held, STIFF * split.softness, 0.0))
        x[:-1][held] = heading[:-1][held] = 0
        split, held = problem.split(x), np.zeros_like(held)
    across = BorderedSolver(split, heading).tangent()
    return problem, Point.near(problem, x, across, HOLDING_REACH * norm(x), split, steady=True)


def soft_eigenvalues(split: Splitting) -> Floats:
    return eigenvalues_by_mode(split, otherwise=split.softness)
