"""What kind of function a formula is, and whether the equation makes sense with it."""

import math
import reprlib
from fractions import Fraction
from functools import cached_property, lru_cache
from types import ModuleType

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from cubicwave.arrays import Floats
from cubicwave.model.axes import midpoints
from cubicwave.model.formula.modules import module_of
from cubicwave.model.formula.syntax import (
    NOT_ODD,
    NOT_SMOOTH,
    FormulaError,
    checked_tree,
    exact_polynomial,
)
from cubicwave.model.formula.taylor import POWERS, Series, series_of

PLACES = 512  # midpoints of [0, π], at which the dependence on x is examined
ALIKE = 1e-10  # values that differ by this part of the largest are equal
# A diagram follows a g that is no polynomial for as long as this many Chebyshev polynomials
# represent it to this error, and its curvature has changed sign at most so often.
CHEBYSHEV_DEGREE, CHEBYSHEV_ERROR, MOST_INFLECTIONS = 160, 1e-12, 3
HEIGHT_STEP, HIGHEST = 2 ** (1 / 8), 1e6  # the second is a multiple of the Taylor series' radius
HEIGHTS = 6  # at which the symmetries are tested


class Formula:
    """g(u, x), as the user gave it. `cube.py` describes the attributes that come from its code."""

    def __init__(self, code: ModuleType) -> None:
        self.text: str = code.TEXT
        self.linear: float = code.LINEAR
        self.degree: int | None = code.DEGREE
        self.has_x: bool = code.HAS_X
        self.functions = (code.value, code.slope, code.curvature, code.third_derivative)
        self._code, self.places = code, midpoints(PLACES if self.has_x else 1)
        self.series = self.series_at(self.places)
        (powers,) = np.nonzero(self.series.coefficients.any(axis=1))
        if not (powers.size and (self.degree or self._series_fits())):
            raise FormulaError(f"is linear, or it {NOT_SMOOTH}")
        usual = self._shapes(self.places)
        if (powers % 2 == 0).any() or not _is_negligible(
            self._shapes(self.places, -1) + usual, usual
        ):
            raise FormulaError(NOT_ODD)
        self.power = int(powers[0])  # the lowest, after the linear term
        # Whether g is one power of u, so that scaling u only scales g.
        self.is_homogeneous = self.degree == self.power and not self.linear
        self.may_turn = self.has_x or not self.is_homogeneous  # whether a trunk can turn back in Ω
        self.is_symmetric = self._is_unchanged_at(np.pi - self.places)
        self.highest_wave = self._highest_wave() if self.has_x else 0

    @cached_property
    def exact(self) -> tuple[Fraction, ...] | None:
        """The coefficients of u, u³, …, if they are constant and rational.

        They are read from the text itself, so that a proof relies on neither SymPy nor the cache.
        """
        coefficients = exact_polynomial(checked_tree(self.text))
        return tuple(coefficients[1::2]) if coefficients and not any(coefficients[::2]) else None

    def series_at(self, x: Floats) -> Series:
        if self.degree:
            coefficients = np.zeros((POWERS, x.size))
            for number, coefficient in enumerate(self._code.coefficients(x)):
                coefficients[3 + 2 * number] = coefficient
            return Series(coefficients, np.full(x.size, np.inf))
        if x is self.places:
            return series_of(self.functions[0], x)
        if self.has_x:
            return series_of(self.functions[0], x, self.series.radius.min() / 16)
        return Series(*(part.repeat(x.size, axis=-1) for part in self.series))

    @cached_property
    def largest_height(self) -> float:
        """The |u| at which a diagram's curves end. It is infinite for a polynomial.

        Beyond it g has a pole, needs too fine a grid, or has begun to oscillate.
        """
        if self.degree:
            return math.inf
        height = self._small_height
        # One step more is tested, to stay clear of a pole.
        while height < HIGHEST * self._small_height and self._is_tame(HEIGHT_STEP**2 * height):
            height *= HEIGHT_STEP
        return float(f"{height:.2g}")

    def _is_tame(self, height: float) -> bool:
        nodes = chebyshev.chebpts1(2 * CHEBYSHEV_DEGREE)
        x = self.places[:: max(1, self.places.size // 16)]
        u = height * np.outer(nodes, np.sin(x))
        with np.errstate(all="ignore"):
            values, curvature = (self.functions[order](u, x, 1.0) for order in (0, 2))
            spectrum = np.abs(np.fft.rfft(np.vstack([values, values[::-1]]), axis=0))
            is_resolved = spectrum[CHEBYSHEV_DEGREE:].max() < CHEBYSHEV_ERROR * spectrum.max()
        inflections = np.count_nonzero(np.diff(curvature[nodes > 0] > 0, axis=0), axis=0)
        return bool(is_resolved and inflections.max() <= MOST_INFLECTIONS)

    @cached_property
    def _small_height(self) -> float:
        """An A at which the series holds for A sin x nearly everywhere."""
        heights = self.series.radius / np.sin(self.places)
        return float(np.quantile(heights[heights > 0], 0.1))

    def _series_fits(self) -> bool:
        """Whether the series agrees with the formula on the real line, far inside its radius."""
        if np.median(self.series.radius) == 0:
            return False
        u = np.outer(2.0 ** -np.arange(40), self.series.radius)
        with np.errstate(all="ignore"):
            values = self.functions[0](u, self.places, 1.0)
            error = polynomial.polyval(u, self.series.coefficients, tensor=False) - values
        # The formula's own rounding errors are not relative to its value, which has cancelled.
        rounding = ALIKE * (1 + u) * (1 + abs(self.linear)) + ALIKE * np.abs(values[0]) * u
        return bool((np.abs(error) <= 1e-6 * np.abs(values) + rounding).all())

    def _shapes(self, x: Floats, sign: int = 1) -> Floats:
        """g(±A sin, x) for the sine at the usual places: a row for each power, or for each A."""
        sine = sign * np.sin(self.places)
        if self.degree:
            return self.series_at(x).coefficients * sine ** np.arange(POWERS)[:, None]
        heights = np.geomspace(self._small_height, self.largest_height, HEIGHTS)
        with np.errstate(all="ignore"):
            return np.array(self.functions[0](np.outer(heights, sine), x, 1.0))

    def _is_unchanged_at(self, x: Floats) -> bool:
        """Whether g at these places equals g at the usual ones."""
        usual = self._shapes(self.places)
        return _is_negligible(self._shapes(x) - usual, usual)

    def _highest_wave(self) -> int:
        """The highest k in g(A sin x, x), for a small A. It refuses a g that is not smooth in x."""
        x = self.places
        if not (self._is_unchanged_at(-x) and self._is_unchanged_at(x + 2 * np.pi)):
            raise FormulaError(
                "is not even and 2π-periodic in x, so that the coefficients of its solutions "
                "would fall only slowly. Write it with cos(x), cos(2*x), … or sin(x)**2."
            )
        shapes = self._shapes(x)[: None if self.degree else 1]
        spectra = np.fft.rfft(np.hstack([shapes, -shapes[:, ::-1]]))
        if not _is_negligible(spectra[:, PLACES // 2 :], spectra):
            raise FormulaError(
                f"has a pole in x that u does not cancel, or needs over {PLACES // 2} waves "
                "sin kx. Make g(sin x, x) smooth."
            )
        sizes = np.abs(spectra)
        return int(np.nonzero(sizes > ALIKE * sizes.max(axis=1, keepdims=True))[1].max())


def _is_negligible(rows: np.ndarray, reference: np.ndarray) -> bool:
    return bool((np.abs(rows).max(axis=1) <= ALIKE * np.abs(reference).max(axis=1)).all())


@lru_cache(maxsize=256)
def formula_of(text: str) -> Formula:
    """The formula of this text. Its code is that of its standard form, which is compiled once."""
    try:
        code = module_of(text)
        return Formula(code if text == code.TEXT else module_of(code.TEXT))
    except FormulaError as reason:
        raise ValueError(f"The nonlinearity {reprlib.repr(text)} {reason}") from None
