"""Feet, arms and tips, against the closed forms of the cube in few modes (arXiv:2408.05158).

Those hold for modes that do not resonate with each other. A beam's are so, and has weak overtones.
"""

import numpy as np
import pytest

from cubicwave import Model, solve_at_frequency
from cubicwave.continuation.problem import Window
from cubicwave.diagram.seeds.arms import feet
from cubicwave.diagram.seeds.search import solutions_from
from cubicwave.diagram.seeds.tips import principal_tips
from cubicwave.model.basis import Basis
from cubicwave.model.wave import state_of
from cubicwave.solvers import course
from cubicwave.solvers.problem import WaveProblem

BEAM = Model(bending=1, tension=0)
BASIS = Basis.of((16, 5), BEAM)
PAIRS = [(j, k) for j in range(3, 32, 2) for k in range(3, 10, 2) if k * k > j]


def squares(modes, omega):
    """The squared amplitudes of the fundamental and of these modes, if no others are present."""
    j, k = np.array([(1, 1), *modes]).T
    return np.linalg.solve(12 - 3 * np.eye(j.size), 16 * ((j * omega) ** 2 - k**4))


def test_each_branch_has_its_foot_and_tip_where_an_amplitude_vanishes():
    found = {BASIS.mode(foot.position): foot.state[-1] for foot in feet(BASIS, 200)}
    tips = {(t.subspace.j, t.subspace.k): t.state[-1] for t in principal_tips(BASIS, Window(1, 99))}
    assert set(tips) == set(PAIRS) <= set(found)
    for j, k in PAIRS:
        foot = np.sqrt((3 * k**4 - 4) / (3 * j**2 - 4))
        tip = np.sqrt((4 * k**4 - 3) / (4 * j**2 - 3))
        if foot < 2:  # further on, the trunk's overtones move a foot
            assert abs(found[j, k] - foot) < 0.05 * (foot - tip)
        assert abs(tips[j, k] - tip) < 0.02 * (foot - tip)


@pytest.mark.parametrize("part", [0.15, -0.15, 0.6])
def test_an_arm_has_the_amplitudes_of_two_modes(part):
    # The trunk exerts next to no force on these.
    near = [f for f in feet(BASIS, 200) if 1.05 < f.state[-1] < 2.2 and BASIS.j[f.position] > 7]
    assert len(near) > 10
    for foot in near:
        (x,) = foot.arm(BASIS, part)
        expected = squares([BASIS.mode(foot.position)], x[-1])
        assert x[[0, foot.position]] ** 2 == pytest.approx(expected, abs=0.05 * expected.sum())
        assert np.sign(x[foot.position]) == np.sign(part)


def test_the_search_finds_the_solutions_of_the_diagram_that_the_fundamental_leads(diagram16):
    """Between the folds of side branches, several modes sustain themselves at once."""
    problem, counts = WaveProblem.of(Basis.of((16, 16), Model())), []

    def is_sought(x):
        return abs(x[0]) > 0.3 * np.linalg.norm(x[:-1])

    omegas = diagram16.special_points.query("1.5 < omega < 6")["omega"].to_numpy()
    for omega in ((omegas[1:] + omegas[:-1]) / 2)[np.diff(omegas) > 1e-3]:
        found = solutions_from(problem, [state_of(solve_at_frequency(omega))], is_sought)
        walked = [x for x in map(state_of, diagram16.solutions_at(omega)) if is_sought(x)]
        assert all(any(problem.symmetry.images_onto(x, y) for y in walked) for x in found)
        counts.append((len(found), len(walked)))
    of_search, of_walk = np.transpose(counts)
    assert of_search.max() >= 9 and of_search.sum() > 0.9 * of_walk.sum()


def test_an_interrupted_course_is_walked_again(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    model = Model(nonlinearity="7*u**3")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(course, "held_steps", interrupt)
        solve_at_frequency(3, 1, model=model)
    amplitude = solve_at_frequency(3, 1, model=model).coefficients.item()
    assert amplitude == pytest.approx(4 / 3 * np.sqrt(8 / 7))
