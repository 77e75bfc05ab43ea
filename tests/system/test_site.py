"""The manual in headless Chromium, opened from its files. `make site` must have built it."""

import re

import pytest
from support import ROOT
from test_explorer import PHONE, browser  # noqa: F401

import cubicwave

pytestmark = pytest.mark.browser

SITE = ROOT / "site"


@pytest.fixture
def page(browser):  # noqa: F811
    page = browser.new_page(**PHONE, offline=True)
    problems = []
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda r: r.url.startswith("http") and problems.append(r.url))
    yield page
    page.close()
    assert problems == []


def test_every_page_fits_a_phone_and_has_its_pictures_and_no_raw_formula(page):
    for name in [
        "index",
        "figures/README",
        *(f"docs/{path.stem}" for path in ROOT.glob("docs/*.md")),
    ]:
        page.goto((SITE / f"{name}.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == 390, name
        assert page.evaluate("[...document.images].every(image => image.naturalWidth)"), name
        page.evaluate("document.querySelectorAll('code, pre, dt, strong').forEach(e => e.remove())")
        prose = page.inner_text("article").replace("n_tau", "").replace("n_x", "")
        assert re.findall(r"\S*(?:(?<![a-z]{2})_|\^)\S*", prose) == [], name
        assert page.locator("sub:has-text('²')").count() == 0, name


def test_formulas_are_typeset(page):
    page.goto((SITE / "docs/terms.html").as_uri())
    above, below = (page.locator("mfrac").first.locator("> *").nth(n) for n in (0, 1))
    assert above.bounding_box()["y"] + 5 < below.bounding_box()["y"]


def test_the_page_of_figures_shows_each_one_with_its_caption(page):
    page.goto((SITE / "figures/README.html").as_uri())
    names = page.locator("tbody td:nth-child(2)").all_inner_texts()
    shown = page.evaluate("[...document.images].map(image => image.alt)")
    assert shown == [f"The figure {name.strip()}" for name in names] and len(names) > 9
    assert "levels off at the energy of the static solution" in page.inner_text("article")


@pytest.mark.parametrize("path", ["figures/explorer.html", "results/claims.html"])
@pytest.mark.parametrize("name", ["index", "figures/README"])
def test_the_manual_leads_to_the_built_pages_or_says_how_to_build_them(page, name, path):
    page.goto((SITE / f"{name}.html").as_uri())
    page.locator(f"article a:has-text('{path}')").first.click()
    page.wait_for_url((SITE / path).as_uri())
    assert page.title().startswith("cubicwave:") or "Run make" in page.inner_text("article")


def test_the_reference_has_every_public_name(page):
    page.goto((SITE / "docs/reference.html").as_uri())
    anchors = page.evaluate("[...document.querySelectorAll('dt')].map(entry => entry.id)")
    members = ["Diagram.plot", "Solution.energy", "Solution.__call__", "Model.origin"]
    assert {f"cubicwave.{name}" for name in [*cubicwave.__all__, *members]} <= set(anchors)
    assert "cubicwave.Model.state_term" not in anchors


def test_the_search_finds_a_guide(page):
    page.goto(f"{(SITE / 'search.html').as_uri()}?q=backbone")
    page.wait_for_selector("#search-results a[href^='docs/library.html']")
