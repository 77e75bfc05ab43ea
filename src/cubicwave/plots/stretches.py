"""Curves as segments between their rows, and the stretches that share a verdict of stability."""

import numpy as np
import pandas as pd

from cubicwave.arrays import Floats, Integers, Mask
from cubicwave.results.rows import on_trunk
from cubicwave.storage.tables import model_of

ENDS = ["from_row", "to_row"]
RETURNED = 1.1  # a trunk has come back if its norm is so many times what it was further on
OF_BANDS = ["lower", "upper", "log_multiplier"]
VERTICALS = {
    "energy": r"$E$",
    "amplitude": "signed amplitude of the resonant mode",
    "displacement": r"largest displacement, $\max\,|u|$",
}


def segments_of(table: pd.DataFrame, vertical: str = "energy") -> Floats:
    """(Ω, y, truncation error) at each row and at the next. y is NaN if no line joins them.

    The signed amplitude leaps at a tip, which lies on both arms, and where the label changes.
    """

    def ends(column: str) -> Floats:
        values = table[column].to_numpy(float)
        return np.column_stack([values[:-1], values[1:]])

    kept = ["curve"]
    if vertical != "amplitude":
        y = ends(vertical)
    else:
        kept += ["branch_j", "branch_k"]
        arms = ends("arm")
        # A tip has arm 0, and takes the sign of the segment's other end.
        signs = np.where(arms != 0, arms, arms[:, ::-1])
        y = signs * np.abs(ends("resonant"))
        passes_tip = (arms.prod(axis=1) < 0) & (ends("fundamental").prod(axis=1) < 0)
        y[passes_tip] = np.nan
    is_broken = np.diff(table[kept], axis=0).any(axis=1)
    y[is_broken] = np.nan
    return np.stack([ends("omega"), y, ends("truncation_error")], axis=2)


def verdicts_along(
    table: pd.DataFrame, samples: pd.DataFrame, bands: pd.DataFrame | None
) -> pd.DataFrame:
    """The stretches of the curves that have a verdict, in order. Their ends are fractional rows.

    A sample's verdict holds for its whole stretch. But where that passes through a band of the
    trunk, and the sample is not unstable itself, the part has `is_band` set and the band's growth.
    """
    banded = _stretches_in_bands(table, pd.DataFrame(columns=OF_BANDS) if bands is None else bands)
    ends = [part[end].to_numpy(float) for part in (samples, banded) for end in ENDS]
    spans = _spans(np.concatenate(ends))
    sample, band = _owners(samples, spans), _owners(banded, spans)
    # A span with no sample has the index −1, which picks the appended True.
    quiet = np.append(samples["verdict"] != "unstable", True)[sample]
    owner = np.where((band >= 0) & quiet, len(samples) + band, sample)
    sources = pd.concat([samples.assign(is_band=False), banded], ignore_index=True)
    found = sources.iloc[owner[owner >= 0]].reset_index(drop=True)
    found[ENDS] = spans[owner >= 0]
    return found


def _stretches_in_bands(table: pd.DataFrame, bands: pd.DataFrame) -> pd.DataFrame:
    # A band with no foot lies on one flank of a gap, and its Ω does not tell that from the other.
    bands = bands[bands.filter(like="_foot").isna().sum(axis=1) < 2]
    omega, is_trunk = table["omega"].to_numpy(), _on_first_passage(table)
    is_step = (np.diff(table["curve"]) == 0) & (np.diff(omega) != 0)
    (rows,) = np.nonzero(is_trunk[:-1] & is_trunk[1:] & is_step)
    # For each band and each step of the trunk, the fractions of the step at the band's edges.
    edges = bands[["lower", "upper"]].to_numpy(float)[:, None, :]
    parts = np.sort((edges - omega[rows, None]) / np.diff(omega)[rows, None]).clip(0, 1)
    band, step = np.nonzero(parts[..., 0] < parts[..., 1])
    found = pd.DataFrame(rows[step, None] + parts[band, step], columns=ENDS)
    growth = bands["log_multiplier"].to_numpy(float)[band]
    found = found.assign(verdict="unstable", log_multiplier=growth, is_band=True)
    # Bands may overlap. Each then takes over where the one before it ends.
    found = found.sort_values("from_row", kind="stable")
    reached = found["to_row"].cummax().shift(fill_value=0)
    found["from_row"] = np.maximum(found["from_row"], reached)
    return found[found["from_row"] < found["to_row"]]


def _on_first_passage(table: pd.DataFrame) -> Mask:
    """The trunk's rows, less those at which it returns to a frequency. The bands are not theirs."""
    model, is_trunk = model_of(table), on_trunk(table)
    if not model.formula.may_turn:
        return is_trunk
    norms = table["norm"].where(is_trunk, np.inf).to_numpy()
    order, least = np.argsort(-model.sign * table["omega"].to_numpy()), np.empty(len(table))
    least[order] = np.minimum.accumulate(norms[order])  # of this frequency and all further ones
    return is_trunk & (norms <= RETURNED * least)


def _spans(places: Floats) -> Floats:
    """The intervals (from, to) between successive distinct places."""
    places = np.unique(places)
    return np.column_stack([places[:-1], places[1:]])


def _owners(stretches: pd.DataFrame, spans: Floats) -> Integers:
    """For each span the number of the stretch that holds it, or −1."""
    first, last = (stretches[end].to_numpy(float) for end in ENDS)
    owners = first.searchsorted(spans[:, 0], "right") - 1
    return np.where(spans[:, 1] <= np.append(last, -1)[owners], owners, -1)


def stretches(segments: Floats, verdicts: pd.DataFrame) -> tuple[Floats, pd.DataFrame]:
    """The segments that have a verdict, cut where it changes, and each piece's verdict."""
    spans = _spans(np.append(np.arange(len(segments) + 1), verdicts[ENDS].to_numpy(float)))
    owners = _owners(verdicts, spans)
    rows = spans[owners >= 0, 0].astype(int)
    parts = (spans[owners >= 0] - rows[:, None])[..., None]
    pieces = (1 - parts) * segments[rows, :1] + parts * segments[rows, 1:]
    return pieces, verdicts.iloc[owners[owners >= 0]]


def threshold_in_words(samples: pd.DataFrame) -> str:
    """The range of the thresholds of the samples with "no growth", or of all if there are none."""
    quiet = samples.query("verdict == 'no growth'")
    thresholds = (quiet if len(quiet) else samples)["threshold"]
    ends = dict.fromkeys(f"{end:.2g}" for end in (thresholds.min(), thresholds.max()))
    return f"threshold of ln|μ|: {' to '.join(ends)}" if len(samples) else ""


def points_at(segments: Floats, places: pd.Series) -> Floats:
    """The points (Ω, y) at these fractional rows."""
    rows = places.to_numpy().astype(int)
    parts = (places.to_numpy() - rows)[:, None]
    return (1 - parts) * segments[rows, 0, :2] + parts * segments[rows, 1, :2]


def polyline(segments: Floats) -> Floats:
    """One line through the segments, with NaN wherever two do not touch."""
    vertices = np.concatenate([segments, np.nan * segments[:, :1]], axis=1)
    kept = np.ones(vertices.shape[:2], bool)
    # A segment's end and its NaN are needed only if the next segment starts elsewhere.
    has_gap = (segments[:-1, 1] != segments[1:, 0]).any(axis=1)
    kept[:-1, 1:] = has_gap[:, None]
    return vertices[kept]
