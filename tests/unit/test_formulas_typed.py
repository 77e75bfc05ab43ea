"""Formulas as people type or paste them."""

import re

import numpy as np
import pytest

from cubicwave import Model
from cubicwave.model.formula.syntax import FormulaError
from cubicwave.model.formula.typed import plain_text


def value(plain):
    """Python itself reads the text."""
    names = vars(np) | {"u": 0.37, "x": 1.21, "sech": lambda z: 1 / np.cosh(z)}
    return eval(plain, names)


@pytest.mark.parametrize(
    ("clean", "spellings"),
    [
        ("2*u**3", ["2u^3", "2 u³", "2·u³", "2×U^3", "2.*u.^3", "2𝑢³", "２u＾３", "g(u) = 2u^{3}"]),
        ("u**3 - u**5/20", ["u³ − 0.05u⁵", "u^3\u00a0–\u202f0,05 u^5", "u^3-5×10⁻²u^5\u200b"]),
        ("u**3 - u**5/20", ["u^3-5E-2u^5", "u³ − u⁵÷20", r"$u^3 - 5\cdot10^{-2}\,u^5$"]),
        ("cos(2*x)*u**3", ["cos(2x)*u^3", "u^3cos(2x)", "Cos[2 x] u^3", "np.cos(2*x)*u**3"]),
        ("cos(2*x)*u**3", [r"u^3\cos\left(2x\right)", r"\cos{2x}\,u^{3}", "uu²cos(2x)"]),
        ("u**3/2", ["½u³", "(1/2)u^3", r"\frac{1}{2}u^3", r"\tfrac12 u^3", r"\dfrac{u^3}{2}"]),
        ("pi*u**3*sqrt(2)", ["πu³√2", "√2·π u³", r"\sqrt{2}\pi u^3", "2^½ Pi u^3"]),
        ("u/sqrt(1 + u**2)", ["u/√(1+u²)", r"\frac{u}{\sqrt{1+u^2}}", "u(1+u²)^(−1/2)"]),
        ("u*log(1 + u**2)", ["u ln(1+u²)", "uLn(1+u^2)", r"u\ln(1+u^2)"]),
        ("exp(u) - exp(-u)", ["e^u - e^-u", "e^(u)−e^{−u}", "E**u - E**(-u)"]),
        ("u*exp(-u**2)", ["ue^-u^2", "e^(−u²)u", r"u\,\mathrm{e}^{-u^2}", "u e^{-u^2}"]),
        ("u*sech(u) + asinh(u)", [r"u\operatorname{sech}(u)+arsinh(u)", "usech(u)+ArcSinh[u]"]),
        ("u**3/6 + u**5", ["u^3/3! + |u|^4u", "|u|²u/6 + u abs(u)^4", r"2\frac{1}{12u^{-3}}+u^5"]),
        ("2000*u**3", ["2e3u^3", "2E+3 u³", "2·10³u³", "2*10^3u^3"]),
        ("u*(1 + u)*(1 - u)", ["u(1+u)(1-u)", "u[1+u]{1-u}"]),
    ],
)
def test_a_spelling_means_what_the_clean_form_does(clean, spellings):
    found = [value(plain_text(text)) for text in spellings]
    assert found == pytest.approx([value(clean)] * len(spellings), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "clean"),
    [
        ("2u^3", "2*u**3"),
        ("cos(2x)*u^3", "cos(2*x)*u**3"),
        ("u³", "u**3"),
        ("u^3 − 0.05*u^5", "u**3 - 0.05*u**5"),
        ("1.00000000000000000001u³", "u**3 + u**3/1e20"),
    ],
)
def test_a_typed_formula_gives_the_same_model(text, clean):
    assert Model(nonlinearity=text) == Model(nonlinearity=clean)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("sin u", "no brackets around the argument of sin. Write sin(u)."),
        (r"u^3\cos 2x", "Write cos(2*x)."),
        ("sinhu", "Write sinh(u)."),
        ("sin u^3", "Write sin(u**3)."),
        ("u^3/sin^2(x)", "a power on the name sin. Write sin(x)**2."),
        ("u³/sin²x", "Write sin(x)**2."),
        ("tan^-1(u)", "Write atan(u) or 1/tan(u)."),
        ("sin⁻¹u", "Write asin(u) or 1/sin(u)."),
        ("1/2u^3", "Write 1/2*u**3 or 1/(2*u**3)."),
        ("u^3/2sin(x)", "Write u**3/2*sin(x) or u**3/(2*sin(x))."),
        ("u^3/(1+u^2)(2+u^2)", "is ambiguous"),
        ("e^2u", "Write exp(2*u) or exp(2)*u."),
        ("1,000u^3", "Write 1.000 or 1000."),
        ("0·5u³", "Write 0.5 or 0*5."),
        ("u*log(1+u^2,10)", "Functions take one argument"),
        ("u*log10(1+u^2)", "contains 'log10'"),
        ("u3", "no operator between u and 3"),
        ("1 000 u^3", "no operator between 1 and 000"),
        ("2x10^-3u^3", "no operator between 2*x and 10"),
        ("1½u³", "contains '½'"),
        (r"2\frac{1}{3}u^3", r"Write (2 + \frac{1}{3}) or 2*\frac{1}{3}."),
        ("|u|^3 u", "contains '|'"),
        ("√2u^3", "where √ ends"),
        (r"u^3\sqrt[3]{2}", "Write (…)**(1/3)."),
        ("u(x)^3", "Write u or u*x."),
        ("u^2 ux", "contains 'ux'"),
        ("u^2 uₓ", "contains 'ₓ'"),
        ("\frac{u^3}{2}", "raw string"),
        ("sin(u", "brackets that do not match"),
        ("u^3 +", "a term is missing at its end"),
    ],
)
def test_a_refusal_names_the_cause_and_the_spelling(text, advice):
    with pytest.raises(ValueError, match=re.escape(advice)):
        Model(nonlinearity=text)


@pytest.mark.parametrize("text", ["u^3/cos(x)^2", "u^17"])
def test_an_unsupported_equation_is_not_traded_for_another(text):
    with pytest.raises(ValueError, match="supported") as refusal:
        Model(nonlinearity=text)
    assert not re.search("Keep|Subtract|Add|Write|Make|Lower", str(refusal.value))


def test_any_text_that_python_reads_keeps_its_meaning_and_no_other_crashes():
    random, compared = np.random.default_rng(1), 0
    pieces = ["u", "x", "2", ".5", "3.", "1e-1", "+", "-", "*", "/", "**", "(", ")", "sin(", " "]
    for _ in range(20_000):
        text = "".join(random.choice(pieces, random.integers(1, 8)))
        try:
            plain = plain_text(text)
        except FormulaError:
            continue
        if re.sub(r"[ ()]", "", plain) == re.sub(r"[ ()]", "", text) and text.count("**") < 2:
            assert value(plain) == pytest.approx(value(text.strip()), nan_ok=True), text
            compared += 1
    assert compared > 500
