"""Branch switching: the secondary branch through a tip, followed in its subspace's coordinates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import Edge
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.origin import with_origin
from cubicwave.diagram.seeds.subspace_index import SubspaceIndex
from cubicwave.diagram.seeds.subspaces import Subspace
from cubicwave.diagram.seeds.tips import located
from cubicwave.diagram.tables.columns import TIP
from cubicwave.diagram.tables.records import points_table
from cubicwave.diagram.tracing import curves_from_origin
from cubicwave.diagram.windows.cuts import reach_of
from cubicwave.errors import SolverError
from cubicwave.model.basis import Basis
from cubicwave.model.truncation import Mode
from cubicwave.progress import progress
from cubicwave.solvers.problem import WaveProblem


def secondary_branches(
    basis: Basis, pairs: Sequence[Mode], reach: float, control: StepControl
) -> Iterator[pd.DataFrame]:
    """Yield a table for each curve that is connected to a tip within the tip's subspace.

    The curves end where their `Model.progress` in the subspace's own coordinates is `reach`.
    """
    whole, count = WaveProblem.of(basis), 0
    tips = [tip for pair in pairs for tip in located(Subspace(basis, *pair))]
    if not tips:
        yield _labelled(points_table(whole, []), 1, 1)
    for tip in progress(tips, "secondary branches", "tips"):
        subspace = tip.subspace
        index = SubspaceIndex(whole, subspace)
        for curve in _through_tip(subspace, tip.inner_state, reach, control):
            states = subspace.embed(curve.states)
            embedded = Edge(states, np.array([index.at(x) for x in states]), curve.events)
            yield _labelled(points_table(whole, [embedded], count), subspace.j, subspace.k)
            count += 1


def _labelled(table: pd.DataFrame, j: int, k: int) -> pd.DataFrame:
    table.insert(1, "j", j)
    table.insert(2, "k", k)
    return table


def _through_tip(subspace: Subspace, tip: Floats, reach: float, control: StepControl) -> list[Edge]:
    """The curves of the subspace in its own coordinates, with the principal tip inserted."""
    inner = WaveProblem.of(subspace.inner)
    reach = max(reach, reach_of(max(along := inner.model.progress(tip[-1]), 1 / along)))
    curves = _with_tip(list(_inner_curves(inner.basis, reach, control)), inner, tip)
    # The tip's curve may be cut off from the branch's start, by a gap or by a degenerate band.
    curves = curves or _with_tip(_traced(inner.basis, reach, control, [tip]), inner, tip)
    if not curves:
        raise SolverError(
            f"The secondary branch ({subspace.j},{subspace.k}) does not reach its tip."
        )
    return curves


def _with_tip(curves: list[Edge], inner: WaveProblem, tip: Floats) -> list[Edge]:
    """The curves with the tip inserted, or none if it lies on none of them."""
    index = inner.split(tip).morse_index
    for number, curve in enumerate(curves):
        is_above = curve.states[:, -1] > tip[-1]
        for row in np.flatnonzero(is_above[:-1] != is_above[1:]).tolist():
            pair = slice(row, row + 2)
            chord = Edge(curve.states[pair], curve.morse_indices[pair], curve.events[pair])
            if (image := chord.image_through(tip, index, inner.symmetry)) is not None:
                # The image of the tip need not be a tip, so the curves are turned to meet it.
                signs = inner.symmetry.signs[image]
                curves[number] = curve.inserted(row + 1, signs * tip, TIP)
                return [replace(curve, states=signs * curve.states) for curve in curves]
    return []


@lru_cache(maxsize=16)  # most tips share one of a few tiny subspaces
def _inner_curves(inner: Basis, reach: float, control: StepControl) -> list[Edge]:
    return _traced(inner, reach, control, [])


def _traced(inner: Basis, reach: float, control: StepControl, seeds: list[Floats]) -> list[Edge]:
    name = f"A secondary branch of {inner.truncation} modes, born at Ω = {inner.model.origin:.6g},"
    problem = WaveProblem.of(inner)
    curves = curves_from_origin(name, problem, control, inner.model.frequency(reach), seeds=seeds)
    return [with_origin(curve, inner) for curve in curves]
