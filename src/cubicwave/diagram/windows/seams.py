"""Where two windows meet. Each ends its curves at the cut, and the merge joins equal ends."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import TOLERANCE, Point
from cubicwave.continuation.edges import BOUNDARY, SEED, Edge
from cubicwave.continuation.problem import Window
from cubicwave.continuation.steps import axis_of
from cubicwave.continuation.symmetry import place_tolerance
from cubicwave.diagram.ledger import Entry
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.errors import SolverError
from cubicwave.solvers.problem import WaveProblem

# The event of an end at a cut that is so close to a special point that two windows may disagree.
BLURRED = "blurred"
# The relative arclength that a sharp end keeps from any special point. It is a hundred times the
# size of the corner that the exact curves turn at a crossing.
CLEARANCE = 1e-5
PLACE_MARGIN = 6  # the error of a sharp end is this many times below the tolerance of the merge


def is_sharp(problem: WaveProblem, x: Floats) -> bool:
    """Whether a solution is clear of special points, and fixed well enough by its frequency."""
    try:
        point = Point.at(problem, x, axis_of(x))
    except SolverError:
        return False
    split = point.split
    _, _, largest_cubic = problem.evaluate(x)
    # Along each soft mode, Newton's method leaves an error of its residual over its eigenvalue.
    residuals = (
        TOLERANCE * np.abs(split.modes) @ (largest_cubic + np.abs(split.parameter_slope) * x[-1])
    )
    is_fixed = residuals < np.abs(split.values) * place_tolerance(x) / PLACE_MARGIN
    is_clear = np.abs(point.zeros) > CLEARANCE * problem.length_scale(x)
    return bool((is_fixed & is_clear).all())


def seam_events(problem: WaveProblem, plan: DiagramPlan, edge: Edge) -> np.ndarray:
    """The edge's events for the merge. An end at a cut becomes a seed, unless it is blurred."""
    events = np.array(edge.events, object)
    for side in (0, -1):
        if events[side] == BOUNDARY and plan.is_cut(edge.states[side, -1]):
            events[side] = SEED if side == 0 or is_sharp(problem, edge.states[side]) else BLURRED
    return events


def trimmed(entries: Iterable[Entry]) -> Iterator[Entry]:
    """An edge with a blurred end stops at an earlier point, and leaves the rest to the merge."""
    for sketch, columns, unknowns in entries:
        if sketch.events[-1] == BLURRED:
            regular = (columns["event"] == "") & columns["stored"]
            last = np.flatnonzero(regular).max(initial=0)
            if last == 0:
                continue
            columns = {name: values[: last + 1] for name, values in columns.items()}
            columns["event"] = np.append(columns["event"][:-1], SEED)
            states = sketch.states[: last + 1]
            sketch = Edge(states, columns["morse_index"], tuple(columns["event"]))
        yield sketch, columns, unknowns


def closed(entries: Iterable[Entry], share: Window) -> Iterator[Entry]:
    """The same edges for a walk within the share, which must not go on from ends at its bounds."""
    for sketch, columns, unknowns in entries:
        events = list(sketch.events)
        for row in _ends_at_bounds(sketch, share):
            events[row] = BOUNDARY
        yield replace(sketch, events=tuple(events)), columns, unknowns


def states_at_bounds(entries: Iterable[Entry], share: Window) -> Iterator[Floats]:
    """The states in which the edges of a neighbour enter the share."""
    for sketch, _, unknowns in entries:
        for row in _ends_at_bounds(sketch, share):
            yield np.append(unknowns(row), sketch.states[row, -1])


def _ends_at_bounds(edge: Edge, share: Window) -> list[int]:
    ends, bounds = (0, len(edge.events) - 1), (share.lower, share.upper)
    return [row for row in ends if edge.events[row] == SEED and edge.states[row, -1] in bounds]
