"""Tables of curves, asked for solutions. Coefficients stay on disk until a row is wanted."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats, Integers
from cubicwave.continuation.symmetry import Symmetry
from cubicwave.errors import ResultError
from cubicwave.model.basis import Basis
from cubicwave.model.displacement import displacements
from cubicwave.model.equation import model_in
from cubicwave.model.truncation import Mode, Truncation
from cubicwave.model.wave import Wave, wave_at
from cubicwave.progress import progress
from cubicwave.results.families import is_family
from cubicwave.storage.files import PathLike
from cubicwave.storage.tables import TableFile, row_number

if TYPE_CHECKING:
    from cubicwave.results.between_rows import RowSolver


class StoredCurves:
    """A table of curves, such as `points` or `secondary`. `table` lacks only the coefficients."""

    def __init__(self, table: pd.DataFrame, file: TableFile | None = None) -> None:
        """`table.attrs` must hold the settings. Later changes to `table` do not affect this."""
        settings, table = table.attrs["settings"], table.reset_index(drop=True)
        self.table, self._file = table.drop(columns="coefficients", errors="ignore"), file
        self.table.attrs = {"settings": settings}  # pandas copies them in every operation
        self.basis, self.is_image = Basis.in_settings(settings), "is_image" in settings
        self.truncation, self.model = self.basis.truncation, self.basis.model
        self._stored, self._omega = table["stored"].to_numpy(), table["omega"].to_numpy()
        # The coefficients in memory: all of them, or the group of rows last read from the file.
        self._at_hand = table.get("coefficients", pd.Series())

    @classmethod
    def open(cls, path: PathLike) -> "StoredCurves":
        file = TableFile(path)
        return cls(file.read_without_coefficients(), file)

    def solution(self, row: int) -> Wave:
        row = row_number(row)
        if not 0 <= row < len(self.table):
            raise ResultError(f"The table has {len(self.table)} rows, so no row {row}.")
        if not self._stored[row]:
            return wave_at(self.basis, self._state(row))
        # A detour through a state would multiply and divide by the norms, and lose the last bit.
        return Wave(self._coefficients(row), self._omega[row], model=self.model)

    def solutions(self, rows: Iterable[int]) -> Iterator[Wave]:
        """The solutions in these rows. Reading is fastest if the rows are in rising order."""
        return map(self.solution, rows)

    def displacements(self, rows: Integers) -> Floats:
        """The largest |u| in each of these rows, which should be in rising order."""
        counted = progress(self._matrices(rows), "displacement", "solutions", len(rows))
        return displacements(counted, self.model)

    def _matrices(self, rows: Integers) -> Iterator[Floats]:
        """The rows' coefficients. A stretch that is not stored is retraced in one walk."""
        last_retraced, x = None, np.empty(0)
        for row in rows.tolist():
            if self._stored[row]:
                yield self._coefficients(row)
                continue
            if last_retraced == row - 1:
                route = self.table.iloc[row - 1 : row + 1]
            else:
                route = self._solver().route_to(self.table, row)
                x = self._state(route.index[0])
            last_retraced, x = row, self._solver().last_of(route, x)
            yield self.basis.coefficients(x)

    def branch(self, j: int, k: int) -> pd.DataFrame:
        return self.table[(self.table["branch_j"] == j) & (self.table["branch_k"] == k)]

    def solutions_at(self, omega: float, branch: Mode | None = None) -> list[Wave]:
        """Each solution of this frequency once, by energy, with a positive (1, 1).

        With `branch`, only those beside a row of that branch.
        """
        omega, table = float(omega), self.table
        side = np.sign(table["omega"].to_numpy() - omega)
        if branch is None:
            wanted = table["energy"].to_numpy() > 0
        else:
            wanted = table.index.isin(self.branch(*branch).index)
        across = (side[:-1] * side[1:] < 0) & (np.diff(table["curve"]) == 0)
        found = [self._state(row) for row in np.flatnonzero(wanted & (side == 0)).tolist()]
        for row in np.flatnonzero(across & (wanted[:-1] | wanted[1:])).tolist():
            found.append(self._solver().between(self._state(row), self._state(row + 1), omega))
        distinct: list[Floats] = []
        symmetry = Symmetry(self.basis.parities)
        for x in found:  # a crossing lies on two curves, and a loop ends where it starts
            if not any(symmetry.images_onto(x, other) for other in distinct):
                distinct.append(self.basis.reversed(x) if x[self.basis.fundamental] < 0 else x)
        return sorted((wave_at(self.basis, x) for x in distinct), key=lambda u: u.energy)

    def _state(self, row: int) -> Floats:
        if not self._stored[row]:
            return self._solver().recover(self.table, row, self._state)
        return self.basis.state(self._coefficients(row), self._omega[row])

    def _coefficients(self, row: int) -> Floats:
        group = self._at_hand  # another thread may replace it
        if self._file and row not in group.index:
            group = self._at_hand = self._file.group_around(row, ["coefficients"])["coefficients"]
        return np.reshape(group.at[row], self.truncation)

    def _solver(self) -> "RowSolver":
        from cubicwave.results.between_rows import RowSolver  # most readers never need Numba

        return RowSolver(self.basis, self.is_image)


def stored_solution(path: PathLike, row: int) -> Wave:
    """The solution in a row of any result file that has `coefficients`."""
    file = TableFile(path)
    if "coefficients" not in file.columns:
        raise ResultError(f"{path} holds no solutions: it has no column of coefficients.")
    if is_family(file.columns):
        raise ResultError(f"{path} holds a family. Use load_family(path).solution(omega).")
    row, settings = row_number(row), file.description["settings"]
    known = [name for name in ("omega", "coefficients", "n_tau", "n_x") if name in file.columns]
    values = file.group_around(row, known).loc[row]
    if values["coefficients"] is None and "arclength" in file.columns:
        return StoredCurves.open(path).solution(row)
    if values["coefficients"] is None or not len(values["coefficients"]):
        raise ResultError(f"Row {row} of {path} holds no solution.")
    shape = (values["n_tau"], values["n_x"]) if "n_x" in known else settings["truncation"]
    coefficients = np.reshape(values["coefficients"], Truncation.of(shape))
    return Wave(coefficients, float(values["omega"]), model=model_in(settings))
