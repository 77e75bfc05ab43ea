"""The eigenvalues of a product of matrices that is never formed: a periodic Schur form.

Beside an eigenvalue of 10⁵⁰, the product's rounding errors would bury all those of size 1.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError

# A block below the diagonal with smaller entries counts as zero. The bound rises from the first
# sweep to the last, since the rounding errors of ill-conditioned factors can exceed the first.
DECOUPLED = 1e-12, 1e-9
# The eigenvalues of a group come from its explicit product, so their ln|·| may span at most this.
WIDEST_GROUP = 12.0
MAX_SWEEPS = 100


def log_eigenvalues(factors: Sequence[Floats]) -> np.ndarray:
    """The logarithms of the eigenvalues of the product in which the first factor acts first.

    Orthogonal iteration makes every factor triangular, and sorts the eigenvalues into groups of
    like size.
    """
    basis = np.linalg.qr(np.random.default_rng(0).standard_normal(factors[0].shape)).Q
    for small in np.geomspace(*DECOUPLED, MAX_SWEEPS):
        first, triangles = basis, []
        for factor in factors:
            basis, triangle = np.linalg.qr(factor @ basis)
            triangles.append(triangle)
        closing = first.T @ basis
        cuts = [n for n in range(1, len(basis)) if np.abs(closing[n:, :n]).max() < small]
        groups = [slice(*ends) for ends in pairwise([0, *cuts, len(basis)])]
        growth = np.log(np.abs([triangle.diagonal() for triangle in triangles])).sum(axis=0)
        if all(np.ptp(growth[group]) <= WIDEST_GROUP for group in groups):
            blocks = [[m[group, group] for m in (*triangles, closing)] for group in groups]
            products = map(scaled_product, blocks)
            return np.concatenate([np.log(np.linalg.eigvals(m) + 0j) + s for m, s in products])
    raise SolverError(f"the multipliers did not separate in {MAX_SWEEPS} sweeps")


def scaled_product(factors: Sequence[Floats]) -> tuple[Floats, float]:
    """The product over its largest entry, and the logarithm of that entry."""
    product, scale = np.eye(factors[0].shape[-1]), 0.0
    for factor in factors:
        product = factor @ product
        size = np.abs(product).max()
        product, scale = product / size, scale + np.log(size)
    return product, scale
