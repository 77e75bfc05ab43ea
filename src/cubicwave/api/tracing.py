"""The public function that traces a whole diagram."""

import numpy as np
import pandas as pd

from cubicwave.api.diagram import Diagram
from cubicwave.api.loading import diagram_of
from cubicwave.arguments import flag, positive
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.landmarks import search_until_complete
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.scope import CONNECTED, TRUNK_FAMILY
from cubicwave.diagram.tables.assembly import Assembly
from cubicwave.diagram.windows.merging import trace_window
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER, Model, chosen_model
from cubicwave.model.omitted import ARTEFACT
from cubicwave.model.truncation import Modes, Truncation
from cubicwave.paper.focusing.image import transform_diagram
from cubicwave.pipeline.config.ranges import span_of, usual_omega_max
from cubicwave.pipeline.config.values import MAX_MODES
from cubicwave.pipeline.costs import WALK_SAFETY, walk_runtime
from cubicwave.pipeline.memory import available_memory
from cubicwave.threads import single_threaded

# A branch has so many points for each unit of `Model.progress` of the range, up to the second.
POINTS_PER_BRANCH, LONGEST_BRANCH = 40, 3.5
BYTES_PER_COEFFICIENT = 16  # it is held twice
MOST_HOURS = 6
# With so many modes each way and this progress, no walk through the paper's tangle has ever ended.
TANGLED_MODES, TANGLED_PROGRESS = 48, 12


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
    max_truncation_error: float | None = ARTEFACT,
) -> Diagram:
    """Trace the families of periodic solutions through a range of frequencies.

    The solutions are finite sums u = Σ a(j,k) cos jτ sin kx with τ = Ωt, found by harmonic
    balance, and by default they solve u_tt − u_xx + u³ = 0 on 0 ≤ x ≤ π with fixed ends. The
    *trunk* is the family that grows out of the lowest linear mode. Where a higher mode (j,k)
    becomes resonant, a *branch* leaves it. All are followed through their folds and crossings.
    An *audit* then searches for solutions in another way, and checks that they lie on the curves.

    Parameters
    ----------
    modes : int, (int, int) or str, default 16
        How many modes are kept in time and in space: ``16`` for 16 × 16, ``(12, 16)`` or
        ``"12x16"``. In the default class, 16 modes are the odd numbers up to 31.
    omega_max : float, optional
        The highest frequency. By default it is 200 times `Model.origin`, where the trunk starts.
        For a trunk that falls, as a focusing one does, use `omega_min`. Without that, such a
        diagram reaches down to Ω = 1 / `omega_max`.
    max_step : float, default 0.1
        The longest step along a curve, in the coefficients and Ω, as a multiple of Ω. A smaller
        one gives more points. The curves should not depend on it, so a second value is a check.
    accept_incomplete : bool, default False
        Whether to return a diagram in which the audit found a hole, and not raise an error.
    focusing : bool, optional
        True reverses the sign of the nonlinear term, so that the string softens. It is short
        for that field of `model`.
    scope : {"connected", "trunk_family"}, default "connected"
        "connected" follows every curve to its end. From Ω ≈ 6 and about 22 modes in space, that
        leads into a tangle of solutions with sharp fronts, which is very slow to trace.
        "trunk_family" ends a curve where it enters that tangle.
    model : Model, optional
        The equation and the symmetry class. The default is u_tt − u_xx + u³ = 0 with odd j and k.
    omega_min : float, optional
        The lowest frequency, by default a 200th of the origin. With it, the range is
        `omega_min` ≤ Ω ≤ `omega_max` whichever way the trunk goes.
    max_truncation_error : float or None, default 0.2
        A curve ends where `Solution.truncation_error` passes this, since beyond 0.2 it belongs to
        the truncation and not to the PDE. None follows the truncated system everywhere.

    Returns
    -------
    Diagram
        The curves, their special points and the audit.

    Raises
    ------
    ValueError
        If an argument is invalid, the trunk does not enter the range, or the diagram is too large
        for one process: it would not fit in the free memory, or take more than about six hours.
    CubicwaveError
        If the diagram has a hole, such as a curve that could not be followed or a solution that
        lies on no curve, and `accept_incomplete` is false.

    See Also
    --------
    load_diagram : Open a diagram that the workflow has stored.
    solve_at_frequency : One solution on the trunk, without a diagram.

    Notes
    -----
    The function uses one core and keeps no restart file. For many more than 16 × 16 modes, use
    the workflow, ``cubicwave run``.

    The audit speaks of the truncated system. It cannot rule out an isolated loop that none of
    its searches meets, or a solution outside the model's symmetry class.

    Examples
    --------
    >>> import cubicwave
    >>> diagram = cubicwave.trace_diagram(3, omega_max=2)
    >>> print(diagram.audit["complete"].item(), len(diagram.solutions_at(1.725)))
    True 3
    >>> axes = diagram.plot()
    >>> axes.figure.savefig("diagram.png")
    """
    truncation, model = Truncation.of(modes), chosen_model(model, focusing)
    is_image = model.focusing and model.has_swap and omega_min is None
    accept_incomplete = flag("accept_incomplete", accept_incomplete)
    omega_min = None if omega_min is None else positive("omega_min", omega_min)
    omega_max = usual_omega_max(model, omega_min) if omega_max is None else omega_max
    omega_max = positive("omega_max", omega_max)
    if max_truncation_error is not None:
        max_truncation_error = positive("max_truncation_error", max_truncation_error)
    settings = {"truncation": str(truncation), "omega_max": omega_max, "scope": scope}
    settings["max_truncation_error"] = max_truncation_error
    if omega_min:
        settings["omega_min"] = omega_min
    basis = Basis(truncation.transposed, PAPER) if is_image else Basis(truncation, model)
    plan = DiagramPlan(
        basis,
        span_of(basis.model, omega_max, omega_min),
        StepControl(positive("max_step", max_step)),
        tips_per_job=truncation.size,
        scope=scope,
        max_truncation_error=max_truncation_error,
    )
    _require_one_process(plan)
    with single_threaded():
        survey = trace_window(plan, 0, [])
        tables = Assembly(survey, search_until_complete(survey), accept_incomplete)
        parts = tables.points()
        points = pd.concat(transform_diagram(parts, plan.truncation) if is_image else parts)
        points.attrs = {"settings": settings | {"model": vars(model).copy()}}
        if is_image:
            points.attrs["settings"]["is_image"] = True
            return diagram_of(points, audit=tables.audit, source_curves=tables.curves)
        special = pd.concat(tables.special_points(), ignore_index=True)
    special.attrs = points.attrs
    return Diagram(points, special, tables.curves, tables.audit)


