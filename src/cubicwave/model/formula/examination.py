"""What kind of function a formula is, and whether the equation makes sense with it."""

import ast
import math
from collections.abc import Callable
from dataclasses import fields
from types import ModuleType
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from cubicwave.arrays import Floats
from cubicwave.model.axes import midpoints
from cubicwave.model.formula import taylor
from cubicwave.model.formula.balls import Expander, NoSeriesError, is_zero
from cubicwave.model.formula.evaluation import Evaluator, series_at
from cubicwave.model.formula.facts import Formula
from cubicwave.model.formula.syntax import FormulaError

NOT_ODD = "is not odd in u. Only equations in which −u is a solution whenever u is are supported."
NOT_SMOOTH = "is not smooth at u = 0, or has no finite real value there."
OUT_OF_RANGE = (
    "is too flat or too steep at u = 0: its Taylor series is out of the range of doubles."
)
SOME_PLACES = (taylor.SOME_PLACE, 1.3, 2.9)  # at which identities are tested in ball arithmetic
# So many midpoints of [0, π] show the dependence on x. The second are for a narrow weight.
PLACES, MOST_PLACES = 512, 4096
ALIKE = 1e-10  # values that differ by this part of the largest are equal
# The code is compared with ball arithmetic where it is noisiest, among so many x, and so many u in
# each step. The steps lead from a part of the least scale of u to a multiple of the largest.
NOISY_PLACES, NOISY_HEIGHTS, NUDGE = 2**15, 64, 1 + 3 * np.finfo(float).eps
LOWEST, HIGHEST, HEIGHT_STEP, MOST_HEIGHTS = 2.0**-4, 2.0**12, 2 ** (1 / 8), 640
# The errors that it may have: in g and its three derivatives, and in the equation as a whole.
TOLERANCES, TOLERANCE_IN_EQUATION = np.array([2e-14, 1e-13, 1e-12, 1e-12]), 1e-12
# A diagram follows a g that is no polynomial for as long as this many Chebyshev polynomials
# represent it to this error, and its curvature has changed sign at most so often.
CHEBYSHEV_DEGREE, CHEBYSHEV_ERROR, MOST_INFLECTIONS = 160, 1e-12, 3
# A steep g may need more of them, up to this multiple of the height at which it is felt. Nothing is
# tested where it is this faint.
ONSET_DEGREE, ONSET, FAINT = 1024, 2, 1e-6
SHAPES = 6  # the number of heights at which the symmetries in x are tested


def linear_coefficient(tree: ast.expr, has_x: bool, terms: int = 2 * taylor.POWERS) -> float:
    """g′(0). It refuses a g unless so many terms of its series exist and are those of an odd g."""
    places = SOME_PLACES if has_x else SOME_PLACES[:1]
    try:
        series = [Expander(tree).at_precision(0, x, terms).coefficients for x in places]
    except NoSeriesError:
        raise FormulaError(NOT_SMOOTH) from None
    if not all(is_zero(c) for coefficients in series for c in coefficients[::2]):
        raise FormulaError(NOT_ODD)
    linear = series[0][1]
    if not all(linear.overlaps(coefficients[1]) for coefficients in series):
        raise FormulaError(
            "has a linear term that depends on x, so that the waves sin kx are not its modes. Such "
            "equations are not supported."
        )
    return 0.0 if is_zero(linear) else float(linear)


def facts_of(code: ModuleType) -> dict[str, Any]:
    """The fields of this code's `Formula`."""
    formula, x = Formula(code), midpoints(PLACES if code.HAS_X else 1)
    with np.errstate(all="ignore"):
        formula.power = _lowest_power(formula, x)
        (_examine_polynomial if formula.degree else _examine_function)(formula, x)
        if formula.has_x:
            formula.is_symmetric = _is_symmetric(formula, x)
            formula.highest_wave = _highest_wave(formula)
    return {field.name: getattr(formula, field.name) for field in fields(formula)[1:]}


def _lowest_power(formula: Formula, x: Floats) -> int:
    expander, places = taylor.expander_of(formula.text), SOME_PLACES[: 3 if formula.has_x else 1]
    terms = (formula.degree or taylor.POWERS) + 1
    series = [expander.at_precision(0, x, terms).coefficients for x in places]
    powers = [n for n in range(3, terms, 2) if not all(is_zero(row[n]) for row in series)]
    if not powers:
        raise FormulaError("is linear, or too flat at u = 0 to be told from a linear one.")
    # A term that underflows at every place is as good as absent.
    for power in powers:
        sizes = (abs(taylor.coefficients(formula.text, 0, at, power + 1, power)[-1]) for at in x)
        if any(np.finfo(float).tiny < size < np.inf for size in sizes):
            return power
    raise FormulaError(OUT_OF_RANGE)


