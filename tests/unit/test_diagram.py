from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from support import TIPS, new_special_points

import cubicwave
from cubicwave.continuation.problem import StepControl, Window
from cubicwave.diagram import survey as surveying
from cubicwave.diagram.landmarks import Search, landmarks_of, search_share, search_until_complete
from cubicwave.diagram.plan import DiagramPlan
from cubicwave.diagram.scope import family_margin
from cubicwave.diagram.survey import Survey
from cubicwave.diagram.tables.assembly import Assembly
from cubicwave.diagram.windows.cuts import window_cuts, window_groups, with_neighbours
from cubicwave.diagram.windows.file import WindowFile
from cubicwave.diagram.windows.merging import mend_group, merge_windows, trace_window
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import GalerkinSystem, Jacobian
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER
from cubicwave.model.labels import node_margin
from cubicwave.model.measures import energy
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import state_of
from cubicwave.paper import collocation as reference
from cubicwave.pipeline.config.ranges import span_of
from cubicwave.pipeline.costs import stored_points
from cubicwave.storage.journals import RestartFolder
from cubicwave.storage.tables import write_table


def plan_of(modes, omega_max, tips_per_job=999, control=None, model=PAPER, **options):
    basis, span = Basis(Truncation.of(modes), model), span_of(model, omega_max)
    return DiagramPlan(basis, span, control or StepControl(), tips_per_job, **options)


def unsearched(survey):
    return Assembly(survey, landmarks_of(survey, Search([], [], [])), False)


def diagram_from(survey, landmarks=None):
    landmarks = search_until_complete(survey) if landmarks is None else landmarks
    tables = Assembly(survey, landmarks, False)
    special = pd.concat(tables.special_points(), ignore_index=True)
    return cubicwave.Diagram(pd.concat(tables.points()), special, tables.curves, tables.audit)


def legs_of(plan, number=0):
    trace_window(plan, number, legs := [])
    return legs


def survey_of(plan, legs):
    return Survey("given", plan, plan.walked, list(legs))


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
    system = GalerkinSystem(Truncation(16, 16), PAPER)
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


@pytest.mark.parametrize("max_turn", [0.01, 0.06, 0.5])
def test_the_narrowest_corners_are_turned_with_any_max_turn(diagram8, max_turn):
    """The gap of (11,15) in 8 modes is just too wide to count as a crossing."""
    plan = plan_of(8, 1.38, control=StepControl(max_turn=max_turn))
    diagram = diagram_from(trace_window(plan, 0, []))
    expected = diagram8.special_points.query("omega < 1.38")["omega"]
    assert diagram.special_points["omega"].tolist() == pytest.approx(expected.tolist(), abs=1e-9)
    assert len(diagram.points) < 1000 + 120 / max_turn, "the walk crawled"


def windows_of(plan, folder):
    """The tables of all windows, and their landmarks."""
    files, landmarks = [], []
    for number in range(len(plan.windows)):
        landmarks.append(search_until_complete(survey := trace_window(plan, number, [])))
        write_table(folder / f"{number}.parquet", survey.ledger.edges_table(), {})
        files.append(WindowFile(folder / f"{number}.parquet", plan.basis))
    return files, pd.concat(landmarks)


@pytest.mark.parametrize("tips_per_job", [1, 3, 13])
def test_diagram_does_not_depend_on_the_windows(tmp_path, diagram10, tips_per_job):
    plan = plan_of(10, 4.0, tips_per_job)
    files, landmarks = windows_of(plan, tmp_path)
    for file, window in zip(files, plan.windows, strict=True):
        omegas = np.concatenate([columns["omega"] for _, columns, _ in file])
        assert ((window.lower <= omegas) | (omegas == 1)).all() and omegas.max() <= window.upper
    survey = merge_windows(plan, files, [])
    assert survey.ledger.steps - survey.adopted_steps < 0.02 * survey.adopted_steps
    merged = diagram_from(survey, landmarks)
    assert_same_diagram(merged, diagram10)
    assert set(merged.points["event"]) == set(diagram10.points["event"])
    assert merged.audit["search_solutions"][0] == diagram10.audit["search_solutions"][0]


