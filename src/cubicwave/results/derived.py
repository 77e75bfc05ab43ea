"""The tables of a diagram that follow from its points alone."""

import math

import pandas as pd

from cubicwave.continuation.symmetry import SAME_PLACE
from cubicwave.diagram.span import Span
from cubicwave.diagram.tables.columns import SPECIAL
from cubicwave.diagram.tables.records import curves_table, neutral_modes, special_points_table
from cubicwave.model.basis import Basis
from cubicwave.solvers.problem import WaveProblem


def special_points_of(points: pd.DataFrame) -> pd.DataFrame:
    problem = WaveProblem.of(Basis.in_settings(points.attrs["settings"]))
    rows = _distinct_special_rows(problem, points)
    states = map(problem.basis.state, rows["coefficients"], rows["omega"])
    return special_points_table(rows.assign(**neutral_modes(problem, rows["event"], states)))


def curves_of(points: pd.DataFrame) -> pd.DataFrame:
    problem = WaveProblem.of(Basis.in_settings(points.attrs["settings"]))
    return curves_table(
        points, _closed(problem, points), pd.Series("", points.index), Span(0, math.inf)
    )


def _coincide(problem: WaveProblem, first: pd.Series, second: pd.Series) -> bool:
    states = (problem.basis.state(row["coefficients"], row["omega"]) for row in (first, second))
    return bool(problem.symmetry.images_onto(*states))


def _distinct_special_rows(problem: WaveProblem, points: pd.DataFrame) -> pd.DataFrame:
    """Each special point once, though a crossing lies on two curves and a loop has two ends."""
    special = points[points["event"].isin(SPECIAL)]
    repeated = [
        row
        for row, point in special.iterrows()
        for other in special.index[(special["omega"] / point["omega"] - 1).abs() < SAME_PLACE]
        if other < row and _coincide(problem, point, special.loc[other])
    ]
    return special.drop(repeated).sort_values("omega", kind="stable")


def _closed(problem: WaveProblem, points: pd.DataFrame) -> list[bool]:
    curves = (curve for _, curve in points.groupby("curve"))
    return [
        len(curve) > 2 and _coincide(problem, curve.iloc[0], curve.iloc[-1]) for curve in curves
    ]
