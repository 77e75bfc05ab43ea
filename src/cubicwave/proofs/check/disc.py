"""A Floquet exponent within a disc: "Complex and negative multipliers" in docs/proofs.md.

Balls are real, so a complex symmetric matrix M is held as its `_real_form`.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import arb
from scipy import linalg

from cubicwave.arrays import Floats, Integers
from cubicwave.proofs.check.balls import Balls, above, raised
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.equation import Equation
from cubicwave.proofs.check.inverse import positive_directions
from cubicwave.proofs.check.modes import MAX_HARMONIC, MAX_NEAR_MODES, linear_part
from cubicwave.proofs.check.polynomials import rational
from cubicwave.proofs.check.refusal import ProofError, require


class Disc(NamedTuple):
    """The values of ζ = Ωα within `radius` of rate + i·frequency. All have Re ζ > 0."""

    rate: arb
    frequency: arb
    radius: arb


def disc_modes(
    u: Candidate, block: Equation, disc: Disc, cutoff: float
) -> tuple[Integers, Integers]:
    """S: the j, of either sign, and the k of at least all modes with |D| ≤ Λ on the disc."""
    omega, within = arb(u.p) / u.q, arb(0, disc.radius)
    fastest = cutoff / (2 * (disc.rate - disc.radius))  # |Im D| > Λ once |Im ζ + Ωj| exceeds this
    last = math.floor(above((fastest + disc.frequency + disc.radius) / omega))
    require(last <= MAX_HARMONIC, f"modes beyond j = {MAX_HARMONIC:,} may be near resonance")
    j = np.arange(-last, last + 1)
    j = j[j % block.time.step == block.time.first]

    # For each j, Re D = κ² + m + c + x² − y² is within Λ of zero only if κ² is in this window.
    x, y = _parts(u, j, disc.rate + within, disc.frequency + within)
    shift = arb(u.centre, cutoff) + rational(block.mass)
    lowest, highest = (y * y - x * x - Balls.around([shift])).ends
    top = highest.max(initial=0)
    require(top <= MAX_HARMONIC**2, f"modes beyond κ = {MAX_HARMONIC:,} may be near resonance")
    k = block.space.numbers(math.ceil(top ** (0.5 / block.power)))
    squares = k ** (2 * block.power)
    starts, stops = squares.searchsorted(lowest), squares.searchsorted(highest, "right")
    counts = stops - starts
    require(
        2 * counts.sum() <= MAX_NEAR_MODES, f"more than {MAX_NEAR_MODES} modes are near resonance"
    )
    places = [place for n in np.flatnonzero(counts) for place in range(starts[n], stops[n])]
    return j.repeat(counts), k[places]


def require_exponent(
    u: Candidate, j: Integers, k: Integers, disc: Disc, gap: float, cutoff: float
) -> None:
    """Prove that K(ζ) has a kernel inside the disc. j and k are its `disc_modes`, and σ = gap."""
    room = arb(cutoff) - arb(u.spread) - arb(gap)
    require(room > 0, "the hints must have Λ > w + σ")
    require(j.size, "no mode is near resonance, so the disc holds no multiplier")
    at_centre, slope, coupling = disc_matrices(u, j, k, disc)
    small_terms = Balls.around([gap + disc.radius**2]) * Balls.exact(np.eye(j.size))
    margin = coupling * Balls.reciprocal(room) + small_terms
    zeros = Balls.exact(np.zeros_like(margin.middle))
    change = slope + Balls.joined([[margin, zeros], [zeros, margin]])

    z = _guess_basis(at_centre.middle, slope.middle)
    basis = Balls.exact(np.block([[z.real, -z.imag], [z.imag, z.real]]))
    is_first = np.arange(j.size) == 0
    first, others = (
        _real_form(Balls.exact(np.diag(chosen)), zeros) for chosen in (is_first, ~is_first)
    )
    offset = basis.transposed @ (at_centre @ basis) - others
    offset_norm = raised(offset.magnitude.sum(axis=1).max(), 2 * j.size)  # η
    allowed = Balls.around([1 - arb(offset_norm)]) * Balls.exact(np.eye(2 * j.size))
    spare = allowed + first - basis.transposed @ (change @ basis)
    require(positive_directions(spare) == 2 * j.size, "no multiplier is shown within these bounds")


def disc_matrices(u: Candidate, j: Integers, k: Integers, disc: Disc) -> tuple[Balls, Balls, Balls]:
    """The real forms of A at the centre and of its derivative times the radius, and BBᵀ."""
    # Cosines of so high a j have the entries of the e^(ijτ), since their terms in j + j′ vanish.
    lifted = j - j.min() + u.equation.time.step * u.points[0]
    potential, squared = u.potential_blocks(lifted, k, False)
    x, y = _parts(u, j, disc.rate, disc.frequency)
    real = linear_part(u.p, u.q, 0 * j, k, u.equation) + x * x - y * y
    at_centre = _real_form(real.as_diagonal + potential, ((x + x) * y).as_diagonal)
    diameter = Balls.around([2 * disc.radius])
    slope = _real_form((diameter * x).as_diagonal, (diameter * y).as_diagonal)
    return at_centre, slope, squared - potential @ potential


def _parts(u: Candidate, j: Integers, rate: arb, frequency: arb) -> tuple[Balls, Balls]:
    """x and y in ζ + iΩj = x + iy, for each j."""
    x = Balls.around([rate]) * Balls.exact(np.ones(j.size))
    return x, Balls.around([frequency]) + Balls.around([arb(u.p) / u.q]) * Balls.exact(j)


def _real_form(real: Balls, imaginary: Balls) -> Balls:
    """The symmetric matrix of Re(zᵀMz), as a quadratic form in (Re z, Im z)."""
    return Balls.joined([[real, -imaginary], [-imaginary, -real]])


def _guess_basis(at_centre: Floats, slope: Floats) -> np.ndarray:
    """The complex matrix Z. A poor guess can only lead to a refusal.

    The positive eigenvalues of the real form are the singular values of A. Their vectors make ZᵀAZ
    diagonal, and the first is nearly in the kernel.
    """
    size = len(at_centre) // 2
    try:
        values, vectors = linalg.eigh(at_centre, driver="evd")
    except linalg.LinAlgError:
        raise ProofError("LAPACK found no basis") from None
    columns = vectors[:size, size:] + 1j * vectors[size:, size:]
    derivative = slope.diagonal()[:size] - 1j * slope.diagonal(size)
    return columns / np.sqrt([derivative @ columns[:, 0] ** 2, *values[size + 1 :]])