@pytest.mark.parametrize("kind", ["tip", "fold", "crossing"])
@pytest.mark.slow
def test_windows_may_be_cut_just_beside_special_points(tmp_path, monkeypatch, diagram10, kind):
    omegas = diagram10.special_points.query("kind == @kind")["omega"].to_numpy()
    omegas = omegas[np.diff(omegas, prepend=0) > 1e-6]
    offsets = np.resize(np.outer([1e-7, 1e-8, 1e-10, 1e-12, 1e-5], [1, -1]), omegas.size)
    cuts = sorted(omegas + offsets)
    monkeypatch.setattr("cubicwave.diagram.plan.window_cuts", lambda *_: cuts)
    files, landmarks = windows_of(plan := plan_of(10, 4.0), tmp_path)
    assert_same_diagram(diagram_from(merge_windows(plan, files, []), landmarks), diagram10)


def test_tips_that_all_but_coincide_do_not_make_a_window_too_narrow_to_merge(tmp_path, monkeypatch):
    tips = [1.3, 1.3 + 1e-10, 1.3 + 2e-10, 1.73, 1.73 + 1e-9, 1.73 + 2e-9]
    crowded = SimpleNamespace(
        model=SimpleNamespace(progress=float, tip_estimate=lambda n: tips[n]),
        truncation=Truncation(4, 4),
        resonant_pairs=lambda: [(n,) for n in range(len(tips))],
    )
    cuts = window_cuts(crowded, 2.0, 1)
    monkeypatch.setattr("cubicwave.diagram.plan.window_cuts", lambda *_: cuts)
    files, landmarks = windows_of(plan := plan_of(4, 2.0), tmp_path)
    assert len(files) > 2
    assert diagram_from(merge_windows(plan, files, []), landmarks).audit["complete"].item()


@pytest.mark.parametrize("time", ["cosine", "sine"])
def test_a_row_has_the_energy_of_the_image_that_it_stores(tmp_path, time):
    """Windows trace different images of one curve, and a truncation does not conserve E."""
    plan = plan_of((5, 4), 6.0, tips_per_job=1, model=cubicwave.Model(time=time))
    files, landmarks = windows_of(plan, tmp_path)
    points = diagram_from(merge_windows(plan, files, []), landmarks).points
    a = np.stack(points["coefficients"]).reshape(-1, 5, 4)
    expected = energy(a, points["omega"].to_numpy(), plan.model)
    assert points["energy"].to_numpy() == pytest.approx(expected, rel=1e-12)


