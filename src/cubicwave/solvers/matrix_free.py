"""Newton's method for one solution with very many modes, whose unknowns form a matrix `a`.

They are too many for the splitting of `solvers.newton`, so each step is solved by GMRES, inexactly.
"""

from dataclasses import dataclass, replace

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.errors import SolverError
from cubicwave.model.equation import Model
from cubicwave.model.grid import Grid
from cubicwave.model.omitted import UNDERESTIMATE, Spill
from cubicwave.model.quadrature import pairs_for
from cubicwave.solvers.linearised import Linearised, Place, take

MAX_ITERATIONS = 12
SLOWEST_CONTRACTION = 0.6  # each Newton step must be at most this part of the last
TRUST_RADIUS = 0.25  # the longest Newton step, relative to the solution
# A step below this part of the solution need not contract: the inexact solves leave such steps.
NEGLIGIBLE_STEP = 1e-6
SHORTEST_STAGE = 2.0**-8  # the least part of the residual that one stage may remove
STAGE_ACCURACY = 1e-4  # the residual of an intermediate stage, over its length and the norm of `a`
# GMRES aims at this part of the residual that Newton's method must reach, but is never asked for
# a relative residual below the finest tolerance.
GMRES_MARGIN, FINEST_GMRES_TOLERANCE = 0.3, 1e-4
SLOPE_TOLERANCE = 1e-6  # the relative residual of GMRES for ∂a/∂Ω


@dataclass(frozen=True)
class LargeSystem:
    """The Galerkin system at one frequency. Its truncation is the shape of the matrix `a`.

    If a mode is `held`, its amplitude is kept and the frequency takes its place as an unknown.
    """

    model: Model
    omega: float
    held: Place | None = None
    pairs: int = 0  # those of the grid, unless it is chosen anew for each `a`

    def linear_part(self, shape: tuple[int, ...]) -> Floats:
        return self.model.linear_part(*self.model.numbers(shape), self.omega)

    def residual(self, a: Floats) -> Floats:
        return self.linear_part(a.shape) * a + self._nonlinear(a, 1)

    def whole_residual(self, a: Floats) -> tuple[Floats, float]:
        """The residual on all the modes of the nonlinear term, and the norm of that term.

        Where coefficients fall slowly, each omitted mode counts with its response instead, so that
        the ratio of the two norms is `Residuals.error`.
        """
        model, pairs = self.model, self._pairs(a)
        if model.space_modes.converges_fast:
            pairs = max(model.force.degree, pairs)
            f = replace(self, pairs=pairs)._nonlinear(a, pairs)
            term = float(np.linalg.norm(f))
        else:
            spill = Spill(a / model.time_axis.norms(len(a)), model, pairs)
            term = float(np.linalg.norm(spill.forces))
            f = UNDERESTIMATE * term * spill.responses(self.omega)
            f[: a.shape[0], : a.shape[1]] = spill.forces[: a.shape[0], : a.shape[1]]
        f[: a.shape[0], : a.shape[1]] += self.linear_part(a.shape) * a
        return f, term

    def carry(self, a: Floats, accuracy: float) -> tuple[Floats, float]:
        """Remove the residual of `a`, in stages if need be, up to the norm `accuracy`.

        A stage counts only if Newton's method contracts from its first step. Ω is returned too.
        """
        system = replace(self, pairs=self._pairs(a))  # one grid serves all the way
        defect, omega = system.residual(a), self.omega
        done, stage = 0.0, 1.0
        while done < 1:
            left = max(0.0, 1 - done - stage)
            enough = accuracy
            if left > 0:
                enough = max(accuracy, STAGE_ACCURACY * float(np.linalg.norm(a)) * stage)
            moved = system._newton(a, omega, left * defect, enough)
            if moved is not None:
                a, omega = moved
                done, stage = 1 - left, min(2 * stage, left)
            else:
                stage /= 2
                if stage < SHORTEST_STAGE:
                    raise SolverError(f"the solution ends {done:.0%} of the way")
        return a, omega

    def frequency_slope(self, a: Floats) -> Floats:
        """∂a/∂Ω along the curve through a solution."""
        return self._jacobian(a).solve(-self._frequency_derivative(a), SLOPE_TOLERANCE)

    def _newton(
        self, a: Floats, omega: float, target: Floats, accuracy: float
    ) -> tuple[Floats, float] | None:
        """The unknowns and Ω whose residual is `target`, or None if Newton's method fails."""
        size = float(np.linalg.norm(a))
        longest = TRUST_RADIUS * size
        for _ in range(MAX_ITERATIONS):
            system = replace(self, omega=omega)
            f = system.residual(a) - target
            if (error := float(np.linalg.norm(f))) <= accuracy:
                return a, omega
            tolerance = max(FINEST_GMRES_TOLERANCE, GMRES_MARGIN * accuracy / error)
            border = system._frequency_derivative(a)
            step = system._jacobian(a).solve(f, tolerance, self.held, border)
            if not (length := float(np.linalg.norm(step))) <= longest:
                return None
            omega -= take(step, self.held)
            a = a - step
            longest = max(SLOWEST_CONTRACTION * length, NEGLIGIBLE_STEP * size)
        return None

    def _pairs(self, a: Floats) -> int:
        return self.pairs or pairs_for(a / self.model.time_axis.norms(len(a)), self.model)

    def _grid(self, a: Floats) -> Grid:
        return self.model.grid(a.shape, self._pairs(a))

    def _nonlinear(self, a: Floats, times: int) -> Floats:
        """g(u), on so many times the modes of `a` in each direction."""
        grid = self._grid(a)
        values = self.model.force.on(grid.space).value(grid.values(a))
        return grid.unknowns(values, (times * len(a), times * a.shape[1]))

    def _jacobian(self, a: Floats) -> Linearised:
        grid = self._grid(a)
        potential = self.model.force.on(grid.space).slope(grid.values(a))
        return Linearised(grid, self.linear_part(a.shape), potential)

    def _frequency_derivative(self, a: Floats) -> Floats:
        return -2 * self.omega * self.model.time_axis.numbers(len(a))[:, None] ** 2 * a
