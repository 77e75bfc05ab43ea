"""The walk on small equations with known curves, through a plain dense linear solver."""

import numpy as np
import pytest

from cubicwave.continuation import tracer
from cubicwave.continuation.graph import Graph, joined
from cubicwave.continuation.problem import StepControl, Window
from cubicwave.continuation.symmetry import Symmetry
from cubicwave.continuation.tracer import Terrain
from cubicwave.continuation.walk import Walk, edges_through


class DenseSplitting:
    """Every mode is soft."""

    softness = np.inf

    def __init__(self, problem, x, matrix, parameter_derivative):
        self.problem, self.x, self.parameter_slope = problem, x, parameter_derivative
        self.values, vectors = np.linalg.eigh(matrix)
        self.modes = vectors.T.copy()
        self.couplings = self.modes @ parameter_derivative
        self.drift = np.zeros(len(matrix))
        self.morse_index = int((self.values < 0).sum())

    def solve_stiff(self, vector):
        return np.zeros_like(vector)

    def outlook(self, direction):
        rates = [
            self.problem.second_derivatives(self.x, mode, np.array([[*mode, 0], direction]))[0, 1]
            for mode in self.modes
        ]
        return np.array(rates), np.inf


class Bubble:
    """y = 1 and z (z² + (p − 2)² − r²) = δ: a line and a circle, with two imperfect pitchforks."""

    symmetry = Symmetry(np.ones(2, int))

    def __init__(self, imperfection, radius=1.0):
        self.imperfection, self.radius = imperfection, radius

    def evaluate(self, x):
        y, z, p = x
        f = np.array([y - 1, z * (z * z + (p - 2) ** 2 - self.radius**2) - self.imperfection])
        return f, np.abs(f).max() * 10, 1.0

    def split(self, x, nearby=None, rough=False):
        _, z, p = x
        slope = 3 * z * z + (p - 2) ** 2 - self.radius**2
        return DenseSplitting(self, x, np.diag([1, slope]), np.array([0, 2 * z * (p - 2)]))

    def second_derivatives(self, x, weights, rows):
        hessian = np.array(
            [[0, 0, 0], [0, 6 * x[1], 2 * (x[2] - 2)], [0, 2 * (x[2] - 2), 2 * x[1]]]
        )
        return weights[1] * rows @ hessian @ rows.T

    def length_scale(self, x):
        return 1.0


def terrain(problem, upper=4.0, fence=None, **control):
    window = Window(0.0, upper)
    return Terrain(problem, StepControl(**control), window, lambda s: ("crossing", s.lines), fence)


def start(problem):
    return np.array([1, problem.imperfection / (4 - problem.radius**2), 0.0])


def walked(problem, **options):
    return edges_through(terrain(problem, **options), [start(problem)])


def curves_of(edges):
    return joined(edges, Bubble.symmetry)


def graph_of(edges):
    graph = Graph(Bubble.symmetry)
    for edge in edges:
        graph.add(edge)
    return graph


@pytest.mark.parametrize("max_step", [1.0, 0.1, 0.013])
@pytest.mark.parametrize("imperfection", [0, 1e-14, 5e-12])
@pytest.mark.parametrize("radius", [1.0, 0.02])
def test_a_narrow_gap_is_a_crossing_whose_every_arm_is_traced(imperfection, max_step, radius):
    edges = walked(Bubble(imperfection, radius), max_step=max_step)
    crossings = [vertex for vertex in graph_of(edges).vertices if vertex.event == "crossing"]
    assert sorted(c.place[-1] for c in crossings) == pytest.approx(
        [2 - radius, 2 + radius], abs=1e-9
    )
    assert [len(crossing.ports) for crossing in crossings] == [4, 4]
    (line, line_closed), (circle, circle_closed) = curves_of(edges)
    assert (line_closed, circle_closed) == (False, True)
    assert line.states[[0, -1], -1].tolist() == [0, 4]
    length = np.linalg.norm(np.diff(circle.states, axis=0), axis=1).sum()
    assert length == pytest.approx(2 * np.pi * radius, rel=0.005)


