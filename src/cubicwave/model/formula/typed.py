"""From a formula as people type or paste it to Python's notation. What is ambiguous is refused."""

import math
import re
import unicodedata
from typing import Any

from cubicwave.model.formula.syntax import ALLOWED, FUNCTIONS, FormulaError, require_short

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
RAISED_POINT = re.compile(rf"(?<![\^*0-9.])([0-9]+)·([0-9]+)(?![\^*0-9.{SUPERSCRIPTS}])")
MIXED_NUMBER = re.compile(r"(?<![\^0-9])([0-9]+)\s*(\\[dt]?frac\s*([0-9]|\{[0-9]+\}){2})")
# Each pattern is replaced in turn.
SPELLINGS: dict[str, Any] = {
    r"^\s*g\s*(\([ux,\s]*\))?\s*=": "",
    r"\$|\\(left|right|bigg?[lr]?|q?quad|displaystyle)(?![a-z])|\\[,;:! ()\[\]]": " ",
    r"\\(?:mathrm|operatorname|text)\s*\{\s*([a-z]+)\s*\}": r" \1 ",
    r"\b(np|numpy|math|sympy)\.": "",
    r"\{,\}": ",",
    r"[−–—‐‑‒]": "-",
    r"[·⋅×∙∗•]|\\(cdot|times)": "*",
    r"[÷∕]": "/",
    r"(?<![0-9])\.(?=[*/^])": "",  # MATLAB's operators
    r"\*\*|ˆ": "^",
    r"π": " pi ",
    r"(\|u\||abs\(u\))(?=\^[({]?1?[02468](?![0-9.,/]))": " u",  # to an even power
    r"(?<![0-9.,e])([0-9]{1,2})!": lambda found: str(math.factorial(int(found[1]))),
    r"\\[dt]?frac\s*([0-9])\s*([0-9])": r"(\1/\2)",
    r"\\[dt]?frac": r"\\frac ",
    r"\\(?!frac)(?=[a-z])": " ",
}
SYNONYMS = {"ln": "log", "cosec": "csc", "tg": "tan", "arctg": "atan", "e": "e", "√": "√"} | {
    prefix + name[1:]: name for name in FUNCTIONS if name[0] == "a" for prefix in ("ar", "arc")
}
WORDS = {name: name for name in (*FUNCTIONS, "u", "x", "pi")} | SYNONYMS
WORD = re.compile("|".join(sorted(WORDS, key=len, reverse=True)))
NUMBER = re.compile(r"([0-9]+[.,][0-9]+|[0-9]+\.?|\.[0-9]+)(e[-+]?[0-9]+)?")
TOKEN = re.compile(rf"{NUMBER.pattern}|\\frac|log[0-9]+|[a-z][a-z_]*|\S")
BRACKETS = {"(": ")", "[": "]", "{": "}"}
OPERATORS = ("+", "-", "*", "/", "^")
END = ""


def plain_text(text: str) -> str:
    require_short(text)
    reader = _Reader(_tokens(_respelled(text)))
    try:
        return reader.up_to(END)
    except RecursionError:
        raise FormulaError("has too many brackets inside each other.") from None


def _respelled(text: str) -> str:
    if re.search(r"\frac|\t(an|imes|frac)|\right|\arc", text):
        raise FormulaError('has lost a backslash to Python. Write LaTeX as a raw string, r"…".')
    if found := RAISED_POINT.search(text):
        raise _ambiguous(found[0], found.expand(r"\1.\2"), found.expand(r"\1*\2"))
    if found := MIXED_NUMBER.search(text):
        raise _ambiguous(found[0], found.expand(r"(\1 + \2)"), found.expand(r"\1*\2"))
    text = re.sub(f"[{SUPERSCRIPTS}]+", lambda run: f"^({_compatible(run[0])})", text)
    text = re.sub(r"(?<![0-9\s])\s*([¼-¾⅐-⅞])", _fraction, f"({text})")[1:-1]
    text = "".join(map(_plain_character, text)).lower()
    for pattern, replacement in SPELLINGS.items():
        text = re.sub(pattern, replacement, text)
    return text


def _compatible(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def _fraction(found: re.Match[str]) -> str:
    return f"({_compatible(found[1]).replace('⁄', '/')})"


def _plain_character(character: str) -> str:
    """Italic and wide letters become plain ones. Raised and lowered ones mean something else."""
    if unicodedata.category(character) == "Cf":  # invisible
        return ""
    is_styled = unicodedata.decomposition(character).startswith(("<font>", "<wide>"))
    return _compatible(character) if is_styled else character


def _tokens(text: str) -> list[str]:
    tokens = []
    for found in TOKEN.finditer(text):
        token, words = found[0], WORD.findall(found[0])
        if NUMBER.fullmatch(token):
            tokens.append(_with_decimal_point(token, text))
        elif token in (*OPERATORS, *BRACKETS, *BRACKETS.values(), r"\frac"):
            tokens.append(token)
        elif "".join(words) == token and "ux" not in token:  # that may be a derivative
            tokens += [WORDS[word] for word in words]
        else:
            raise FormulaError(f"contains {token!r}, which is not allowed. {ALLOWED}")
    return tokens


def _with_decimal_point(number: str, text: str) -> str:
    decimal = number.replace(",", ".")
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}(e.*)?", number):
        raise _ambiguous(number, decimal, number.replace(",", ""))
    if "," in number and re.search("log|(a|arc)tan", text):  # elsewhere these take two arguments
        raise FormulaError(f"contains {number}. Functions take one argument; or write {decimal}.")
    return decimal


