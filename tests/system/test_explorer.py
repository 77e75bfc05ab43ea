"""The two pages in headless Chromium, offline. Screenshots land in pytest's temporary folder."""

import contextlib
import os
import re
import shutil
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from cubicwave import CubicwaveError, Model, read_table, trace_diagram
from cubicwave.continuation.problem import StepControl
from cubicwave.diagram.secondary import secondary_branches
from cubicwave.model.basis import Basis
from cubicwave.model.omitted import WHY_FAINT
from cubicwave.paper.claims.page import claims_page
from cubicwave.plots.explorer.page import explorer_page
from cubicwave.proofs.attempts import attempt_batch
from cubicwave.proofs.check.equation import Equation
from cubicwave.proofs.families.requests import requested_family
from cubicwave.proofs.table import merged
from cubicwave.results.stored import StoredCurves
from cubicwave.storage.tables import write_table

pytestmark = pytest.mark.browser

BAND = (150.0, 150.5, 0.01)  # far narrower than a step
PAPER = Basis.of((16, 16), Model())
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
DESKTOP = {"viewport": {"width": 1400, "height": 850}}
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
ZOOM = "ranges => Plotly.relayout('diagram', ranges).then(() => 0)"
FRAME = "row => { view = branchView(indexOfRow.get(row)); return drawDiagram().then(() => 0); }"
ROWS_OF_TRACE = """name => {
    const {rows, meta} = element("diagram").data.find(trace => trace.name === name);
    return rows.map(index => DATA.sets[meta].row[index]);
}"""
LABELS_CLEAR_THE_TITLES = """() => {
    const boxes = name => [...document.querySelectorAll(`#diagram ${name}`)]
        .map(label => label.getBoundingClientRect());
    const [[x], [y]] = [".xtitle", ".ytitle"].map(boxes);
    return boxes(".ytick text").every(label => label.left > y.right)
        && boxes(".xtick text").every(label => label.bottom < x.top);
}"""
# Each label with ^ before its exponent, the decade where it stands, and its first and last pixel.
TICKS = """axis => [...document.querySelectorAll(`#diagram .${axis}tick text`)].map(label => {
    const box = label.getBoundingClientRect(), power = label.querySelector("tspan");
    const text = [label.firstChild, power].filter(Boolean).map(part => part.textContent).join("^");
    const span = axis === "x" ? [box.left, box.right] : [box.top, box.bottom];
    return [text.replaceAll("\\u200b", ""), label.__data__.x, ...span];
})"""
PIXELS = """([xs, ys]) => {
    const plot = document.getElementById("diagram"), box = plot.getBoundingClientRect();
    const {xaxis, yaxis} = plot._fullLayout;
    return xs.map((x, i) =>
        [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(ys[i])]);
}"""


@pytest.fixture(scope="module")
def study(tmp_path_factory, diagram16):
    """The page of the 16×16 diagram. The stability verdicts are made up: it only shows them."""
    directory, points = tmp_path_factory.mktemp("explorer"), diagram16.points
    attempts = attempt_batch(StoredCurves(points), ["300"], ["69/40"], [], 1, False, unstable="all")
    verdicts = ["unstable", "no growth", "unstable", "unresolved"]
    tables = {
        "points": points,
        "special": diagram16.special_points,
        "secondary": secondary_branches(PAPER, [(5, 31)], 2, StepControl()),
        "stability": pd.DataFrame(
            {"row": [90, 500, 900, 950], "verdict": verdicts, "log_multiplier": [1, 0, 0.1, np.nan]}
        ).assign(from_row=[85, 495, 890.2, 920], to_row=[95, 505, 920, 960], threshold=0.005),
        "bands": pd.DataFrame([BAND], columns=["lower", "upper", "log_multiplier"]),
        "certificates": merged([attempts], Equation()),
    }
    paths = {name: f"results/{name}.parquet" for name in tables}
    (directory / "figures").mkdir()
    with contextlib.chdir(directory):
        for name, table in tables.items():
            write_table(paths[name], table, {"truncation": "16x16", "scope": "trunk_family"})
        (directory / "figures/explorer.html").write_text(
            explorer_page(**paths, max_points=12000), "utf-8"
        )
    return directory


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"), args=QUIET
        )