def test_the_merge_traces_what_only_another_window_leads_to(tmp_path, diagram8):
    plan, folder = plan_of(8, 20.0, tips_per_job=8), RestartFolder(tmp_path, {})
    (first, _, last), landmarks = windows_of(plan, tmp_path)
    whole = diagram_from(merge_windows(plan, [first, last], folder.journal("merge")), landmarks)
    assert_same_diagram(whole, diagram8)
    data = (tmp_path / "merge").read_bytes()
    (tmp_path / "merge").write_bytes(data[: len(data) // 2])
    resumed = diagram_from(merge_windows(plan, [first, last], folder.journal("merge")), landmarks)
    pd.testing.assert_frame_equal(resumed.points, whole.points, check_exact=True)


@pytest.mark.parametrize("model", [cubicwave.Model(), cubicwave.Model(focusing=True)])
def test_a_second_round_traces_what_the_seeds_of_a_group_missed(tmp_path, model):
    plan = plan_of(6, 5.0, tips_per_job=2, model=model)
    files, landmarks = windows_of(plan, tmp_path)
    whole, group = diagram_from(merge_windows(plan, files, []), landmarks), range(1, 3)
    files[2] = []  # as if none of its seeds had led anywhere
    windows = {number: files[number] for number in with_neighbours(group, len(files))}
    survey = mend_group(plan, group, windows, [])
    write_table(tmp_path / "mended.parquet", survey.ledger.edges_table(survey.adopted_edges), {})
    mended = WindowFile(tmp_path / "mended.parquet", plan.basis)
    omegas, window = np.concatenate([c["omega"] for _, c, _ in mended]), plan.windows[2]
    assert (omegas.min(), omegas.max()) == (window.lower, window.upper)
    merge = merge_windows(plan, [*files, mended], [])
    assert merge.ledger.steps == merge.adopted_steps
    assert_same_diagram(diagram_from(merge, landmarks), whole)


def test_only_many_windows_get_a_second_round_and_each_is_in_one_group():
    assert window_groups(46) == []
    for count in (50, 149, 2500):
        assert [number for group in window_groups(count) for number in group] == [*range(count)]


def test_the_search_alone_finds_a_diagram_that_no_other_seed_reaches(diagram8):
    plan = plan_of(8, 20.0)
    found = diagram_from(Survey("searched", plan, plan.walked, legs := []))
    assert_same_diagram(found, diagram8)
    # The audit's search is a fresh one, also after a restart.
    again = survey_of(plan, legs)
    assert any(again.graph.vertex_at(again.walk.sketch(x)) for x in search_share(again, 0).branches)
    assert not any(map(again.graph.vertex_at, search_until_complete(again).query("k == 0").sketch))
    assert diagram_from(survey_of(plan, legs)).audit.equals(found.audit)


@pytest.mark.parametrize(
    ("modes", "control"),
    [(5, {}), (5, {"max_turn": 0.02}), (4, {"max_step": 0.005}), ((2, 12), {}), ((3, 14), {})],
)
def test_the_schedulers_estimate_of_the_points_is_safe_and_close(modes, control):
    plan = plan_of(modes, 200.0, control=StepControl(**control))
    assert (
        1 < stored_points(plan.truncation, **control) / trace_window(plan, 0, []).ledger.steps < 3.5
    )


def test_the_special_points_at_16_modes_are_those_of_the_first_release(diagram16):
    assert new_special_points(diagram16, 16) == []


@pytest.mark.parametrize(
    "model", [cubicwave.Model(), cubicwave.Model(focusing=True, time="cosine", space="all")]
)
def test_a_survey_resumes_from_any_cut_of_its_journal(tmp_path, model):
    plan, folder = plan_of(7, 10.0, model=model), RestartFolder(tmp_path, {})
    expected = pd.concat(trace_window(plan, 0, folder.journal("whole")).ledger.edges_table())
    data = (tmp_path / "whole").read_bytes()
    for length in np.random.default_rng(0).integers(0, len(data), 4):
        (tmp_path / "cut").write_bytes(data[:length])
        found = pd.concat(trace_window(plan, 0, folder.journal("cut")).ledger.edges_table())
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_omega_max_may_cut_a_branch_off_from_the_trunk():
    audit = cubicwave.trace_diagram(4, omega_max=1.72).audit.iloc[0]
    assert audit[["tips_expected", "tips_reached", "components"]].tolist() == [2, 2, 2]


@pytest.fixture(scope="module")
def diagram10():
    return cubicwave.trace_diagram(10, omega_max=4)


def assert_is_cut_from(whole, modes, bound):
    part = cubicwave.trace_diagram(modes, omega_max=bound)
    expected = whole.special_points[whole.special_points["omega"] <= bound * (1 + 1e-12)]
    assert part.special_points["kind"].tolist() == expected["kind"].tolist(), bound
    assert part.special_points["omega"].tolist() == pytest.approx(expected["omega"].tolist(), 1e-10)
    assert part.points["omega"].max() == bound and part.audit["max_residual"][0] < 1e-10
    assert (part.points["arclength"].diff() < 0.11 * part.points["omega"])[1:].all()
    ends = part.curves.query("end != 'closed'")
    assert set(ends["start"]) | set(ends["end"]) <= {"origin", "omega_max"}
    for omega in (bound, bound - 1e-3):
        energies = [[u.energy for u in diagram.solutions_at(omega)] for diagram in (part, whole)]
        if np.abs(whole.special_points["omega"] - omega).min() > 1e-8:
            assert energies[0] == pytest.approx(energies[1], rel=1e-6), bound
    return part


def test_curves_that_come_back_from_above_omega_max_are_there(diagram10):
    assert len(assert_is_cut_from(diagram10, 10, 2.45).special_points) == 57


@pytest.mark.parametrize("kind", ["tip", "fold", "crossing"])
def test_a_bound_on_or_beside_a_special_point_cuts_the_larger_diagram(diagram10, kind):
    omegas = diagram10.special_points.query("kind == @kind and omega < 1.5")["omega"]
    chosen = np.random.default_rng(0).choice(omegas, 5)
    for omega, offset in zip(chosen, (0, 1e-10, -1e-10, 3e-7, -3e-7), strict=True):
        assert_is_cut_from(diagram10, 10, omega + offset)


def test_a_bound_just_above_a_crossing_leaves_no_hole(diagram10):
    assert_is_cut_from(diagram10, 10, 1.464678)


def test_audit_notices_any_missing_or_repeated_edge():
    plan = plan_of(7, 10.0)
    legs = legs_of(plan)
    assert unsearched(survey_of(plan, legs)).audit["complete"][0]
    for lost in range(len(legs)):
        for wrong in (legs[:lost] + legs[lost + 1 :], [*legs, legs[lost]]):
            with pytest.raises(SolverError, match="holes"):
                unsearched(survey_of(plan, wrong))


def test_only_the_search_notices_a_removed_loop_with_no_tip():
    plan = plan_of(16, 2.5)
    legs = legs_of(plan)
    routes = survey_of(plan, legs).graph.routes()
    (loop,) = (
        {passage.edge for passage in route}
        for route, closed in routes
        if closed and not any({"tip", "crossing"} & {*legs[p.edge].sketch.events} for p in route)
    )
    survey = survey_of(plan, [leg for number, leg in enumerate(legs) if number not in loop])
    assert unsearched(survey).audit["complete"][0]
    with pytest.raises(SolverError, match=r"Ω = 2\.4\d* lies on no traced curve"):
        Assembly(survey, landmarks_of(survey, search_share(survey, 0)), False)


@pytest.fixture(scope="module")
def tangled():
    """The smallest kind of truncation that has a tangle, in both scopes."""
    return [
        cubicwave.trace_diagram((3, 22), omega_max=9.1, scope=scope)
        for scope in ("connected", "trunk_family")
    ]


def test_the_trunks_family_ends_at_nodes_and_keeps_all_without_one(tangled):
    (whole, family), basis = tangled, Basis.of((3, 22), PAPER)
    assert family.audit["scope"][0] == "trunk_family" and len(family.points) < len(whole.points)
    ends = (family.points["event"] == "node").to_numpy()[1:]
    inside = np.array(
        [family_margin(basis, np.append(a, 1)) for a in family.points["coefficients"][1:]]
    )
    assert ends.any() and np.abs(inside[ends]).max() < 1e-9 and inside[~ends].min() > 0
    assert ends.sum() == (family.curves[["start", "end"]] == "node").sum().sum()
    nodeless = whole.points[node_margin(basis, np.stack(whole.points["coefficients"])) > 0]
    for row in nodeless.query("event == ''").sample(40, random_state=0).itertuples():
        energies = np.array([u.energy for u in family.solutions_at(row.omega)])
        assert np.abs(energies / row.energy - 1).min() < 1e-7


def test_the_tangle_is_not_called_the_trunk(tangled):
    whole, _ = tangled
    assert len(whole.points.query("branch_j == 1 and branch_k > 1")) > 10
    x = np.linspace(0.01, np.pi / 2, 300)
    for row in whole.points.query("branch_j == 1 and energy > 0").iloc[::5].itertuples():
        profile = row.coefficients[:22] @ np.sin(np.outer(np.arange(1, 44, 2), x))
        assert (profile.min() * profile.max() > 0) == (row.branch_k == 1)


def test_a_walk_in_the_tangle_names_the_key(monkeypatch, caplog):
    monkeypatch.setattr(surveying, "TANGLED_FOLDS", 2)
    Survey("tangled", plan_of((3, 22), 9.1), Window(8.5, 9.5), []).trace_share()
    assert caplog.text.count("continuation.scope") == 1


def test_the_other_arm_of_a_side_branch_leads_to_a_loop_that_nothing_else_does(monkeypatch):
    """At 32 modes a piece of the (3,9) branch, between two side branches, lies on such a loop."""

    def energies_of_folds():
        survey = Survey("loop", plan_of(32, 3.2), Window(3.0, 3.2), [])
        survey.trace_share()
        folds = survey.ledger.rows().query("event == 'fold' and 3.14006 < omega < 3.14008")
        return set(folds["energy"].round(2))

    assert {716.66, 717.57} <= energies_of_folds()
    monkeypatch.setattr(surveying, "other_arm", lambda *_: [])
    assert not energies_of_folds()


def test_the_trunk_goes_on_past_a_last_branch_that_misses_its_tip():
    """At 24 modes the arms of (3,47) turn away before the tip, and so never meet."""
    survey = Survey("last", plan_of(24, 20.0, scope="trunk_family"), Window(15.5, 26.0), [])
    survey.visit(state_of(cubicwave.solve_at_frequency(17.0, 24)))
    beyond = state_of(cubicwave.solve_at_frequency(19.0, 24))
    assert not survey.walk.holds(beyond)
    survey.finish()
    assert survey.walk.holds(beyond)