def _ambiguous(typed: str, one: str, other: str) -> FormulaError:
    return FormulaError(f"is ambiguous at {typed!r}. Write {one} or {other}.")


class _Reader:
    """Each method takes the tokens of one part of a formula, and returns it in plain notation."""

    def __init__(self, tokens: list[str]) -> None:
        self._tokens = [END, *reversed(tokens)]

    @property
    def _next(self) -> str:
        return self._tokens[-1]

    @property
    def _factor_follows(self) -> bool:
        return self._next not in (END, *OPERATORS, *BRACKETS.values())

    def _take(self, *tokens: str) -> str:
        return self._tokens.pop() if self._next in tokens else ""

    def up_to(self, closing: str) -> str:
        text = self._product()
        while sign := self._take("+", "-"):
            text += f" {sign} {self._product()}"
        if self._tokens.pop() != closing:
            raise FormulaError("has brackets that do not match.")
        return text

    def _product(self) -> str:
        text = self._power()
        while self._factor_follows or self._next in ("*", "/"):
            if NUMBER.fullmatch(self._next):
                raise FormulaError(
                    f"has no operator between {text} and {self._next}. Write * for a product, ** "
                    "for a power, and a number with no space in it."
                )
            operator, factor = self._take("*", "/") or "*", self._power()
            if operator == "/" and self._factor_follows:
                other = self._power()
                readings = f"{text}/{factor}*{other}", f"{text}/({factor}*{other})"
                raise _ambiguous(f"{text}/{factor} {other}", *readings)
            text += operator + factor
        return text

    def _power(self) -> str:
        signs = ""
        while sign := self._take("+", "-"):
            signs += sign
        is_e, base = self._next == "e", self._atom()
        if not self._take("^"):
            return signs + base
        is_enclosed, exponent = self._next in BRACKETS, self._power()
        if base == "10" and (whole := re.fullmatch(r"\(?([-+]?[0-9]+)\)?", exponent)):
            return f"{signs}1e{whole[1]}"
        if not is_e:
            return f"{signs}{base}**{exponent}"
        if self._factor_follows and not is_enclosed:
            factor = self._power()
            readings = f"exp({exponent}*{factor})", f"exp({exponent})*{factor}"
            raise _ambiguous(f"e^{exponent} {factor}", *readings)
        return f"{signs}exp({exponent})"

    def _atom(self) -> str:
        if not self._factor_follows:
            place = f"before {self._next!r}" if self._next else "at its end"
            raise FormulaError(f"is no formula: a term is missing {place}.")
        token = self._tokens.pop()
        if token in BRACKETS:
            inner = self.up_to(BRACKETS[token])
            return inner if inner.isdigit() else f"({inner})"
        if token == r"\frac":
            return f"({self._atom()}/{self._atom()})"
        if token == "√":
            return self._root()
        if token in FUNCTIONS:
            return self._call(token)
        if token == "u" and self._tokens[-3:] == [")", "x", "("]:
            raise _ambiguous("u(x)", "u", "u*x")
        return "exp(1)" if token == "e" else token

    def _root(self) -> str:
        is_enclosed, radicand = self._next in BRACKETS, self._atom()
        if not is_enclosed and (self._factor_follows or self._next == "^"):
            raise FormulaError("does not show where √ ends. Write sqrt(…) around all it covers.")
        return f"sqrt({radicand})"

    def _call(self, name: str) -> str:
        power = f"**{self._take('-')}{self._atom()}" if self._take("^") else ""
        opening = self._take(*BRACKETS)
        argument = self.up_to(BRACKETS[opening]) if opening else self._bare_argument()
        call = f"{name}({argument})"
        if (name, opening, self._next) == ("sqrt", "[", "{"):
            raise FormulaError(f"has a root of order {argument}. Write (…)**(1/{argument}).")
        if power.strip("*()") == "-1" and f"a{name}" in FUNCTIONS:
            raise _ambiguous(f"{name}^-1", f"a{call}", f"1/{call}")
        if power:
            raise FormulaError(f"has a power on the name {name}. Write {call}{power}.")
        if not opening:
            raise FormulaError(f"has no brackets around the argument of {name}. Write {call}.")
        return call

    def _bare_argument(self) -> str:
        factors = [self._power()]
        while self._factor_follows and self._next not in (*FUNCTIONS, *BRACKETS):
            factors.append(self._power())
        return "*".join(factors)
