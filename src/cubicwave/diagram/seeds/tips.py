"""Tips: the points where a branch passes through an invariant subspace."""

import logging
import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import root_scalar

from cubicwave.arrays import Floats
from cubicwave.continuation.corrector import correct, norm
from cubicwave.continuation.edges import CROSSING
from cubicwave.continuation.problem import Window
from cubicwave.continuation.saddles import Saddle
from cubicwave.continuation.steps import axis_of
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
# At its tip, a secondary branch has shifted its own squared frequency by a multiple in this range
# of the fundamental's distance from resonance at its birth.
RAISING = (0.1, 16)
GROWTH = 1.4  # of its amplitude, in each step of the search
LEVEL_TOLERANCE = 1e-11  # relative; the frequency changes far less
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
    for tip in located(Subspace(basis, j, k)):
        return tip.state
    raise SolverError(f"the branch ({j},{k}) of {basis.truncation} has no principal tip")


def principal_tips(basis: Basis, window: Window) -> list[PrincipalTip]:
    """Those of the modes that are born on the trunk's side of the origin, by frequency.

    No tip is sought in a degenerate band.
    """
    model, scope = basis.model, Scope(basis)
    tips: list[PrincipalTip] = []
    mismatch = model.linear_part(basis.j, basis.k, model.origin)
    is_ahead = model.sign * mismatch > RESONANT_AT_ORIGIN * model.stiffness(basis.k)
    for position in np.flatnonzero(basis.can_resonate & is_ahead):
        subspace = Subspace(basis, *basis.mode(position))
        omegas = _raised(subspace)
        is_near = omegas.min() <= window.upper and omegas.max() >= window.lower
        if is_near and scope.band_margin(omegas).max() > 0:
            tips += located(subspace)
    inside = (t for t in tips if window.holds(t.state) and scope.band_margin(t.state[-1]) > 0)
    return sorted(inside, key=lambda tip: tip.state[-1])


def _raised(subspace: Subspace) -> Floats:
    """The frequencies between which a secondary branch has its tip."""
    model, j = subspace.basis.model, subspace.j
    birth = model.birth(j, subspace.k)
    return np.sqrt((birth**2 + np.multiply(RAISING, model.detuning(birth) / j**2)).clip(0))


@lru_cache(maxsize=10_000)
def located(subspace: Subspace) -> list[PrincipalTip]:
    """The subspace's principal tips. No path leads to them, so they can seed and audit the walk.

    There is one for each sign of the mode (j, k), unless a symmetry reverses that sign.
    """
    basis, j, k = subspace.basis, subspace.j, subspace.k
    signs = (1,) if j % 2 or basis.model.formula.is_odd else (1, -1)
    if not (tips := [tip for sign in signs if (tip := _Raising(subspace, sign).tip())]):
        log.info("(%d,%d), born at Ω = %.6g, has no principal tip", j, k, basis.model.birth(j, k))
    return tips


class _Raising:
    """A secondary branch by its *level*: the amplitude to the power that g′ starts with."""

    def __init__(self, subspace: Subspace, sign: int) -> None:
        self._subspace, self._sign, basis, blocks = subspace, sign, subspace.basis, subspace.blocks
        self._whole, self._inner = WaveProblem.of(basis), WaveProblem.of(subspace.inner)
        self._coupled = np.flatnonzero(blocks == blocks[basis.fundamental])
        self._birth, self._power = (
            basis.model.birth(subspace.j, subspace.k),
            basis.model.formula.power - 1,
        )
        self._states: dict[float, Floats] = {}
        self._eigenvalue = cache(self._fundamental_eigenvalue)

    def tip(self) -> PrincipalTip | None:
        """There is none if the branch ends before.

        Nor is there one if the fundamental mixes with another mode just where it would be neutral,
        so that its eigenvalue jumps over zero.
        """
        levels = self._levels()
        brackets: list[dict[str, Any]] = [{"bracket": ends} for ends in pairwise(levels)]
        # The secant method is quick, and finds a zero that the eigenvalue only just reaches.
        secant = {"x0": levels[0], "x1": levels[3]}
        may_turn = self._whole.model.formula.may_turn
        for search in [*brackets, secant] if may_turn else [secant, *brackets]:
            with suppress(SolverError, ValueError):  # the latter, for a bracket with no zero
                root = root_scalar(
                    self._eigenvalue,
                    xtol=LEVEL_TOLERANCE * levels[0],
                    rtol=LEVEL_TOLERANCE,
                    **search,
                )
                zero = NEUTRAL * (self._subspace.j * self._birth) ** 2
                if root.converged and abs(self._eigenvalue(root.root)) < zero:
                    return PrincipalTip(self._subspace, self._states[root.root])
        return None

    def _levels(self) -> list[float]:
        model, inner = self._whole.model, self._inner.model
        # These are in the units of the inner model. An even term may act only at second order.
        scale = (inner.origin / model.natural_frequency(self._subspace.k)) ** 2
        least, most = np.multiply(RAISING, scale * abs(model.detuning(self._birth)))
        most = most if model.formula.is_odd else max(most, RAISING[1] * inner.origin**2)
        lowest, highest = map(inner.force.amplitude_at, (least, most))
        count = max(4, 2 + math.ceil(math.log(highest / lowest, GROWTH)))
        return [(lowest * GROWTH**n) ** self._power for n in range(count)]

    def _secondary(self, level: float) -> Floats:
        """Newton's method holds the amplitude. The nearest known state improves its guess."""
        inner, entry = self._inner, self._inner.basis.fundamental
        if not level > 0:
            raise SolverError("the secondary branch has no such amplitude")
        guess = inner.one_mode_state(self._sign * level ** (1 / self._power))
        if self._states:
            known = self._states[min(self._states, key=lambda other: abs(math.log(other / level)))]
            alone = inner.one_mode_state(known[entry] / inner.basis.norms[entry])
            guess += (known - alone) * min(guess[entry] / known[entry], GROWTH) ** 2
        self._states[level] = correct(inner, guess, axis_of(guess, entry), norm(guess[:-1]))
        return self._states[level]

    def _fundamental_eigenvalue(self, level: float) -> float:
        jacobian = Jacobian(self._whole, self._subspace.embed(self._secondary(level)))
        block = jacobian.block(self._coupled, self._coupled)
        first = self._coupled.searchsorted(self._whole.basis.fundamental)
        # Modes far from resonance cannot lead, so only eigenvalues near zero are computed.
        reach = ROW_REACH * np.linalg.norm(block[first]) + LEAST_REACH * self._birth**2
        values, vectors = eigh(block, subset_by_value=(-2 * reach, 2 * reach))
        return float(values[np.abs(vectors[first]).argmax()])


def neutral_mode(problem: WaveProblem, kind: str, x: Floats) -> Mode:
    """The (j, k) of a special point: a tip's subspace, or else the most nearly neutral mode."""
    if kind == TIP:
        subspace = Subspace.around(problem.basis, x)
        if problem.model.space_modes.is_uniform(problem.model.formula):
            return subspace.j, subspace.k
        # No subspace tells the wave numbers apart, so the largest mode of that harmonic does.
        sizes = np.abs(x[:-1]) * (problem.basis.j == subspace.j)
        return subspace.j, problem.basis.mode(sizes.argmax())[1]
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
