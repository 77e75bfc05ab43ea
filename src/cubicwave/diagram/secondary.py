"""Branch switching: the secondary branch through a tip, followed in its subspace's coordinates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import Edge, mirror
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.columns import TIP
from cubicwave.diagram.records import points_table
from cubicwave.diagram.subspace_index import SubspaceIndex
from cubicwave.diagram.subspaces import Subspace
from cubicwave.diagram.tips import principal_tip
from cubicwave.diagram.tracing import curves_from_origin, inserted, with_origin
from cubicwave.errors import SolverError
from cubicwave.model.truncation import Mode, Truncation
from cubicwave.progress import progress
from cubicwave.solvers.problem import WaveProblem


def secondary_branches(
    truncation: Truncation, pairs: Sequence[Mode], reach: float, control: StepControl
) -> Iterator[pd.DataFrame]:
    """In parts: for each tip, what is connected to it in its subspace from Ω = k/j to reach·k/j."""
    whole, count = WaveProblem(truncation), 0
    if not pairs:
        yield _labelled(points_table(whole, []), 1, 1)
    for j, k in progress(pairs, "secondary branches", "tips"):
        subspace = Subspace(truncation, j, k)
        index = SubspaceIndex(whole, subspace)
        for curve in _through_tip(subspace, reach, control):
            states = subspace.embed(curve.states)
            embedded = Edge(states, np.array([index.at(x) for x in states]), curve.events)
            yield _labelled(points_table(whole, [embedded], count), j, k)
            count += 1


def _labelled(table: pd.DataFrame, j: int, k: int) -> pd.DataFrame:
    table.insert(1, "j", j)
    table.insert(2, "k", k)
    return table


def _through_tip(subspace: Subspace, reach: float, control: StepControl) -> list[Edge]:
    tip = subspace.restrict(principal_tip(subspace.truncation, subspace.j, subspace.k))
    curves, index = list(_inner_curves(subspace.inner, reach, control)), _inner_index(subspace, tip)
    for number, curve in enumerate(curves):
        for row in np.flatnonzero(np.diff(curve.states[:, -1] > tip[-1])).tolist():
            pair = slice(row, row + 2)
            chord = Edge(curve.states[pair], curve.morse_indices[pair], curve.events[pair])
            if sign := chord.passes(tip, index):
                curves[number] = inserted(curve, row + 1, tip if sign > 0 else mirror(tip), TIP)
                return curves
    raise SolverError(f"The secondary branch ({subspace.j},{subspace.k}) does not reach its tip.")


def _inner_index(subspace: Subspace, x: Floats) -> int:
    return WaveProblem(subspace.inner).split(x).morse_index


@lru_cache(maxsize=16)  # most tips share one of a few tiny subspaces
def _inner_curves(inner: Truncation, reach: float, control: StepControl) -> list[Edge]:
    name = f"A secondary branch of {inner} modes, with Ω in units of k/j,"
    first, *rest = curves_from_origin(name, WaveProblem(inner), control, reach)
    if first.states[0, 0] < 0:
        first = replace(first, states=mirror(first.states))
    return [with_origin(first), *rest]
