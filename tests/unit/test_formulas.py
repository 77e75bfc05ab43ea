"""Reading a nonlinearity from its text."""

import pickle
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from matplotlib.mathtext import MathTextParser

from cubicwave import Model
from cubicwave.compiling import compiled
from cubicwave.galerkin.kernels.on_grid import horner
from cubicwave.model.force import SampledForce
from cubicwave.model.formula import modules
from cubicwave.model.two_modes import coupling
from cubicwave.plots.labels import formula, formula_in_html

FORMULAS = [
    "u**3 - 0.05*u**5 + 2*u",
    "sin(u)",
    "tanh(3*u)/7",
    "u*(exp(u**2) - 1)",
    "u**3*(1 + u**2)**(-3/2)",
    "atan(u) - u + u**3/3",
    "pi*u**3/sin(x)**2 + u**5*cos(2*x)",
    "(2 + cos(2*x))*(sinh(u) - u)",
]


@pytest.mark.parametrize(
    "texts",
    [
        ("u**3", "u*u*u", " u ^ 3\n", "1.0*u**3", "(2*u)**3/8", "u**3 + 0*x"),
        ("u**3 + u**5/10", "0.1*u^5 + u^3", "u**3*(1 + 1e-1*u*u)"),
        ("atan(u)", "arctan(u)", "-atan(-u)"),
        ("-u**3", "-u^3"),
    ],
)
def test_equal_formulas_give_equal_models(texts):
    (model,) = {Model(nonlinearity=text) for text in texts}
    assert model.nonlinearity == texts[0]
    assert Model(**vars(model)) == pickle.loads(pickle.dumps(model)) == model


def test_a_first_term_that_nearly_cancels_is_kept():
    model = Model(nonlinearity="sin(u) + 0.166666*u**3")
    # It is too weak to lead the trunk, so `coupling` reverses it.
    assert -coupling(model, 1) == pytest.approx(9 / 16 * (0.166666 - 1 / 6), rel=1e-6)


def test_the_lowest_mode_is_the_default():
    assert Model(mode=1) == Model() and Model(space="even", mode=2) == Model(space="even")
    assert Model(mode=3).origin == 3


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("u**3 + 1", "does not vanish"),
        ("u**3*(sqrt((u - 1)**2) + u)", "only up to a kink"),
        ("3*u", "is linear"),
        ("u*sin(u)**2 + u*cos(u)**2", "is linear"),
        ("u*sqrt(u**2)", "not smooth"),
        ("u**(7/3)", "not smooth"),
        ("sin(u)/u**2", "not smooth"),
        ("u*exp(-1/u**2)", "not smooth"),
        ("u**3*log(0)", "no finite real value"),
        ("u**3*exp(-(u**2 - 30)**2)", "too flat or too steep"),
        ("u**3 + sqrt(-1)*u**5", "no finite real value"),
        ("exp(exp(exp(exp(10 + u))))", "no finite real value"),
        ("u**3/cos(x)**2", "pole in x"),
        ("u**3 + u**3*exp(-1e7*cos(x)**2)", "over 2048 waves"),
        ("u**3/sin(x)**4", "pole in x"),
        ("", "no formula"),
        ("<b>u</b>", "contains '<'"),
        ("__import__('os')", "contains '_'"),
        ("u.real", "contains '.'"),
        ("abs(u)*u", "not allowed"),
        ("u**3 if u else u", "not allowed"),
        ("v**3", "not allowed"),
        ("1j*u**3", "contains 'j'"),
        ("1e999*u**3", "number outside"),
        ("u**3 + 1e-400*u**5", "number outside"),
        ("10^99999999999999999999999*u**3", "number outside"),
        ("9**9**9*u**3", "no number or fraction"),
        ("(u**9)**9", "power above 15"),
        ("u**15*u**2", "power above 15"),
        ("(u + x + 1 + u**3 + x*u)**5*(u + x + 2)**5", "500 terms"),
        ("sin(" * 17 + "u" + ")" * 17, "16 functions"),
        ("u**3" + " + u" * 100, "longer than 300"),
        (3, "as text"),
    ],
)
def test_a_formula_is_refused_with_the_reason(text, reason):
    with pytest.raises(ValueError, match=reason):
        Model(nonlinearity=text)


