"""Solutions that a table of curves implies but does not store."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import correct, norm
from cubicwave.continuation.retracing import retrace
from cubicwave.continuation.steps import axis_of, state_at_parameter
from cubicwave.errors import SolverError
from cubicwave.model.basis import Basis
from cubicwave.model.equation import PAPER
from cubicwave.model.swap import swapped_chords
from cubicwave.model.wave import state_of, wave_at
from cubicwave.solvers.problem import WaveProblem

AGREEMENT = 1e-8  # a recovered row must match its stored Ω and E to this relative error
LAST_CORRECTION = 10 * AGREEMENT  # it may then move by this part of its norm to match Ω exactly


class RowSolver:
    def __init__(self, basis: Basis, is_image: bool) -> None:
        self.problem, self._is_image = WaveProblem.of(basis), is_image

    def between(self, first: Floats, second: Floats, omega: float) -> Floats:
        return state_at_parameter(self.problem, first, second, omega)

    def recover(self, table: pd.DataFrame, row: int, stored: Callable[[int], Floats]) -> Floats:
        """The state in a row without coefficients, at exactly the row's frequency."""
        route = self.route_to(table, row)
        x = self.last_of(route, stored(route.index[0]))
        with suppress(SolverError):  # right beside a fold, Ω cannot be prescribed
            guess, reach = np.append(x[:-1], route["omega"].iat[-1]), LAST_CORRECTION * norm(x)
            return correct(self.problem, guess, axis_of(x), reach)
        return x

    @staticmethod
    def route_to(table: pd.DataFrame, row: int) -> pd.DataFrame:
        """The rows from the nearest stored regular one to this one."""
        kept, routes = table["stored"].to_numpy(), []
        for way in (1, -1):
            start = row
            while not kept[start]:
                start -= way
            if table["event"].iat[start] == "":
                routes.append(np.arange(start, row + way, way))
        return table.iloc[min(routes, key=len)]

    def last_of(self, route: pd.DataFrame, first: Floats) -> Floats:
        """The state in the last of these successive rows, from that in the first."""
        x, row = self._along(route, first), route.index[-1]
        found = (float(x[-1]), wave_at(self.problem.basis, x).energy)
        expected = (float(route["omega"].iat[-1]), float(route["energy"].iat[-1]))
        if not np.allclose(found, expected, AGREEMENT, 0):
            raise SolverError(
                f"Row {row} was to have (Ω, E) = {expected}, but its curve led to {found}. "
                "Trace the diagram with continuation.store_every = 1."
            )
        return x

    def _along(self, route: pd.DataFrame, x: Floats) -> Floats:
        """Retrace the route from its first state x, and return its last.

        A focusing image has the steps of its defocusing source, so it is retraced as that curve.
        """
        omegas, chords = route["omega"].to_numpy(), np.abs(np.diff(route["arclength"]))
        if not self._is_image:
            return retrace(self.problem, x, omegas[-1] > omegas[0], chords)
        source = WaveProblem(self.problem.truncation.transposed, PAPER)
        chords = swapped_chords(chords, omegas, route["norm"].to_numpy())
        start = state_of(wave_at(self.problem.basis, x).swapped())
        end = retrace(source, start, omegas[-1] < omegas[0], chords)
        return state_of(wave_at(source.basis, end).swapped())
