"""Checks of the arguments of public functions. Each returns a plain value or raises ValueError."""

import math
import numbers
import reprlib
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from cubicwave.arrays import Floats

T = TypeVar("T")


def real(name: str, value: Any) -> float:
    """A finite real number of any type: int, Fraction, Decimal, or a scalar of NumPy or FLINT."""
    plain = _unwrapped(value)
    is_complex = isinstance(plain, numbers.Complex) and not isinstance(plain, numbers.Real)
    is_refused = is_complex or isinstance(plain, bool) or getattr(plain, "ndim", 0) > 0
    number = math.nan
    if hasattr(plain, "__float__") and not is_refused:
        with suppress(TypeError, ValueError, OverflowError):
            number = float(plain)
    if not math.isfinite(number):
        raise refusal(name, "a finite real number", value)
    return number


def positive(name: str, value: Any) -> float:
    number = real(name, value)
    if number <= 0:
        raise refusal(name, "positive", value)
    return number


def whole(name: str, value: Any, least: int | None = None) -> int:
    """An integer, or a real number with an integer's value, such as a cell of a mixed table."""
    number = real(name, value)
    if not number.is_integer():
        raise refusal(name, "a whole number", value)
    if least is not None and number < least:
        raise refusal(name, f"at least {least}", value)
    return int(value) if isinstance(value, numbers.Integral) else int(number)


def pair_of(name: str, value: Any) -> tuple[int, int]:
    try:
        j, k = value
    except (TypeError, ValueError):
        raise refusal(name, "a pair such as (5, 7)", value) from None
    return whole("j", j), whole("k", k)


def flag(name: str, value: Any) -> bool:
    """True or False, also as 1 or 0. A string is refused, since "False" would count as true."""
    plain = _unwrapped(value)
    if not (isinstance(plain, int) and plain in (0, 1)):
        raise refusal(name, "True or False", value)
    return bool(plain)


def instance(name: str, value: Any, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise refusal(name, f"of type {kind.__name__}", value)
    return value


def refusal(name: str, wanted: str, value: Any) -> ValueError:
    return ValueError(f"{name} must be {wanted}, not {reprlib.repr(value)}")


def _unwrapped(value: Any) -> Any:
    """The Python object inside a NumPy scalar or an array with no axes."""
    return value.item() if getattr(value, "ndim", None) == 0 and hasattr(value, "item") else value


def real_array(name: str, values: Any) -> Floats:
    """A copy in double precision of finite real numbers of any type."""
    array = np.asarray(values)
    if array.dtype == object:
        entries = [real(f"each entry of {name}", entry) for entry in array.flat]
        array = np.reshape(entries, array.shape)
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise refusal(name, "real and finite", values)
    return np.array(array, dtype=float, order="C")
