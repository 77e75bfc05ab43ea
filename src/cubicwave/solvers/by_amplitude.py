"""The trunk at a given amplitude: a search for the frequency at which it has that amplitude."""

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq

from cubicwave.continuation.corrector import TOLERANCE
from cubicwave.errors import SolverError
from cubicwave.model.basis import Basis
from cubicwave.model.equation import Model
from cubicwave.model.truncation import Truncation
from cubicwave.model.wave import Wave, basis_of, relative_distance, residuals_of
from cubicwave.solvers.newton import newton
from cubicwave.solvers.trunk import trunk_solution

# Along the trunk, √|Ω² − w(1)| over the mode (1, 1) lies between these. It is 3/4 for one mode.
SLOPES = (0.6, 0.9)
LOWEST = 1e-9  # stands for Ω = 0, in units of the origin
SLOPE_TOLERANCE = 1e-16  # the slope is sought to rounding level


def trunk_of_amplitude(truncation: Truncation, epsilon: float, unit: float, model: Model) -> Wave:
    """The solution whose mode (1, 1) is ε times the unit."""
    target = epsilon * unit
    is_image = model.focusing and model.has_swap
    source = Basis.of(truncation.transposed) if is_image else Basis.of(truncation, model)
    start = source.model.frequency(1 + 2 * math.ulp(1))

    def frequency(slope: float) -> float:
        square = model.stiffness(1) + model.sign * slope**2 * model.term.size(target)
        return max(math.sqrt(max(square, 0)), LOWEST * model.origin)

    @cache
    def trunk(omega: float) -> Wave:
        omega = max(1 / omega if is_image else omega, start, key=source.model.progress)
        return trunk_solution(source.truncation, omega, source.model)

    def slope_at(omega: float) -> float:
        """√|Ω² − w(1)| over the mode (1, 1) of the trunk.

        It is the same for a solution and its focusing image, and smooth where Ω rounds to 1.
        """
        u = trunk(omega)
        size = u.model.term.size(u.coefficients.flat[source.fundamental])
        return math.sqrt(abs(u.model.detuning(u.omega)) / size)

    def excess(slope: float) -> float:
        return slope_at(frequency(slope)) - slope

    if model.focusing and target > model.origin:
        end = model.origin / slope_at(LOWEST * model.origin) / unit
        if epsilon >= end:
            raise SolverError(
                f"The focusing trunk of {truncation} ends at ε = {end:.6g}, where Ω falls to zero, "
                f"and does not reach ε = {epsilon:g}."
            )
    if excess(SLOPES[0]) * excess(SLOPES[1]) > 0:
        raise SolverError(
            f"At ε = {epsilon:g} the trunk is too far from the shape of (1,1). Give its frequency."
        )
    omega = frequency(brentq(excess, *SLOPES, xtol=SLOPE_TOLERANCE))
    return _with_fundamental(trunk(omega).swapped() if is_image else trunk(omega), target, omega)


def _with_fundamental(u: Wave, target: float, omega: float) -> Wave:
    """Rescale a trunk solution so that its mode (1, 1) is exactly the target.

    For a small ε, the rounding error of Ω is much or all of its distance from the origin. To
    leading order, the modes that resonate there are proportional to ε, and the others to the
    nonlinear term.
    """
    basis, a = basis_of(u), u.coefficients.ravel()
    ratio = target / a[basis.fundamental]
    is_resonant = u.model.linear_part(basis.j, basis.k, u.model.origin) == 0
    a = a * np.where(is_resonant, ratio, ratio**u.model.term.degree)
    a[basis.fundamental] = target
    scaled = Wave(a.reshape(u.truncation), omega, model=u.model)
    if residuals_of(scaled).galerkin <= TOLERANCE:
        return scaled
    # The search for Ω has ended on a jump of the mode (1, 1), at the edge of a gap in the trunk.
    solution = newton(scaled, normal=np.eye(1, a.size + 1, basis.fundamental)[0])
    if relative_distance(solution, scaled) > 1:
        raise SolverError(f"The trunk of {u.truncation} has a gap there, near Ω = {omega:.10g}.")
    return solution