@pytest.mark.parametrize(
    ("text", "time", "space"),
    [
        ("u**2", "cosine", "odd"),
        ("u**3 + 1e-30*u**4", "cosine", "odd"),
        ("exp(u) - 1", "cosine", "odd"),
        ("u**3/(1 + 100*u**2) + u**14", "cosine", "odd"),
        ("u**3/(1 + 100*u**2) + cos(x)*u**11", "odd", "all"),
        ("sin(u) + 1e-30*u**2", "cosine", "odd"),
        ("u**3 + u**2*exp(-(u**2 - 50)**2)", "cosine", "odd"),
        ("cos(x)*sin(u)", "odd", "all"),
        ("x*u**3", "odd", "all"),
        ("sin(x)*u**3", "odd", "odd"),
        ("(1 + cos(x)/2)*u**3", "odd", "all"),
        ("sin(u) + cos(x)*u**3*exp(-(u**2 - 400)**2/100)", "odd", "all"),
        ("u**3 + 1e-12*cos(x)*u**5", "odd", "all"),
    ],
)
def test_the_slightest_lack_of_a_symmetry_widens_the_class(text, time, space):
    model = Model(mass=0.5, nonlinearity=text)
    assert (model.time, model.space) == (time, space)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"mode": 2, "space": "odd"}, "no mode 2. Choose space: even"),
        ({"mode": 3, "space": "even"}, "no mode 3. Choose space: odd"),
        ({"mode": 0}, "at least 1"),
        ({"mode": 1.5}, "whole number"),
        ({"mode": 33}, "at most 32"),
        ({"nonlinearity": "sin(u)", "focusing": True}, r"g′\(0\) must be positive"),
    ],
)
def test_a_model_is_refused_with_the_remedy(arguments, reason):
    with pytest.raises(ValueError, match=reason):
        Model(**arguments)


@pytest.mark.parametrize("text", FORMULAS)
def test_the_term_and_its_derivatives_keep_their_digits_at_every_size(text):
    model, x = Model(mass=3, nonlinearity=text, focusing=True), np.array([0.3, 1.4])
    g = eval(f"lambda u, x: {model.nonlinearity}", vars(mpmath))
    u = np.outer([1e-9, 1e-3, 0.2, 0.9, 2.5, 5.0], [1, -1])
    term = SampledForce(model.force, x)
    found = term.energy_density, term.value, term.slope, term.curvature, term.third_derivative
    found = np.array([function(u) for function in found])
    with mpmath.workdps(90):
        for (row, column), value in np.ndenumerate(u):
            at, place = mpmath.mpf(value), mpmath.mpf(x[column])
            linear = mpmath.diff(lambda v, x=place: g(v, x), 0)

            def rest(v, x=place, linear=linear):
                return linear * v - g(v, x)

            expected = [float(d) for d in mpmath.diffs(rest, at, 3)]
            assert found[1:, row, column] == pytest.approx(
                expected, rel=2e-10, abs=1e-14 * (abs(value) > 1)
            )
            if column and abs(value) > 0.1:
                with mpmath.workdps(20):
                    integral = float(mpmath.quad(rest, [0, at]))
                assert found[0, row, column] == pytest.approx(integral, rel=1e-11)
    if text in FORMULAS[:2]:
        assert SampledForce(model.force, x, compiled, horner).value(u) == pytest.approx(
            found[1], rel=1e-14
        )


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("u + u**3/3 - 0.1*u**7", (1, Fraction(1, 3), 0, Fraction(-1, 10))),
        ("u**3/(1 + pi) + pi*u**3/(1 + pi)", None),
        ("u**3/(1 + u**2)", None),
        ("u**3*(1 + u**2)**(1/3)", None),
    ],
)
def test_only_a_rational_polynomial_has_exact_coefficients(text, exact):
    assert Model(nonlinearity=text).formula.exact == exact


@pytest.mark.parametrize("text", FORMULAS)
def test_a_formula_is_typeset_in_figures_and_pages(text):
    model = Model(nonlinearity=text, mode=3)
    assert MathTextParser("path").parse(formula(model)).width > 100
    assert "*" not in formula(model) + formula_in_html(model)


def test_the_code_is_written_once_and_again_if_it_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    def degree():
        return modules.module_of("u**7", lambda: "import math\nDEGREE = 7").DEGREE

    assert degree() == 7
    (path,) = tmp_path.glob("cubicwave/*.py")
    whole, written = path.read_text(), path.stat().st_mtime_ns
    assert degree() == 7 and path.stat().st_mtime_ns == written
    for damaged in ("", whole[:-36], whole.replace("DEGREE = 7", "DEGREE = 9")):
        path.write_text(damaged)
        assert degree() == 7 and path.read_text() == whole
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(path))  # a file, which no one can write into
    assert degree() == 7


def test_sympy_and_flint_are_not_loaded_for_the_cube_or_for_a_known_formula():
    Model(nonlinearity="2 sin(u)")
    program = (
        "import sys, cubicwave; cubicwave.solve_at_frequency(2, 4); "
        "cubicwave.Model(nonlinearity='2 sin(u)'); "
        "sys.exit('sympy' in sys.modules or 'flint' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