@pytest.fixture
def page(browser, study, request, monkeypatch):
    monkeypatch.chdir(study)
    page = browser.new_page(**getattr(request, "param", DESKTOP), offline=True)
    problems = []
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda r: r.url.startswith("http") and problems.append(r.url))
    page.set_default_timeout(15_000)
    page.goto((study / "figures/explorer.html").as_uri())
    page.wait_for_selector("body[data-ready]")
    yield page
    page.screenshot(path=study / f"{request.node.originalname}.png")
    page.close()
    assert problems == []


def plotted(page, expression, plot="diagram"):
    return page.evaluate(f"document.getElementById('{plot}').{expression}")


def line(page, name):
    trace = f"data.find(trace => trace.name === '{name}')"
    return np.array([plotted(page, f"{trace}.{axis}") for axis in "xy"], float).T


def pixels(page, places):
    return np.array(page.evaluate(PIXELS, np.array(places, float).T.tolist()), float)


def tip_of(j, k):
    tips = read_table("results/special.parquet").query(f"kind == 'tip' and j == {j} and k == {k}")
    return tips.iloc[0]


def hover(page, omega, energy):
    page.mouse.move(*pixels(page, [[omega, energy]])[0])
    return page.wait_for_selector("#tooltip").text_content()


@contextlib.contextmanager
def selecting(page):
    before = page.text_content("#python")
    yield
    page.wait_for_function(
        "text => document.getElementById('python').textContent !== text", arg=before
    )
    page.wait_for_selector("#details[aria-busy=false]")


def click(page, omega, energy):
    with selecting(page):
        page.mouse.click(*pixels(page, [[omega, energy]])[0])


def jump(page, pair):
    with selecting(page):
        page.fill("#pair", pair)
        page.press("#pair", "Enter")


def loaded(page):
    """The solution that the line of Python loads, after a check that the pictures show it."""
    names = {}
    exec(page.inner_text("#python"), names)
    u = names["u"]
    tau, x, z = (np.array(plotted(page, f"data[0].{axis}", "profile")) for axis in "xyz")
    assert np.abs(z - u(tau, x[:, None])).max() < 2e-3 * np.abs(z).max()
    logs = np.array(plotted(page, "data[0].z", "spectrum"), float).T
    sizes = np.abs(u.coefficients)
    visible = sizes > max(1e-10 * sizes.max(), np.sort(sizes, None)[-256:][0])
    assert logs[visible] == pytest.approx(np.log10(sizes[visible]), abs=1e-3)
    assert page.inner_text("#modes").startswith("{} × {}".format(*sizes.shape))
    return u


def assert_shows_its_solution(page):
    u = loaded(page)
    assert float(page.inner_text("#omega")) == u.omega
    assert float(page.inner_text("#energy")) == pytest.approx(u.energy, rel=1e-14)
    assert float(page.inner_text("#displacement")) == pytest.approx(u.displacement, rel=1e-5)
    residual = u.relative_pde_residual()
    assert float(page.inner_text("#residual").split(",")[0]) == pytest.approx(residual, rel=0.06)


