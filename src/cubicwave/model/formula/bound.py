"""The |u| at which a diagram's curves end, if g is no polynomial."""

import math

import numpy as np
from numpy.polynomial import chebyshev

from cubicwave.arrays import Floats
from cubicwave.model.formula.evaluation import Evaluator
from cubicwave.model.formula.facts import Formula

# A diagram follows g for as long as this many Chebyshev polynomials represent it to this error, and
# its curvature has changed sign at most so often.
DEGREE, ERROR, MOST_INFLECTIONS = 160, 1e-12, 3
# A steep g may need more of them, up to this multiple of the height at which it is felt.
ONSET_DEGREE, ONSET = 1024, 2
FAINT = 1e-6  # nothing is tested while g has less than this part of that strength
STEP, PLACES = 2 ** (1 / 8), 16


def largest_height(formula: Formula, x: Floats) -> float:
    x, size = x[:: max(1, x.size // PLACES)], min(1, formula.strengths[-1])
    faint, felt = formula.height_of(FAINT * size), formula.height_of(size / 2)
    evaluator = Evaluator(formula, x)
    height = 2.0 ** math.floor(math.log2(max(formula.small_height, faint)))
    while height < formula.heights[-1]:
        degree = ONSET_DEGREE if height < ONSET * felt else DEGREE
        # One step more is tested, to stay clear of a pole.
        if not _is_tame(evaluator, STEP**2 * height * formula.outline.shape(x), degree):
            break
        height *= STEP
    return float(f"{height:.2g}")


def _is_tame(evaluator: Evaluator, shape: Floats, degree: int) -> bool:
    nodes = chebyshev.chebpts1(2 * degree)
    values, curvature = (evaluator.derivative(order, np.outer(nodes, shape)) for order in (0, 2))
    spectrum = np.abs(np.fft.rfft(np.vstack([values, values[::-1]]), axis=0))
    is_resolved = spectrum[degree:].max() <= ERROR * spectrum.max() < np.inf
    inflections = np.count_nonzero(np.diff(curvature[nodes > 0] > 0, axis=0), axis=0)
    return bool(is_resolved and inflections.max() <= MOST_INFLECTIONS)
