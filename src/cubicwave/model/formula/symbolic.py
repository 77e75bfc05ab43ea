"""SymPy's part: the standard form of a formula, and the source code of its derivatives.

The code is printed from SymPy's own expression, so no character of the user's text gets into it.
"""

import ast
import re
from fractions import Fraction
from functools import partial
from typing import Any

import sympy
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.str import StrPrinter

from cubicwave.model.formula.syntax import FUNCTIONS, RECIPROCALS, FormulaError, evaluate

U, X = sympy.symbols("u x")
DERIVATIVES = ("value", "slope", "curvature", "third_derivative")
OVERFLOWING = 710  # the argument of exp
HIGHEST_ROOT = 100  # of a product; SymPy would raise its prime factors to powers about as high


def standard_form(tree: ast.expr) -> str:
    return str(_TextPrinter({"order": "rev-lex"}).doprint(_expression(tree)))


def source_of(text: str, tree: ast.expr, linear: float | None, is_odd: bool) -> str:
    """A module like `cube.py` for a formula in standard form."""
    g, program = _expression(tree), _Program()
    degree, functions = None, []
    if linear is None:
        slope = program.at_rest(program.derivative(program.flat(g)))
        functions.append(program.function("linear(x)", _CodePrinter().doprint(slope)))
    rest = g - U * (slope if linear is None else sympy.Rational(repr(linear)))
    terms = [term.as_coeff_exponent(U) for term in sympy.Add.make_args(g)]
    if all(power.is_Integer and power > 0 and not factor.has(U) for factor, power in terms):
        terms = [(factor, n) for factor, n in terms if n > 1 and (n % 2 or not is_odd)]
        degree = max((int(power) for _, power in terms), default=1)
        rest = sympy.Add(*(factor * U**power for factor, power in terms))
        higher = [program.flat(rest.coeff(U, power)) for power in range(2, degree + 1)]
        listed = ", ".join(map(_CodePrinter().doprint, higher))
        functions.append(program.function("coefficients(x)", f"[{listed}]"))
    rest = program.flat(rest)
    for name in DERIVATIVES:
        result = f"factor * ({_CodePrinter().doprint(rest)})"
        shaped = result if program.depends_on_u(rest) else f"{result} + 0 * u"
        functions.append(program.function(f"{name}(u, x, factor)", shaped))
        rest = program.derivative(rest) if name != DERIVATIVES[-1] else rest
    facts = {"TEXT": text, "LINEAR": linear, "IS_ODD": is_odd, "DEGREE": degree, "HAS_X": g.has(X)}
    constants = [f"{name} = {value!r}" for name, value in facts.items()]
    return "\n".join(["import numpy", "from numpy import inf", *constants, *functions])


def _expression(tree: ast.expr) -> Any:
    names: dict[str, Any] = {name: partial(_call, name) for name in FUNCTIONS}
    names |= {"u": U, "x": X, "pi": sympy.pi, "**": _power}
    names["sqrt"] = partial(_power, exponent=Fraction(1, 2))
    return _expanded(evaluate(tree, names, sympy.Rational))


def _expanded(expression: Any) -> Any:
    return sympy.expand(expression, log=False)


def _inert(name: str, argument: Any) -> Any:
    return sympy.Function(name, nargs=1)(argument)


def _call(name: str, argument: Any) -> Any:
    """SymPy may simplify one call, as sin(−u), and then forgets which function it is.

    Otherwise it would ask whether nested functions are real, for a time exponential in their depth.
    """
    value = getattr(sympy, name)(_expanded(argument))
    known = [f for f in value.atoms(sympy.Function) if f.func is vars(sympy).get(str(f.func))]
    return value.xreplace({f: _inert(str(f.func), *f.args) for f in known if _is_risky(f)})


def _is_risky(call: Any) -> bool:
    if call.func == sympy.exp:  # SymPy splits exp(a − b), which is harmless unless a part overflows
        return bool(abs(call.exp.as_coeff_Add()[0]) > OVERFLOWING)
    # It would turn exp(1e9*log(3)) into a huge power.
    return bool(call.func == sympy.log or not call.args[0].is_Rational)


def _power(base: Any, exponent: Fraction) -> Any:
    if exponent.denominator > 1 and not (base := _expanded(base)).is_Add:
        is_deep = any(power.base.is_Add for power in base.atoms(sympy.Pow))
        if is_deep or exponent.denominator > HIGHEST_ROOT:
            return _Root(base, sympy.Rational(exponent))
    return base ** sympy.Rational(exponent)


