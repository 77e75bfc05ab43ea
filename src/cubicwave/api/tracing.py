"""The public function that traces a whole diagram."""

import pandas as pd

from cubicwave.api.diagram import Diagram
from cubicwave.api.loading import diagram_of
from cubicwave.arguments import flag, positive
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.assembly import Assembly
from cubicwave.diagram.landmarks import search_until_complete
from cubicwave.diagram.merging import trace_window
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.scope import CONNECTED
from cubicwave.diagram.span import usual_omega_max
from cubicwave.model.equation import PAPER, Model, chosen_model
from cubicwave.model.truncation import Modes, Truncation
from cubicwave.paper.focusing.image import transform_diagram
from cubicwave.threads import single_threaded


def trace_diagram(
    modes: Modes = 16,
    *,
    omega_max: float | None = None,
    max_step: float = 0.1,
    accept_incomplete: bool = False,
    focusing: bool | None = None,
    scope: str = CONNECTED,
    model: Model | None = None,
    omega_min: float | None = None,
) -> Diagram:
    """The audited diagram, traced in this process.

    It ends at Ω = `omega_max`, or at 1 / `omega_max` if the trunk falls, as a focusing one does. By
    default that is 200 times the frequency at which the trunk starts, or a 200th of it. With
    `omega_min`, the range is simply `omega_min` ≤ Ω ≤ `omega_max`, whichever way the trunk goes.
    """
    truncation, model = Truncation.of(modes), chosen_model(model, focusing)
    is_image = model.focusing and model.has_swap and omega_min is None
    accept_incomplete = flag("accept_incomplete", accept_incomplete)
    omega_min = None if omega_min is None else positive("omega_min", omega_min)
    omega_max = usual_omega_max(model, omega_min) if omega_max is None else omega_max
    omega_max = positive("omega_max", omega_max)
    settings = {"truncation": str(truncation), "omega_max": omega_max, "scope": scope}
    if omega_min:
        settings["omega_min"] = omega_min
    plan = DiagramPlan(
        truncation.transposed if is_image else truncation,
        omega_max,
        StepControl(positive("max_step", max_step)),
        tips_per_job=truncation.size,
        scope=scope,
        model=PAPER if is_image else model,
        omega_min=omega_min,
    )
    with single_threaded():
        survey = trace_window(plan, 0, [])
        tables = Assembly(survey, search_until_complete(survey), accept_incomplete)
        parts = tables.points()
        points = pd.concat(transform_diagram(parts, plan.truncation) if is_image else parts)
        points.attrs = {"settings": settings | {"model": vars(model).copy()}}
        if model.has_swap:
            points.attrs["settings"]["focusing"] = is_image
        if is_image:
            return diagram_of(points, audit=tables.audit, source_curves=tables.curves)
        special = pd.concat(tables.special_points(), ignore_index=True)
    special.attrs = points.attrs
    return Diagram(points, special, tables.curves, tables.audit)
