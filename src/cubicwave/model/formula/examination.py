"""What kind of function a formula is, and whether the equation makes sense with it."""

import ast
from dataclasses import fields
from types import ModuleType
from typing import Any

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.formula import rounding, shapes, taylor
from cubicwave.model.formula.balls import Expander, NoSeriesError, is_zero
from cubicwave.model.formula.bound import largest_height
from cubicwave.model.formula.evaluation import series_at
from cubicwave.model.formula.facts import Formula, Outline
from cubicwave.model.formula.syntax import FormulaError, checked_tree, names_in

OUT_OF_RANGE = "is too flat or too steep at u = 0 for doubles to hold its Taylor series."
ODDNESS_STRIDE = 8  # of the samples, so many apart are compared with those at −u


def first_terms(
    tree: ast.expr, outline: Outline, terms: int = 2 * taylor.POWERS
) -> tuple[float | None, bool]:
    """g′(0), or None if that depends on x, and whether so many terms are those of an odd g."""
    series = _series(tree, outline, terms)
    if not all(is_zero(coefficients[0]) for coefficients in series):
        raise FormulaError("does not vanish at u = 0, the rest from which the trunk starts.")
    is_odd = all(is_zero(c) for coefficients in series for c in coefficients[::2])
    linear = series[0][1]
    if not all(linear.overlaps(coefficients[1]) for coefficients in series):
        return None, is_odd
    return 0.0 if is_zero(linear) else float(linear), is_odd


def facts_of(code: ModuleType, outline: Outline) -> dict[str, Any]:
    """The fields of this code's `Formula`."""
    formula, x = Formula(code, outline), outline.places(shapes.PLACES if code.HAS_X else 1)
    with np.errstate(all="ignore"):
        formula.power = _lowest_power(formula, x)
        if formula.degree:
            formula.lossy, formula.code_suffices = rounding.of_polynomial(formula, formula.degree)
            terms = formula.coefficients(x, formula.degree + 1)
            formula.term_heights = _term_heights(terms, outline.shape(x))
        else:
            _examine_function(formula, x)
        if formula.has_x:
            formula.is_symmetric, formula.suits_sines = shapes.symmetries(formula)
        formula.suits_sines &= formula.is_odd and formula.linear is not None
        if formula.has_x:
            formula.highest_wave = shapes.highest_wave(formula)
    return {field.name: getattr(formula, field.name) for field in fields(formula)[2:]}


def _series(tree: ast.expr, outline: Outline, terms: int) -> list[list[Any]]:
    """Taylor coefficients as balls, so precise that those which contain zero are zero."""
    places = outline.some_places if "x" in names_in(tree) else [0.0]
    try:
        return [Expander(tree).at_precision(0, x, terms).coefficients for x in places]
    except NoSeriesError:
        raise FormulaError("is not smooth at u = 0, or has no finite real value there.") from None


def _lowest_power(formula: Formula, x: Floats) -> int:
    series = _series(checked_tree(formula.text), formula.outline, taylor.POWERS)
    powers = [n for n in range(2, taylor.POWERS) if not all(is_zero(row[n]) for row in series)]
    if not powers:
        raise FormulaError("is linear, or too flat at u = 0 to be told from a linear one.")
    # A term that underflows at every place is as good as absent.
    for power in powers:
        sizes = (abs(taylor.coefficients(formula.text, 0, at, power + 1, power)[-1]) for at in x)
        if any(np.finfo(float).tiny < size < np.inf for size in sizes):
            return power
    raise FormulaError(OUT_OF_RANGE)


def _examine_function(formula: Formula, x: Floats) -> None:
    terms, radii = series_at(formula, x)
    shape = formula.outline.shape(x)
    formula.small_height = small = float(np.quantile(radii / shape, 0.1))
    terms = terms * (small / radii) ** np.arange(len(terms))[:, None]
    formula.term_heights = _term_heights(terms, shape, small)
    if not formula.has_x:
        formula.series = terms[:, 0].tolist()

    strongest = x[np.argmax(np.abs(terms[formula.power]) * shape**formula.power)]
    samples = rounding.samples_of(formula, strongest)
    if not samples.heights.size:
        raise FormulaError(OUT_OF_RANGE)
    if formula.is_odd:
        _require_odd(formula, samples)
    strengths = np.abs(samples.derivatives[0]).max(axis=1) / samples.heights
    formula.heights = samples.heights.tolist()
    formula.strengths = np.maximum.accumulate(strengths).tolist()
    formula.lossy, formula.code_suffices = rounding.of_function(formula, samples)
    formula.largest_height = largest_height(formula, x)


def _term_heights(terms: Floats, shape: Floats, unit: float = 1.0) -> list[float]:
    """`Formula.term_heights`, from a series in u over this unit."""
    if np.isnan(terms).any():
        raise FormulaError("has no finite real value at some x.")
    powers = np.arange(2, len(terms))
    sizes = np.average(np.abs(terms[2:]), axis=1, weights=shape ** (powers[:, None] + 1))
    heights = unit * (unit / sizes) ** (1 / (powers - 1))
    if not 0 < heights.min() < np.inf:
        raise FormulaError(OUT_OF_RANGE)
    return list(heights.tolist())


def _require_odd(formula: Formula, samples: rounding.Samples) -> None:
    """A kink, as of sqrt((u − 1)²), can end the oddness that the series shows."""
    u, values = samples.u[::ODDNESS_STRIDE], samples.derivatives[0, ::ODDNESS_STRIDE]
    mirrored = taylor.values(formula.text, -u, samples.x)
    if (np.abs(mirrored + values) > shapes.ALIKE * np.abs(values)).any():
        raise FormulaError("is not smooth: it is odd in u only up to a kink.")
