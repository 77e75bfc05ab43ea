"""Arms, and stability along them."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from cubicwave import Diagram, Model, converge, solve_at_frequency, trace_diagram
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER
from cubicwave.results.stored import StoredCurves
from cubicwave.stability.curves import stability_of_diagram


def assert_are_arms(diagram, j, k):
    arms, position = (
        diagram.arms(j, k),
        Basis.of(diagram.solution(1).truncation, diagram.model).position(j, k),
    )
    assert [arm["arm"].iloc[0] for arm in arms] == ([1, -1] if j * k % 2 else [1])
    for arm in arms:
        pd.testing.assert_frame_equal(arm.iloc[:, :-2], diagram.branch(j, k).loc[arm.index])
        shares = (arm["amplitude"] / arm["norm"]).abs()
        assert shares.iloc[0] < 0.5 and shares.iloc[-1] > 0.95 and arm["event"].iloc[-1] == "tip"
        assert arm["amplitude"].abs().tolist() == [abs(a[position]) for a in arm["coefficients"]]
        # Within a piece each step is one of the walk's, and a break leaps a short way.
        steps = np.hypot(arm["amplitude"].diff(), arm["fundamental"].abs().diff())
        is_break, is_next = arm["piece"].diff() == 1, np.abs(np.diff(arm.index, prepend=-9)) == 1
        assert (is_next | is_break | (steps < 1e-6))[1:].all() and not (is_next & is_break).any()
        assert (steps / arm["norm"]).max() < 0.3
    return arms


def test_every_branch_has_two_arms_from_the_trunk_to_its_tip(diagram16):
    breaks = {
        pair: [arm["piece"].max() for arm in assert_are_arms(diagram16, *pair)]
        for pair in Basis.of((16, 16), PAPER).resonant_pairs()
    }
    assert breaks[5, 7] == [0, 0] and min(breaks[3, 5]) > 0 and len(breaks) == 105


@pytest.mark.parametrize(
    ("model", "modes"),
    [(Model(focusing=True), 6), (Model(1, 0), (8, 3)), (Model(time="sine", space="all"), 6)],
    ids=str,
)
def test_arms_and_their_column_in_other_models(model, modes):
    diagram = trace_diagram(modes, model=model)
    basis = Basis.of(diagram.solution(1).truncation, model)
    for j, k in basis.resonant_pairs():
        for arm in assert_are_arms(diagram, j, k):
            a = np.array(list(arm["coefficients"][:-1]))
            signs = np.sign(a[:, basis.fundamental] * a[:, basis.position(j, k)])
            assert j * k % 2 == 0 or (signs == arm["arm"][:-1]).all()
    assert (diagram.branch(1, 1)["arm"] == 0).all()


def test_arms_survive_sorting_and_a_range_that_cuts_them(diagram8):
    tables = diagram8.special_points, diagram8.curves, diagram8.audit
    shuffled = Diagram(diagram8.points.sort_values("energy", kind="stable"), *tables)
    assert shuffled.arms(5, 7)[0]["omega"].equals(diagram8.arms(5, 7)[0]["omega"])
    for arm in trace_diagram(3, omega_max=1.73).arms(3, 5):
        assert arm["omega"].iloc[0] == 1.73 and arm["event"].iloc[-1] == "tip"
    with pytest.raises(ValueError, match="no arms"):
        diagram8.arms(1, 1)


def test_the_arms_of_5_7_differ_in_stability(diagram8):
    found = diagram8.stability((5, 7))
    samples = found.samples.join(diagram8.points[["arm"]], on="row")
    assert samples.groupby("arm")["verdict"].agg(set).tolist() == [
        {"no growth", "unstable"},
        {"no growth"},
    ]
    (change,) = found.changes.itertuples()
    assert change.row % 1 and change.arm == -1 and change.multiplier_angle == 0
    beside = (converge(diagram8.solution(int(change.row) + n)).stability() for n in (0, 1))
    lower, upper = sorted(stability.log_multiplier for stability in beside)
    assert lower < change.threshold < upper


def test_a_change_on_the_trunk_is_the_published_edge_far_inside_one_step():
    diagram = trace_diagram(6, omega_max=1.72)
    changes = diagram.stability((1, 1)).changes.query("colliding_k1 == colliding_k2 == 3")
    assert changes["omega"].iloc[0] == pytest.approx(1.676025, abs=1e-3)
    row = int(changes["row"].iloc[0])
    assert np.abs(diagram.points["omega"][[row, row + 1]] - 1.676025).min() > 3e-3


def test_colliding_modes_have_frequencies_that_add_up_to_a_multiple_of_omega():
    for omega, modes in (69 / 40, (2, 4)), (27 / 16, (3, 3)), (2, None):
        u = solve_at_frequency(omega)
        assert u.stability().colliding_modes == modes
        if modes:
            mean_potential = 3 * np.sum(u.coefficients**2) / 4
            assert np.sqrt(np.square(modes) + mean_potential).sum() / omega == pytest.approx(
                4, abs=0.1
            )


@pytest.mark.parametrize("vertical", ["energy", "amplitude"])
def test_a_branch_is_drawn_along_its_arms_with_unstable_stretches_dashed(diagram8, vertical):
    axes = diagram8.plot(Figure().subplots(), branch=(5, 7), vertical=vertical, stability=True)
    lines = {line.get_label(): line for line in axes.lines}
    assert lines["no growth"].get_linestyle() == "-" != lines["unstable"].get_linestyle()
    drawn = {name: {*map(tuple, line.get_xydata())} for name, line in lines.items()}
    samples = diagram8.stability((5, 7)).samples.set_index("row")
    for arm in diagram8.arms(5, 7):
        for row, point in arm[["omega", vertical]].iterrows():
            assert tuple(point) in drawn[samples["verdict"].get(row, "no growth")]
    if vertical == "amplitude":  # no chord joins the two ends of the tip
        assert np.nanmax(np.abs(np.diff(lines["no growth"].get_ydata()))) < 0.3


def test_the_whole_diagram_and_bad_arguments():
    diagram = trace_diagram((6, 2), model=Model(1, 0, focusing=False), omega_max=2)
    axes = diagram.plot(Figure().subplots(), vertical="amplitude", stability=True)
    assert {"unstable", "no growth"} < {line.get_label() for line in axes.lines}
    for arguments in {"vertical": "E"}, {"branch": 5}, {"branch": (9, 9)}, {"stability": "no"}:
        with pytest.raises(ValueError, match=r"must be|no branch"):
            diagram.plot(Figure().subplots(), **arguments)


@pytest.mark.parametrize(("j", "k"), [(3, 5), (2, 1), (1, 2), (4, 6)])
@pytest.mark.parametrize("model", [Model(), Model(1, 0)], ids=str)
def test_a_rescaled_diagram_holds_solutions_of_the_pde(model, j, k):
    diagram = trace_diagram((5, 3), omega_max=2, model=model)
    copy, pair = diagram.rescaled(j, k), (5, 3) if model.bending else (3, 5)
    assert copy.points["omega"].iloc[0] == pytest.approx(model.birth(j, k))
    for point in copy.arms(*pair)[0].iloc[::7].itertuples():
        u = copy.solution(point.Index)
        assert (u.omega, u.energy) == pytest.approx((point.omega, point.energy), rel=1e-2)
        assert u.residual() < 1e-9 and u.model == copy.model
        assert point.amplitude == u.coefficients.flat[
            Basis(u.truncation, u.model).position(j * pair[0], k * pair[1])
        ] * np.sign(point.fundamental)
        assert min(abs(v.energy / u.energy - 1) for v in copy.solutions_at(u.omega)) < 1e-6
    for arguments in {}, {"branch": pair, "vertical": "amplitude"}:
        lower, upper = copy.plot(Figure().subplots(), **arguments).get_xlim()
        assert 0.9 * model.birth(j, k) < lower < point.omega < upper
    assert copy.rescaled(2, 3).curves.equals(diagram.rescaled(2 * j, 3 * k).curves)


def test_what_cannot_be_rescaled_is_refused(diagram8):
    with pytest.raises(ValueError, match="pure string or beam"):
        trace_diagram(2, model=Model(mass=1)).rescaled(1, 3)
    with pytest.raises(ValueError, match="at least 1"):
        diagram8.rescaled(0, 1)
    with pytest.raises(ValueError, match="more disturbances"):
        diagram8.rescaled(3, 5).stability()
    with pytest.raises(ValueError, match="more disturbances"):
        diagram8.rescaled(3, 5).bands()
    with pytest.raises(ValueError, match=r"covers 1\.66"):
        diagram8.rescaled(3, 5).solutions_at(1.5)


def test_a_heavy_string_is_sampled_from_its_own_origin(caplog):
    diagram = trace_diagram(3, model=Model(mass=400), omega_max=40)
    assert diagram.stability().samples["omega"].max() > 39
    stability_of_diagram(StoredCurves(diagram.points), end=12)
    assert "Next to nothing of the diagram is judged" in caplog.text
