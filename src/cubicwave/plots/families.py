"""The stretches of a diagram's curves on which families are proved."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial.chebyshev import chebval

from cubicwave.model.wave import Wave
from cubicwave.results.families import claim_of, name_of
from cubicwave.storage.tables import model_of, read_table

LABEL, PALE_GREEN = "proved at most frequencies", "#7FDDB5"


class ProvedStretch(NamedTuple):
    """Neighbouring pieces of one family that each have a proved part."""

    description: str  # of the whole family
    branch: Sequence[int] | None
    arm: int
    waves: list[Wave]  # at the ends of the pieces, by rising frequency


def proved_stretches(paths: Sequence[str]) -> Iterator[ProvedStretch]:
    for pieces in filter(len, map(read_table, paths)):
        request, is_proved = pieces.attrs["settings"]["request"], pieces["part"] > 0
        description = f"On {name_of(pieces)}: {claim_of(pieces)}"
        for _, rows in pieces[is_proved].groupby((~is_proved).cumsum()):
            waves = [*_at_end(rows[:1], "lower"), *_at_end(rows, "upper")]
            yield ProvedStretch(description, request["branch"], request["arm"], waves)


def _at_end(rows: pd.DataFrame, end: str) -> Iterator[Wave]:
    model = model_of(rows)
    for row in rows.itertuples():
        a = np.reshape(row.coefficients, (row.terms, row.n_tau, row.n_x))
        yield Wave(np.asarray(chebval(-1 if end == "lower" else 1, a)), getattr(row, end), model)
