"""The stretches of a diagram's curves on which families are proved."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial.chebyshev import chebval

from cubicwave.model.wave import Wave, relative_distance
from cubicwave.results.families import claim_of, name_of
from cubicwave.storage.tables import model_of, read_table

LABEL, PALE_GREEN = "proved at most frequencies", "#00C07080"
LEAP = 0.02  # two pieces join if their solutions at the common end are this close


class ProvedStretch(NamedTuple):
    """Neighbouring pieces of one family that each have a proved part."""

    description: str  # of the whole family
    waves: list[Wave]  # at the ends of the pieces, by rising frequency


def proved_stretches(paths: Sequence[str]) -> Iterator[ProvedStretch]:
    for pieces in filter(len, map(read_table, paths)):
        description = f"On {name_of(pieces)}: {claim_of(pieces)}"
        for waves in _unbroken(pieces):
            yield ProvedStretch(description, waves)


def _unbroken(pieces: pd.DataFrame) -> list[list[Wave]]:
    """The ends of the proved pieces, parted where one fails or the trunk leaps across a gap."""
    model = model_of(pieces)
    stretches: list[list[Wave]] = []
    for row in pieces[pieces["part"] > 0].itertuples():
        a = np.reshape(row.coefficients, (row.terms, row.n_tau, row.n_x))
        first, last = (
            Wave(np.asarray(chebval(t, a)), omega, model)
            for t, omega in ((-1, row.lower), (1, row.upper))
        )
        before = stretches[-1][-1] if stretches else None
        if not before or before.omega != first.omega or relative_distance(before, first) > LEAP:
            stretches.append([first])
        stretches[-1].append(last)
    return stretches
