"""From the bounds to a true solution: steps 4 and 5 of docs/proofs.md."""

import math
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq

from cubicwave.arrays import Floats
from cubicwave.proofs.check.balls import (
    EPSILON,
    Balls,
    above,
    below,
    raised,
    require_standard_arithmetic,
    working_precision,
)
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.inverse import require_gap
from cubicwave.proofs.check.modes import summation_constant
from cubicwave.proofs.check.refusal import require

EXCITED, FORCED_BELOW = 0.1, 9  # as in the labels of the diagram


class Hints(NamedTuple):
    """Proposed constants. Each is checked, so a wrong one can only lead to a refusal."""

    gap: float  # σ
    cutoff: float  # Λ
    radius: float  # r


class Enclosures(NamedTuple):
    """What holds of the true solution u beside ū. Every number is rounded to the safe side."""

    energy_lower: float
    energy_upper: float
    sup_error: float  # bounds sup|u − ū|
    coefficient_error: float  # bounds the ℓ² norm, and so each coefficient, of u − ū
    unique_within: float  # no other solution of this class and frequency is as close to ū
    focusing_energy_lower: float
    focusing_energy_upper: float
    focusing_sup_error: float


def check(u: Candidate, hints: Hints) -> Enclosures:
    """Prove that a true solution lies beside the candidate, or raise ProofError."""
    require_standard_arithmetic()
    require(
        all(isinstance(hint, float) and 0 < hint < math.inf for hint in hints),
        "the hints must be positive, finite doubles",
    )
    with working_precision(), np.errstate(all="ignore"):  # Balls refuses what overflows
        require(
            2 * u.defect <= hints.radius,
            f"the residual, up to {u.defect:.2e}, exceeds half the radius r = {hints.radius:.2e}",
        )
        require(
            contraction(u, hints) < 1,
            f"r = {hints.radius:.2e} is too large for a contraction with σ = {hints.gap:.3g}",
        )
        found = enclosures(u, hints)
        for j, k in (1, 1), label(u.a):
            require(
                abs(u.a[j // 2, k // 2]) > found.coefficient_error,
                f"the mode ({j},{k}) is not enclosed away from zero",
            )
        require_gap(u, hints.gap, hints.cutoff)
        return found


def error_bounds(u: Candidate, hints: Hints) -> tuple[arb, arb, arb]:
    """Bounds of |h|, |λh| and sup|h|, for h = J⁻¹g with |g| ≤ r."""
    size = arb(hints.radius) / arb(hints.gap)
    stiff = arb(hints.radius) + 2 * arb(u.shift) * size
    return size, stiff, summation_constant(u.p, u.q) * stiff


def contraction(u: Candidate, hints: Hints) -> arb:
    """κ, the Lipschitz constant of the fixed-point map."""
    _, _, sup = error_bounds(u, hints)
    return (6 * arb(u.height) * sup + 3 * sup * sup) / arb(hints.gap)


def enclosures(u: Candidate, hints: Hints) -> Enclosures:
    """The theorem's conclusions. They hold only once `check` has established its hypotheses."""
    size, stiff, sup = error_bounds(u, hints)
    omega, height, pi = arb(u.p) / u.q, arb(u.height), arb.pi()
    a = arb_mat(u.a.tolist())
    velocity = arb_mat([[int(j) * (-1) ** m for m, j in enumerate(u.j)]]) * a
    slope = arb_mat([u.k.tolist()]) * a.transpose()

    def energy(scale: arb, vector: arb_mat, error: arb) -> tuple[float, float]:
        """Encloses (π/4) (scale·|v|)² for every v within `error` of the vector."""
        length = (vector * vector.transpose())[0, 0].nonnegative_part().sqrt()
        least, most = arb(max(0.0, below(length - error))), length + error
        factor = pi / 4 * scale * scale
        return max(0.0, below(factor * least * least)), above(factor * most * most)

    sin_p, sin_q = (arb.sin_pi_fmpq(fmpq(1, 2 * n)) for n in (u.p, u.q))
    return Enclosures(
        *energy(omega, velocity, pi * stiff / (2 * omega * omega * sin_p)),
        above(sup),
        above(size),
        below((height * height + arb(hints.gap) / 3).sqrt() - height),
        *energy(1 / (omega * omega), slope, pi * stiff / (2 * sin_q)),
        # The second term allows for rounding the image's coefficients to doubles.
        above((sup + 4 * EPSILON * height) / omega),
    )


def label(a: Floats) -> tuple[int, int]:
    """The largest excited mode of ū with 3 ≤ j < k, or (1, 1) if it has none."""
    j, k = np.ogrid[1 : 2 * a.shape[0] : 2, 1 : 2 * a.shape[1] : 2]
    excited = (
        (j > 1) & (j < k) & (j * np.abs(a) > EXCITED * np.maximum(1, FORCED_BELOW / j) * _norm(a))
    )
    m, n = np.unravel_index(np.where(excited, np.abs(a), 0).argmax(), a.shape)
    return 2 * int(m) + 1, 2 * int(n) + 1


def bears_label(a: Floats, j: int, k: int) -> bool:
    """At high Ω the trunk always excites some mode a little, so (1, 1) is given more room."""
    leader = label(a)
    if (j, k) == (1, 1) != leader:
        return bool(abs(a[leader[0] // 2, leader[1] // 2]) <= EXCITED * _norm(a))
    return (j, k) == leader


def leads(a: Floats, error: float, j: int, k: int) -> bool:
    """Whether (1, 1) and (j, k) are the largest modes of every u within this error of a."""
    sizes, own = np.abs(a), ([0, j // 2], [0, k // 2])
    smaller = sizes[own].min()
    sizes[own] = 0
    return bool(smaller > raised(sizes.max() + 2 * error, 1))


def differ(a: Floats, a_error: float, b: Floats, b_error: float) -> bool:
    """Whether u ≠ ±v, for all u and v whose coefficients are within these errors of a and b."""
    rows, columns = np.maximum(a.shape, b.shape)
    first, second = (
        Balls(np.pad(c, [(0, rows - c.shape[0]), (0, columns - c.shape[1])]), np.array(error))
        for c, error in ((a, a_error), (b, b_error))
    )
    return all((np.abs(d.middle) > d.radius).any() for d in (first - second, first + second))


def _norm(a: Floats) -> float:
    return math.sqrt(math.fsum((a * a).flat))
