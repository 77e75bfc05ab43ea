"""Formulas that doubles get wrong, against mpmath, plain quadrature and scaling laws."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from functools import reduce

import mpmath
import numpy as np
import plain
import pytest
from flint import ctx

from cubicwave import Model, solve_at_frequency
from cubicwave.errors import SolverError
from cubicwave.model.force import Force, SampledForce
from cubicwave.model.formula import taylor
from cubicwave.model.formula.analysis import formula_of
from cubicwave.model.formula.facts import Outline
from cubicwave.model.formula.syntax import FUNCTIONS
from cubicwave.model.quadrature import pairs_for

# Weights tend to be 0/0 at the last two.
PLACES = np.array([0.3, np.nextafter(np.pi / 2, 0), np.pi / 10])


def nested(pattern, depth, innermost="u"):
    return reduce(lambda inner, _: pattern.format(inner), range(depth), innermost)


def assert_accurate(text, heights):
    """Each derivative is right, beside the largest value that it has up to that height."""
    exact = re.sub(r"(?<![\w.])[\d.]+(e[-+]?\d+)?", r"mpf('\g<0>')", text.replace("^", "**"))
    g = eval(f"lambda u, x: {exact}", vars(mpmath))
    term, u = (
        SampledForce(Force(formula_of(text, Outline()), 1.0), PLACES),
        np.outer(heights, np.sin(PLACES)),
    )
    found = np.array([term.value(u), term.slope(u), term.curvature(u), term.third_derivative(u)])
    expected = np.empty_like(found)
    with mpmath.workdps(200):
        step = mpmath.mpf(heights[0]) * 1e-30
        for (row, column), at in np.ndenumerate(u):
            x = mpmath.mpf(PLACES[column])
            linear = g(step, x) / step
            derivatives = mpmath.diffs(lambda v, x=x, c=linear: g(v, x) - c * v, at, 3, h=step)
            expected[:, row, column] = [float(d) for d in derivatives]
    sizes = np.maximum.accumulate(np.abs(expected).max(axis=2), axis=1)
    errors = np.abs(found - expected).max(axis=2) / sizes
    assert errors[0].max() < 2e-13 and errors.max() < 1e-10, text


@pytest.mark.parametrize(
    "text",
    [
        "tanh(20*(u-1)) + tanh(20*(u+1))",
        "u^3 + u^3*exp(-(u^2-30)^2)",
        "u^3*exp(-2000*cos(x)^2)",
        "u^3*exp(-1/sin(x)^2)",
        "(sin(1e-9*u) - 1e-9*u)*1e27",
        "sin(u) - u + u^3/6 - u^5/120",
        "u^3*(pi - 3.141592653589793)",
        "u^3*(cosh(u)^2 - sinh(u)^2)",
        "u^3*(2 + cos(15*x)/cos(5*x))",
        "u^3*(1 + cos(2*x))/cos(x)^2",
        "sin(x)*sin(u/sin(x))",
        "coth(u) - 1/u",
        "(1 - cos(u))/u",
        "u^3*(1 - cos(u^2 - 1))/(u^2 - 1)^2",
        "u*sqrt(u^4 + u^6)",
    ],
)
def test_a_formula_that_cancels_or_hides_a_feature_keeps_its_digits(text):
    assert_accurate(text, [1e-9, 1e-3, 0.1, 0.4, 0.8, 1 + 1e-9, 1.1, 3, 5.45, 30])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_is_evaluated_as_mpmath_does(name):
    assert_accurate(f"u^3*{name}(1/4 + u^2/2)", [1e-3, 0.3, 0.7, 1.1])
    assert_accurate(f"u^3*{name}(1/2 + cos(2*x)/4)", [1.0])


@pytest.mark.parametrize("seed", range(8))
def test_a_random_sum_is_right_at_any_scale(seed):
    random = np.random.default_rng(seed)
    shapes = ["sin({u})", "tanh({u})", "atan({u})", "{u}^3/(1+{u}^2)", "{u}*sech({u}^2)", "{u}^5"]
    unit, size, weak = random.integers(-12, 13), random.integers(-20, 21), random.integers(-12, 1)
    first, second = (shape.format(u=f"(u/1e{unit})") for shape in random.choice(shapes, 2, False))
    text = f"1e{size}*({first} - 1e{weak}*{second})"
    assert_accurate(text, 10.0**unit * np.geomspace(1e-8, 8, 8))


@pytest.mark.parametrize(
    "text",
    [
        nested("tanh({})", 16),
        nested("atan(u + {})", 16),
        "u^3*" + nested("sqrt(1/(1 + {}))", 8, "u^2"),
        "u^3*1800^0.123456787",
        "u^3*exp(1e9*log(1 + 1e-9))",
    ],
    ids=len,
)
def test_a_formula_that_would_keep_sympy_busy_takes_seconds(text, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    start = time.process_time()
    assert_accurate(text, [0.01, 2])
    assert time.process_time() - start < 10


@pytest.mark.parametrize(
    "stored",
    [
        "u**3*exp(-9)*exp(6*u**2)*exp(-u**4)",
        "u**3/cos(x)**2 + u**3*cos(2*x)/cos(x)**2",
        "tanh(10 + 10*u) + tanh(-10 + 10*u)",
        "-atan(sinh(u))/3 + 2*sin(u)",
    ],
)
def test_a_standard_form_from_an_old_table_stays_as_it_is(stored):
    assert formula_of(stored, Outline()).text == stored


def test_a_standard_form_splits_no_exponential_into_parts_that_overflow():
    model = Model(nonlinearity="u^3 + u^3*exp(-(u^2-30)^2)")
    assert plain.term(model)(30**0.5, 1.0) == pytest.approx(2 * 30**1.5)


def test_a_tiny_scale_of_u_only_scales_the_energy():
    model = Model(nonlinearity="u^3/1e-14 + u^3/(1e-14+u^2)")
    energy = solve_at_frequency(1.2, 3, model=model).energy
    assert energy / 1e-14 == pytest.approx(0.464667921, rel=2e-9)


def test_a_steep_term_far_from_zero_gives_a_solution_of_plain_quadrature():
    model = Model(nonlinearity="tanh(10*(u-1)) + tanh(10*(u+1))")
    u = solve_at_frequency(1.1, 4, model=model)
    assert u.energy == pytest.approx(0.87691889, rel=1e-8)
    assert np.abs(plain.galerkin(model, u.coefficients, u.omega)[0]).max() < 1e-8


def test_a_weight_that_is_zero_over_zero_gives_the_solution_of_its_limit():
    models = [Model(nonlinearity=g, space="all") for g in ("u^3*(1+cos(2*x))/cos(x)^2", "u^3")]
    found, cubic = (solve_at_frequency(1.3, 4, model=model).energy for model in models)
    assert found == pytest.approx(cubic / 2, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "amplitude"),
    [("u^3 + u^3/(1 + 1e18*u^2)", 1), ("tanh(100*(u-1)) + tanh(100*(u+1))", 1)],
)
def test_the_scale_of_u_is_where_the_term_is_felt(text, amplitude):
    assert 0.1 < Force(formula_of(text, Outline()), 1.0).amplitude_at(1) / amplitude < 2.5


@pytest.mark.parametrize("height", [21, 24, 30])
def test_a_peak_too_narrow_for_the_grid_is_not_overlooked(height):
    model = Model(nonlinearity="u^3 + u^3*exp(-(u^2-400)^2)")
    with pytest.raises(SolverError, match="not resolved"):
        pairs_for(np.array([[height]], float), model)


def test_threads_get_the_same_series_and_flint_is_left_as_it_was():
    def series(x):
        return taylor.about_zero("sin(u*sin(x)) - u*sin(x)", x, 3)[0].tolist()

    places, before = np.linspace(0.1, 3, 200), (ctx.prec, ctx.cap)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(series, places)) == list(map(series, places))
    assert (ctx.prec, ctx.cap) == before
