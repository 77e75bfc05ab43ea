"""A sixth-order symplectic splitting: the exact linear flow, alternating with kicks."""

import numpy as np

from cubicwave.arrays import Floats

# H. Yoshida, Phys. Lett. A 150 (1990) 262, solution A.
_OUTER = (0.784513610477560, 0.235573213359357, -1.17767998417887)
WEIGHTS = np.array([*_OUTER, 1 - 2 * sum(_OUTER), *_OUTER[::-1]])


def schedule(duration: float, steps: int) -> tuple[Floats, Floats]:
    """Lengths of the flows and of the kicks between them; there is one more flow than kicks."""
    kicks = np.tile(WEIGHTS, steps) * (duration / steps)
    return (np.append(kicks, 0) + np.append(0, kicks)) / 2, kicks
