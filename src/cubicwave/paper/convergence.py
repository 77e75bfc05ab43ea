"""The residual of the full PDE as the truncation grows."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cubicwave.diagram.seeds.subspaces import Subspace
from cubicwave.diagram.seeds.tips import principal_tip
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER
from cubicwave.model.scaling import Scaling
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave, residuals_of, wave_at
from cubicwave.paper.norms import l2_norm
from cubicwave.progress import progress
from cubicwave.solvers.newton import newton
from cubicwave.solvers.trunk import trunk_solution


def residual_convergence(
    trunk_omegas: Sequence[float], tip: Sequence[int], max_modes: int
) -> pd.DataFrame:
    """The PDE residual on the trunk at each frequency, and at the tip, for N = 1, …, max_modes.

    The tip moves with the truncation, so it is located anew for each N.
    """
    rows = [
        {
            "series": series,
            "j": j,
            "k": k,
            "modes": modes,
            "omega": solution.omega,
            "energy": solution.energy,
            "pde_residual": residuals_of(solution).pde,
            "rounding_level": _rounding_level(solution),
        }
        for modes in progress(range(1, max_modes + 1), "residual convergence", "truncations")
        for series, j, k, solution in _solutions(Truncation.of(modes), trunk_omegas, *tip)
    ]
    return pd.DataFrame(rows)


def _solutions(
    truncation: Truncation, trunk_omegas: Sequence[float], j: int, k: int
) -> Iterator[tuple[str, int, int, Wave]]:
    for omega in trunk_omegas:
        yield "trunk", 1, 1, trunk_solution(truncation, omega, PAPER)
    basis = Basis(truncation, PAPER)
    if basis.holds(j, k):
        subspace = Subspace(basis, j, k)
        x = subspace.restrict(principal_tip(basis, j, k))
        # Continuation stops at 13 digits, but this study needs the full machine precision.
        inner = newton(wave_at(subspace.inner, x))
        yield "tip", j, k, Scaling(inner.model, j, k)(inner).resized(truncation)


def _rounding_level(solution: Wave) -> float:
    """Machine precision times the norm of the term Ω²u_ττ."""
    j = np.arange(1, 2 * len(solution.coefficients), 2)[:, None]
    return float(np.finfo(float).eps) * l2_norm((solution.omega * j) ** 2 * solution.coefficients)
