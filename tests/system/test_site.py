"""The manual in headless Chromium, opened from its files. `make site` must have built it."""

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


def test_every_page_fits_a_phone_and_has_its_pictures(page):
    for name in ["index", *(f"docs/{path.stem}" for path in ROOT.glob("docs/*.md"))]:
        page.goto((SITE / f"{name}.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == 390, name
        assert page.evaluate("[...document.images].every(image => image.naturalWidth)"), name


def test_formulas_are_typeset(page):
    page.goto((SITE / "docs/terms.html").as_uri())
    above, below = (page.locator("mfrac").first.locator("> *").nth(n) for n in (0, 1))
    assert above.bounding_box()["y"] + 5 < below.bounding_box()["y"]


def test_the_reference_has_every_public_name(page):
    page.goto((SITE / "docs/reference.html").as_uri())
    anchors = page.evaluate("[...document.querySelectorAll('dt')].map(entry => entry.id)")
    members = ["Diagram.plot", "Solution.energy", "Solution.__call__", "Model.origin"]
    assert {f"cubicwave.{name}" for name in [*cubicwave.__all__, *members]} <= set(anchors)
    assert "cubicwave.Model.state_term" not in anchors


def test_the_search_finds_a_guide(page):
    page.goto(f"{(SITE / 'search.html').as_uri()}?q=backbone")
    page.wait_for_selector("#search-results a[href^='docs/library.html']")
