"""How the verdicts of a built stability table stand up to many more modes. It takes minutes.

python benchmarks/verdicts.py [directory of a default build]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from cubicwave import CubicwaveError, read_table
from cubicwave.progress import progress
from cubicwave.results.stored import StoredCurves
from cubicwave.solvers.refinement import converge_across
from cubicwave.stability.verdicts import assess
from cubicwave.threads import single_threaded

TOLERANCE, MORE_MODES, FLOOR = 1e-5, 1.25, 0.005


def main(folder: Path) -> None:
    curves = StoredCurves.open(folder / "results/diagram/16x16/points.parquet")
    samples, again = read_table(folder / "results/dynamics/16x16/stability.parquet"), []
    for sample in progress(list(samples.itertuples()), "judging again", "samples"):
        beside = sample.row + (1 if sample.to_row > sample.row else -1)
        u, neighbour = curves.solutions([sample.row, beside])
        try:
            finer = converge_across(
                u, neighbour.coefficients - u.coefficients, TOLERANCE, u.truncation
            )
        except CubicwaveError:
            again.append(("not converged", np.nan))
            continue
        modes = int(MORE_MODES * max(32, finer.truncation.n_x))
        found = assess(finer, modes, floor=min(FLOOR, sample.threshold))
        again.append((found.verdict, found.log_multiplier))
    samples[["again", "rate"]] = again
    print(pd.crosstab(samples["verdict"], samples["again"]))
    missed = samples.query("verdict == 'no growth'")["rate"].max()
    print(f"The largest ln|μ| behind a verdict of no growth: {missed:.3f}")


if __name__ == "__main__":
    with single_threaded():
        main(Path(*sys.argv[1:]))