def _examine_polynomial(formula: Formula, x: Floats) -> None:
    count = (formula.degree or 0) + 1
    tried = _tried_places(formula, lambda at, sine: formula.coefficients(at, count)[3::2] * sine**3)
    found = formula.coefficients(tried, count)
    formula.lossy = (0.0, math.inf)
    exact, weights = formula.coefficients(tried, count), np.sin(tried) ** np.arange(count)[:, None]
    errors, sizes = (np.abs(rows * weights).max(axis=1) for rows in (found - exact, exact))
    formula.code_suffices = bool((errors <= TOLERANCE_IN_EQUATION * sizes).all())
    if (errors <= TOLERANCES[0] * sizes).all():
        formula.lossy = ()
    formula.term_heights = _term_heights(formula.coefficients(x, count), x)


def _examine_function(formula: Formula, x: Floats) -> None:
    terms, radii = series_at(formula, x)
    powers = np.arange(len(terms))[:, None]
    heights = radii / np.sin(x)
    small = float(np.quantile(heights, 0.1))  # the series holds for small·sin x nearly everywhere
    formula.term_heights = _term_heights(terms * (small / radii) ** powers, x, small)
    if not formula.has_x:
        formula.series = terms[:, 0].tolist(), small
    scales = small, formula.term_heights[formula.power // 2 - 1]
    strongest = x[np.argmax(np.abs(terms[formula.power]) / heights**formula.power)]
    tried = _tried_places(formula, lambda at, sine: formula.functions[0](small * sine, at, 1.0))
    places = np.union1d(tried, strongest)
    _compare_code(formula, places, _tried_heights(formula, places, *scales), small)
    formula.largest_height = _largest_height(formula, x[:: max(1, x.size // 16)], small)


def _term_heights(terms: Floats, x: Floats, unit: float = 1.0) -> list[float]:
    """`Formula.term_heights`, from a series in u over this unit."""
    if np.isnan(terms).any():
        raise FormulaError("has no finite real value at some x.")
    powers = np.arange(3, len(terms), 2)
    sizes = np.average(np.abs(terms[3::2]), axis=1, weights=np.sin(x) ** (powers[:, None] + 1))
    heights = unit * (unit / sizes) ** (1 / (powers - 1))
    if not 0 < heights.min() < np.inf:
        raise FormulaError(OUT_OF_RANGE)
    return list(heights.tolist())


def _tried_places(formula: Formula, function: Callable[[Floats, Floats], Floats]) -> Floats:
    """Some x, and those at which a function of x and of sin x is noisiest, as it is near 0/0."""
    if not formula.has_x:
        return midpoints(1)
    x = midpoints(NOISY_PLACES)
    noise = np.abs(function(NUDGE * x, np.sin(x)) - function(x, np.sin(x)))
    return np.union1d(SOME_PLACES, np.outer([1, NUDGE], x[noise.argmax(axis=-1)]))


def _tried_heights(formula: Formula, x: Floats, small: float, felt: float) -> Floats:
    """From below the radius of the series and the height at which it is felt, to above both."""
    lowest = LOWEST * min(small, felt)
    steps = math.log(HIGHEST / lowest, HEIGHT_STEP) + math.log(max(small, felt), HEIGHT_STEP)
    exponents = np.arange(min(steps, MOST_HEIGHTS))[:, None] + midpoints(NOISY_HEIGHTS, 1)
    heights = lowest * HEIGHT_STEP**exponents
    u, third = np.multiply.outer(heights, np.sin(x)), formula.functions[3]
    noise = np.abs(third(NUDGE * u, x, 1.0) - third(u, x, 1.0)).max(axis=2)
    return heights[np.arange(len(heights)), noise.argmax(axis=1)]


def _compare_code(formula: Formula, x: Floats, heights: Floats, small: float) -> None:
    """Set the strengths, and find where the code differs from ball arithmetic."""
    rows = []
    for height in heights:
        row = [taylor.coefficients(formula.text, height * np.sin(at), at, 5) for at in x]
        if not np.isfinite(row).all():
            break
        rows.append(row)
    if not rows:
        raise FormulaError(OUT_OF_RANGE)
    heights, exact = heights[: len(rows)], np.moveaxis(np.array(rows) * [1, 1, 2, 6, 24], 2, 0)
    u = np.outer(heights, np.sin(x))
    _require_odd(formula, u[::8], x, exact[0, ::8])
    formula.heights = heights.tolist()
    formula.strengths = np.maximum.accumulate(np.abs(exact[0]).max(axis=1) / heights).tolist()

    errors = np.abs([function(u, x, 1.0) for function in formula.functions] - exact[:4])
    # The rounding of u itself causes the second term. A wave takes all values up to its height.
    sizes = (np.abs(exact[:4]) + np.abs(u * exact[1:])).max(axis=2, keepdims=True)
    sizes = np.maximum.accumulate(sizes, axis=1)
    is_zero_at_zero = (np.abs(formula.functions[0](0 * x, x, 1.0)) < 1e-12 * heights[0]).all()
    is_enough = errors[0] <= TOLERANCE_IN_EQUATION * (heights[:, None] + sizes[0])
    formula.code_suffices = bool(is_zero_at_zero and is_enough.all())
    is_lossy = ~(errors <= TOLERANCES[:, None, None] * sizes).all(axis=0)
    is_lossy[heights < small] = False
    if is_lossy.any():
        lowest = 0.0 if is_lossy[np.argmax(heights >= small)].any() else u[is_lossy].min() / 2
        formula.lossy = lowest, math.inf if is_lossy[-1].any() else 1.5 * u[is_lossy].max()


def _require_odd(formula: Formula, u: Floats, x: Floats, values: Floats) -> None:
    """A kink, as of sqrt((u − 1)²), can end the oddness that the series shows."""
    if (np.abs(_exact_values(formula, -u, x) + values) > ALIKE * np.abs(values)).any():
        raise FormulaError(NOT_ODD)


def _exact_values(formula: Formula, u: Floats, x: Floats) -> Floats:
    points = zip(u.flat, np.broadcast_to(x, u.shape).flat, strict=True)
    return np.reshape([taylor.coefficients(formula.text, *point, 1) for point in points], u.shape)


def _largest_height(formula: Formula, x: Floats, small: float) -> float:
    size = min(1, formula.strengths[-1])
    faint, felt = (
        formula.heights[n] for n in np.searchsorted(formula.strengths, [FAINT * size, size / 2])
    )
    evaluator, height = Evaluator(formula, x), 2.0 ** math.floor(math.log2(max(small, faint)))
    while height < formula.heights[-1]:
        degree = ONSET_DEGREE if height < ONSET * felt else CHEBYSHEV_DEGREE
        # One step more is tested, to stay clear of a pole.
        if not _is_tame(evaluator, HEIGHT_STEP**2 * height * np.sin(x), degree):
            break
        height *= HEIGHT_STEP
    return float(f"{height:.2g}")


def _is_tame(evaluator: Evaluator, shape: Floats, degree: int) -> bool:
    nodes = chebyshev.chebpts1(2 * degree)
    values, curvature = (evaluator.derivative(order, np.outer(nodes, shape)) for order in (0, 2))
    spectrum = np.abs(np.fft.rfft(np.vstack([values, values[::-1]]), axis=0))
    is_resolved = spectrum[degree:].max() <= CHEBYSHEV_ERROR * spectrum.max() < np.inf
    inflections = np.count_nonzero(np.diff(curvature[nodes > 0] > 0, axis=0), axis=0)
    return bool(is_resolved and inflections.max() <= MOST_INFLECTIONS)


def _shapes(formula: Formula, x: Floats, count: int = SHAPES) -> Floats:
    """g(A|sin x|, x): a row for each power of a polynomial, or else for so many values of A."""
    sine = np.abs(np.sin(x))
    if formula.degree:
        powers = np.arange(formula.degree + 1)[:, None]
        return formula.coefficients(x, powers.size) * sine**powers
    small = np.quantile(series_at(formula, midpoints(PLACES))[1] / np.sin(midpoints(PLACES)), 0.1)
    u = np.outer(np.geomspace(small, formula.largest_height, count), sine)
    return _exact_values(formula, u, x) if formula.lossy else formula.functions[0](u, x, 1.0)


def _is_symmetric(formula: Formula, x: Floats) -> bool:
    """Whether g is unchanged by x → π − x. It refuses a g that is not even and periodic."""
    usual = _shapes(formula, x)
    if not all(_is_negligible(_shapes(formula, at) - usual, usual) for at in (-x, x + 2 * np.pi)):
        raise FormulaError(
            "is not even and 2π-periodic in x, so that the coefficients of its solutions would "
            "fall only slowly. Such equations are not supported."
        )
    return _is_negligible(usual[:, ::-1] - usual, usual)


def _highest_wave(formula: Formula) -> int:
    """The highest k in g(A sin x, x), for a small A. It refuses a g that is not smooth in x."""
    for places in (PLACES, MOST_PLACES):
        shapes = _shapes(formula, midpoints(places), 1)
        spectra = np.fft.rfft(np.hstack([shapes, -shapes[:, ::-1]]))
        if _is_negligible(spectra[:, places // 2 :], spectra):
            sizes = np.abs(spectra)
            return int(np.nonzero(sizes > ALIKE * sizes.max(axis=1, keepdims=True))[1].max())
    raise FormulaError(
        f"has a kink or a pole in x that u does not cancel, or needs over {MOST_PLACES // 2} waves "
        "sin kx. Such equations are not supported."
    )


def _is_negligible(rows: np.ndarray, reference: np.ndarray) -> bool:
    return bool((np.abs(rows).max(axis=1) <= ALIKE * np.abs(reference).max(axis=1)).all())
