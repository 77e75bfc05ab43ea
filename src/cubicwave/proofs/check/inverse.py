"""The Jacobian on all modes has no spectrum in [−σ, σ]: step 3 of docs/proofs.md."""

import numpy as np
from flint import arb

from cubicwave.arrays import Floats
from cubicwave.proofs.check.balls import Balls, raised
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.modes import linear_part, near_modes
from cubicwave.proofs.check.refusal import ProofError, require


def near_blocks(u: Candidate, cutoff: float) -> tuple[Balls, Balls]:
    """A, the Jacobian on S, and BBᵀ, where B couples S to all the other modes."""
    j, k = near_modes(u.p, u.q, u.shift, cutoff, u.equation)
    if j.size == 0:
        return Balls.exact(np.empty((0, 0))), Balls.exact(np.empty((0, 0)))
    potential, squared = u.potential_blocks(j, k)
    linear = linear_part(u.p, u.q, j, k, u.equation)
    diagonal = Balls(np.diag(linear.middle), np.diag(linear.radius))
    block = diagonal + potential if u.equation.sign > 0 else diagonal - potential
    return block, squared - potential @ potential


def require_gap(u: Candidate, gap: float, cutoff: float) -> None:
    room = arb(cutoff) - arb(u.shift) - arb(gap)
    require(gap > 0 and room > 0, "the hints must have σ > 0 and Λ > w + σ")
    block, coupling = near_blocks(u, cutoff)
    size = len(block.middle)
    margin = coupling * Balls.reciprocal(room) + Balls.exact(gap * np.eye(size))
    del coupling
    require(
        positive_directions(block - margin) + positive_directions(-block - margin) == size,
        f"the Jacobian is not shown to be free of spectrum within σ = {gap:.3g} of zero",
    )


def positive_directions(matrix: Balls) -> int:
    """The dimension of a subspace on which each symmetric matrix in the balls is positive."""
    basis = Balls.exact(_guess_positive_subspace(matrix.middle))
    form = basis.transposed @ (matrix @ basis)
    size = len(form.middle)
    others = form.magnitude
    np.fill_diagonal(others, np.diagonal(form.radius))
    dominant = np.diagonal(form.middle) > raised(others.sum(axis=1), size)
    # The rows that fail are dropped with their columns, which only helps the remaining ones.
    return int(np.count_nonzero(dominant))


def _guess_positive_subspace(matrix: Floats) -> Floats:
    """Not trusted: a poor guess can only lower the count."""
    try:
        values, vectors = np.linalg.eigh(matrix)
    except np.linalg.LinAlgError:
        raise ProofError("LAPACK found no eigenvectors") from None
    return vectors[:, values > 0]
