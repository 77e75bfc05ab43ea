"""Tips: the points where a branch passes through an invariant subspace."""

import logging
from contextlib import suppress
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
from cubicwave.diagram.scope import Scope
from cubicwave.diagram.subspaces import Subspace
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import Jacobian
from cubicwave.model.basis import Basis
from cubicwave.model.truncation import Mode
from cubicwave.solvers.problem import WaveProblem

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PrincipalTip:
    """The state on the secondary branch (j, k) at which the mode (1, 1) is neutral."""

    subspace: Subspace
    inner_state: Floats

    @property
    def state(self) -> Floats:
        return self.subspace.embed(self.inner_state)


def principal_tip(basis: Basis, j: int, k: int) -> Floats:
    if (tip := located(Subspace(basis, j, k))) is None:
        raise SolverError(f"the branch ({j},{k}) of {basis.truncation} has no principal tip")
    return tip.state


def principal_tips(basis: Basis, window: Window) -> list[PrincipalTip]:
    """The principal tip of every resonant pair, as far as it lies in the window, by frequency.

    The estimates are unreliable in a degenerate band, so no tip is sought there.
    """
    model, scope = basis.model, Scope(basis)
    tips: list[PrincipalTip] = []
    for j, k in basis.resonant_pairs():
        # The estimate errs by far less than the distance from the secondary branch's birth.
        estimate, birth = model.tip_estimate(j, k), model.birth(j, k)
        lowest, highest = sorted([birth, 2 * estimate - birth])
        if lowest <= window.upper and highest >= window.lower and scope.band_margin(estimate) > 0:
            tips += filter(None, [located(Subspace(basis, j, k))])
    inside = (t for t in tips if window.holds(t.state) and scope.band_margin(t.state[-1]) > 0)
    return sorted(inside, key=lambda tip: tip.state[-1])


@lru_cache(maxsize=10_000)
def located(subspace: Subspace) -> PrincipalTip | None:
    """Found inside the subspace, with no path following, it can seed and audit the walk.

    There is none if (1, 1) mixes with another mode just where it would be neutral, so that its
    eigenvalue jumps over zero.
    """
    basis, j, k = subspace.basis, subspace.j, subspace.k
    whole, inner = WaveProblem.of(basis), WaveProblem.of(subspace.inner)
    blocks, birth = subspace.blocks, basis.model.birth(j, k)
    coupled = np.flatnonzero(blocks == blocks[basis.fundamental])
    first = int(coupled.searchsorted(basis.fundamental))

    def secondary(omega: float) -> Floats:
        if not inner.model.progress(omega / birth) > 1:
            raise SolverError("the search for a tip has left the secondary branch")
        return inner.solve_near(inner.one_mode_state(omega / birth))

    def fundamental_eigenvalue(omega: float) -> float:
        block = Jacobian(whole, subspace.embed(secondary(omega))).block(coupled, coupled)
        # Modes far from resonance cannot lead, so only eigenvalues near zero are computed.
        reach = 1.5 * np.linalg.norm(block[first]) + 1e-9 * birth**2
        values, vectors = eigh(block, subset_by_value=(-2 * reach, 2 * reach))
        return float(values[np.abs(vectors[first]).argmax()])

    estimate = basis.model.tip_estimate(j, k)
    ratio = estimate / birth
    for search in (
        {"x0": estimate, "x1": estimate * ratio**0.01},
        {"bracket": sorted([birth * ratio**0.3, birth * ratio**2])},
    ):
        with suppress(SolverError, ValueError):
            root = root_scalar(fundamental_eigenvalue, xtol=1e-12 * birth, rtol=1e-13, **search)
            if (
                root.converged
                and abs(fundamental_eigenvalue(root.root)) < 1e-6 * (j * root.root) ** 2
            ):
                return PrincipalTip(subspace, secondary(root.root))
    log.info(
        "(%d,%d) has no principal tip near Ω = %.6g; its arms are seeds instead", j, k, estimate
    )
    return None


def neutral_mode(problem: WaveProblem, kind: str, x: Floats) -> Mode:
    """For a tip its subspace, and otherwise the mode that is most nearly neutral."""
    if kind == TIP:
        subspace = Subspace.around(problem.basis, x)
        return subspace.j, subspace.k
    split = problem.split(x)
    return problem.basis.mode(np.abs(split.modes[np.abs(split.values).argmin()]).argmax())


def classify(basis: Basis, saddle: Saddle) -> tuple[str, Floats]:
    """At a tip the walk keeps to the line that leaves the subspace; the other is secondary."""
    members = Subspace.around(basis, saddle.x).members
    if members.all():
        return CROSSING, saddle.lines
    outside = np.linalg.norm(saddle.lines[:, :-1][:, ~members], axis=1)
    return TIP, saddle.lines[[outside.argmax()]]