def test_zoom_pan_hover_and_click(page, study, monkeypatch):
    assert (study / "figures/explorer.html").stat().st_size < 15e6
    assert page.inner_text("#label") == "16 × 16 modes, the trunk's family only"
    tip, width = tip_of(3, 25), np.ptp(plotted(page, "layout.xaxis.range"))
    page.mouse.move(*pixels(page, [tip[["omega", "energy"]]])[0])
    for _ in range(12):
        page.mouse.wheel(0, -100)
        page.wait_for_timeout(100)
    page.wait_for_function(
        f"(([a, b]) => b - a < {width / 2})(document.getElementById('diagram').layout.xaxis.range)"
    )
    page.wait_for_timeout(300)
    left = plotted(page, "layout.xaxis.range[0]")
    page.mouse.move(300, 600)
    page.mouse.down()
    page.mouse.move(400, 600, steps=4)
    page.mouse.up()
    page.wait_for_function(f"document.getElementById('diagram').layout.xaxis.range[0] < {left}")
    page.wait_for_timeout(300)
    zoomed = plotted(page, "layout.xaxis.range")
    assert page.is_visible("#hint")  # a drag selects nothing

    arm = read_table("results/points.parquet").query("branch_j == 3 and branch_k == 25")
    middle = arm.iloc[(arm["energy"] - tip["energy"] / 2).abs().argmin()]
    assert "branch (3,25)" in hover(page, middle["omega"], middle["energy"])
    assert "tip (3,25)" in hover(page, tip["omega"], tip["energy"])
    click(page, tip["omega"], tip["energy"])
    assert float(page.inner_text("#energy")) == tip["energy"]
    assert "tip (3,25)" in page.inner_text("#kind")
    assert plotted(page, "layout.xaxis.range") == pytest.approx(zoomed)
    assert_shows_its_solution(page)

    monkeypatch.chdir("figures")
    with pytest.raises(CubicwaveError, match="directory where the workflow ran"):
        exec(page.inner_text("#python"), {})


@pytest.mark.parametrize(
    "page", [DESKTOP, pytest.param(PHONE, marks=pytest.mark.slow)], indirect=True
)
@pytest.mark.parametrize(
    ("equation", "vertical"),
    [
        ("defocusing", "energy"),
        pytest.param("defocusing", "amplitude", marks=pytest.mark.slow),
        pytest.param("focusing", "displacement", marks=pytest.mark.slow),
    ],
)
def test_every_kind_of_marker_wins_against_the_curve_under_it(page, equation, vertical):
    page.select_option("#equation", equation)
    page.select_option("#vertical", vertical)
    page.evaluate(FRAME, int(tip_of(3, 5)["row"]))
    press = page.touchscreen.tap if page.viewport_size == PHONE["viewport"] else page.mouse.click
    proved = read_table("results/certificates.parquet").query("proved")
    marked = [
        ("tips", "points", tip_of(3, 5)["row"], "not proved"),
        ("proved unstable", "certificates", proved["energy_lower"].idxmin(), "proved"),
        ("proved", "certificates", proved["energy_lower"].idxmax(), "proved"),
    ]
    for name, table, row, existence in marked:
        if (name, equation) == ("proved unstable", "focusing"):
            continue  # the image has no stars
        if name == "proved":  # a star would cover the diamond
            page.evaluate("hiddenNames.add('proved unstable'); drawDiagram().then(() => 0)")
        number = page.evaluate(ROWS_OF_TRACE, name).index(row)
        ((x, y),) = pixels(page, [line(page, name)[number]])
        with selecting(page):
            press(x + 2, y)  # nobody hits the very middle
        assert f'{table}.parquet", {row})' in page.inner_text("#python"), name
        assert page.inner_text("#existence").startswith(existence)


def test_a_tooltip_says_what_is_proved(page):
    star, tip = line(page, "proved unstable")[0], tip_of(3, 25)
    assert "proved unstable, with ln|μ| between 0." in hover(page, *star)
    assert "not proved" in hover(page, tip["omega"], tip["energy"])
    page.mouse.move(1300, 500)
    page.wait_for_selector("#tooltip", state="hidden")
    page.evaluate("Object.assign(PROVED.proofs[0], {p: 10, q: 1}); select('proved', 0)")
    assert page.inner_text("#omega") == "10"


