"""The interface to the linear modes: sines against integrals, and the other kind against sines."""

import numpy as np
import pytest
from scipy.integrate import quad

from cubicwave import Model, converge, solve_at_frequency, trace_diagram
from cubicwave.model.space import CLASSES

LENGTH, WEIGHT = 2.0, 3.0


def stretched(**keys):
    """The paper's string on another length, and heavier."""
    return Model(tension=(LENGTH / np.pi) ** 2, length=LENGTH, weight=WEIGHT, **keys)


@pytest.mark.parametrize("name", CLASSES)
@pytest.mark.parametrize("spare", [4, 500], ids=["matrices", "fast transforms"])
def test_the_matrix_of_a_potential_holds_its_integrals(name, spare):
    def potential(x):
        return 1 + np.cos(2 * x) - np.cos(6 * x) / 3 + (name == "all") * np.cos(3 * x)

    def entry(k, other):
        return quad(lambda x: np.sin(k * x) * potential(x) * np.sin(other * x), 0, np.pi)[0]

    space = Model(space=name).space_modes
    rule, k = space.quadrature(4, 2, spare), space.numbers(4)
    expected = 2 / np.pi * np.vectorize(entry)(k[:, None], k)
    table, (near, far) = rule.moments(potential(rule.places), 4), rule.starts(4)
    found = [table[a : a + 4] - table[b : b + 4] for a, b in zip(near, far, strict=True)]
    assert found == pytest.approx(expected, abs=1e-12)
    assert potential(rule.places) @ rule.squares(4) == pytest.approx(expected.diagonal())
    images = rule.unknowns(potential(rule.places) * rule.values(np.eye(4)), 4)
    assert images == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("keys", [{}, {"time": "cosine", "space": "all"}], ids=str)
def test_another_kind_of_space_gives_the_same_solution_stability_and_motion(keys):
    def results(model, length, volume):
        u = converge(solve_at_frequency(27 / 16, 8, model=model), 1e-6)
        run = u.evolve(2, kick=lambda x: 0.1 * np.sin(2 * np.pi * x / length), modes=40)
        return [
            *(u.energy / volume, u.displacement, u(0.3, 0.2 * length)),
            *(u.stability().log_multiplier, run.x[-1] / length, run.energy[-1] / volume),
            *run.field[-1],
        ]

    expected = results(Model(**keys), np.pi, np.pi)
    found = results(stretched(**keys), LENGTH, WEIGHT * LENGTH)
    assert found == pytest.approx(expected, abs=1e-5)


def test_another_kind_of_space_gives_the_same_diagram():
    expected, found = (trace_diagram(4, omega_max=3, model=m) for m in (Model(), stretched()))
    assert found.audit["complete"].item() and found.audit["tips_reached"].item() == 3
    for column, factor in ("j", 1), ("k", 1), ("omega", 1), ("energy", WEIGHT * LENGTH / np.pi):
        values = factor * expected.special_points[column].to_numpy()
        assert found.special_points[column].to_numpy() == pytest.approx(values, rel=1e-6)
