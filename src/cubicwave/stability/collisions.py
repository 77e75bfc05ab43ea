"""What the Floquet exponents do between two nearby solutions of a curve.

Growth begins where two exponents of opposite Krein signature meet. Before they do, their
eigenvectors mix, so the eigenvectors of the two solutions show how strongly each pair is coupled.
Each pair is modelled by a 2 × 2 matrix that is linear in the part s of the way. Its ln|μ| is then
the root of a quadratic in s.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from cubicwave.arrays import Floats
from cubicwave.stability.floquet import principal
from cubicwave.stability.laps import LapModes

BALANCED = 1e-7  # two exponents can be partners if their real parts cancel to within this
FAINT = 1e-8  # two modes with a smaller share in each other cannot grow noticeably
CAUTION = 2.0  # a forecast rise of ln|μ| may be this many times too small


class Forecast:
    """(ln|μ|)² = start·(1 − s)² + 2·middle·s(1 − s) + end·s², for each pair of exponents.

    It is negative while the two lie apart on the unit circle.
    """

    def __init__(self, first: list[LapModes], second: list[LapModes]) -> None:
        parts = [_quadratics(*ends) for ends in zip(first, second, strict=True)]
        self._quadratics = np.concatenate(parts, axis=1)

    def peak(self, level: float, limit: float) -> float | None:
        """The part of the way at which a pair that ends below the level may most pass the limit."""
        higher_end = self._quadratics[::2].max(axis=0)
        has_peak = (self._quadratics[1] > higher_end) & (higher_end <= level**2)
        start, middle, end = self._quadratics[:, has_peak]
        places = (middle - start) / (2 * middle - start - end)
        known = np.sqrt(higher_end[has_peak].clip(0))
        heights = np.sqrt((start + places * (middle - start)).clip(0))
        feared = known + CAUTION * (heights - known)
        return float(places[feared.argmax()]) if feared.max(initial=0) > limit else None

    def reach(self, level: float, side: int) -> tuple[float, Floats]:
        """How far growth stays above the level, from the start (side 0) or from the end (side 1).

        With it come the sizes of that pair's (ln|μ|)², at the start and at the end.
        """
        growing = self._quadratics[:, self._quadratics[2 * side] > level**2]
        if not growing.size:
            return 0.0, np.full(2, np.inf)
        start, middle, end = growing[:: 1 - 2 * side] - level**2
        discriminants = middle**2 - start * end
        # The first root, in a form that holds for a straight line too.
        divisors = start - middle + np.sqrt(discriminants.clip(0))
        has_root = (discriminants >= 0) & (divisors > start)
        places = np.divide(start, divisors, out=np.ones(start.size), where=has_root)
        return float(places.max()), np.abs(growing[::2, places.argmax()])


def _shares(first: LapModes, second: LapModes) -> np.ndarray:
    """The share of each exponent of the first solution in each of the second: +λ, and then −λ.

    It is negative where modes of opposite signature mix.
    """
    of_positions, of_duals = first.overlaps(second)
    common = of_positions * of_duals / 2
    with np.errstate(all="ignore"):  # a mode right at μ = 1 has no such ratio
        ours, theirs = (modes.forces / np.sinh(modes.exponents) for modes in (first, second))
        ratios = theirs / ours[:, None]  # of the modes' velocities to their positions
        skew = (of_positions**2 / ratios + of_duals**2 * ratios) / 4
    skew = np.where(np.isfinite(skew), skew, 0)
    return np.block([[common + skew, common - skew], [common - skew, common + skew]])


def _quadratics(first: LapModes, second: LapModes) -> Floats:
    """The three coefficients, as rows, for each pair of exponents that could be partners."""
    shares = _shares(first, second)
    ours, theirs = linear_sum_assignment(shares.real, maximize=True)
    exponents = np.append(first.exponents, -first.exponents)[ours]
    moves = principal(np.append(second.exponents, -second.exponents)[theirs] - exponents)
    shares = shares[np.ix_(ours, theirs)]
    grows = np.abs(exponents.real) + np.abs(moves.real) > BALANCED
    m, n = np.nonzero(np.triu((np.abs(shares + shares.T) > FAINT) | np.outer(grows, grows), 1))
    sums = exponents[m] + exponents[n]
    is_balanced = np.abs(sums.real) + np.abs((moves[m] + moves[n]).real) < BALANCED
    m, n = m[is_balanced], n[is_balanced]
    crossed = shares[m, n] + shares[n, m]
    mixing = crossed / (crossed + shares[m, m] + shares[n, n])
    change = moves[m] - moves[n]
    midway = principal(exponents[m] - exponents[n] + change / 2)
    start, end = midway - change / 2, midway + change / 2
    products = np.array([start**2, start * end * (1 - 2 * mixing), end**2])
    return products.real * (first.laps / 2) ** 2
