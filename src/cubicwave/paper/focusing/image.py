"""The focusing equation: the image of a diagram, which needs no solver."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats
from cubicwave.diagram.tables.columns import MAX_RESIDUAL, SPECIAL, with_coefficients
from cubicwave.errors import SolverError
from cubicwave.model.equation import FOCUSING
from cubicwave.model.measures import residuals
from cubicwave.model.swap import swapped_chords, swapped_coefficients
from cubicwave.model.truncation import Truncation


def transform_diagram(parts: Iterable[pd.DataFrame], source: Truncation) -> Iterator[pd.DataFrame]:
    """The focusing image of each row, part by part and in the transposed truncation."""
    before = None  # the last row of the previous part
    reached = 0.0  # the arclength of that row's image
    for part in parts:
        image = _image(part, source)
        rows = part if before is None else pd.concat([before, part])
        chords = _image_chords(rows)[-len(part) :]
        continues_curve = before is not None and rows["curve"].iloc[:2].nunique() == 1
        if continues_curve:
            chords[0] += reached
        image["arclength"] = pd.Series(chords, part.index).groupby(part["curve"]).cumsum()
        before, reached = part.iloc[-1:], image["arclength"].iat[-1]
        yield image


def _image(rows: pd.DataFrame, source: Truncation) -> pd.DataFrame:
    """The focusing image of these rows.

    Both equations have the same relative residual, but it is computed anew for the rows that have
    coefficients, as a check.
    """
    omega, stored = rows["omega"].to_numpy(), rows["stored"].to_numpy()
    a = np.array(list(rows["coefficients"][stored]), float).reshape(-1, *source)
    images = swapped_coefficients(a, omega[stored])
    residual = rows["residual"].to_numpy(copy=True)
    residual[stored] = residuals(images, 1 / omega[stored], FOCUSING).galerkin
    if not residual.max() <= MAX_RESIDUAL:
        raise SolverError(
            f"The transformed point at Ω = {1 / omega[residual.argmax()]:.10g} does not solve the "
            f"focusing system: its relative residual is {residual.max():.1e}. "
            "Build the diagram again."
        )
    j, k = rows["branch_j"], rows["branch_k"]
    resonant_sign = (-1) ** (j // 2 + k // 2)  # the factor that the exchange gives to a(j,k)
    zero_eigenvalues = rows["event"].isin(SPECIAL).astype(int)
    image = rows.assign(
        omega=1 / omega,
        energy=rows["swapped_energy"],
        # The Jacobian changes sign, and the zero eigenvalue of a special point counts for neither.
        morse_index=source.size - rows["morse_index"] - zero_eigenvalues,
        residual=residual,
        branch_j=k,
        branch_k=j,
        fundamental=rows["fundamental"] / omega,
        resonant=rows["resonant"] / omega * resonant_sign,
        norm=rows["norm"] / omega,
        swapped_energy=rows["energy"],
        arm=rows["arm"] * resonant_sign,
    )
    flat = iter(images.reshape(-1, source.size))
    return with_coefficients(image, (next(flat) if kept else None for kept in stored))


def _image_chords(rows: pd.DataFrame) -> Floats:
    """The chord that leads to each row, or zero at the start of a curve."""
    chords = swapped_chords(np.diff(rows["arclength"]), *rows[["omega", "norm"]].to_numpy().T)
    return np.append(0.0, np.where(np.diff(rows["curve"]) == 0, chords, 0.0))
