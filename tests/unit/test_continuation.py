"""The walk on small equations with known curves, through a plain dense linear solver."""

import numpy as np
import pytest

from cubicwave.continuation.curves import Graph
from cubicwave.continuation.problem import StepControl, Window
from cubicwave.continuation.walk import Walk


class DenseSplitting:
    """Every mode is soft."""

    def __init__(self, matrix, parameter_derivative):
        self.values, vectors = np.linalg.eigh(matrix)
        self.modes = vectors.T
        self.couplings = self.modes @ parameter_derivative
        self.drift = np.zeros(len(matrix))
        self.morse_index = int((self.values < 0).sum())

    def solve_stiff(self, vector):
        return np.zeros_like(vector)


class Bubble:
    """y = 1 and z (z² + (p − 2)² − r²) = δ: a line and a circle, with two imperfect pitchforks."""

    def __init__(self, imperfection, radius=1.0):
        self.imperfection, self.radius = imperfection, radius

    def evaluate(self, x):
        y, z, p = x
        f = np.array([y - 1, z * (z * z + (p - 2) ** 2 - self.radius**2) - self.imperfection])
        return f, np.abs(f).max() * 10, 1.0

    def split(self, x):
        _, z, p = x
        slope = 3 * z * z + (p - 2) ** 2 - self.radius**2
        return DenseSplitting(np.diag([1, slope]), np.array([0, 2 * z * (p - 2)]))

    def second_derivative(self, x, direction, rows):
        hessian = np.array(
            [[0, 0, 0], [0, 6 * x[1], 2 * (x[2] - 2)], [0, 2 * (x[2] - 2), 2 * x[1]]]
        )
        return np.column_stack([np.zeros(len(rows)), rows @ hessian @ direction])

    def length_scale(self, x):
        return 1.0


def walked(problem, **control):
    walk = Walk(problem, StepControl(**control), Window(0.0, 4.0), lambda s: ("crossing", s.lines))
    start = np.array([1, problem.imperfection / (4 - problem.radius**2), 0.0])
    walk.add_point(start, "boundary", np.array([[0, 0, 1.0]]))
    while not walk.finished:
        walk.advance()
    return Graph(walk.edges)


@pytest.mark.parametrize("max_step", [1.0, 0.1, 0.013])
@pytest.mark.parametrize("imperfection", [0, 1e-14, 5e-12])
@pytest.mark.parametrize("radius", [1.0, 0.02])
def test_a_narrow_gap_is_a_crossing_whose_every_arm_is_traced(imperfection, max_step, radius):
    graph = walked(Bubble(imperfection, radius), max_step=max_step)
    crossings = [junction for junction in graph.junctions if junction.event == "crossing"]
    assert sorted(c.x[-1] for c in crossings) == pytest.approx([2 - radius, 2 + radius], abs=1e-9)
    assert [len(crossing.headings) for crossing in crossings] == [4, 4]
    (line, line_closed), (circle, circle_closed) = graph.curves()
    assert (line_closed, circle_closed) == (False, True)
    assert line.states[[0, -1], -1].tolist() == [0, 4]
    length = np.linalg.norm(np.diff(circle.states, axis=0), axis=1).sum()
    assert length == pytest.approx(2 * np.pi * radius, rel=0.005)


@pytest.mark.parametrize("max_step", [1.0, 0.1, 0.013])
@pytest.mark.parametrize("imperfection", [2e-11, 1e-7, 1e-3])
def test_a_wider_gap_is_followed_round_its_corner(imperfection, max_step):
    ((curve, _),) = walked(Bubble(imperfection), max_step=max_step).curves()
    assert "crossing" not in curve.events and curve.states[-1, -1] == 4
    assert curve.states[:, 1].min() > 0 and curve.states[:, 1].max() == pytest.approx(1, abs=0.01)


def test_the_step_limit_is_reported_with_its_place():
    (edge,) = walked(Bubble(0.1), max_steps=5).edges
    assert edge.events[-1] == "failed"
    assert "limit of 5 steps" in edge.failure and f"{edge.states[-1, -1]:.10g}" in edge.failure


def test_a_stall_is_reported_with_its_place_and_reason():
    class Broken(Bubble):
        def evaluate(self, x):
            f, error, scale = super().evaluate(x)
            return f, (1.0 if x[-1] > 0.5 else error), scale

    (edge,) = walked(Broken(0.0)).edges
    assert "stalled" in edge.failure and "Newton" in edge.failure
    assert edge.states[-1, -1] == pytest.approx(0.5)
