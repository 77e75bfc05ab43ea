"""A direct continuation of the focusing equation, to check the image of a diagram with."""

import pandas as pd

from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.scope import CONNECTED
from cubicwave.diagram.tables.records import points_table
from cubicwave.diagram.tracing import curves_from_origin
from cubicwave.model.equation import FOCUSING
from cubicwave.model.omitted import ARTEFACT
from cubicwave.model.truncation import Truncation
from cubicwave.solvers.problem import WaveProblem


def direct_diagram(
    truncation: Truncation,
    omega_min: float,
    control: StepControl,
    scope: str = CONNECTED,
    max_truncation_error: float | None = ARTEFACT,
) -> pd.DataFrame:
    """Continuation of the focusing system itself, from Ω = 1 downwards, with no other seed."""
    problem, name = WaveProblem(truncation, FOCUSING), "The direct focusing continuation"
    curves = curves_from_origin(name, problem, control, omega_min, scope, (), max_truncation_error)
    return points_table(problem, curves)
