import numpy as np
import pytest
from support import TIPS

import cubicwave
from cubicwave.continuation.curves import Graph
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.assembly import assemble
from cubicwave.diagram.merging import merge_windows
from cubicwave.diagram.tracing import DiagramPlan, trace_window
from cubicwave.errors import SolverError
from cubicwave.galerkin import reference
from cubicwave.galerkin.system import GalerkinSystem, Jacobian
from cubicwave.truncation import Truncation


def solutions_at(points, omegas):
    """How often the curves pass each frequency."""
    values = points["omega"].to_numpy()
    joined = points["curve"].diff().to_numpy()[1:] == 0
    return [
        int((joined & ((values[:-1] - omega) * (values[1:] - omega) < 0)).sum()) for omega in omegas
    ]


def assert_same_diagram(first, second):
    one, other = first.special_points, second.special_points
    assert one["kind"].value_counts().to_dict() == other["kind"].value_counts().to_dict()
    assert one["omega"].to_numpy() == pytest.approx(other["omega"].to_numpy(), abs=1e-9)
    # The count is constant between special points, so this covers every frequency.
    omegas = one["omega"].to_numpy()
    between = ((omegas[:-1] + omegas[1:]) / 2)[np.diff(omegas) > 1e-8]
    assert solutions_at(first.points, between) == solutions_at(second.points, between)


@pytest.mark.parametrize("modes", [3, 4, 8, 16])
def test_every_reference_tip_lies_inside_a_traced_curve(modes, diagram16):
    diagram = diagram16 if modes == 16 else cubicwave.trace_diagram(modes, omega_max=20)
    tips = diagram.special_points.query("kind == 'tip'")
    for expected in TIPS[TIPS["modes"] == modes].itertuples():
        same = tips[(tips["j"] == expected.j) & (tips["k"] == expected.k)]
        (tip,) = same[(same["omega"] - expected.omega).abs() < 1e-9].itertuples()
        assert tip.energy == pytest.approx(expected.energy, rel=1e-8)
        assert abs(tip.coefficients[0]) < 1e-10
        neighbour = diagram.points.iloc[tip.row + 1]
        assert neighbour["curve"] == tip.curve and 0 < abs(neighbour["coefficients"][0]) < 0.02


def test_the_3_5_branch_is_a_separate_loop_at_16_modes(diagram16):
    tip = diagram16.special_points.query("kind == 'tip' and j == 3 and k == 5").iloc[0]
    loop = diagram16.curves.iloc[tip["curve"]]
    assert loop["end"] == "closed" and diagram16.audit["components"][0] == 3
    assert (loop["omega_min"], loop["omega_max"]) == pytest.approx((1.7151, 1.7337), abs=1e-4)


def test_the_trunk_has_no_missing_stretch(diagram16):
    """Newton's method knows nothing of the walk. Near 2.48 the trunk is a loop with no tip."""
    points = diagram16.points
    a, same_curve = np.stack(points["coefficients"]), points["curve"].diff(-1) == 0
    for omega in (2.47, 2.48, 2.49, 150, *np.random.default_rng(1).uniform(1.01, 12, 150)):
        expected, gap = (
            cubicwave.solve_at_frequency(omega).coefficients.ravel(),
            points["omega"] - omega,
        )
        rows = points.index[(gap * gap.shift(-1) < 0) & same_curve].to_numpy()
        parts = (gap[rows].to_numpy() / (gap[rows].to_numpy() - gap[rows + 1].to_numpy()))[:, None]
        found = (1 - parts) * a[rows] + parts * a[rows + 1]
        found *= np.sign(found[:, :1])
        nearest = found[np.linalg.norm(found - expected, axis=1).argmin()].reshape(16, 16)
        refined = cubicwave.refine(cubicwave.Solution(nearest, omega)).coefficients.ravel()
        assert np.linalg.norm(nearest.ravel() - expected) < 0.05 * np.linalg.norm(expected), omega
        assert refined == pytest.approx(expected, abs=1e-8), omega


def test_every_point_solves_the_papers_system(diagram16):
    assert diagram16.points["residual"].max() < 1e-10
    for row in diagram16.points.iloc[1::7].itertuples():
        a = row.coefficients.reshape(16, 16)
        largest = np.abs(a * (row.omega * np.arange(1, 32, 2)[:, None]) ** 2).max()
        assert np.abs(reference.residual(a, row.omega)).max() < 1e-10 * largest


