"""Solutions from the rows of result tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cubicwave.arrays import Mask
from cubicwave.model.solution import Solution
from cubicwave.model.truncation import Truncation


def solutions_in(table: pd.DataFrame, truncation: Truncation) -> Iterator[Solution]:
    for a, omega in zip(table["coefficients"], table["omega"], strict=True):
        yield Solution(np.reshape(a, truncation), omega)


def on_trunk(table: pd.DataFrame) -> Mask:
    """The rows that belong to no branch; see `galerkin.measures.branch_of`."""
    return np.asarray((table["branch_j"] == 1) & (table["branch_k"] == 1))
