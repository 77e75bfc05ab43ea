"""The constant that defines ε, in double precision. `elliptic` has it to any precision."""

import math
from functools import cache

from scipy.optimize import brentq
from scipy.special import ellipe, ellipk


@cache
def first_coefficient() -> float:
    """f₁ in a(1,1) = εf₁. It avoids FLINT, whose precision is shared by all threads."""
    # The root of `elliptic.modulus_condition`, in the parameter m = k².
    m = brentq(lambda m: 6 * ellipe(m) + (8 * m - 7) * ellipk(m), 0.1, 0.3, xtol=1e-17)
    q = math.exp(-math.pi * ellipk(1 - m) / ellipk(m))
    return math.sqrt(q) / (1 + q)
