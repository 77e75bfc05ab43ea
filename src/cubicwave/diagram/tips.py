"""Tips: the points where a branch passes through an invariant subspace."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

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

# The fundamental's eigenvalue is sought within twice a reach from zero. The reach is this multiple
# of the norm of its row of the Jacobian, plus this part of the squared birth frequency.
ROW_REACH, LEAST_REACH = 1.5, 1e-9
# Frequencies on a secondary branch are the birth times a power of estimate / birth. The secant
# method starts from these powers. If it fails, the branch is climbed by way of the others.
SECANT_POWERS, CLIMBING_POWERS = (1, 1.01), (0.05, 0.15, 0.3, 0.5, 0.7, 1, 1.3, 1.6, 2)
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
            tip = located(Subspace(basis, j, k))
            if tip is not None:
                tips.append(tip)
    inside = (t for t in tips if window.holds(t.state) and scope.band_margin(t.state[-1]) > 0)
    return sorted(inside, key=lambda tip: tip.state[-1])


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

    estimate = basis.model.tip_estimate(j, k)
    tolerances = {"xtol": OMEGA_XTOL * birth, "rtol": OMEGA_RTOL}

    def frequencies(powers: Iterable[float]) -> list[float]:
        return [birth * (estimate / birth) ** power for power in powers]

    def searches() -> Iterator[dict[str, Any]]:
        yield dict(zip(("x0", "x1"), frequencies(SECANT_POWERS), strict=True))
        for ends in pairwise(frequencies(CLIMBING_POWERS)):
            yield {"bracket": sorted(ends)}

    for search in searches():
        with suppress(SolverError, ValueError):  # a bracket with no change of sign is a ValueError
            root = root_scalar(fundamental_eigenvalue, **tolerances, **search)
            if not root.converged:
                continue
            if abs(fundamental_eigenvalue(root.root)) < NEUTRAL * (j * root.root) ** 2:
                return PrincipalTip(subspace, secondary(root.root))
    log.info(
        "(%d,%d) has no principal tip near Ω = %.6g; its arms are seeds instead", j, k, estimate
    )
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
