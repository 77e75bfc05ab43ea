import base64
import json
import re
import zlib

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from cubicwave import Model, Solution
from cubicwave.plots import stability
from cubicwave.plots.explorer.drift import energy_a_quarter_away
from cubicwave.plots.explorer.page import _measured, explorer_page, thin
from cubicwave.plots.paper import diagrams, secondary
from cubicwave.plots.plane import runs, smooth, split_tips
from cubicwave.plots.solution import values_over_period
from cubicwave.storage.tables import read_table, write_table


def test_the_two_kinds_of_tips_are_those_of_the_audit(diagram8, diagram16):
    for diagram in (diagram8, diagram16):
        counts = diagram.audit.iloc[0][["tips_reached", "further_tips"]].tolist()
        assert list(map(len, split_tips(diagram.points))) == counts


def test_smoothing_follows_a_circle_between_uneven_points():
    s = np.cumsum(np.random.default_rng(1).uniform(0.05, 0.25, 30))
    points = pd.DataFrame({"curve": s > 2, "arclength": s, "omega": np.cos(s), "energy": np.sin(s)})
    radii = np.hypot(*smooth(points).T)
    assert np.isnan(radii).sum() == 2
    assert np.nanmax(np.abs(radii - 1)) < 2e-4  # chords would be off by 8e-3


def test_a_profile_resolves_its_highest_mode():
    a = np.zeros((64, 64))
    a[-1, -1] = 1
    values = values_over_period(Solution(a, 1.0))
    assert [np.count_nonzero(np.diff(np.sign(v))) for v in (values[:, 0], values[0])] == [254, 126]
    assert values.shape[0] > 4 * 254 and values.shape[1] > 4 * 126


@pytest.mark.parametrize("scope", ["connected", "trunk_family"])
def test_figures_state_the_scope_and_need_no_coefficients(diagram8, tmp_path, scope):
    path, points = tmp_path / "points.parquet", diagram8.points.drop(columns="coefficients")
    write_table(path, points.assign(j=3, k=5), {"truncation": "8x8", "scope": scope})
    for figure in (
        diagrams.diagram(path, []),
        diagrams.truncations([path]),
        secondary.self_similar(path, path),
    ):
        texts = [text.get_text() for text in figure.findobj(lambda o: hasattr(o, "get_text"))]
        assert any("trunk's family" in text for text in texts) == (scope == "trunk_family")
        assert all(axes.get_legend() for axes in figure.axes)


@pytest.mark.parametrize(
    ("focusing", "limits", "settings", "shaded"),
    [
        (False, (1, 10), {"searched_to": 4}, [(4, 10)]),
        (True, (0.1, 1), {"searched_to": 0.4}, [(0.1, 0.4)]),
        (False, (1, 10), {"searched_to": 10}, []),
    ],
)
def test_frequencies_beyond_the_search_for_bands_are_shaded(focusing, limits, settings, shaded):
    axes, bands = Figure().subplots(subplot_kw={"xlim": limits}), pd.DataFrame()
    bands.attrs["settings"] = {"model": {"focusing": focusing}, **settings}
    stability._shade_unsearched(axes, bands)
    spans = [sorted(patch.get_bbox().intervalx) for patch in axes.patches]
    assert np.allclose(spans, shaded) and len(spans) == len(shaded) and axes.get_xlim() == limits


def test_thinning_keeps_the_special_points(diagram16):
    rows = thin(diagram16.points, 1000, [7])
    assert len(rows) <= 1000 and {7, *diagram16.special_points["row"]} <= set(rows)


def test_the_explorer_holds_the_largest_coefficients_of_stored_rows_only(diagram8, tmp_path):
    """With a budget of 4,000 solutions and more special points, each keeps fewer than 256."""
    count, a = 10_000, np.random.default_rng(0).standard_normal(20 * 20)
    stored = np.arange(count) % 2 == 0
    points = diagram8.points.iloc[np.ones(count, int)].reset_index(drop=True)
    points = points.assign(
        event="fold", stored=stored, coefficients=[a if s else None for s in stored]
    )
    samples = pd.DataFrame(
        {"row": [1], "from_row": 1, "to_row": 2, "verdict": "no growth", "log_multiplier": 0.0}
    ).assign(threshold=0.005)
    tables = {"points": points, "secondary": points[:0], "stability": samples}
    tables["special"] = diagram8.special_points[:0]
    for name, table in tables.items():
        write_table(tmp_path / name, table, {"truncation": "20x20"})
    page = explorer_page(**{name: tmp_path / name for name in tables}, max_points=4000)
    primary = json.loads(re.search('id="data">(.*)</script>', page)[1])["sets"]["primary"]
    assert list(map(int, primary["solutions"])) == np.flatnonzero(stored).tolist()
    codes = np.frombuffer(
        zlib.decompress(base64.b64decode(primary["solutions"]["0"][3][2:])), "<i2"
    )
    assert set(np.flatnonzero(codes)) == set(np.argsort(-np.abs(a))[: 256 * 4000 // 5000])


def test_the_explorers_backbone_is_exact_where_rows_are_stored(diagram8, tmp_path):
    points = diagram8.points[:60]
    stored = (points.index % 4 == 0) | points.index.isin([1, 59])
    points = points.assign(stored=stored, coefficients=points["coefficients"].where(stored, None))
    write_table(path := tmp_path / "points", points, {"truncation": "8x8"})
    rows = np.arange(3, 60, 3)
    found = _measured(path, read_table(path), rows)["displacement"]
    errors = np.abs(found / [diagram8.solution(row).displacement for row in rows] - 1)
    assert errors[stored[rows]].max() < 1e-9 and errors.max() < 0.01


@pytest.mark.parametrize(("time", "tau"), [("odd", 0), ("cosine", np.pi / 2), ("sine", np.pi / 2)])
def test_the_energy_a_quarter_away_is_the_integral_of_its_density(time, tau):
    model = Model(mass=2, time=time, space="all", focusing=True)
    u = Solution(np.random.default_rng(2).standard_normal((3, 4)), 1.5, model=model)
    x, h = (np.arange(200) + 0.5) * np.pi / 200, 1e-5
    u_t = 1.5 * (u(tau + h, x) - u(tau - h, x)) / (2 * h)
    u_x = (u(tau, x + h) - u(tau, x - h)) / (2 * h)
    density = (u_t**2 + u_x**2) / 2 + u(tau, x) ** 2 - u(tau, x) ** 4 / 4
    found = energy_a_quarter_away(u.coefficients[None], np.array([1.5]), model)
    assert found == pytest.approx([np.pi * density.mean()], rel=1e-7)


def test_segments_are_joined_only_where_they_touch_and_agree():
    points = np.array([[0, 0], [1, 1], [2, 0], [3, 1], [4, 0], [5, 1]], float)
    segments = np.stack([points[:-1], points[1:]], axis=1)[[0, 1, 2, 4]]
    lines, values = runs(segments, np.array([7, 7, 8, 8.0]))
    assert [line[:, 0].tolist() for line in lines] == [[0, 1, 2], [2, 3], [4, 5]]
    assert values.tolist() == [7, 8, 8] and runs(segments[:0], values[:0])[0] == []
