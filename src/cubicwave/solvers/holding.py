"""A walk that goes straight on through the resonances of other modes.

Where a forced mode passes through resonance, the exact curve turns a corner onto that mode's
branch. So a forced mode is held at zero while it is soft.

The equation thus changes from step to step, and a fold or a crossing is an end. That is why this
takes the steps of `continuation`, but not its tracer, which follows one equation through both.
"""

from collections.abc import Callable
from typing import NamedTuple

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
from cubicwave.model.measures import height
from cubicwave.model.wave import Wave, state_of, wave_at
from cubicwave.solvers.newton import problem_of
from cubicwave.solvers.problem import WaveProblem, eigenvalues_by_mode

STIFF = 1e6  # the stiffness that holds a mode at zero, over the bound of the soft eigenvalues
SHORTEST_STEP = 1e-8  # relative to the length scale
ARRIVED = 1e-11  # frequencies this close, relatively, are the same: a fold is located no better
HOLDING_REACH = 0.25  # the part of its norm by which a state may move when modes are held at zero
MAX_STEPS = 2000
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


def along_trunk(u: Wave, omega: float = 0.0, amplitude: float = 0.0) -> Wave:
    """Walk from a solution on the trunk to a frequency, or else to a fundamental of this size."""
    problem, model = problem_of(u), u.model
    basis, highest = problem.basis, model.term.formula.largest_height
    forced = np.ones(u.truncation.size, bool)
    forced[basis.overtones] = False

    def require_tame(v: Wave) -> None:
        if highest < np.inf and height(v.coefficients, model) > highest:
            raise SolverError(f"|u| passes its bound, {highest:g}, near Ω = {v.omega:.8g}")

    first = basis.fundamental
    goal = Goal(FREQUENCY, omega) if omega else Goal(first, amplitude * basis.norms[first])
    return wave_at(basis, walk_to(goal, problem, state_of(u), forced, require_tame))


def walk_to(
    goal: Goal, free: WaveProblem, x: Floats, forced: Mask, watch: Callable[[Wave], None]
) -> Floats:
    """The state at the goal, nearly solved. `watch` sees each step, and may refuse to go on."""
    entry, value = goal
    way, control = np.sign(value - x[entry]), StepControl()
    heading, step = np.zeros(x.size), np.inf
    heading[entry] = way
    for _ in range(MAX_STEPS):
        watch(wave_at(free.basis, x))
        problem, start = _with_forced_modes_held(free, forced, x, heading)
        if way * start.tangent[entry] <= 0:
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
        x, heading = end.x, end.tangent
    raise SolverError(f"{MAX_STEPS} steps have led only to Ω = {x[-1]:.8g}")


def _with_forced_modes_held(
    free: WaveProblem, forced: Mask, x: Floats, heading: Floats
) -> tuple[WaveProblem, Point]:
    """The problem in which each soft forced mode is held at zero, and its point nearest to x."""
    problem, x = free, x.copy()
    split = problem.split(x)
    while (soft := forced & (soft_eigenvalues(split) < split.softness)).any():
        problem = problem.stiffened(np.where(soft, STIFF * split.softness, 0.0))
        x[:-1][soft] = 0
        split = problem.split(x)
    across = BorderedSolver(split, heading).tangent()
    return problem, Point.near(problem, x, across, HOLDING_REACH * norm(x), split, steady=True)


def soft_eigenvalues(split: Splitting) -> Floats:
    return eigenvalues_by_mode(split, otherwise=split.softness)