def test_an_energy_that_the_modes_do_not_conserve_is_faint_and_explained(page):
    page.select_option("#equation", "focusing")
    solid, faint = (line(page, name) for name in ("diagram", WHY_FAINT))
    solid, faint = (xy[np.isfinite(xy[:, 1])] for xy in (solid, faint))
    assert solid[solid[:, 0] < 0.3, 1].min() > 0.45
    click(page, *faint[faint[:, 0].argmin()])
    assert float(page.inner_text("#energy")) == pytest.approx(0.008, rel=0.1)
    assert re.search(r"It is 0\.508 .* the truncation", page.inner_text("#drift"))
    jump(page, "3,5")
    assert not page.is_visible("#drift")


@pytest.mark.slow
def test_the_legend_and_the_selection_outlast_a_change_of_the_view(page):
    is_drawn = "element('diagram').data.find(trace => trace.name === 'tips').visible === true"
    entry = page.locator("#diagram .legend .traces:has-text('tips') .legendtoggle")
    entry.click()
    page.wait_for_function(f"!({is_drawn})")
    page.evaluate(ZOOM, {"xaxis.range": [0, 0.5]})
    jump(page, "3,7")
    assert not page.evaluate(is_drawn)
    entry.click()
    page.wait_for_function(is_drawn)
    with selecting(page):
        page.select_option("#equation", "focusing")
    low, high = 10 ** np.array(plotted(page, "layout.xaxis.range"))
    assert 0.35 < low < 1 / tip_of(3, 7)["omega"] < high < 0.45
    page.evaluate("select('primary', PRIMARY.omega.indexOf(highest(PRIMARY.omega)))")
    with selecting(page):
        page.select_option("#equation", "defocusing")
    assert 10 ** plotted(page, "layout.xaxis.range[1]") > float(page.inner_text("#omega")) > 100


@pytest.mark.slow
def test_what_cannot_be_shown_gets_a_message(page):
    page.press("#pair", "Enter")
    assert page.inner_text("#message").startswith("Type the pair")
    for selection in "primary_999999", "proved_", "nothing_1":
        page.evaluate(f"location.hash = 'selected={selection}'")
        page.wait_for_selector(f"#message:has-text('“{selection}”')")
        assert page.is_visible("#hint")


@pytest.mark.parametrize("page", [PHONE], indirect=True)
@pytest.mark.slow
def test_a_phone_has_large_controls_and_labels_that_clear_the_titles(page):
    controls = page.locator("header :is(select, button, label, #pair)").all()
    assert min(control.bounding_box()["height"] for control in controls) >= 44
    for scale, ends in ("log", [5.1, 5.10001]), ("linear", [123456.1, 123456.2]), ("log", [-7, -5]):
        page.select_option("#scale", scale)
        page.evaluate(ZOOM, {"xaxis.range": ends, "yaxis.range": ends})
        page.wait_for_function(LABELS_CLEAR_THE_TITLES)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


@pytest.mark.slow
def test_the_loop_of_the_tip_3_5_is_highlighted_whole_and_smooth(page):
    jump(page, "3,5")
    rows = read_table("results/points.parquet").query(f"curve == {tip_of(3, 5)['curve']}")
    loop = line(page, "selected curve")[:-1]
    assert np.isfinite(loop).all() and loop[0] == pytest.approx(loop[-1])
    assert set(rows["omega"]) <= set(loop[:, 0])
    assert np.linalg.norm(np.diff(pixels(page, loop), axis=0), axis=1).max() < 16

    # Far inside one step of the trunk, the drawn line is nearer the true curve than the chord is.
    curves = StoredCurves.open("results/points.parquet")
    step = curves.table.query("curve == 0 and omega > 30")[["omega", "energy"]].to_numpy()[:2]
    ranges = {
        f"{axis}axis.range": np.log10(ends).tolist()
        for axis, ends in zip("xy", step.T, strict=True)
    }
    page.evaluate(ZOOM, ranges)
    drawn = line(page, "diagram")
    omega, energy = drawn[np.nanargmin(np.abs(drawn[:, 0] - step[:, 0].mean()))]
    (true,) = curves.solutions_at(omega)
    assert step[0, 0] < omega < step[1, 0]
    assert abs(energy - true.energy) < abs(np.interp(omega, *step.T) - true.energy) / 10


