"""All solutions of one frequency that arise from a known one as further modes sustain themselves.

A mode of amplitude A obeys dA + cA³ = 0. Here d is its diagonal entry in the Jacobian, and c
includes the response of all other modes. Each root is a guess for Newton's method, and each new
solution is a start for more modes. So the branches of branches are found too, with no walk.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import BorderedSolver
from cubicwave.continuation.steps import axis_of
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import Jacobian
from cubicwave.solvers.problem import WaveProblem


def solutions_from(
    problem: WaveProblem, starts: Iterable[Floats], is_sought: Callable[[Floats], bool]
) -> list[Floats]:
    """The distinct solutions that are sought, with the starts among them."""
    found: list[Floats] = []

    def spread(x: Floats, first: int) -> None:
        if any(problem.symmetry.images_onto(x, other) for other in found) or not is_sought(x):
            return
        found.append(x)
        for position, guess in _guesses(problem, x, first):
            with suppress(SolverError):
                spread(problem.solve_near(guess), position + 1)

    for x in starts:
        with suppress(SolverError):
            spread(x, 0)
    return found


def _guesses(problem: WaveProblem, x: Floats, first: int) -> Iterator[tuple[int, Floats]]:
    """Those for each mode from the position `first` on, so that no set of modes is tried twice."""
    jacobian, basis = Jacobian(problem, x), problem.basis
    diagonal, solver = jacobian.diagonal, BorderedSolver(problem.split(x), axis_of(x))
    is_near = basis.can_resonate & jacobian.is_near_resonance
    for position in (first + np.flatnonzero(is_near[first:])).tolist():
        mode = axis_of(x, position)
        second, third = problem.derivatives_along(x, mode)
        response = solver.correction(second / 2)
        square = -diagonal[position] / (third[position] / 6 + second @ response[:-1])
        # The squares of the other amplitudes are nearly linear in A², far along an arm.
        squares = x * (x + 2 * square * response)
        if square > 0 and squares[basis.fundamental] > 0:
            others = np.sign(x) * np.sqrt(squares.clip(0)) * (1 - mode)
            yield from ((position, others + sign * np.sqrt(square) * mode) for sign in (1, -1))
