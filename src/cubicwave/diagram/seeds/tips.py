"""Tips: the points where a branch passes through an invariant subspace."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import root_scalar

from cubicwave.arrays import Floats
from cubicwave.continuation.edges import CROSSING
from cubicwave.continuation.problem import Window
from cubicwave.continuation.saddles import Saddle
from cubicwave.diagram.scope import Scope
from cubicwave.diagram.seeds.subspaces import Subspace
from cubicwave.diagram.tables.columns import TIP
from cubicwave.errors import SolverError
from cubicwave.galerkin.system import Jacobian
from cubicwave.model.basis import Basis
from cubicwave.model.onset import RESONANT_AT_ORIGIN
from cubicwave.model.truncation import Mode
from cubicwave.solvers.problem import WaveProblem

log = logging.getLogger(__name__)

# The fundamental's eigenvalue is sought within twice a reach from zero. The reach is this multiple
# of the norm of its row of the Jacobian, plus this part of the squared birth frequency.
ROW_REACH, LEAST_REACH = 1.5, 1e-9
# A secondary branch is raised until it has shifted its own squared frequency by these parts of the
# fundamental's distance from resonance at its birth.
RAISING = (0.1, 0.3, 0.6, 1, 2, 4, 8, 16)
OMEGA_XTOL, OMEGA_RTOL = 1e-12, 1e-13  # the first is relative to the birth frequency
NEUTRAL = 1e-6  # an eigenvalue above this part of (jΩ)² has jumped over zero, and not vanished


@dataclass(frozen=True)
class PrincipalTip:
    """The state on the secondary branch (j, k) at which the fundamental is neutral."""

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
    """Those of the modes that are born on the trunk's side of the origin, by frequency.

    No tip is sought in a degenerate band.
    """
    model, scope, tips = basis.model, Scope(basis), []
    mismatch = model.linear_part(basis.j, basis.k, model.origin)
    is_ahead = model.sign * mismatch > RESONANT_AT_ORIGIN * model.stiffness(basis.k)
    for position in np.flatnonzero(basis.can_resonate & is_ahead):
        subspace = Subspace(basis, *basis.mode(position))
        omegas = _raised(subspace)
        is_near = omegas.min() <= window.upper and omegas.max() >= window.lower
        if is_near and scope.band_margin(omegas).max() > 0 and (tip := located(subspace)):
            tips.append(tip)
    inside = (t for t in tips if window.holds(t.state) and scope.band_margin(t.state[-1]) > 0)
    return sorted(inside, key=lambda tip: tip.state[-1])


def _raised(subspace: Subspace) -> Floats:
    """The frequencies by way of which a secondary branch is raised."""
    model, j = subspace.basis.model, subspace.j
    birth = model.birth(j, subspace.k)
    return np.sqrt((birth**2 + np.multiply(RAISING, model.detuning(birth) / j**2)).clip(0))


@lru_cache(maxsize=10_000)
def located(subspace: Subspace) -> PrincipalTip | None:
    """The subspace's principal tip. No path is followed to it, so it can seed and audit the walk.

    There is none if the branch turns back or ends before, or if the fundamental mixes with another
    mode just where it would be neutral, so that its eigenvalue jumps over zero.
    """
    basis, j, k = subspace.basis, subspace.j, subspace.k
    whole, inner = WaveProblem.of(basis), WaveProblem.of(subspace.inner)
    blocks, birth = subspace.blocks, basis.model.birth(j, k)
    coupled = np.flatnonzero(blocks == blocks[basis.fundamental])
    first = int(coupled.searchsorted(basis.fundamental))

    def secondary(omega: float) -> Floats:
        return inner.solve_near(inner.one_mode_state(inner.origin * omega / birth))

    @cache
    def fundamental_eigenvalue(omega: float) -> float:
        block = Jacobian(whole, subspace.embed(secondary(omega))).block(coupled, coupled)
        # Modes far from resonance cannot lead, so only eigenvalues near zero are computed.
        reach = ROW_REACH * np.linalg.norm(block[first]) + LEAST_REACH * birth**2
        values, vectors = eigh(block, subset_by_value=(-2 * reach, 2 * reach))
        return float(values[np.abs(vectors[first]).argmax()])

    # The secant method is quick, and finds a zero that the eigenvalue only just reaches.
    omegas = _raised(subspace).tolist()
    searches = [
        {"x0": omegas[0], "x1": omegas[1]},
        *({"bracket": ends} for ends in pairwise(omegas)),
    ]
    for search in searches:
        with suppress(SolverError, ValueError):  # a bracket with no change of sign is a ValueError
            root = root_scalar(
                fundamental_eigenvalue, xtol=OMEGA_XTOL * birth, rtol=OMEGA_RTOL, **search
            )
            zero = NEUTRAL * (j * root.root) ** 2
            if root.converged and abs(fundamental_eigenvalue(root.root)) < zero:
                return PrincipalTip(subspace, secondary(root.root))
    log.info("(%d,%d), born at Ω = %.6g, has no principal tip", j, k, birth)
    return None


def neutral_mode(problem: WaveProblem, kind: str, x: Floats) -> Mode:
    """The (j, k) of a special point: a tip's subspace, or else the most nearly neutral mode."""
    if kind == TIP:
        subspace = Subspace.around(problem.basis, x)
        if problem.model.formula.has_x:  # then no subspace tells the wave numbers apart
            return subspace.j, problem.basis.mode(np.abs(x[:-1]).argmax())[1]
        return subspace.j, subspace.k
    split = problem.split(x)
    neutral = split.modes[np.abs(split.values).argmin()]
    return problem.basis.mode(np.abs(neutral).argmax())


def classify(basis: Basis, saddle: Saddle) -> tuple[str, Floats]:
    """Whether a saddle is a crossing or a tip, and the lines through it that the walk follows.

    At a tip that is only the line that leaves the subspace. The other is the secondary branch.
    """
    members = Subspace.around(basis, saddle.x).members
    if members[basis.fundamental]:
        return CROSSING, saddle.lines
    outside = np.linalg.norm(saddle.lines[:, :-1][:, ~members], axis=1)
    return TIP, saddle.lines[[outside.argmax()]]