@pytest.mark.slow
def test_every_branch_fills_the_view_that_is_fitted_to_it(page):
    views = page.evaluate(
        "DATA.tips.map(tip => [tip.j, tip.k, branchView(indexOfRow.get(tip.row))])"
    )
    assert len({(j, k) for j, k, _ in views}) == 105
    branches = read_table("results/points.parquet").groupby(["branch_j", "branch_k"])
    for j, k, view in views:
        for axis, column in (("x", "omega"), ("y", "energy")):
            values, (low, high) = branches.get_group((j, k))[column], view[axis]
            assert low < values.min() and values.max() < high, (j, k)
        assert np.ptp(view["x"]) < 5 * np.ptp(branches.get_group((j, k))["omega"]), (j, k)


@pytest.mark.slow
def test_the_controls(page):
    page.fill("#pair", "4, 4")
    page.press("#pair", "Enter")
    assert "No branch" in page.inner_text("#message")
    assert "only modes of odd j and odd k" in page.inner_text("#message")
    page.check("#stability")
    assert page.inner_text("#message") == ""
    omegas, drawn = read_table("results/points.parquet")["omega"], set(line(page, "unstable")[:, 0])
    assert set(omegas[[85, 90, 95, 891, 920]]) <= drawn
    assert not set(omegas[[84, 500, 890, 921]]) & drawn
    for edge in (0.8 * omegas[890] + 0.2 * omegas[891], *BAND[:2]):
        assert np.nanmin(np.abs(np.array([*drawn], float) / edge - 1)) < 1e-8
    assert page.inner_text("#threshold") == "threshold of ln|μ|: 0.005"
    assert plotted(page, "data.find(trace => trace.name === 'unstable').line.dash") != "solid"
    assert "unstable with ln|μ| = 0.100" in page.evaluate(
        "describe('primary', indexOfRow.get(900))"
    )
    jump(page, "1,1")
    assert page.inner_text("#kind").startswith("trunk")
    page.select_option("#scale", "linear")
    page.check("#secondary")
    jump(page, "(5,31)")
    assert float(page.inner_text("#omega")) == pytest.approx(6.2923252566, abs=1e-9)
    assert plotted(page, "layout.yaxis.type") == "linear" and page.inner_text("#message") == ""
    point = read_table("results/secondary.parquet").query("omega > 7").iloc[0]
    page.evaluate(
        ZOOM, {"xaxis.range": [6, point["omega"] + 1], "yaxis.range": [0, 2 * point["energy"]]}
    )
    click(page, point["omega"], point["energy"])
    assert "secondary branch (5,31)" in page.inner_text("#kind")
    assert_shows_its_solution(page)

    page.select_option("#scale", "log")
    with selecting(page):
        page.select_option("#equation", "focusing")
    point = read_table("results/points.parquet").query("25 < omega < 33").iloc[0]
    click(page, 1 / point["omega"], point["swapped_energy"])
    assert page.is_disabled("#stability")
    assert_shows_its_solution(page)


@pytest.mark.parametrize("equation", ["defocusing", "focusing"])
@pytest.mark.slow
def test_the_signed_amplitude_parts_the_arms(page, diagram16, equation):
    page.select_option("#equation", equation)
    jump(page, "5,7")
    page.select_option("#vertical", "amplitude")
    assert plotted(page, "layout.yaxis.type") == "linear"
    drawn = line(page, "diagram")
    for arm in diagram16.arms(5, 7):
        for row in arm.index[5:-1:4]:
            u = diagram16.solution(row)
            u, place = (u.swapped(), (3, 2)) if equation == "focusing" else (u, (2, 3))
            point = u.omega, u.coefficients[place] * np.sign(u.coefficients[0, 0])
            assert np.nanmin(np.abs(drawn - point).max(axis=1)) < 1e-6
    low, high = plotted(page, "layout.yaxis.range")
    assert low == -high and np.nanmax(np.abs(np.diff(drawn[:, 1]))) < high / 10


