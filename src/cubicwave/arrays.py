"""Array type aliases, and the lock on flint's settings, which all threads share."""

import threading

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

FLINT_IN_USE = threading.RLock()
