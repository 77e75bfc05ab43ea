"""`prove` and `converge` stay on the solution that they are given, or say why they cannot."""

import numpy as np
import pytest

import cubicwave
from cubicwave import CubicwaveError, Solution, converge, prove
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER
from cubicwave.model.truncation import Truncation
from cubicwave.solvers.following import followed


def arms(diagram, j, k):
    """The rows of each arm in which no third mode is excited, by the share of (j,k)."""
    rows = diagram.branch(j, k).query("event == ''")
    rows = rows.assign(share=rows["resonant"].abs() / rows["norm"]).sort_values("share")
    rows = rows[[is_pure(a, j, k) for a in rows["coefficients"]]]
    return [rows[sign * rows["fundamental"] * rows["resonant"] > 0] for sign in (1, -1)]


def is_pure(coefficients, j, k):
    a = np.abs(coefficients).reshape(16, 16)
    others = np.triu(a, 1)[1:]
    others[j // 2 - 1, k // 2] = 0
    return others.max() < 0.15 * a[j // 2, k // 2]


def nearest(rows, share):
    return rows.loc[(rows["share"] - share).abs().idxmin()]


@pytest.mark.parametrize("change", [lambda u: u, converge, Solution.swapped])
def test_the_foot_of_a_branch_is_not_taken_for_the_trunk(diagram16, change):
    rows = diagram16.branch(7, 11)
    u = change(
        diagram16.solution(
            ((rows["omega"] - 1.58474).abs() + (rows["energy"] - 4.7605).abs()).idxmin()
        )
    )
    certificate = prove(u, "12/19" if u.focusing else "19/12")
    found = certificate.solution.swapped() if u.focusing else certificate.solution
    assert found.energy == pytest.approx(47.1354, abs=1e-4)


@pytest.mark.parametrize("pair", Basis(Truncation(16, 16), PAPER).resonant_pairs(), ids=str)
def test_each_arm_is_followed_from_foot_to_middle_and_back_but_not_past_its_foot(diagram16, pair):
    reached = 0
    for arm in (arm for arm in arms(diagram16, *pair) if len(arm) > 3):
        foot, middle = arm.iloc[0], nearest(arm, 0.8)
        for start, end in ((foot, middle), (middle, nearest(arm, 0.3))):
            try:
                u = followed(diagram16.solution(start.name), end["omega"])
            except CubicwaveError:  # the first rows of a wide gap lie on the trunk's side of it
                assert start is foot
                continue
            assert u.energy == pytest.approx(end["energy"], rel=1e-6)
            reached += 1
        beyond = arm["omega"].max() + 0.3 * np.ptp(arm["omega"])
        if foot["share"] < 0.1:
            with pytest.raises(CubicwaveError, match=r"turns back|faded|ends in"):
                followed(diagram16.solution(middle.name), beyond)
    assert reached >= 2


def test_the_trunk_and_a_secondary_branch_are_followed_across_their_gaps():
    trunk = cubicwave.solve_at_frequency(2.6)
    assert followed(trunk, 1.5).energy == pytest.approx(3.4691737639)
    assert followed(Solution(-trunk.coefficients, 2.6), 1.5).coefficients[0, 0] < 0
    start, end = (cubicwave.solve_at_frequency(w, (5, 3)).rescaled(3, 5) for w in (1.01, 2.0))
    assert followed(start, end.omega).coefficients == pytest.approx(end.coefficients, abs=1e-9)


def test_converge_keeps_every_excited_mode_or_says_so(diagram16):
    """Among them the small ones at the ends of branches and of side branches."""
    points, outcomes = diagram16.points.query("1.001 < omega < 6 and event == ''"), []
    ends = points[points[["fundamental", "resonant"]].abs().min(axis=1) < 0.1 * points["norm"]]
    for row in ends.sample(150, random_state=0).index:
        u = diagram16.solution(row)
        try:
            after = converge(u, 1e-5).resized(16).coefficients
        except CubicwaveError as error:
            outcomes.append("slid" if "slid" in str(error) else "fold")
            continue
        outcomes.append("converged")
        excited = np.abs(u.coefficients) > 0.03 * np.linalg.norm(u.coefficients)
        assert (after[excited] / u.coefficients[excited]).min() > 0.2, row
    assert outcomes.count("converged") > 75 and "slid" in outcomes


def test_converge_notices_the_loss_of_a_small_mode(diagram16):
    points = diagram16.points
    rows = points[((points["omega"] - 5.9975).abs() < 1e-5) & (points["branch_j"] == 1)]
    u = max(map(diagram16.solution, rows.index), key=lambda u: abs(u.coefficients[2, 14]))
    with pytest.raises(CubicwaveError, match=r"slid .* \(5,29\) has faded"):
        converge(u, 1e-5)


@pytest.mark.parametrize(("epsilon", "modes"), [(1e-5, 2), (1e-5, 8), (3e-4, 1), (1e-8, 8)])
def test_a_tiny_solution_is_the_trunk(epsilon, modes):
    u = cubicwave.solve_at_amplitude(epsilon, modes)
    assert prove(u, "3/2").energy[0] == pytest.approx(3.4691737639)
    if epsilon < 1e-6:
        with pytest.raises(CubicwaveError, match="too close to the trunk's origin"):
            converge(u)
    else:
        assert converge(u).energy == pytest.approx(cubicwave.solve_at_frequency(u.omega).energy)


def test_a_narrow_branch_of_high_order_is_recognised_after_converging():
    """Its amplitude changes by a visible part within the last digits of Ω."""
    diagram = cubicwave.trace_diagram((24, 4), model=cubicwave.Model(1, 0), omega_max=1.05)
    rows = diagram.branch(47, 7)
    start = diagram.solution((rows["omega"] - 1004 / 963).abs().idxmin())
    for u in (start, *diagram.solutions_at(1004 / 963)[1:]):
        assert cubicwave.converge(u, 1e-8).energy == pytest.approx(u.energy, rel=1e-3)
