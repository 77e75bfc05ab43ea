"""Secondary branches against the trunk rescaled by the symmetry of the PDE."""

from functools import lru_cache, partial

import numpy as np
import pandas as pd

from cubicwave.model.equation import PAPER
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.trunk import trunk_solution

# Up to this Ωj/k the rescaled trunk is well defined: its branches there are far too thin to hit.
COMPARED_UP_TO = 1.4
COMPARED_POINTS = 200  # shared among all branches
FEWEST_PER_BRANCH = 3
COLUMNS = ["j", "k", "omega", "energy", "trunk_energy", "energy_deviation", "profile_deviation"]


def compare_with_trunk(curves: StoredCurves) -> pd.DataFrame:
    """Relative deviations at some points of each secondary branch.

    They measure what the truncation cuts from the subspace, since the scaling is exact for the PDE.
    """
    rows = []
    secondary, truncation = curves.table, curves.truncation
    # Branches whose subspaces have the same size have the same Ωj/k, so the trunk is cached.
    trunk_at = lru_cache(maxsize=1000)(partial(trunk_solution, truncation, model=PAPER))
    near = secondary[
        (secondary["energy"] > 0)
        & (secondary["omega"] * secondary["j"] <= COMPARED_UP_TO * secondary["k"])
    ]
    branches = near.groupby(["j", "k"], sort=False)
    per_branch = max(FEWEST_PER_BRANCH, COMPARED_POINTS // max(1, len(branches)))
    for _, branch in branches:
        j, k = int(branch["j"].iloc[0]), int(branch["k"].iloc[0])
        sample = branch.iloc[
            np.unique(np.linspace(0, len(branch) - 1, per_branch).round().astype(int))
        ]
        for solution in curves.solutions(sample.index):
            trunk = trunk_at(round(solution.omega * j / k, 15))
            inner = np.zeros(truncation)
            n_tau, n_x = curves.basis.multiples(j, k)[0]
            inner[:n_tau, :n_x] = solution.coefficients[j // 2 :: j, k // 2 :: k] / k
            distance = np.linalg.norm(inner - trunk.coefficients) / np.linalg.norm(
                trunk.coefficients
            )
            energy = k**4 * trunk.energy
            rows.append(
                (
                    j,
                    k,
                    solution.omega,
                    solution.energy,
                    energy,
                    solution.energy / energy - 1,
                    distance,
                )
            )
    return pd.DataFrame(rows, columns=COLUMNS).astype(float).astype({"j": int, "k": int})
