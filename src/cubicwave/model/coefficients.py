"""A coefficient of the linear part: a number, or a formula in x."""

import reprlib
from typing import Any

import numpy as np

from cubicwave.arguments import real
from cubicwave.arrays import Floats
from cubicwave.model.axes import midpoints
from cubicwave.model.formula.syntax import (
    FUNCTIONS,
    RECIPROCALS,
    FormulaError,
    checked_tree,
    evaluate,
    names_in,
)
from cubicwave.model.formula.typed import plain_text

Coefficient = float | str

SAMPLES = 4096  # places at which a formula is examined
HIGHEST_DEGREE = 512  # of the polynomial that must represent it
NEGLIGIBLE = 1e-11  # a term of that polynomial, relative to the largest
VANISHING = 1e-6  # a minimum below this part of the maximum counts as a zero

_NAMES: dict[str, Any] = {name: getattr(np, name) for name in FUNCTIONS if name not in RECIPROCALS}
_NAMES |= {name: lambda z, f=_NAMES[other]: 1 / f(z) for name, other in RECIPROCALS.items()}
_NAMES |= {"pi": np.float64(np.pi), "**": lambda base, exponent: base ** float(exponent)}


def coefficient(name: str, value: Any) -> Coefficient:
    """The standard form: a number if it is free of x, or else the text in Python's notation."""
    if not isinstance(value, str):
        return real(name, value)
    try:
        names = names_in(checked_tree(text := plain_text(value)))
        if "u" in names:
            raise FormulaError("depends on u. Such a term belongs in the nonlinearity.")
    except FormulaError as reason:
        raise ValueError(f"{name} {reprlib.repr(value)} {reason}") from None
    return text if "x" in names else real(name, values_of(text, np.zeros(1))[0].item())


def values_of(c: Coefficient, x: Floats) -> Floats:
    with np.errstate(all="ignore"):  # `degree_of` refuses a value that is not finite
        values = (
            evaluate(checked_tree(c), _NAMES | {"x": x}, np.float64) if isinstance(c, str) else c
        )
    return np.broadcast_to(values, x.shape)


def sample_places(length: float) -> Floats:
    """Chebyshev's nodes."""
    return length * np.sin(midpoints(SAMPLES, np.pi / 2)) ** 2


def degree_of(name: str, samples: Floats) -> int:
    """That of a polynomial with these values at the `sample_places`, if there is one."""
    if not np.isfinite(samples).all():
        raise ValueError(f"{name} has no finite real value at some x of the interval")
    sizes = np.abs(np.fft.rfft(np.append(samples, samples[::-1])))
    degree = np.flatnonzero(sizes > NEGLIGIBLE * sizes.max()).max(initial=0)
    if degree > HIGHEST_DEGREE:
        raise ValueError(
            f"{name} is unbounded, or has a kink or too narrow a feature: no polynomial of degree "
            f"{HIGHEST_DEGREE} represents it on the whole interval"
        )
    return int(degree)


def require_positive(name: str, samples: Floats, x: Floats) -> None:
    """It may vanish at the ends only."""
    if samples.min() < -NEGLIGIBLE * samples.max():
        raise ValueError(
            f"{name} must not be negative, but is so near x = {x[samples.argmin()]:.3g}"
        )
    before, here, after = samples[:-2], samples[1:-1], samples[2:]
    largest_so_far = np.minimum(
        np.maximum.accumulate(before), np.maximum.accumulate(after[::-1])[::-1]
    )
    # A zero may lie between two samples, but is then no deeper below them than they differ.
    lowest = 2 * here - np.maximum(before, after)
    is_dip = (here <= np.minimum(before, after)) & (largest_so_far > VANISHING * samples.max())
    for place in x[1:-1][is_dip & (lowest < VANISHING * samples.max())]:
        raise ValueError(f"{name} must be positive inside, but vanishes near x = {place:.3g}")
