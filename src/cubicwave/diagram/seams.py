"""Where two windows meet. Each ends its curves at the cut, and the merge joins equal ends."""

from collections.abc import Iterable, Iterator

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import TOLERANCE, Point
from cubicwave.continuation.edges import BOUNDARY, SEED, Edge
from cubicwave.continuation.steps import parameter_axis
from cubicwave.continuation.symmetry import place_tolerance
from cubicwave.diagram.ledger import Entry
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.errors import SolverError
from cubicwave.solvers.problem import WaveProblem

# An end at a cut so close to a special point that the two windows may not agree on it.
BLURRED = "blurred"
CLEARANCE = 1e-5  # a hundred times the corner that the exact curves turn at a crossing


def is_sharp(problem: WaveProblem, x: Floats) -> bool:
    """Whether a solution is clear of special points, and fixed well enough by its frequency."""
    try:
        point = Point.at(problem, x, parameter_axis(x.size))
    except SolverError:
        return False
    split, cubic, scale = point.split, problem.evaluate(x)[2], problem.length_scale(x)
    residuals = TOLERANCE * np.abs(split.modes) @ (cubic + np.abs(split.forcing) * x[-1])
    is_fixed = residuals < np.abs(split.values) * place_tolerance(x) / 6
    return bool((is_fixed & (np.abs(point.zeros) > CLEARANCE * scale)).all())


def seam_events(problem: WaveProblem, plan: DiagramPlan, edge: Edge) -> np.ndarray:
    """Its events as the merge is to see them: from a cut, a curve goes on as from a seed."""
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
            if not (last := np.flatnonzero(regular).max(initial=0)):
                continue
            columns = {name: values[: last + 1] for name, values in columns.items()}
            columns["event"] = np.append(columns["event"][:-1], SEED)
            states = sketch.states[: last + 1]
            sketch = Edge(states, columns["morse_index"], tuple(columns["event"]))
        yield sketch, columns, unknowns
