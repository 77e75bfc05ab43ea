"""How large the modes outside a truncation would be, if they were let in.

The nonlinear term drives each with a force R, which moves it by about R/d, where d is its diagonal
entry of the Jacobian. At a resonance d vanishes, and the potential V = g′(u) limits the response.
"""

from typing import Any

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.model.equation import Model

WIDER = 3  # the estimate takes in so many times the modes in each direction
LEAST_RESISTANCE = 0.25  # the least size of d, as a part of the mean of |V|
# Of solutions with a relative estimate below the first of these, nearly all survive more modes. Of
# those above the second, nearly none does.
DOUBTFUL, ARTEFACT = 0.1, 0.2
UNDERESTIMATE = 5  # the true distance is seldom above this multiple of the estimate
WHY_FAINT = f"needs more modes (error above {DOUBTFUL:.0%})"
TINY = 1e-150  # guards against division by zero


class Spill:
    """g(u) for one matrix of coefficients or a stack: its `values`, and its `forces` on the modes.

    The grid holds all the waves of a polynomial g, so that its norm is exact too.
    """

    def __init__(self, a: Floats, model: Model, pairs: int) -> None:
        self._model, self._shape = model, a.shape[-2:]
        self.grid = grid = model.grid(self._shape, max(model.force.degree, WIDER, pairs))
        self.unknowns = model.time_axis.unknowns(a)
        self._u, self._force = grid.values(self.unknowns), model.force.on(grid.space)
        self.values = self._force.value(self._u)
        self.forces = grid.unknowns(self.values, tuple(WIDER * n for n in self._shape))

    def responses(self, omega: Any) -> Floats:
        """The size of each mode over the solution's norm; zero inside the truncation."""
        model, (time, space), (n_tau, n_x) = self._model, self.grid, self.forces.shape[-2:]
        potential = self._force.slope(self._u)
        in_time, in_space = potential @ space.weights, time.weights @ potential
        shift_of_j, shift_of_k = in_time @ time.squares(n_tau), in_space @ space.squares(n_x)
        shift_of_k -= in_time.mean(axis=-1, keepdims=True)  # which both shifts hold
        j, k = model.numbers((n_tau, n_x))
        of_j = shift_of_j[..., None] - (omega * j) ** 2
        diagonal = of_j + (shift_of_k + model.stiffness(k))[..., None, :]
        least = LEAST_RESISTANCE * self.grid.mean(np.abs(potential))[..., None, None] + TINY
        responses = self.forces / np.sqrt(diagonal**2 + least**2)
        responses[..., : self._shape[0], : self._shape[1]] = 0
        return responses / np.maximum(np.linalg.matrix_norm(self.unknowns, keepdims=True), TINY)