class _Root(sympy.Function):
    """A fractional power that SymPy leaves alone, since it could take hours to simplify it."""


class _Program:
    """Steps with one function each. The chain rule keeps their derivatives short at any depth."""

    def __init__(self) -> None:
        self._steps: dict[Any, Any] = {}  # the value of each symbol, in the order of evaluation
        self._symbols: dict[Any, Any] = {}
        self._slopes: dict[Any, Any] = {U: sympy.S.One}
        self._of_u = {U}

    def depends_on_u(self, expression: Any) -> bool:
        return bool(expression.free_symbols & self._of_u)

    def flat(self, expression: Any) -> Any:
        """The expression with a symbol for each function, and for each sum under a power."""
        if expression.is_Atom:
            return expression
        if expression.is_Pow or expression.func == _Root:
            base, exponent = expression.args
            return self._named(self.flat(base)) ** exponent
        if expression.is_Function:
            name, argument = str(expression.func), self._named(self.flat(expression.args[0]))
            value = self._named(getattr(sympy, RECIPROCALS.get(name, name))(argument))
            return 1 / value if name in RECIPROCALS else value
        exponentials = [part for part in expression.args if part.func == sympy.exp]
        if expression.is_Mul and len(exponentials) > 1:  # one could overflow, and one underflow
            others = [self.flat(part) for part in expression.args if part not in exponentials]
            exponent = sympy.Add(*(part.exp for part in exponentials))
            return sympy.Mul(*others) * self.flat(_inert("exp", exponent))
        return expression.func(*map(self.flat, expression.args))

    def derivative(self, expression: Any) -> Any:
        symbols = sorted(expression.free_symbols & self._of_u, key=str)
        return sympy.Add(*(self.flat(expression.diff(s)) * self._slope(s) for s in symbols))

    def at_rest(self, expression: Any) -> Any:
        """The expression at u = 0, by way of a copy of each step that depends on u."""
        resting = {U: sympy.S.Zero}
        for symbol, value in list(self._steps.items()):
            if symbol in self._of_u:
                found = value.xreplace(resting)
                resting[symbol] = found if found.is_number else self._named(found)
        if (found := expression.xreplace(resting)).has(sympy.nan, sympy.zoo):
            raise FormulaError(
                "is 0/0 at u = 0, and has a linear term that depends on x. Subtract that term, and "
                "add its coefficient to the mass."
            )
        return found

    def function(self, signature: str, result: str) -> str:
        """A step that is free of u keeps its own line, so that it runs once for each place."""
        body = f"return {result}"
        for symbol, value in reversed(self._steps.items()):
            before, *after = re.split(rf"\b{symbol}\b", body)
            if len(after) == 1 and symbol in self._of_u:
                body = f"{before}({_CodePrinter().doprint(value)}){after[0]}"
            elif after:
                body = f"{symbol} = {_CodePrinter().doprint(value)}\n    {body}"
        return f"def {signature}:\n    {body}"

    def _slope(self, symbol: Any) -> Any:
        if symbol not in self._slopes:
            self._slopes[symbol] = self._named(self.derivative(self._steps[symbol]))
        return self._slopes[symbol]

    def _named(self, value: Any) -> Any:
        if value.is_Symbol:
            return value
        if value not in self._symbols:
            symbol = self._symbols[value] = sympy.Symbol(f"part{len(self._steps)}")
            self._steps[symbol] = value
            if self.depends_on_u(value):
                self._of_u.add(symbol)
        return self._symbols[value]


class _TextPrinter(StrPrinter):
    def _print_Exp1(self, _: Any) -> str:  # SymPy fixes these names
        return "exp(1)"

    def _print__Root(self, root: Any) -> str:
        return f"(({self._print(root.args[0])})**({root.args[1]}))"


class _CodePrinter(NumPyPrinter):
    """Prints numbers as doubles, and whole powers as products, which are many times faster."""

    def _print_Rational(self, number: Any) -> str:
        return repr(float(number))

    _print_Integer = _print_Half = _print_Rational

    def _print_Pi(self, _: Any) -> str:
        return "numpy.float64(numpy.pi)"  # Python's own floats would raise on a division by zero

    def _print_Pow(self, power: Any, rational: bool = False) -> str:
        if not power.exp.is_Integer:
            return str(super()._print_Pow(power, rational))
        product = "*".join([f"({self._print(power.base)})"] * abs(power.exp))
        return f"({product})" if power.exp > 0 else f"(1/({product}))"