@pytest.mark.parametrize("max_step", [1.0, 0.1, 0.013])
@pytest.mark.parametrize("imperfection", [2e-11, 1e-7, 1e-3])
def test_a_wider_gap_is_followed_round_its_corner(imperfection, max_step):
    ((curve, _),) = curves_of(walked(Bubble(imperfection), max_step=max_step))
    assert "crossing" not in curve.events and curve.states[-1, -1] == 4
    assert curve.states[:, 1].min() > 0 and curve.states[:, 1].max() == pytest.approx(1, abs=0.01)


def test_the_step_limit_is_reported_with_its_place():
    (edge,) = walked(Bubble(0.1), max_steps=5)
    assert edge.events[-1] == "failed"
    assert "limit of 5 steps" in edge.failure and f"{edge.states[-1, -1]:.10g}" in edge.failure


def test_a_stall_is_reported_with_its_place_and_reason():
    class Broken(Bubble):
        def evaluate(self, x):
            f, error, scale = super().evaluate(x)
            return f, (1.0 if x[-1] > 0.5 else error), scale

    (edge,) = walked(Broken(0.0))
    assert "stalled" in edge.failure and "Newton" in edge.failure
    assert edge.states[-1, -1] == pytest.approx(0.5)


@pytest.mark.parametrize("points", [200, 7])
def test_a_loop_with_no_vertex_closes_at_its_seed_and_is_traced_once(points, monkeypatch):
    monkeypatch.setattr(tracer, "MAX_POINTS", points)
    problem = Bubble(0.01)
    seeds = [np.array([1, np.roots([1, 0, (p - 2) ** 2 - 1, -0.01]).min(), p]) for p in (2, 2.5)]
    ((loop, closed),) = curves_of(edges_through(terrain(problem), seeds))
    assert closed and loop.events.count("fold") == 2 and loop.states[:, 1].max() < 0


@pytest.mark.parametrize("beyond", [-1e-3, -1e-7, -1e-12, 1e-12, 1e-7, 1e-4])
def test_the_range_may_end_right_beside_a_crossing(beyond):
    edges = walked(Bubble(1e-14), upper=1 + beyond)
    assert not any(edge.failure for edge in edges)
    ends = [edge.states[-1] for edge in edges if edge.events[-1] == "boundary"]
    assert [x[-1] for x in ends] == [1 + beyond] * (3 if beyond > 0 else 1)
    assert max(abs(x[1]) for x in ends) ** 2 == pytest.approx(max(0, 2 * beyond), abs=2e-8)


def test_a_fence_ends_a_curve_where_it_is_met():
    edges = walked(Bubble(0.0), fence=lambda x: 0.5 - abs(x[1]))
    ends = np.array([edge.states[-1] for edge in edges if edge.events[-1] == "fence"])
    assert np.abs(ends[:, 1:] - (0, 2)) == pytest.approx(np.tile([0.5, 0.75**0.5], (4, 1)))


def test_a_walk_that_is_given_some_edges_traces_exactly_the_rest(monkeypatch):
    monkeypatch.setattr(tracer, "MAX_POINTS", 20)
    problem = Bubble(0.0)
    edges = walked(problem)
    for count in range(1, len(edges)):
        rest = []
        walk = Walk(terrain(problem), lambda edge, rest=rest: rest.append(edge) or (edge, edge))
        for edge in edges[:count]:
            walk.add(edge, edge.states.__getitem__)
        assert not walk.visit_point(start(problem))
        for found, expected in zip(rest, edges[count:], strict=True):
            assert np.array_equal(found.states, expected.states)


def test_the_step_limit_counts_across_pauses(monkeypatch):
    monkeypatch.setattr(tracer, "MAX_POINTS", 5)
    edges = walked(Bubble(0.1), max_steps=12)
    assert "limit of 12 steps" in edges[-1].failure
    assert sum(len(edge.events) - 1 for edge in edges) == 12


def test_a_vertex_with_an_edge_twice_is_not_whole():
    first, second, *rest = walked(Bubble(0.0))
    assert all(vertex.is_whole for vertex in graph_of([first, second, *rest]).vertices)
    crossing = graph_of([first, second, second, *rest[1:]]).vertex_at(first.states[-1])
    assert len(crossing.ports) == 4 and not crossing.is_whole
