"""How the stretches of a built stability table stand up to many more modes, at random places.

python benchmarks/verdicts.py [points.parquet stability.parquet]
"""

import sys

import numpy as np
import pandas as pd

from cubicwave import read_table
from cubicwave.progress import progress
from cubicwave.results.stored import StoredCurves
from cubicwave.stability.judging import CLOSE_LOOK, Judge
from cubicwave.threads import single_threaded

PLACES, MODE_FACTOR = 1000, 2.5


def main(
    points: str = "results/diagram/16x16/points.parquet",
    stability: str = "results/dynamics/16x16/stability.parquet",
) -> None:
    judge = Judge(StoredCurves.open(points), MODE_FACTOR, CLOSE_LOOK)
    samples, random = read_table(stability), np.random.default_rng(0)
    lengths = samples["to_row"] - samples["from_row"]
    chosen = samples.sample(PLACES, replace=True, weights=lengths, random_state=random).sort_index()
    places = random.uniform(chosen["from_row"], chosen["to_row"]).tolist()
    probes = map(judge.probe, progress(places, "judging again", "places"))
    growth = np.array([np.nan if p.grows is None else p.found.growth for p in probes])
    excess = growth - chosen["threshold"].to_numpy()
    again = np.select([excess > 0, excess <= 0], ["above", "below"], "not converged")
    verdicts = chosen["verdict"].to_numpy()
    print(pd.crosstab(verdicts, again, rownames=["stretch"], colnames=["its threshold"]))
    hidden = np.nanmax(growth[verdicts == "no growth"], initial=0)
    print(f"The largest ln|μ| in a stretch of no growth: {hidden:.3f}")


if __name__ == "__main__":
    with single_threaded():
        main(*sys.argv[1:])
