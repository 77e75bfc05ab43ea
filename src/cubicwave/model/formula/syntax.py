"""What a formula may contain. Its text is parsed and walked, and never run as Python."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

MAX_LENGTH = 300
MAX_POWER = 15  # of one exponent, and of the product of nested ones
MAX_CALLS = 16
MAX_TERMS = 500  # once the formula is multiplied out

# Each function, by its name in SymPy.
FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt")},
    **{name: getattr(np, name) for name in ("asin", "acos", "atan", "asinh", "atanh")},
    "cot": lambda z: 1 / np.tan(z),
    "sec": lambda z: 1 / np.cos(z),
    "csc": lambda z: 1 / np.sin(z),
    "sech": lambda z: 1 / np.cosh(z),
}
OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
NAMES = ("u", "x", "pi")
ALLOWED = f"Use u, x, pi, numbers, + - * / and ** or ^, and {', '.join(FUNCTIONS)}."
NOT_ODD = "is not odd in u. Keep only its odd part, (g(u) − g(−u))/2."
NOT_SMOOTH = (
    "is not smooth at u = 0, or has no finite real value there. Write it with no division by u, "
    "and no root or logarithm of u."
)
SOME_PLACE = 0.7  # an x at which no usual function is special


class FormulaError(ValueError):
    """Why a text is no nonlinearity. The message goes on from "The nonlinearity …"."""


def checked_tree(text: str) -> ast.expr:
    """The syntax tree, if it holds only what is allowed and is cheap to work with."""
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"is longer than {MAX_LENGTH} characters. Shorten it.")
    if stray := re.search(r"[^a-zA-Z0-9\s.+\-*/^()]", text):
        raise FormulaError(f"contains {stray[0]!r}. {ALLOWED}")
    plain = " ".join(text.replace("^", "**").replace("arc", "a").split())
    try:
        tree = ast.parse(plain, mode="eval").body
    except (SyntaxError, MemoryError, RecursionError):
        raise FormulaError("is no formula. Write it like u**3 - 0.05*u**5.") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant):
            _require_exact(node, plain[node.col_offset : node.end_col_offset])
    if _terms(tree, 1) > MAX_TERMS or len(_calls(tree)) > MAX_CALLS:
        raise FormulaError(
            f"has over {MAX_CALLS} functions, or over {MAX_TERMS} terms once it is multiplied "
            "out. Simplify it."
        )
    # SymPy computes constants exactly, however huge they are, so doubles try them first.
    at_zero = {"u": np.float64(0), "x": np.float64(SOME_PLACE), "pi": np.float64(np.pi)}
    try:
        with np.errstate(all="raise"):
            evaluate(tree, FUNCTIONS | at_zero, np.float64)
    except FloatingPointError:
        raise FormulaError(NOT_SMOOTH) from None
    return tree


def evaluate(node: Any, names: Mapping[str, Any], number: Callable[[Fraction], Any]) -> Any:
    """The value of a checked tree, in the arithmetic that the names and the numbers belong to."""
    match node:
        case ast.Constant():
            return number(_exact(node))
        case ast.Name():
            return names[node.id]
        case ast.Call():
            return names[node.func.id](evaluate(node.args[0], names, number))  # type: ignore[attr-defined]
        case ast.UnaryOp():
            operands = [node.operand]
        case _:
            operands = [node.left, node.right]
    return OPERATORS[type(node.op)](*(evaluate(part, names, number) for part in operands))


def _terms(node: ast.expr, power: Fraction | int) -> int:
    """Check a node that is raised to this power, and bound its terms once it is multiplied out."""
    match node:
        case ast.Constant():
            return 1
        case ast.Name(id=name) if name in NAMES:
            return 1
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in FUNCTIONS:
            if name == "exp" and "log" in _calls(argument):  # a power in disguise
                raise FormulaError("has a logarithm inside exp. Write that as a power.")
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
                raise FormulaError(f"has a power above {MAX_POWER}. Lower it.")
            factors = math.ceil(exponent)
            return math.comb(_terms(node.left, exponent * power) + factors - 1, factors)
    raise FormulaError(f"contains {ast.unparse(node)!r}, which is not allowed. {ALLOWED}")


def _exponent(node: ast.expr) -> Fraction:
    match node:
        case ast.Constant():
            return _exact(node)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
            return _exponent(node.operand)  # its sign does not matter
        case ast.BinOp(op=ast.Div()) if _exponent(node.right):
            return _exponent(node.left) / _exponent(node.right)
    raise FormulaError("has an exponent that is no number or fraction. Write 2**u with exp.")


def _exact(node: ast.Constant) -> Fraction:
    """The number as it is written: 0.1 is a tenth."""
    return Fraction(repr(node.value))


def _require_exact(node: ast.Constant, literal: str) -> None:
    value: Any = node.value
    if type(value) not in (int, float) or not abs(value) < 1e100:
        raise FormulaError(f"contains {literal}, which is no real number below 1e100.")
    if type(value) is float and Decimal(literal) != Decimal(repr(value)):
        raise FormulaError(f"contains {literal}, which a double would round. Write a fraction.")


def exact_polynomial(tree: ast.expr) -> list[Fraction] | None:
    """The coefficients of u⁰, u¹, …, if the tree is a polynomial in u with rational ones."""
    for node in ast.walk(tree):
        match node:
            case ast.Name(id=name) if name != "u":
                return None
            case ast.BinOp(op=ast.Div(), right=part) if not isinstance(part, ast.Constant):
                return None
            case ast.BinOp(op=ast.Pow(), right=part) if (
                type(getattr(part, "value", None)) is not int
            ):
                return None
    u = Polynomial(np.array([Fraction(0), Fraction(1)], object))
    return list(evaluate(tree, {"u": u}, Fraction).coef)


def _calls(tree: ast.expr) -> list[str]:
    return [ast.unparse(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)]
