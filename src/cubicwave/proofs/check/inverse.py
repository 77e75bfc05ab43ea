"""The Jacobian on all modes has no spectrum in [−σ, σ]: step 3 of docs/proofs.md."""

import numpy as np
from flint import arb
from scipy import linalg

from cubicwave.arrays import Floats, Integers
from cubicwave.proofs.check.balls import Balls, raised
from cubicwave.proofs.check.candidate import Candidate
from cubicwave.proofs.check.modes import linear_part, near_modes
from cubicwave.proofs.check.refusal import ProofError, require


def near_blocks(u: Candidate, j: Integers, k: Integers, is_sine: bool) -> tuple[Balls, Balls]:
    """A, the Jacobian on these modes, and BBᵀ, where B couples them to all the others."""
    potential, squared = u.potential_blocks(j, k, is_sine)
    diagonal = linear_part(u.p, u.q, j, k, u.equation).as_diagonal
    return diagonal + potential, squared - potential @ potential


def require_gap(u: Candidate, gap: float, cutoff: float) -> None:
    j, k = near_modes(u.p, u.q, u.centre, cutoff, u.equation)
    inertia(u, *near_blocks(u, j, k, u.equation.time.is_sine), gap, cutoff)


def inertia(u: Candidate, block: Balls, coupling: Balls, gap: float, cutoff: float) -> int:
    """Prove the gap, and return n₊, the number of positive eigenvalues of the Schur complement."""
    room, size = arb(cutoff) - arb(u.spread) - arb(gap), len(block.middle)
    require(gap > 0 and room > 0, "the hints must have σ > 0 and Λ > w + σ")
    margin = coupling * Balls.reciprocal(room) + Balls.exact(gap * np.eye(size))
    positives = positive_directions(block - margin)
    require(
        positives + positive_directions(-block - margin) == size,
        f"the Jacobian is not shown to be free of spectrum within σ = {gap:.3g} of zero",
    )
    return positives


def positive_directions(matrix: Balls) -> int:
    """The dimension of a subspace on which each symmetric matrix in the balls is positive."""
    basis = Balls.exact(_guess_positive_subspace(matrix.middle).T)
    form = basis @ (basis @ matrix).transposed  # an exact factor is cheapest on the left
    size = len(form.middle)
    others = form.magnitude
    np.fill_diagonal(others, np.diagonal(form.radius))
    dominant = np.diagonal(form.middle) > raised(others.sum(axis=1), size)
    # The rows that fail are dropped with their columns, which only helps the remaining ones.
    return int(np.count_nonzero(dominant))


def _guess_positive_subspace(matrix: Floats) -> Floats:
    """Columns on whose span the matrix seems positive. A poor guess can only lower the count."""
    if not matrix.size:
        return matrix
    try:  # LDLᵀ, whose D has blocks of one or two rows, costs a tenth of the eigenvectors
        lower, blocks, order = linalg.ldl(matrix)
        values, vectors = linalg.eigh_tridiagonal(blocks.diagonal(), blocks.diagonal(1))
        basis = linalg.solve_triangular(lower[order].T, vectors[:, values > 0], unit_diagonal=True)
    except linalg.LinAlgError:
        raise ProofError("LAPACK found no basis") from None
    return basis[order.argsort()]
