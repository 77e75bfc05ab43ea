"""What a formula may contain. Its text is parsed and walked, and never run as Python."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

MAX_LENGTH = 300
MAX_DIGITS = 300  # of a number, and of its power of ten
MAX_POWER = 15  # of one exponent, and of the product of nested ones
MAX_CALLS = 16
MAX_TERMS = 500  # once the formula is multiplied out

# Each of these functions is one over another.
RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin"}
RECIPROCALS |= {f"{name}h": f"{other}h" for name, other in RECIPROCALS.items()}
FUNCTIONS = (
    *("sin", "cos", "tan", "sinh", "cosh", "tanh", *RECIPROCALS, "exp", "log", "sqrt"),
    *("asin", "acos", "atan", "asinh", "atanh"),
)
OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
ALLOWED = f"Use u, x, pi, numbers, + - * / and ** or ^, and {', '.join(FUNCTIONS)}."


class FormulaError(ValueError):
    """Why a text is no nonlinearity. The message goes on from "The nonlinearity …"."""


def require_short(text: str) -> None:
    """A run of digits counts as one character, since the standard form writes 1e-30 out."""
    if len(re.sub(f"[0-9]{{1,{MAX_DIGITS}}}", "0", text)) > MAX_LENGTH:
        raise FormulaError(f"is longer than {MAX_LENGTH} characters.")


@lru_cache(maxsize=256)  # callers share a tree, so none may change it
def checked_tree(plain: str) -> ast.expr:
    """The tree of a text in Python's notation, with exact numbers, if it is cheap to work with."""
    try:
        tree = ast.parse(plain, mode="eval").body
    except (SyntaxError, MemoryError, RecursionError):
        raise FormulaError("is no formula. Write it like u**3 - 0.05*u**5.") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant):
            vars(node)["value"] = _exact(plain[node.col_offset : node.end_col_offset])
    calls = sum(isinstance(node, ast.Call) for node in ast.walk(tree))
    if _terms(tree, 1) > MAX_TERMS or calls > MAX_CALLS:
        raise FormulaError(
            f"has over {MAX_CALLS} functions, or over {MAX_TERMS} terms once it is multiplied out."
        )
    return tree


def names_in(tree: ast.expr) -> set[str]:
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


def evaluate(node: Any, names: Mapping[str, Any], number: Callable[[Fraction], Any]) -> Any:
    """The value of a checked tree, in the arithmetic that the names and the numbers belong to.

    The name "**" raises a value to a Fraction.
    """
    match node:
        case ast.Constant(value=Fraction() as value):
            return number(value)
        case ast.Name():
            return names[node.id]
        case ast.Call(func=ast.Name(id=name)):
            return names[name](evaluate(node.args[0], names, number))
        case ast.BinOp(op=ast.Pow()):
            return names["**"](evaluate(node.left, names, number), _exponent(node.right))
        case ast.UnaryOp():
            return OPERATORS[type(node.op)](evaluate(node.operand, names, number))
    left, right = evaluate(node.left, names, number), evaluate(node.right, names, number)
    return OPERATORS[type(node.op)](left, right)


def _terms(node: ast.expr, power: Fraction | int) -> int:
    """Check a node that is raised to this power, and bound its terms once it is multiplied out."""
    match node:
        case ast.Constant():
            return 1
        case ast.Name(id="u" | "x" | "pi"):
            return 1
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in FUNCTIONS:
            return _terms(argument, 1)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
            return _terms(node.operand, power)
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            return _terms(node.left, power) + _terms(node.right, power)
        case ast.BinOp(op=ast.Mult() | ast.Div()):
            return _terms(node.left, power) * _terms(node.right, power)
        case ast.BinOp(op=ast.Pow()):
            exponent = max(Fraction(1), abs(_exponent(node.right)))
            if exponent * power > MAX_POWER:
                raise FormulaError(f"has a power above {MAX_POWER}, the highest that is supported.")
            factors = math.ceil(exponent)
            return math.comb(_terms(node.left, exponent * power) + factors - 1, factors)
    raise FormulaError(f"contains {ast.unparse(node)!r}, which is not allowed. {ALLOWED}")


def _exponent(node: Any) -> Fraction:
    match node:
        case ast.Constant(value=Fraction() as value):
            return value
        case ast.UnaryOp():
            return OPERATORS[type(node.op)](_exponent(node.operand))
        case ast.BinOp(op=ast.Div()) if _exponent(node.right):
            return _exponent(node.left) / _exponent(node.right)
    raise FormulaError(
        "has an exponent that is no number or fraction. Write a**b as exp(b*log(a))."
    )


def _exact(literal: str) -> Fraction:
    """The number as it is written: 0.1 is a tenth."""
    if (
        re.search(r"e[-+]?0*[1-9][0-9]{3}", literal)
        or abs(Decimal(literal).adjusted()) >= MAX_DIGITS
    ):
        raise FormulaError(f"contains a number outside 1e-{MAX_DIGITS} to 1e{MAX_DIGITS}.")
    return Fraction(literal)


def exact_polynomial(tree: ast.expr) -> list[Fraction] | None:
    """The coefficients of u⁰, u¹, …, if the tree is a polynomial in u with rational ones."""
    for node in ast.walk(tree):
        match node:
            case ast.Name(id=name) if name != "u":
                return None
            case ast.BinOp(op=ast.Div(), right=part) if not isinstance(part, ast.Constant):
                return None
            case ast.BinOp(op=ast.Pow(), right=part) if _exponent(part) not in range(MAX_POWER + 1):
                return None
    u = Polynomial(np.array([Fraction(0), Fraction(1)], object))
    names = {"u": u, "**": lambda base, exponent: base ** int(exponent)}
    return list(evaluate(tree, names, Fraction).coef)
