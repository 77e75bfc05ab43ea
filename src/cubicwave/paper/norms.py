"""The norm in which the paper measures its errors."""

import numpy as np

from cubicwave.arrays import Floats


def l2_norm(coefficients: Floats) -> float:
    """The L² norm over [0, 2π] × [0, π] of the function with these coefficients."""
    return float(np.pi / np.sqrt(2) * np.linalg.norm(coefficients))
