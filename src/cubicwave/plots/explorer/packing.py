"""Numbers in few bytes, as the page's scripts unpack them."""

import base64
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from cubicwave.arrays import Floats

# A coefficient is stored as a sign and a logarithm relative to the solution's largest one.
DECADES = 12  # smaller coefficients become zero
LEVELS = 2**15 - 1  # the largest 16-bit integer

# A solution's n_tau and n_x, its largest absolute coefficient, and the packed codes of them all.
Packed = tuple[int, int, float, str]


def pack_solutions(stack: Floats, kept: int) -> Iterator[Packed]:
    """Pack each matrix of coefficients. All but its `kept` largest become zero."""
    count, n_tau, n_x = stack.shape
    a = stack.reshape(count, n_tau * n_x)
    sizes = np.abs(a)
    scales = sizes.max(axis=1, initial=1e-300)
    logs = np.log10(np.maximum(sizes / scales[:, None], 10.0**-DECADES))
    codes = np.sign(a) * np.round((1 + logs / DECADES) * LEVELS)
    if kept < a.shape[1]:
        dropped = np.argpartition(-sizes, kept)[:, kept:]
        np.put_along_axis(codes, dropped, 0, axis=1)
    for scale, row in zip(scales, codes, strict=True):
        yield (n_tau, n_x, float(f"{scale:.6g}"), pack(row, "i2"))


def pack(values: Any, kind: str) -> str:
    """A typed array, as its NumPy kind followed by its deflated bytes."""
    # For a few hundred bytes, setting up zlib's full-size tables takes longer than deflating.
    packer = zlib.compressobj(3, wbits=12, memLevel=5)
    deflated = packer.compress(np.asarray(values).astype(f"<{kind}").tobytes()) + packer.flush()
    return kind + base64.b64encode(deflated).decode()
