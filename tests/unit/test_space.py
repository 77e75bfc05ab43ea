"""The interface to the linear modes: sines against integrals, and a second kind against sines."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import roots_legendre

from cubicwave import Model, converge, solve_at_frequency, trace_diagram
from cubicwave.model.space import CLASSES, Space

LENGTH, WEIGHT = 2.0, 3.0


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


class Gauss(NamedTuple):
    """It has uneven places and weights, and lists the whole matrix of a potential."""

    space: Space
    points: int

    @property
    def places(self):
        return (roots_legendre(self.points)[0] + 1) * LENGTH / 2 / self.space.step

    @property
    def weights(self):
        return roots_legendre(self.points)[1] / 2

    def waves(self, count):
        return self.space.values(self.places, self.space.numbers(count)).T.copy()

    def projection(self, count):
        return (2 * self.weights * self.waves(count)).T.copy()

    def values(self, a):
        return a @ self.waves(a.shape[-1])

    def unknowns(self, values, count):
        return values @ self.projection(count)

    def moments(self, potential, count):
        pairs = np.einsum("qn,mq->qnm", self.projection(count), self.waves(count))
        return potential @ np.pad(pairs.reshape(self.points, -1), [(0, 0), (0, count)])

    def starts(self, count):
        return count * np.arange(count), np.full(count, count**2)

    def squares(self, count):
        return self.projection(count) * self.waves(count).T


@dataclass(frozen=True)
class Stretched(Space):
    """The paper's string on another length, and heavier. It declares none of the shortcuts."""

    pitch: float = 1.0
    length, volume = LENGTH, WEIGHT * LENGTH

    def weight(self, x):
        return 1.0

    def stiffness(self, k):
        return (self.pitch * k) ** 2

    def number_at(self, stiffness):
        return stiffness**0.5 / self.pitch

    def values(self, x, k):
        return np.sin(np.multiply.outer(x, k) * np.pi / LENGTH)

    def derivatives(self, x, count):
        rates = self.numbers(count) * np.pi / LENGTH
        turned = [rates**n * np.sin(np.outer(x, rates) + n * np.pi / 2) for n in range(3)]
        return np.stack(turned, axis=1)

    def quadrature(self, count, pairs, spare=0):
        return Gauss(self, min(2 * (pairs * count + spare) + 12, 400))


class StretchedModel(Model):
    @property
    def space_modes(self):
        return Stretched(*CLASSES[self.space], self.tension**0.5)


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
    found = results(StretchedModel(**keys), LENGTH, WEIGHT * LENGTH)
    assert found == pytest.approx(expected, abs=1e-5)


def test_another_kind_of_space_gives_the_same_diagram():
    expected, found = (trace_diagram(4, omega_max=3, model=m) for m in (Model(), StretchedModel()))
    assert found.audit["complete"].item() and found.audit["tips_reached"].item() == 3
    for column, factor in ("j", 1), ("k", 1), ("omega", 1), ("energy", WEIGHT * LENGTH / np.pi):
        values = factor * expected.special_points[column].to_numpy()
        assert found.special_points[column].to_numpy() == pytest.approx(values, rel=1e-6)
