"""Tips: the points where a branch passes through an invariant subspace."""

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import root_scalar

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import CROSSING
from cubicwave.continuation.problem import Window
from cubicwave.continuation.saddles import Saddle, SaddleModel, locate_saddle
from cubicwave.diagram.problem import WaveProblem
from cubicwave.diagram.subspaces import Subspace
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import Jacobian
from cubicwave.truncation import Mode, Truncation, two_mode_tip_frequency

TIP = "tip"


def principal_tip(truncation: Truncation, j: int, k: int) -> Floats:
    """The state on the secondary branch (j, k) at which the mode (1, 1) is neutral.

    It is found inside the subspace, with no path following, so it can seed and audit the walk.
    """
    subspace = Subspace(truncation, j, k)
    whole, inner = WaveProblem(truncation), WaveProblem(subspace.inner)
    coupled = np.flatnonzero(subspace.blocks == 0)

    def secondary(omega: float) -> Floats:
        return subspace.embed(inner.solve_near(inner.one_mode_state(omega * j / k)))

    def fundamental_eigenvalue(omega: float) -> float:
        values, vectors = eigh(Jacobian(whole, secondary(omega)).rows(coupled)[:, coupled])
        return float(values[np.abs(vectors[0]).argmax()])

    estimate = two_mode_tip_frequency(j, k)
    nearby = estimate + (estimate - k / j) / 100
    root = root_scalar(fundamental_eigenvalue, x0=estimate, x1=nearby, xtol=1e-12, rtol=1e-13)
    if not root.converged:
        raise SolverError(
            f"the tip ({j},{k}) of {truncation} was not found near Ω = {estimate:.6f}"
        )
    return secondary(root.root)


def principal_tips(truncation: Truncation, window: Window) -> dict[Mode, Floats]:
    """The principal tip of every resonant pair, as far as it lies in the window."""
    tips = {
        (j, k): principal_tip(truncation, j, k)
        for j, k in truncation.resonant_pairs()
        # The estimate errs by far less than the distance from the secondary branch's birth.
        if k / j <= window.upper and 2 * two_mode_tip_frequency(j, k) - k / j >= window.lower
    }
    return {pair: tip for pair, tip in tips.items() if window.holds(tip)}


def saddle_at(problem: WaveProblem, tip: Floats) -> Saddle:
    split = problem.split(tip)
    model = SaddleModel(problem, tip, split, int(np.abs(split.values).argmin()))
    return locate_saddle(problem, model, reach=1e-6 * problem.length_scale(tip))


def classify(truncation: Truncation, saddle: Saddle) -> tuple[str, Floats]:
    """At a tip the walk keeps to the line that leaves the subspace; the other is secondary."""
    members = Subspace.around(truncation, saddle.x).members
    if members.all():
        return CROSSING, saddle.lines
    outside = np.linalg.norm(saddle.lines[:, :-1][:, ~members], axis=1)
    return TIP, saddle.lines[[outside.argmax()]]
