"""Curves as segments between their rows, and the stretches for which samples of stability speak."""

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats

VERTICALS = {"energy": r"$E$", "amplitude": "signed amplitude of the resonant mode"}


def segments_of(table: pd.DataFrame, vertical: str = "energy") -> Floats:
    """The points (Ω, y) at each row and at the next, or NaN if no line joins them.

    The signed amplitude leaps at a tip, which lies on both arms, and where the label changes.
    """

    def ends(column: str) -> Floats:
        values = table[column].to_numpy(float)
        return np.column_stack([values[:-1], values[1:]])

    kept = ["curve"]
    if vertical == "energy":
        y = ends("energy")
    else:
        arms, kept = ends("arm"), [*kept, "branch_j", "branch_k"]
        y = np.where(arms, arms, arms[:, ::-1]) * np.abs(ends("resonant"))
        y[(arms.prod(axis=1) < 0) & (ends("fundamental").prod(axis=1) < 0)] = np.nan
    y[np.diff(table[kept], axis=0).any(axis=1)] = np.nan
    return np.stack([ends("omega"), y], axis=2)


def stretches(segments: Floats, samples: pd.DataFrame) -> tuple[Floats, pd.DataFrame]:
    """The segments that the samples speak for, cut where the sample changes, and that sample."""
    first, last = samples["from_row"].to_numpy(), samples["to_row"].to_numpy()
    places = np.unique(np.concatenate([np.arange(len(segments) + 1), first, last]))
    spans = np.column_stack([places[:-1], places[1:]])
    owners = first.searchsorted(spans[:, 0], "right") - 1
    spoken_for = (owners >= 0) & (spans[:, 1] <= last[owners])
    rows = spans[spoken_for, 0].astype(int)
    parts = (spans[spoken_for] - rows[:, None])[..., None]
    pieces = (1 - parts) * segments[rows, :1] + parts * segments[rows, 1:]
    return pieces, samples.iloc[owners[spoken_for]]


def points_at(segments: Floats, places: pd.Series) -> Floats:
    rows = places.to_numpy().astype(int)
    parts = (places.to_numpy() - rows)[:, None]
    return (1 - parts) * segments[rows, 0] + parts * segments[rows, 1]


def polyline(segments: Floats) -> Floats:
    """One line through them, with NaN wherever two do not touch."""
    vertices = np.concatenate([segments, np.full((len(segments), 1, 2), np.nan)], axis=1)
    kept = np.ones(vertices.shape[:2], bool)
    kept[:-1, 1:] = (segments[:-1, 1] != segments[1:, 0]).any(axis=1)[:, None]
    return vertices[kept]
