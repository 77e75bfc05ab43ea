"""Setting up the general walk for this equation, and small walks that stay in memory."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import Edge
from cubicwave.continuation.graph import joined
from cubicwave.continuation.problem import StepControl, Window
from cubicwave.continuation.tracer import Terrain
from cubicwave.continuation.walk import edges_through
from cubicwave.diagram.origin import trunk_start
from cubicwave.diagram.scope import CONNECTED, Scope
from cubicwave.diagram.seeds.tips import classify
from cubicwave.errors import SolverError
from cubicwave.solvers.problem import WaveProblem


def terrain_of(problem: WaveProblem, control: StepControl, window: Window, scope: Scope) -> Terrain:
    naming = partial(classify, problem.basis)
    return Terrain(problem, control, window, naming, scope.margin, scope.is_artefact)


def curves_from_origin(
    name: str,
    problem: WaveProblem,
    control: StepControl,
    omega_end: float,
    scope: str = CONNECTED,
    seeds: Iterable[Floats] = (),
    max_truncation_error: float | None = None,
) -> list[Edge]:
    """The curves connected to the start of the trunk, or to a seed, up to `omega_end`."""
    start, way = trunk_start(problem.basis)
    window = Window(*sorted([problem.origin**2 / omega_end, omega_end]))
    region = Scope(problem.basis, scope, window, max_truncation_error, start)
    terrain = replace(terrain_of(problem, control, window, region), fence=region.whole_margin)
    edges = edges_through(terrain, [start, *seeds], way)
    curves = [curve for curve, _ in joined(edges, problem.symmetry, problem.model.sign)]
    if failure := "; ".join(curve.failure for curve in curves if curve.failure):
        raise SolverError(f"{name} stopped {failure}")
    return curves
