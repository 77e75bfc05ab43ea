"""A walk that goes straight on through the resonances of other modes.

Where a forced mode passes through resonance, the exact curve turns a corner onto that mode's
branch. So a forced mode is held at zero while it is soft.

The equation thus changes from step to step, and a fold or a crossing is an end. That is why this
takes the steps of `continuation`, but not its tracer, which follows one equation through both.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from cubicwave.arrays import Floats, Mask
from cubicwave.continuation.corrector import BorderedSolver, Point, norm
from cubicwave.continuation.problem import Splitting, StepControl
from cubicwave.continuation.steps import (
    OVERSHOOT,
    axis_of,
    locate_fold,
    state_at_parameter,
    take_step,
)
from cubicwave.errors import SolverError
from cubicwave.model.wave import Wave, wave_at
from cubicwave.solvers.problem import WaveProblem, eigenvalues_by_mode

STIFF = 1e6  # the stiffness that holds a mode at zero, over the bound of the soft eigenvalues
SHORTEST_STEP = 1e-8  # relative to the length scale
ARRIVED = 1e-11  # frequencies this close, relatively, are the same: a fold is located no better
HOLDING_REACH = 0.25  # the part of its norm by which a state may move when modes are held at zero
MAX_STEPS = 2000


class Guide(Protocol):
    """Tells a walk which modes are only forced."""

    forced: Mask

    def held_at(self, u: Wave) -> Mask:
        """The forced modes to hold even if they are not soft. A SolverError ends the walk."""


def walk_to(omega: float, free: WaveProblem, x: Floats, guide: Guide) -> Floats:
    """The state at this frequency, nearly solved."""
    way = np.sign(omega - x[-1])
    steps = held_steps(free, x, way * axis_of(x), guide)
    while True:
        problem, start, end = next(steps)
        if way * start.tangent[-1] <= 0:
            raise SolverError(f"its curve turns back near Ω = {start.x[-1]:.8g}")
        is_fold = start.rising != end.rising
        if is_fold:
            end = locate_fold(problem, start, end)
        if way * (end.x[-1] - omega) >= 0 >= way * (start.x[-1] - omega):
            return state_at_parameter(problem, start.x, end.x, omega)
        # Either the step ends at the goal to rounding level, or holding a mode has led past it.
        if way * (end.x[-1] - omega) >= -ARRIVED * omega:
            return np.append((end if is_fold else start).x[:-1], omega)
        if is_fold:
            raise SolverError(f"its curve turns back at Ω = {end.x[-1]:.8g}")


def held_steps(
    free: WaveProblem, x: Floats, heading: Floats, guide: Guide
) -> Iterator[tuple[WaveProblem, Point, Point]]:
    """Each step's equation, and its two ends. A SolverError says why there are no more."""
    control, step = StepControl(), np.inf
    for _ in range(MAX_STEPS):
        held = guide.held_at(wave_at(free.basis, x))
        try:
            problem, start = _with_forced_modes_held(free, guide.forced, held, x, heading)
        except SolverError:
            raise SolverError(f"it is lost in a wide gap near Ω = {x[-1]:.8g}") from None
        zeros = [OVERSHOOT * zero for zero in start.zeros if zero > 0]
        longest = control.max_step * max(problem.length_scale(x), norm(x[:-1]) / 2)
        step = min(2 * step, longest, start.horizon, *zeros)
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
    raise SolverError(f"{MAX_STEPS} steps have led only to Ω = {x[-1]:.8g}")


def _with_forced_modes_held(
    free: WaveProblem, forced: Mask, held: Mask, x: Floats, heading: Floats
) -> tuple[WaveProblem, Point]:
    """The problem in which each soft forced mode is held at zero, and its point nearest to x."""
    problem, x, heading, split = free, x.copy(), heading.copy(), free.split(x)
    while (held := held | forced & (soft_eigenvalues(split) < split.softness)).any():
        problem = problem.stiffened(np.where(held, STIFF * split.softness, 0.0))
        x[:-1][held] = heading[:-1][held] = 0
        split, held = problem.split(x), np.zeros_like(held)
    across = BorderedSolver(split, heading).tangent()
    return problem, Point.near(problem, x, across, HOLDING_REACH * norm(x), split, steady=True)


def soft_eigenvalues(split: Splitting) -> Floats:
    return eigenvalues_by_mode(split, otherwise=split.softness)