@pytest.mark.slow
def test_the_backbone_and_the_ticks_of_both_equations(page, diagram16):
    for equation in "defocusing", "focusing":
        page.select_option("#equation", equation)
        page.select_option("#vertical", "energy")
        for decades in [-2.4, 0], [3.2, 5.5]:
            page.evaluate(ZOOM, {"xaxis.range": decades, "yaxis.range": decades})
            for axis in "xy":
                assert_ticks_are_true_and_apart(page, axis)
        page.select_option("#vertical", "displacement")
        tips = [diagram16.solution(row) for row in [t["row"] for t in page.evaluate("DATA.tips")]]
        tips = [u.swapped() if equation == "focusing" else u for u in tips]
        expected = np.array([(u.omega, u.displacement) for u in tips])
        assert line(page, "tips") == pytest.approx(expected, rel=1e-6)


def assert_ticks_are_true_and_apart(page, axis):
    ticks = page.evaluate(TICKS, axis)
    assert len(ticks) > 3
    for text, decade, *_ in ticks:
        digits, _, power = re.sub(r"^10\^", "1×10^", text).replace("−", "-").partition("×10^")
        assert float(f"{digits}e{power or 0}") == pytest.approx(10**decade)
    spans = np.array(sorted(tick[2:] for tick in ticks))
    assert (spans[1:, 0] > spans[:-1, 1]).all()


@pytest.mark.slow
def test_the_address_keeps_the_view_and_the_selection(page):
    jump(page, "3,7")
    page.check("#stability")
    page.uncheck("#proved")
    page.evaluate(ZOOM, {"xaxis.range": np.log10([7, 70]).tolist()})
    labels = page.locator("#diagram .xtick").all_text_contents()
    assert {"9", "10", "20", "30"} <= set(labels) and "2" not in labels
    ranges = "layout.xaxis.range", "layout.yaxis.range"
    before = page.inner_text("#python"), *(pytest.approx(plotted(page, name)) for name in ranges)
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert (page.inner_text("#python"), *(plotted(page, name) for name in ranges)) == before
    assert page.is_checked("#stability") and not page.is_checked("#proved")
    page.evaluate("location.hash = 'x=5_1&y=a&selected=constructor_7&scale=cubic'")
    page.wait_for_selector("#hint")
    assert plotted(page, "layout.xaxis.range")[0] < 0 and page.is_checked("#proved")


def open_at_tip(page, diagram, basis, tip):
    """Write the page of a diagram into the current folder, and jump to one of its tips."""
    tables = {
        "points": diagram.points,
        "special": diagram.special_points,
        "secondary": secondary_branches(basis, [tip], 2, StepControl()),
    }
    for name, table in tables.items():
        write_table(f"{name}.parquet", table, diagram.points.attrs["settings"])
    paths = {name: f"{name}.parquet" for name in tables}
    Path("page.html").write_text(explorer_page(**paths, max_points=1000), "utf-8")
    page.goto(Path("page.html").resolve().as_uri())
    page.wait_for_selector("body[data-ready]")
    jump(page, f"{tip[0]},{tip[1]}")


@pytest.mark.parametrize("time", ["cosine", "sine"])
@pytest.mark.slow
def test_another_model_is_drawn_with_its_own_waves(page, tmp_path, monkeypatch, time):
    model = Model(0.01, 1, 0.5, time=time, space="all")
    diagram = trace_diagram((5, 4), omega_max=3, model=model)
    monkeypatch.chdir(tmp_path)
    open_at_tip(page, diagram, Basis.of((5, 4), model), (2, 4))
    assert_shows_its_solution(page)
    assert loaded(page).model == model and "(2,4)" in page.inner_text("#kind")
    assert not page.is_visible("#equation")


