"""Symplectic splittings: the exact linear flow, alternating with kicks."""

from typing import NamedTuple

import numpy as np

from cubicwave.arrays import Floats, Integers


class Composition(NamedTuple):
    """The lengths of the flows and kicks in a step of length 1. A flow comes first and last."""

    flows: Floats
    kicks: Floats

    def schedule(self, duration: float, steps: int) -> tuple[Floats, Floats]:
        """Lengths of the flows and of the kicks between them, over all steps."""
        flows = np.append(np.tile(self.flows[:-1], steps), self.flows[-1])
        flows[self.kicks.size : -1 : self.kicks.size] += self.flows[-1]
        return flows * (duration / steps), np.tile(self.kicks, steps) * (duration / steps)


def rotations(flows: Floats, frequencies: Floats) -> tuple[Floats, Integers]:
    """The cosines and sines by which each distinct flow turns each mode, and the flows' order.

    These are the arguments `turns` and `order` of `kernels.nonlinear`.
    """
    lengths, order = np.unique(flows, return_inverse=True)
    angles = np.multiply.outer(lengths, frequencies)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1), order


def _odd_palindrome(*outer: float) -> Floats:
    return np.array([*outer, 1 - 2 * sum(outer), *outer[::-1]])


# H. Yoshida, Phys. Lett. A 150 (1990) 262, solution A.
_YOSHIDA = _odd_palindrome(0.784513610477560, 0.235573213359357, -1.17767998417887)
SIXTH_ORDER = Composition((np.append(_YOSHIDA, 0) + np.append(0, _YOSHIDA)) / 2, _YOSHIDA)

# ABA(10,6,4) of Blanes and others. It is of fourth order, but of tenth in the terms that are linear
# in the kicks, so one step for each oscillation of the fastest mode gives about six digits.
_ABA = (0.09585888083707521, 0.20444615314299878, 0.2170703479789911, -0.017375381959065093)
LONG_STEPS = Composition(
    _odd_palindrome(0.0380944974224122, 0.1452987161169137, 0.2076276957255413, 0.4359097036515262),
    np.array([*_ABA, *_ABA[::-1]]),
)
