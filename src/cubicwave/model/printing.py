"""An equation as one line of text. Every digit is printed, since a certificate quotes it."""

import math
from fractions import Fraction

from cubicwave.model.coefficients import Coefficient
from cubicwave.model.formula import cube
from cubicwave.model.formula.facts import Outline
from cubicwave.model.linear_part import LinearPart

LARGEST_DENOMINATOR = 16


def equation_in_words(part: LinearPart) -> str:
    """The equation, and after semicolons its weight and its interval, unless they are usual."""
    weight = "μ " if isinstance(part.weight, str) else ""
    terms = (part.bending, "+−", "xx"), (part.tension, "−+", "x"), (part.mass, "+−", "")
    linear = "".join(
        _term(c, signs, index, weight if index else "") for c, signs, index in terms if c
    )
    g = "u³" if (text := part.force.formula.text) == cube.TEXT else _enclosed(text)
    parts = [f"u_tt{linear} {'−' if part.force.sign < 0 else '+'} {g} = 0"]
    if part.weight != 1:
        parts.append(f"μ = {_number(part.weight)}")
    if part.outline.length != Outline().length:
        parts.append(f"length {in_pi(part.outline.length) or _number(part.outline.length)}")
    if part.outline.ends != Outline().ends:
        parts.append(f"ends {' and '.join(dict.fromkeys(part.outline.ends))}")
    return "; ".join(parts)


def in_pi(number: float) -> str:
    """Such as 3π/2, or no text if it is no simple multiple of π."""
    above, below = (
        Fraction(number / math.pi).limit_denominator(LARGEST_DENOMINATOR).as_integer_ratio()
    )
    if not (number and math.isclose(above / below * math.pi, number, rel_tol=1e-15)):
        return ""
    return f"{above if above > 1 else ''}π{f'/{below}' if below > 1 else ''}"


def _term(c: Coefficient, signs: str, index: str, weight: str) -> str:
    if isinstance(c, str):
        sign, factor = signs[0], f"{_enclosed(c)} "
    else:
        sign, factor = signs[c < 0], "" if abs(c) == 1 else f"{_number(abs(c))} "
    if not index:
        return f" {sign} {factor}u"
    if not (weight or isinstance(c, str)):
        return f" {sign} {factor}u_{2 * index}"
    return f" {sign} ({weight}{factor}u_{index})_{index}{weight and '/μ'}"


def _number(c: Coefficient) -> str:
    return c if isinstance(c, str) else str(c).removesuffix(".0")


def _enclosed(text: str) -> str:
    return f"({text})" if " " in text or text.startswith("-") else text
