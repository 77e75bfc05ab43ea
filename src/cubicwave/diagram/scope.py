"""Which solutions a diagram is after. docs/method.md describes the tangle that lies beyond."""

import numpy as np

from cubicwave.arrays import Floats
from cubicwave.galerkin.measures import node_margin
from cubicwave.model.truncation import Truncation

CONNECTED, TRUNK_FAMILY = SCOPES = ("connected", "trunk_family")
NODE = "node"  # the ending of a curve that leaves the trunk's family

# The first harmonic's part of the norm, above which a node in it marks the tangle. A weaker one
# often has a node, where it passes through zero on the way to a side branch's tip and back.
DOMINANT = 0.95
LEADING = 0.2  # the part of the norm that a[0, 0] has in the solutions that seeds and audits seek


def family_margin(truncation: Truncation, x: Floats) -> float:
    """Negative outside the trunk's family: the first harmonic dominates, and has a node."""
    first, a = x[: truncation.n_x], x[:-1]
    return max(float(node_margin(first)), DOMINANT - np.sqrt(first.dot(first) / a.dot(a)))


def is_sought(truncation: Truncation, x: Floats) -> bool:
    """Whether a solution belongs to a diagram of either scope, even if nothing joins it to it."""
    return bool(
        abs(x[0]) > LEADING * np.linalg.norm(x[:-1]) and node_margin(x[: truncation.n_x]) > 0
    )
