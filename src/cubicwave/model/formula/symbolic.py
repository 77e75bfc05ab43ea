"""SymPy's part: the standard form of a formula, and the source code of its derivatives.

The code is printed from SymPy's own expression, so no character of the user's text gets into it.
"""

from typing import Any

import sympy
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.str import StrPrinter

from cubicwave.model.formula.syntax import (
    FUNCTIONS,
    NOT_ODD,
    NOT_SMOOTH,
    FormulaError,
    checked_tree,
    evaluate,
)

U, X = sympy.symbols("u x")
NAMES = {name: getattr(sympy, name) for name in FUNCTIONS} | {"u": U, "x": X, "pi": sympy.pi}
DERIVATIVES = ("value", "slope", "curvature", "third_derivative")


def source_of(text: str) -> str:
    """A module like `cube.py` for this formula."""
    g = sympy.expand(evaluate(checked_tree(text), NAMES, sympy.Rational), log=False)
    standard = _TextPrinter({"order": "rev-lex"}).doprint(g)
    try:
        checked_tree(standard)  # tables store this form, so it must be readable too
    except FormulaError as reason:
        raise FormulaError(f"is multiplied out to a form that {reason}") from None
    linear = _linear_coefficient(g)
    rest, degree = sympy.expand(g - linear * U, log=False), None
    functions = []
    if rest == 0:
        raise FormulaError("is linear. Add a term such as u**3.")
    if rest.is_polynomial(U):
        coefficients = sympy.Poly(g, U).all_coeffs()[::-1]
        if any(coefficients[::2]):
            raise FormulaError(NOT_ODD)
        degree = len(coefficients) - 1
        higher = ", ".join(map(_CodePrinter().doprint, coefficients[3::2]))
        functions.append(f"def coefficients(x):\n    return [{higher}]")
    facts = {
        "TEXT": standard,
        "LINEAR": float(linear),
        "DEGREE": degree,
        "HAS_X": g.has(X),
    }
    for name in DERIVATIVES:
        functions.append(_function(name, rest))
        rest = rest.diff(U)
    constants = [f"{name} = {value!r}" for name, value in facts.items()]
    return "\n".join(["import numpy", *constants, *functions])


def _linear_coefficient(g: Any) -> Any:
    if g.subs(U, 0) != 0:
        raise FormulaError(NOT_ODD)
    linear = sympy.expand(g.diff(U).subs(U, 0), log=False)
    if linear.has(sympy.nan, sympy.zoo, sympy.oo):
        raise FormulaError(NOT_SMOOTH)
    if linear.has(X):
        raise FormulaError(
            f"has a linear term that depends on x, ({linear})*u, so that the waves sin kx are not "
            "its modes. Subtract that term."
        )
    return linear


def _function(name: str, expression: Any) -> str:
    # Functions of x alone get lines of their own, so that they run once for each place.
    of_x = sorted((f for f in expression.atoms(sympy.Function) if not f.has(U)), key=str)
    weights = dict(zip(of_x, sympy.numbered_symbols("weight"), strict=False))
    shared, (result,) = sympy.cse(expression.xreplace(weights), sympy.numbered_symbols("part"))
    steps = [*((symbol, f) for f, symbol in weights.items()), *shared]
    code = _CodePrinter().doprint
    lines = [f"{symbol} = {code(value)}" for symbol, value in steps]
    lines.append(f"return factor * ({code(result)})" + ("" if expression.has(U) else " + 0 * u"))
    return "\n    ".join([f"def {name}(u, x, factor):", *lines])


class _TextPrinter(StrPrinter):
    def _print_Exp1(self, _: Any) -> str:  # SymPy fixes these names
        return "exp(1)"


class _CodePrinter(NumPyPrinter):
    """Prints numbers as doubles, and whole powers as products, which are many times faster."""

    def _print_Rational(self, number: Any) -> str:
        return repr(float(number))

    _print_Integer = _print_Half = _print_Rational

    def _print_Pow(self, power: Any, rational: bool = False) -> str:
        if not power.exp.is_Integer:
            return str(super()._print_Pow(power, rational))
        product = "*".join([f"({self._print(power.base)})"] * abs(power.exp))
        return f"({product})" if power.exp > 0 else f"(1/({product}))"
