"""The explorer in headless Chromium, offline. Screenshots land in pytest's temporary folder."""

import os
import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from support import snakemake

from cubicwave import read_table
from cubicwave.plots.explorer import thin

pytestmark = pytest.mark.browser

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
HOVERING = "omega => document.getElementById('diagram')._hoverdata?.[0]?.x === omega"
PIXEL = """([x, y]) => {
    const plot = document.getElementById("diagram"), box = plot.getBoundingClientRect();
    const {xaxis, yaxis} = plot._fullLayout;
    return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(y)];
}"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The page of the 16×16 diagram."""
    directory = tmp_path_factory.mktemp("explorer")
    snakemake(
        directory, "explorer", "focusing", "--config", "stability={samples: 100}", overlay=None
    )
    return directory


@pytest.fixture
def page(study, request, monkeypatch):
    monkeypatch.chdir(study)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"), args=QUIET
        )
        page = browser.new_page(viewport={"width": 1400, "height": 850}, offline=True)
        problems = []
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", lambda r: r.url.startswith("http") and problems.append(r.url))
        page.goto((study / "figures/explorer.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        yield page
        page.screenshot(path=study / f"{request.node.name}.png")
        assert problems == []


def plotted(page, expression, plot="diagram"):
    return page.evaluate(f"document.getElementById('{plot}').{expression}")


def click(page, omega, energy):
    before = page.inner_text("#python")
    page.mouse.move(*page.evaluate(PIXEL, [omega, energy]))
    # Plotly clicks the point under its last hover, which it updates with a delay.
    page.wait_for_function(HOVERING, arg=omega)
    page.mouse.down()
    page.mouse.up()
    page.wait_for_function(
        "before => document.getElementById('python').innerText !== before", arg=before
    )


def jump(page, pair):
    page.fill("#pair", pair)
    page.press("#pair", "Enter")


def assert_shows_its_solution(page):
    """The numbers and both pictures belong to the solution that the line of Python loads."""
    names = {}
    exec(page.inner_text("#python"), names)
    u = names["u"]
    assert float(page.inner_text("#omega")) == u.omega
    assert float(page.inner_text("#energy")) == u.energy
    tau, x, z = (np.array(plotted(page, f"data[0].{axis}", "profile")) for axis in "xyz")
    assert np.abs(z - u(tau, x[:, None])).max() < 2e-3 * np.abs(z).max()
    logs = np.array(plotted(page, "data[0].z", "spectrum"), float).T
    visible = np.abs(u.coefficients) > 1e-10 * np.abs(u.coefficients).max()
    assert logs[visible] == pytest.approx(np.log10(np.abs(u.coefficients[visible])), abs=1e-3)


def test_the_page_is_small_and_thinning_keeps_the_special_points(study):
    assert (study / "figures/explorer.html").stat().st_size < 15e6
    points = read_table(f"{study}/results/diagram/16x16/points.parquet")
    rows = thin(points, 1000, [7])
    assert len(rows) <= 1000
    assert {7, *read_table(study / "results/diagram/16x16/special_points.parquet")["row"]} <= set(
        rows
    )


def test_zoom_pan_and_click(page):
    tip = (
        read_table("results/diagram/16x16/special_points.parquet")
        .query("kind == 'tip' and j == 3 and k == 25")
        .iloc[0]
    )
    width = np.ptp(plotted(page, "layout.xaxis.range"))
    page.mouse.move(*page.evaluate(PIXEL, [tip["omega"], tip["energy"]]))
    for _ in range(12):
        page.mouse.wheel(0, -100)
        page.wait_for_timeout(100)
    page.wait_for_function(
        f"(([a, b]) => b - a < {width / 2})(document.getElementById('diagram').layout.xaxis.range)"
    )
    left = plotted(page, "layout.xaxis.range[0]")
    page.mouse.move(300, 600)
    page.mouse.down()
    page.mouse.move(400, 600, steps=4)
    page.mouse.up()
    page.wait_for_function(f"document.getElementById('diagram').layout.xaxis.range[0] < {left}")
    page.wait_for_timeout(300)
    zoomed = plotted(page, "layout.xaxis.range")

    click(page, tip["omega"], tip["energy"])
    assert [float(page.inner_text(name)) for name in ("#omega", "#energy")] == [
        tip["omega"],
        tip["energy"],
    ]
    assert "tip (3,25)" in page.inner_text("#kind")
    assert plotted(page, "layout.xaxis.range") == pytest.approx(zoomed)
    assert_shows_its_solution(page)


def test_jump_linear_axes_and_secondary_branches(page):
    jump(page, "4, 4")
    assert "No branch" in page.inner_text("#message")
    page.select_option("#scale", "linear")
    page.check("#secondary")
    jump(page, "(5,31)")
    assert float(page.inner_text("#omega")) == pytest.approx(6.2923252566, abs=1e-9)
    assert plotted(page, "layout.yaxis.type") == "linear" and page.inner_text("#message") == ""
    point = (
        read_table("results/diagram/16x16/secondary_all.parquet")
        .query("j == 5 and k == 31 and 1e4 < energy < 3e4")
        .iloc[0]
    )
    click(page, point["omega"], point["energy"])
    assert float(page.inner_text("#energy")) == point["energy"]
    assert_shows_its_solution(page)


def test_focusing_values_equal_the_focusing_table(page):
    page.select_option("#equation", "focusing")
    point = read_table("results/focusing/16x16/points.parquet").query("0.03 < omega < 0.04").iloc[0]
    click(page, point["omega"], point["energy"])
    assert [float(page.inner_text(name)) for name in ("#omega", "#energy")] == [
        point["omega"],
        point["energy"],
    ]
    assert page.is_disabled("#stability")
    assert_shows_its_solution(page)


def test_stability_shows_the_unstable_samples(page):
    page.check("#stability")
    unstable = read_table("results/dynamics/16x16/stability.parquet").query("verdict == 'unstable'")
    assert (
        plotted(page, "data.find(trace => trace.name === 'unstable').x")
        == unstable["omega"].tolist()
    )