def _require_one_process(plan: DiagramPlan) -> None:
    """Refuse a diagram that only the workflow can finish."""
    model, truncation = plan.model, plan.truncation
    lower, upper = plan.span.ends if model.formula.may_turn else sorted([model.origin, plan.end])
    reach = max(upper / model.origin, model.origin / lower)
    remedy = (
        f"Use the workflow, `cubicwave run`, which shares up to {MAX_MODES} modes each way among "
        "many jobs. Or lower the modes, or narrow the range."
    )

    def require_room(branches: int) -> None:
        points = (branches + 3) * POINTS_PER_BRANCH * min(reach, LONGEST_BRANCH)
        megabytes = points * truncation.size * BYTES_PER_COEFFICIENT / 1e6
        hours = walk_runtime(truncation, points) / WALK_SAFETY / 60
        if megabytes > available_memory() or hours > MOST_HOURS:
            raise ValueError(
                f"This diagram is too large for one process: it would take about "
                f"{megabytes / 1000:.2g} GB and {hours:.2g} hours. {remedy}"
            )

    require_room(0)  # with very many modes, even counting the branches is too much
    j, k = model.numbers(truncation)
    births = model.birth(j[j > 1][:, None], k)
    require_room(np.sum((lower < births) & (births < upper)))
    is_tangled = model.has_swap and min(truncation) >= TANGLED_MODES and reach > TANGLED_PROGRESS
    if is_tangled and plan.scope == CONNECTED:
        raise ValueError(
            f"With so many modes, the scope {CONNECTED} leads into a tangle that one process "
            f"cannot finish. Choose the scope {TRUNK_FAMILY}. {remedy}"
        )
