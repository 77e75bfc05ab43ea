"""The kinds of value that a key can have, with their limits. Any leaf may arrive as text."""

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Annotated, Any

import yaml
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    WrapValidator,
)
from pydantic import ValidatorFunctionWrapHandler as Handler

from cubicwave.model.truncation import Truncation
from cubicwave.pipeline import costs

MAX_MODES = 128
MAX_DIGITS = 2000
MAX_ORDER = 120
MAX_LIST = 1000


class Unquoted(str):
    """A number, truth value or date of a YAML file, as it was typed."""


def usual(value: Any) -> Any:
    """The value with Python's own numbers and truth values, for the user's rules."""
    if isinstance(value, dict):
        return {usual(key): usual(member) for key, member in value.items()}
    if isinstance(value, list):
        return list(map(usual, value))
    if not isinstance(value, Unquoted):
        return value
    for kind in (int, float):
        with suppress(ValueError):
            return kind(value)
    return yaml.safe_load(value)


def _decimal(value: Any) -> Decimal:
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        raise ValueError("write a number, such as 16, 0.05 or 1e-4") from None
    if not number.is_finite() or abs(number.adjusted()) > 300:
        raise ValueError("write a finite number")
    return number


def _real(value: Any) -> float:
    """A decimal, or a fraction such as 5/3."""
    numerator, slash, denominator = str(value).partition("/")
    divisor = Fraction(_decimal(denominator)) if slash else 1
    if not divisor or abs(quotient := Fraction(_decimal(numerator)) / divisor) > 1e301:
        raise ValueError("write a finite number")
    return float(quotient)


def whole(value: Any) -> int:
    number = _decimal(value)
    if number != int(number):
        raise ValueError("write a whole number")
    return int(number)


def epsilon_text(value: Any) -> str:
    """The digits as they were typed, in one spelling for equal numbers."""
    number = _decimal(value)
    if not Decimal("1e-30") <= number <= 2:
        raise ValueError("choose an ε between 1e-30 and 2")
    text = format(number, "f")
    return text.rstrip("0").rstrip(".") if "." in text else text


def _at_most(limit: int, memory: Callable[[int], int]) -> AfterValidator:
    """A limit whose message says how much memory the refused value would need."""

    def check(value: int) -> int:
        if value > limit:
            gigabytes = Decimal(memory(min(value, 10**9))) / 1000
            raise ValueError(
                f"that would need about {gigabytes:.3g} GB of memory; choose at most {limit}"
            )
        return value

    return AfterValidator(check)


def or_word(*words: str) -> WrapValidator:
    """Let a key also take one of these words, such as "auto", in place of its usual type."""

    def check(value: Any, handler: Handler) -> Any:
        if isinstance(value, str) and value[:1].isalpha():
            if value.lower() not in words:
                raise ValueError(f"the only words allowed here are: {', '.join(words)}")
            return value.lower()
        return handler(value)

    return WrapValidator(check)


def _distinct(values: list[Any]) -> list[Any]:
    if repeated := [value for number, value in enumerate(values) if value in values[:number]]:
        raise ValueError(f"{repeated[0]} is listed twice; remove one")
    return values


def _resonant(pair: list[int]) -> list[int]:
    j, k = pair
    if j % 2 == 0 or k % 2 == 0:
        raise ValueError("mode numbers are odd; choose a pair such as [3, 5]")
    if not 3 <= j < k:
        raise ValueError("a tip (j,k) has 3 ≤ j < k; choose a pair such as [3, 5]")
    return pair


def _rising(pair: list[float]) -> list[float]:
    if not pair[0] < pair[1]:
        raise ValueError("write the range as [lower, upper]")
    return pair


def _even(order: int) -> int:
    if order % 2:
        raise ValueError("Ω has only even powers of ε; choose an even order")
    return order


def diagram_memory(modes: int) -> int:
    truncation = Truncation(modes, modes)
    return costs.table_memory(truncation, costs.stored_points(truncation, 0.1))


Real = Annotated[float, BeforeValidator(_real)]
Whole = Annotated[int, BeforeValidator(whole)]
Positive = Annotated[Real, Field(gt=0)]
Frequency = Annotated[Real, Field(ge=1.001, le=10_000)]
Epsilon = Annotated[str, BeforeValidator(epsilon_text)]
DiagramModes = Annotated[Whole, Field(ge=1), _at_most(MAX_MODES, diagram_memory)]
Modes = Annotated[Whole, Field(ge=2), _at_most(MAX_MODES, costs.dense_memory)]
Digits = Annotated[Whole, Field(ge=16), _at_most(MAX_DIGITS, lambda d: costs.precise_memory(32, d))]
Order = Annotated[
    Whole,
    Field(ge=4),
    _at_most(MAX_ORDER, lambda n: costs.precise_memory(32, 4 * n, n)),
    AfterValidator(_even),
]
Pair = Annotated[list[Whole], Field(min_length=2, max_length=2)]
Tip = Annotated[Pair, AfterValidator(_resonant)]
Range = Annotated[list[Positive], Field(min_length=2, max_length=2), AfterValidator(_rising)]
Distinct = AfterValidator(_distinct)