def test_curves_are_continuous_and_keep_out_of_the_subspaces(diagram16):
    points = diagram16.points
    assert points.iloc[0][["omega", "energy"]].tolist() == [1, 0]
    assert (points["arclength"].diff() < 0.11 * points["omega"])[1:].all()
    a = np.abs(np.stack(points.query("event == ''")["coefficients"])).reshape(-1, 16, 16)
    for m, n in (np.nonzero(row > 1e-9 * row.max()) for row in a):
        assert np.gcd.reduce(2 * m + 1) == np.gcd.reduce(2 * n + 1) == 1


def test_special_points_are_singular_and_listed_once(diagram16):
    special, audit = diagram16.special_points, diagram16.audit.iloc[0]
    assert len(special) == audit[["tips_reached", "further_tips", "folds", "crossings"]].sum()
    system = GalerkinSystem(Truncation(16, 16))
    for row in special.itertuples():
        values = np.linalg.eigvalsh(
            Jacobian(system, np.append(row.coefficients, row.omega)).dense()
        )
        assert np.abs(values).min() < 1e-6


def test_no_curve_is_traced_twice(diagram8):
    """At a frequency inside each branch, the solutions on the curves are all different."""
    points = diagram8.points
    for tip in diagram8.special_points.query("kind == 'tip'").itertuples():
        omega = tip.omega + 0.3 * (tip.omega - tip.k / tip.j)
        gap, same_curve = points["omega"] - omega, points["curve"].diff(-1) == 0
        found = []
        for row in points.index[(gap * gap.shift(-1) < 0) & same_curve]:
            part = gap[row] / (gap[row] - gap[row + 1])
            a = (1 - part) * points["coefficients"][row] + part * points["coefficients"][row + 1]
            a = cubicwave.refine(cubicwave.Solution(a.reshape(8, 8), omega)).coefficients
            found.append(a * np.sign(a[0, 0]))
        assert len(found) >= 3
        assert min(np.abs(a - b).max() for n, a in enumerate(found) for b in found[:n]) > 1e-4


@pytest.mark.parametrize(
    "modes", [(1, 1), (1, 5), (5, 1), (2, 2), (2, 9), (9, 3), (4, 11), (10, 10)], ids=str
)
def test_diagram_is_complete_and_independent_of_the_step(modes):
    coarse, fine = (
        cubicwave.trace_diagram(modes, omega_max=15, max_step=step) for step in (0.1, 0.02)
    )
    pairs = [(j, k) for j in range(3, 2 * modes[0], 2) for k in range(j + 2, 2 * modes[1], 2)]
    tips = coarse.special_points.query("kind == 'tip'")
    assert set(pairs) <= set(zip(tips["j"], tips["k"], strict=True))
    assert_same_diagram(coarse, fine)


def test_diagram_does_not_depend_on_the_windows():
    plan = DiagramPlan(Truncation(10, 10), 15.0, StepControl(), tips_per_job=1)
    windows = [trace_window(plan, number) for number in range(len(plan.windows))]
    graph = merge_windows(plan, windows)
    assert len(graph.edges) > sum(map(len, windows)), (
        "some curve should need the merge to finish it"
    )
    assert_same_diagram(assemble(plan, graph, False), cubicwave.trace_diagram(10, omega_max=15))


def test_a_stretch_of_trunk_that_no_seed_reaches_is_found(diagram8):
    plan = DiagramPlan(Truncation(8, 8), 20.0, StepControl(), tips_per_job=8)
    assert_same_diagram(assemble(plan, merge_windows(plan, []), False), diagram8)


def test_omega_max_may_cut_a_branch_off_from_the_trunk():
    audit = cubicwave.trace_diagram(4, omega_max=1.72).audit.iloc[0]
    assert audit[["tips_expected", "tips_reached", "components"]].tolist() == [2, 2, 2]


def test_audit_notices_any_missing_edge():
    plan = DiagramPlan(Truncation(7, 7), 10.0, StepControl(), tips_per_job=99)
    edges = trace_window(plan, 0)
    assert assemble(plan, Graph(edges), False).audit["complete"][0]
    for lost in range(len(edges)):
        with pytest.raises(SolverError, match="holes"):
            assemble(plan, Graph(edges[:lost] + edges[lost + 1 :]), False)
