"""Tips: the points where a branch passes through an invariant subspace."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import root_scalar

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import CROSSING
from cubicwave.continuation.problem import Window
from cubicwave.continuation.saddles import Saddle
from cubicwave.diagram.columns import TIP
from cubicwave.diagram.subspaces import Subspace
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import Jacobian
from cubicwave.model.truncation import Mode, Truncation, two_mode_tip_frequency
from cubicwave.solvers.problem import WaveProblem


@dataclass(frozen=True)
class PrincipalTip:
    """The state on the secondary branch (j, k) at which the mode (1, 1) is neutral."""

    subspace: Subspace
    inner_state: Floats

    @property
    def state(self) -> Floats:
        return self.subspace.embed(self.inner_state)


def principal_tip(truncation: Truncation, j: int, k: int) -> Floats:
    return _located(Subspace(truncation, j, k)).state


def principal_tips(truncation: Truncation, window: Window) -> list[PrincipalTip]:
    """The principal tip of every resonant pair, as far as it lies in the window, by frequency."""
    tips = [
        _located(Subspace(truncation, j, k))
        for j, k in truncation.resonant_pairs()
        # The estimate errs by far less than the distance from the secondary branch's birth.
        if k / j <= window.upper and 2 * two_mode_tip_frequency(j, k) - k / j >= window.lower
    ]
    return sorted((tip for tip in tips if window.holds(tip.state)), key=lambda tip: tip.state[-1])


@lru_cache(maxsize=10_000)
def _located(subspace: Subspace) -> PrincipalTip:
    """Found inside the subspace, with no path following, it can seed and audit the walk."""
    j, k = subspace.j, subspace.k
    whole, inner = WaveProblem(subspace.truncation), WaveProblem(subspace.inner)
    coupled = np.flatnonzero(subspace.blocks == 0)

    def secondary(omega: float) -> Floats:
        return inner.solve_near(inner.one_mode_state(omega * j / k))

    def fundamental_eigenvalue(omega: float) -> float:
        block = Jacobian(whole, subspace.embed(secondary(omega))).block(coupled, coupled)
        # Modes far from resonance cannot lead, so only eigenvalues near zero are computed.
        reach = abs(block[0, 0]) + np.linalg.norm(block[0, 1:]) + 1e-9
        values, vectors = eigh(block, subset_by_value=(-2 * reach, 2 * reach))
        return float(values[np.abs(vectors[0]).argmax()])

    estimate = two_mode_tip_frequency(j, k)
    nearby = estimate + (estimate - k / j) / 100
    root = root_scalar(fundamental_eigenvalue, x0=estimate, x1=nearby, xtol=1e-12, rtol=1e-13)
    if not root.converged:
        raise SolverError(
            f"the tip ({j},{k}) of {subspace.truncation} was not found near Ω = {estimate:.6f}"
        )
    return PrincipalTip(subspace, secondary(root.root))


def neutral_mode(problem: WaveProblem, kind: str, x: Floats) -> Mode:
    """For a tip its subspace, and otherwise the mode that is most nearly neutral."""
    if kind == TIP:
        subspace = Subspace.around(problem.truncation, x)
        return subspace.j, subspace.k
    split = problem.split(x)
    position = np.abs(split.modes[np.abs(split.values).argmin()]).argmax()
    return int(problem.j[position]), int(problem.k[position])


def classify(truncation: Truncation, saddle: Saddle) -> tuple[str, Floats]:
    """At a tip the walk keeps to the line that leaves the subspace; the other is secondary."""
    members = Subspace.around(truncation, saddle.x).members
    if members.all():
        return CROSSING, saddle.lines
    outside = np.linalg.norm(saddle.lines[:, :-1][:, ~members], axis=1)
    return TIP, saddle.lines[[outside.argmax()]]
