"""The table of a window, read back as edges. Their coefficients stay in the file."""

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import Edge
from cubicwave.diagram.ledger import Entry
from cubicwave.model.basis import Basis
from cubicwave.storage.files import PathLike
from cubicwave.storage.tables import TableFile

FILES_OPEN, GROUPS_KEPT = 64, 16  # over all windows


class WindowFile:
    def __init__(self, path: PathLike, basis: Basis) -> None:
        self.path, self._norms = path, basis.norms

    def __iter__(self) -> Iterator[Entry]:
        table = _opened(self).read_without_coefficients()
        columns = {name: table[name].to_numpy() for name in table}
        numbers, failures, places = (columns.pop(name) for name in ("edge", "failure", "sketch"))
        starts = np.flatnonzero(np.diff(numbers, prepend=-1)).tolist()
        for start, stop in pairwise([*starts, len(table)]):
            own = {name: values[start:stop] for name, values in columns.items()}
            states = np.array(list(places[start:stop]))
            sketch = Edge(states, own["morse_index"], tuple(own["event"]), failures[start])
            yield sketch, own, partial(self._unknowns, start)

    def _unknowns(self, start: int, row: int) -> Floats:
        file = _opened(self)
        group = file.group_of(start + row)
        return _coefficients(self, group)[start + row - file.group_starts[group]] * self._norms


@lru_cache(maxsize=FILES_OPEN)
def _opened(window: WindowFile) -> TableFile:
    return TableFile(window.path)


@lru_cache(maxsize=GROUPS_KEPT)
def _coefficients(window: WindowFile, group: int) -> np.ndarray:
    return _opened(window).coefficients(group)
