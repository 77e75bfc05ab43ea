"""The frequencies at which the theorem applies: fractions P/Q with no exact resonance."""

import math
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from cubicwave.model.equation import Model
from cubicwave.model.sines import Sines
from cubicwave.proofs.check.equation import MAX_TERM, PAPER, Equation
from cubicwave.proofs.check.refusal import ProofError


class NotCoveredError(ProofError, ValueError):
    """A refusal of the checker that is known from the arguments alone."""


def equation_of(model: Model) -> Equation:
    """The model as the checker describes it, or a NotCoveredError if the theorem excludes it."""
    return _covered(model, Equation.require_factors, "at one frequency")


def family_equation_of(model: Model) -> Equation:
    """The same, for the theorem on families."""
    return _covered(model, Equation.require_bending, "over a range of frequencies")


def proved_fields(model: Model) -> dict[str, Any]:
    """Those that can differ among the models that have proofs."""
    return {k: v for k, v in vars(model).items() if k not in ("ends", "length", "weight")}


def _covered(model: Model, require_more: Callable[[Equation], None], kind: str) -> Equation:
    if model.formula.exact and not isinstance(model.space_modes, Sines):
        raise NotCoveredError(
            f"There is no proof for {model}: the theorem rests on the modes sin kx of a uniform "
            "string or beam of length π with fixed ends."
        )
    try:
        equation = Equation.of(**proved_fields(model) | {"nonlinearity": model.formula.exact})
        require_more(equation)
    except ProofError as reason:
        raise NotCoveredError(f"There is no proof for {model} {kind}: {reason}.") from None
    return equation


def why_not_covered(model: Model) -> str:
    try:
        equation_of(model)
    except NotCoveredError as reason:
        return str(reason)
    return ""


def admissible(omega: object, equation: Equation = PAPER) -> Fraction:
    """Read Ω from a Fraction, an integer or text such as "69/40", if the theorem applies there.

    Any other value raises a ValueError that suggests admissible frequencies nearby.
    """
    if isinstance(omega, str) and re.fullmatch(r"\s*\d{1,30}\s*(/\s*0*[1-9]\d{0,30}\s*)?", omega):
        omega = Fraction("".join(omega.split()))
    if isinstance(omega, Rational) and not isinstance(omega, bool) and not omega <= 0:
        value = Fraction(int(omega.numerator), int(omega.denominator))
        if equation.admits(*value.as_integer_ratio()):
            return value
        raise NotCoveredError(
            f"Ω = {value} lacks {equation.condition}, so infinitely many modes may be exactly "
            f"resonant and the theorem says nothing.{_suggestions(value, equation)}"
        )
    raise ValueError(
        f"A proof needs Ω as an exact, positive fraction P/Q with {equation.condition}, written "
        f"in quotes like '69/40', not {omega!r}.{_suggestions(omega, equation)}"
    )


def fractions_between(lower: float, upper: float, equation: Equation = PAPER) -> Iterator[Fraction]:
    """The admissible fractions in a range: by rising denominator, then from the middle outwards."""
    for q in range(1, MAX_TERM + 1):
        numerators = range(max(1, math.ceil(lower * q)), math.floor(upper * q) + 1)
        for p in sorted(numerators, key=lambda p: abs(2 * p / q - lower - upper)):
            if equation.admits(p, q) and math.gcd(p, q) == 1:
                yield Fraction(p, q)


def _suggestions(omega: object, equation: Equation) -> str:
    try:
        value = float(omega) if isinstance(omega, Real | str) else math.nan
    except (ValueError, OverflowError):
        return ""
    if not 1e-4 <= value <= 1e4:
        return ""
    nearby = (
        next(fractions_between(value * (1 - reach), value * (1 + reach), equation), None)
        for reach in (1e-2, 1e-3, 1e-4)
    )
    names = ", ".join(map(str, dict.fromkeys(filter(None, nearby))))
    return f" Admissible frequencies nearby: {names}." if names else ""
