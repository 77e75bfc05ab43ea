"""Newton's method for one defocusing solution with very many modes.

The Jacobian is applied through fast transforms and never formed. GMRES is preconditioned by its
block on the near-resonant modes and by its diagonal on the others.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, gmres

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError

MAX_BLOCK = 2000
MAX_ITERATIONS = 12
SLOWEST_CONTRACTION = 0.6
TRUST_RADIUS = 0.25  # the longest Newton step, relative to the solution
SHORTEST_STAGE = 2.0**-8


def linear_part(shape: tuple[int, ...], omega: float) -> Floats:
    j, k = np.ogrid[1 : 2 * shape[0] : 2, 1 : 2 * shape[1] : 2]
    # Written this way, the resonant entries keep their digits as Ω approaches 1.
    return k**2 - j**2 - (omega - 1) * (omega + 1) * j**2


def to_grid(a: Floats, factor: int = 2) -> Floats:
    """Values on at least `factor` midpoints of [0, π/2] for each mode, in both directions."""
    times, places = (fft.next_fast_len(factor * n, real=True) for n in a.shape)
    return fft.dct(fft.dst(a / 4, 4, places, axis=1), 4, times, axis=0)


def from_grid(values: Floats, shape: tuple[int, ...]) -> Floats:
    rows = fft.dct(values, 4, axis=0)[: shape[0]]
    return fft.dst(rows, 4, axis=1)[:, : shape[1]] / values.size


def residual(a: Floats, omega: float) -> Floats:
    u = to_grid(a)
    return linear_part(a.shape, omega) * a + from_grid(u * u * u, a.shape)


def whole_residual(a: Floats, omega: float) -> tuple[Floats, float]:
    """The residual on all the modes of u³, and the norm of u³."""
    u = to_grid(a, 3)
    f = from_grid(u * u * u, (3 * a.shape[0], 3 * a.shape[1]))
    cubic = float(np.linalg.norm(f))
    f[: a.shape[0], : a.shape[1]] += linear_part(a.shape, omega) * a
    return f, cubic


def carry(a: Floats, omega: float, accuracy: float) -> Floats:
    """Remove the residual of `a`, in stages if need be, up to the norm `accuracy`.

    A stage counts only if Newton's method contracts from its first step.
    """
    defect = residual(a, omega)
    done, stage = 0.0, 1.0
    while done < 1:
        left = max(0.0, 1 - done - stage)
        enough = max(accuracy, 1e-4 * float(np.linalg.norm(a)) * stage) if left else accuracy
        moved = _newton(a, omega, left * defect, enough)
        if moved is not None:
            a, done, stage = moved, 1 - left, min(2 * stage, left)
        elif (stage := stage / 2) < SHORTEST_STAGE:
            raise SolverError(f"the solution ends {done:.0%} of the way")
    return a


def frequency_slope(a: Floats, omega: float) -> Floats:
    """∂a/∂Ω along the curve through a solution."""
    j = np.arange(1, 2 * len(a), 2)[:, None]
    return _solve(a, omega, 2 * omega * j**2 * a, 1e-6)


def _newton(a: Floats, omega: float, target: Floats, accuracy: float) -> Floats | None:
    longest = TRUST_RADIUS * float(np.linalg.norm(a))
    for _ in range(MAX_ITERATIONS):
        f = residual(a, omega) - target
        if (error := float(np.linalg.norm(f))) <= accuracy:
            return a
        step = _solve(a, omega, f, max(1e-4, 0.3 * accuracy / error))
        if not (length := float(np.linalg.norm(step))) <= longest:
            return None
        # Steps that the inexact solves leave over are too short to tell of divergence.
        a, longest = a - step, max(SLOWEST_CONTRACTION * length, 1e-6 * float(np.linalg.norm(a)))
    return None


def _solve(a: Floats, omega: float, f: Floats, tolerance: float) -> Floats:
    linear, potential = linear_part(a.shape, omega), 3 * to_grid(a) ** 2
    precondition = _preconditioner(linear, potential)

    def product(vector: Floats) -> Floats:
        h = precondition(vector).reshape(a.shape)
        return (linear * h + from_grid(potential * to_grid(h), a.shape)).ravel()

    operator = LinearOperator((a.size, a.size), product, dtype=float)
    vector, _ = gmres(operator, f.ravel(), rtol=tolerance, restart=60, maxiter=1)
    return precondition(vector).reshape(a.shape)


def _preconditioner(linear: Floats, potential: Floats) -> Callable[[Floats], Floats]:
    means = fft.dctn(potential, 2) / (4 * potential.size)  # against cos(2pτ) cos(2qx)
    diagonal = linear.ravel() + means[0, 0]
    distance = np.abs(diagonal)
    (near,) = np.nonzero(distance <= max(potential.max(), distance.min()))
    near = near[np.argsort(distance[near])[:MAX_BLOCK]]
    m, n = np.divmod(near, linear.shape[1])
    block = np.diag(linear.ravel()[near])
    for p in (np.abs(m - m[:, None]), m + m[:, None] + 1):
        block += means[p, np.abs(n - n[:, None])] - means[p, n + n[:, None] + 1]
    factors, pivots, _ = lapack.dgetrf(block)
    diagonal[near] = 1

    def apply(vector: Floats) -> Floats:
        result = vector / diagonal
        result[near] = lapack.dgetrs(factors, pivots, vector[near])[0]
        return result

    return apply
