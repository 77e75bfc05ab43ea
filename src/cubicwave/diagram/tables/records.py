"""Edges and curves as the columns of a table."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import CROSSING, FAILED, Edge
from cubicwave.diagram.origin import ORIGIN
from cubicwave.diagram.plan import ON_THE_BOUND
from cubicwave.diagram.scope import ENDINGS
from cubicwave.diagram.seeds.tips import neutral_mode
from cubicwave.diagram.span import Span
from cubicwave.diagram.tables.columns import SPECIAL, TIP, with_coefficients
from cubicwave.galerkin.system import GalerkinSystem
from cubicwave.model.basis import Basis
from cubicwave.model.labels import descriptors
from cubicwave.model.measures import energy
from cubicwave.solvers.problem import WaveProblem

Columns = dict[str, np.ndarray]


def columns_of(system: GalerkinSystem, edge: Edge) -> Columns:
    """All that a table says of each point, but its curve and its coefficients."""
    chords = np.linalg.norm(np.diff(edge.states, axis=0), axis=1)
    a, omega = system.basis.coefficients(edge.states), edge.states[:, -1].copy()
    return {
        "arclength": np.append(0.0, np.cumsum(chords)),
        "omega": omega,
        "morse_index": edge.morse_indices,
        "event": np.array(edge.events, object),
        **descriptors(a, omega, system.model),
    }


def table_of(system: GalerkinSystem, pieces: list[Columns]) -> pd.DataFrame:
    if not pieces:  # the columns must still have their names and types
        point = Edge(np.append(np.zeros(system.truncation.size), 1)[None], np.zeros(1, int), ("",))
        return table_of(system, [columns_of(system, point)]).iloc[:0]
    joined = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    return pd.DataFrame(joined).astype({"event": "str"})


def points_table(system: GalerkinSystem, curves: list[Edge], first_number: int = 0) -> pd.DataFrame:
    table = table_of(system, [columns_of(system, curve) for curve in curves])
    lengths = [len(curve.events) for curve in curves]
    table["curve"] = first_number + np.repeat(np.arange(len(curves)), lengths)
    return with_coefficients(
        table, (system.basis.coefficients(x).ravel() for curve in curves for x in curve.states)
    )


def neutral_modes(problem: WaveProblem, events: Iterable[str], states: Iterable[Floats]) -> Columns:
    """The columns `j` and `k` of the special points, which are zero at any other."""
    modes = [
        neutral_mode(problem, event, x) if event in SPECIAL else (0, 0)
        for event, x in zip(events, states, strict=True)
    ]
    return dict(zip("jk", np.array(modes, int).reshape(-1, 2).T, strict=True))


def shifted_energies(basis: Basis, states: Floats) -> Columns:
    """The energy of each state half a period later, if the class has even j.

    A truncation does not conserve E, so the shifted image of a solution has another energy.
    """
    if (basis.j % 2).all():
        return {}
    a = basis.coefficients(states) * ((-1) ** basis.j).reshape(basis.truncation)
    return {"shifted_energy": energy(a, states[:, -1], basis.model)}


def special_points_table(rows: pd.DataFrame) -> pd.DataFrame:
    """The table of special points for these rows of a points table, with their row numbers."""
    table = rows.rename(columns={"event": "kind"}).reset_index(names="row")
    return table[["kind", "j", "k", "omega", "energy", "curve", "row", "coefficients"]]


def curves_table(
    points: pd.DataFrame, closed: list[bool], failures: pd.Series, span: Span
) -> pd.DataFrame:
    """How each curve starts and ends. `failures` has an entry for every point."""
    events, omega = points["event"], points["omega"]
    # A curve ends at a tip or a crossing if it would go on as its own image.
    is_mirrored = events.isin((TIP, CROSSING)) & ~omega.isin([omega.min(), omega.max()])
    is_named = events.isin((ORIGIN, *ENDINGS, FAILED)) | is_mirrored
    is_lowest = omega <= span.lower * (1 + ON_THE_BOUND)
    endings = events.where(is_named, np.where(is_lowest, span.lower_ending, "omega_max"))
    endings = endings.mask(np.array(closed, bool)[points["curve"]], "closed")
    grouped = points[["curve", "omega"]].assign(ending=endings).groupby("curve")
    table = grouped.agg(
        points=("omega", "size"),
        omega_min=("omega", "min"),
        omega_max=("omega", "max"),
        start=("ending", "first"),
        end=("ending", "last"),
    )
    reasons = failures[failures != ""].groupby(points["curve"]).agg("; ".join)
    return table.assign(failure=reasons.reindex(table.index, fill_value="")).reset_index()