def test_a_drum_is_drawn_with_its_own_modes_and_length(page, tmp_path, monkeypatch):
    model = Model(weight="x", length=1, ends=("free", "fixed"))
    diagram = trace_diagram(3, omega_max=4, model=model)
    monkeypatch.chdir(tmp_path)
    open_at_tip(page, diagram, Basis.of((3, 3), model), (3, 3))
    assert_shows_its_solution(page)
    assert loaded(page).model == model and plotted(page, "data[0].y", "profile")[-1] == 1


def test_a_proved_family_is_drawn_along_its_curve_and_described(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    beam, request = Model(1, 0), {"omega": [1.3, 1.4], "branch": None, "arm": 1}
    diagram = trace_diagram(3, omega_max=1.6, model=beam)
    settings = {"truncation": "3x3", "scope": "connected", "model": vars(beam), "request": request}
    tables = {
        "points": diagram.points,
        "special": diagram.special_points,
        "secondary": secondary_branches(Basis.of((3, 3), beam), [], 2, StepControl()),
        "family": requested_family(StoredCurves(diagram.points), **request),
    }
    for name, table in tables.items():
        write_table(name, table, settings)
    html = explorer_page("points", "special", "secondary", families=["family"])
    (tmp_path / "beam.html").write_text(html, "utf-8")
    page.goto((tmp_path / "beam.html").as_uri())
    page.wait_for_selector("body[data-ready]")
    for vertical in ("displacement", "energy"):
        page.select_option("#vertical", vertical)
        drawn, trunk = line(page, "proved at most frequencies"), line(page, "diagram")
        drawn, trunk = (xy[~np.isnan(xy[:, 0])] for xy in (drawn, trunk))
        assert drawn[[0, -1], 0].tolist() == [1.3, 1.4]
        assert drawn[:, 1] == pytest.approx(np.interp(drawn[:, 0], *trunk.T), rel=2e-3)
    for inside, query in ((True, "1.3 < omega < 1.4"), (False, "omega > 1.45")):
        with selecting(page):
            page.evaluate(
                "row => select('primary', row)", int(diagram.points.query(query).index[0])
            )
        assert page.is_visible("#family") == inside
        assert ("frequencies from 1.3 to 1.4" in page.text_content("#family")) == inside


def test_proved_solutions_show_enclosures_rounded_outward(page):
    attempts = read_table("results/certificates.parquet")
    proved = attempts[attempts["proved"]]
    assert len(line(page, "proved")) == len(proved) == 3 < len(attempts)
    page.select_option("#scale", "linear")
    page.evaluate(ZOOM, {"xaxis.range": [1.7, 1.76], "yaxis.range": [0, 60]})
    unstable = proved.dropna(subset="log_multiplier_lower")
    places = unstable[["omega", "energy_lower"]].to_numpy()
    assert line(page, "proved unstable") == pytest.approx(places, rel=1e-5)
    for row in unstable.query("energy_lower < 10 or energy_lower > 42").itertuples():
        click(page, row.omega, row.energy_lower)
        lower, upper, *angles = map(Decimal, re.findall(r"\d[\d.]+", page.inner_text("#growth")))
        assert lower <= row.log_multiplier_lower < row.log_multiplier_upper <= upper < 0.16
        assert [round(angle) for angle in angles] == ([3, 3] if row.energy_lower < 10 else [])
    proof = proved.iloc[proved["energy_lower"].argmax()]
    click(page, proof["omega"], proof["energy_lower"])
    for prefix, omega, pair in (("", "69/40", "(3,5)"), ("focusing_", "40/69", "(5,3)")):
        if prefix:
            with selecting(page):
                page.select_option("#equation", "focusing")
        assert page.inner_text("#omega") == omega
        assert page.inner_text("#kind") == f"proved, with the label {pair}"
        lower, upper = map(Decimal, re.findall(r"[\d.]+", page.inner_text("#energy")))
        assert lower <= proof[f"{prefix}energy_lower"] < proof[f"{prefix}energy_upper"] <= upper
        assert lower < loaded(page).energy < upper < lower * Decimal("1.000002")
        distance = Decimal(page.inner_text("#distance").split()[1])
        assert 1 <= distance / Decimal(proof[f"{prefix}sup_error"]) < 1.1


@pytest.mark.parametrize("page", [PHONE], indirect=True)
@pytest.mark.slow
def test_fingers_pinch_pan_and_tap(page):
    session = page.context.new_cdp_session(page)

    def gesture(*frames):
        """Each frame lists the places of the fingers, counted from `start`."""
        for number, fingers in enumerate([*frames, []]):
            kind = "touchEnd" if not fingers else "touchMove" if number else "touchStart"
            points = [
                {"x": x, "y": y, "id": n}
                for n, (x, y) in enumerate(np.add(start, fingers) if fingers else ())
            ]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")

    tip, width = tip_of(3, 31), np.ptp(plotted(page, "layout.xaxis.range"))
    place = [tip[["omega", "energy"]]]
    (start,) = pixels(page, place)
    gesture(*([(0, -gap), (0, gap)] for gap in (10, 20, 30, 40)))
    assert np.ptp(plotted(page, "layout.xaxis.range")) == pytest.approx(width / 4, rel=0.02)
    assert pixels(page, place)[0] == pytest.approx(start, abs=2)
    gesture([(0, 0)], [(-50, 30)], [(-100, 60)])
    assert pixels(page, place)[0] - start == pytest.approx([-100, 60], abs=3)
    with selecting(page):
        gesture([(-98, 62)])
    assert "tip (3,31)" in page.inner_text("#kind")
    assert page.evaluate("[document.documentElement.scrollWidth, visualViewport.scale]") == [390, 1]


def test_the_claims_are_readable_on_a_phone(browser):
    columns = ["claim", "paper", "computed", "tolerance", "explanation"]
    claims = pd.DataFrame(
        dict.fromkeys(
            columns,
            "2.4e-03 at N = 14, 6.3e-04 at N = 15, and 0.451075598810967546426036481429667031 " * 3,
        )
        | {"where": "Eq. (2.23)", "source": "paper", "verdict": ["confirmed", "not reproduced"]}
    )
    page = browser.new_page(**PHONE, offline=True)
    page.set_content(claims_page(claims, pd.DataFrame()))
    assert page.evaluate("[document.documentElement.scrollWidth, visualViewport.scale]") == [390, 1]
    # A number stays in its sentence, and never moves into the margin that names the columns.
    numbers = page.locator("td[data-column=computed] .number").all()
    assert numbers and min(number.bounding_box()["x"] for number in numbers) > 100
    assert min(cell.bounding_box()["width"] for cell in page.query_selector_all("td")) > 300


def test_what_needs_more_modes_is_faint_and_says_so(browser, tmp_path):
    diagram = trace_diagram(2, omega_max=20)
    tables = {"points": diagram.points, "special": diagram.special_points}
    tables["secondary"] = diagram.points[:0]
    for name, table in tables.items():
        write_table(tmp_path / name, table, {"truncation": "2x2"})
    path = tmp_path / "explorer.html"
    path.write_text(explorer_page(**{name: tmp_path / name for name in tables}), "utf-8")
    page = browser.new_page(**DESKTOP, offline=True)
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]")
    page.evaluate(ZOOM, {"xaxis.range": [0, 1.4], "yaxis.range": [-1, 6]})
    doubtful = diagram.points.query("truncation_error > 0.1")
    name = "needs more modes (error above 10%)"
    page.wait_for_function(f"element('diagram').data.some(trace => trace.name === '{name}')")
    solid, faint = (line(page, n) for n in ("diagram", name))
    assert solid[np.isfinite(solid[:, 1]), 0].max() < doubtful["omega"].min()
    assert faint[np.isfinite(faint[:, 1]), 0].max() == pytest.approx(20)
    click(page, *doubtful[["omega", "energy"]].iloc[3])
    assert "may be no solution of the PDE" in page.inner_text("#error")
