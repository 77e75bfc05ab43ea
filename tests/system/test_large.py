"""Whole diagrams of up to 32 × 32 modes. They take several minutes."""

import numpy as np
import pytest
from support import new_special_points

import cubicwave
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.landmarks import search_until_complete
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.tables.assembly import Assembly
from cubicwave.diagram.windows.merging import trace_window
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER
from cubicwave.model.labels import node_margin
from cubicwave.model.truncation import Truncation
from cubicwave.pipeline.config.ranges import span_of

pytestmark = pytest.mark.large

# The first release missed the trunk above Ω = 17.47 at 24 modes, and one loop at 32.
ADDED = {
    16: [],
    24: [("fold", 16.3495)],
    32: [("tip", 3.1204), ("tip", 3.1389), ("fold", 3.1401), ("fold", 3.1401)],
}


@pytest.mark.parametrize("modes", [32, 24, 16])
def test_a_fifth_of_the_step_gives_the_same_special_points(modes):
    assert new_special_points(cubicwave.trace_diagram(modes, max_step=0.02), modes) == ADDED[modes]


@pytest.mark.parametrize("modes", [32, 24, 16])
def test_the_trunks_family_holds_every_solution_without_a_node(modes):
    whole = cubicwave.trace_diagram(modes)
    assert new_special_points(whole, modes) == ADDED[modes]
    plan = DiagramPlan(
        Basis(Truncation.of(modes), PAPER),
        span_of(PAPER, 200.0),
        StepControl(),
        9999,
        "trunk_family",
        200,
    )
    family = trace_window(plan, 0, [])
    audit = Assembly(family, search_until_complete(family), False).audit
    assert audit["tips_reached"][0] == (modes - 1) * (modes - 2) // 2

    regular = whole.points.query("event == ''")
    states = np.column_stack([np.stack(regular["coefficients"]), regular["omega"]])
    # Beside a tip the first harmonic may be rounding noise.
    nodeless = (node_margin(plan.basis, states) > 0) & (
        np.abs(states[:, :modes]).max(axis=1) > 1e-9
    )
    places, indices = family.walk.sketch(states[nodeless]), regular["morse_index"][nodeless]
    assert nodeless.mean() > 0.7 and all(map(family.graph.holds_point, places, indices))


def test_the_longest_detour_above_omega_max_is_followed():
    """At 24 modes a curve reaches down to Ω = 13.01 only by way of Ω = 15.94."""
    whole, part = (cubicwave.trace_diagram(24, omega_max=bound) for bound in (200, 13.02))
    expected = whole.special_points.query("omega <= 13.02")["omega"]
    assert part.special_points["omega"].tolist() == pytest.approx(expected.tolist(), abs=1e-9)
