"""The built website, opened from file:// with the network off."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import metamarket as mm
from tools.notebooks import ROOT, chapters, pages, tags

CHAPTERS = chapters()
SITE = ROOT / "_build" / "html"
PHONE = {"viewport": {"width": 390, "height": 740}, "has_touch": True, "is_mobile": True}
DESKTOP = {"viewport": {"width": 1400, "height": 900}}
IMAGES = """all => all.map(image => [
    image.src, image.alt, image.naturalWidth, image.closest("figure")?.lastElementChild.textContent
])"""

# Scrolled to each end in turn, an equation must show its first symbol and then its last.
EQUATIONS_OUT_OF_REACH = """all => all.filter(box => {
    const parts = [...box.querySelectorAll("mjx-c")];
    const edges = side => parts.map(part => part.getBoundingClientRect()[side]);
    const frame = box.getBoundingClientRect();
    box.scrollLeft = -1e4;
    const lostLeft = Math.min(...edges("left")) < Math.max(frame.left, 0) - 2;
    if (getComputedStyle(box).overflowX == "auto") box.scrollLeft = 1e4;
    const lostRight = Math.max(...edges("right")) > Math.min(frame.right, innerWidth) + 2;
    return !parts.length || lostLeft || lostRight;
}).map(box => box.textContent)"""
CUT_OFF = "all => all.filter(e => e.scrollWidth > e.clientWidth + 2).map(e => e.textContent)"
A4_TEXT = {"width": 700, "height": 1000}


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails if the browser complains or reaches for the network."""
    if not SITE.exists():
        pytest.skip("the book is not built: run `make book`")
    complaints, contexts = [], []

    def open_page(name, device=DESKTOP, **options):
        contexts.append(browser.new_context(offline=True, **device, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("console", lambda note: note.type == "error" and complaints.append(note.text))
        page.on("request", lambda r: r.url.startswith("http") and complaints.append(r.url))
        page.goto((SITE / "book" / f"{name}.html").as_uri())
        page.evaluate("MathJax.startup.promise")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert complaints == []


def unfold(page):
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")


def path_of(url):
    return Path(url2pathname(urlsplit(url).path))


@cache
def anchors(path):
    return {tag["id"] for tag in BeautifulSoup(path.read_text("utf-8"), "html.parser")(id=True)}


@pytest.mark.parametrize("name", pages())
def test_a_page_on_a_desktop_and_on_paper(visit, raw_markup, name):
    # Opening a page is most of the cost, so these share one visit.
    page = visit(name)
    assert raw_markup(page.locator("article")) == []
    check_it_is_whole(page)
    check_solutions_are_folded(page, name)
    unfold(page)
    check_sliders_answer_to_keys(page)
    page.set_viewport_size(A4_TEXT)
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("article :is(pre, div.math, .mm-table)").evaluate_all(CUT_OFF) == []


def check_it_is_whole(page):
    assert page.locator("mjx-merror, mjx-mtext[style*=red], .problematic, .stderr").count() == 0

    images = page.locator("article img").evaluate_all(IMAGES)
    assert all(all(image) for image in images), "a figure lacks its file, alt text or caption"
    files = {path_of(page.url), *(path_of(image[0]) for image in images)}
    assert sum(file.stat().st_size for file in files) < 3e6

    for link in page.locator("a[href]").evaluate_all("all => all.map(a => a.href)"):
        if link.startswith("file:"):
            assert path_of(link).is_file(), link
            fragment = unquote(urlsplit(link).fragment)
            assert not fragment or fragment in anchors(path_of(link)), link


@pytest.mark.parametrize("name", pages())
def test_a_page_fits_a_phone_and_its_sliders_answer_to_touch(visit, name):
    page = visit(name, PHONE, color_scheme="dark")
    unfold(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
    assert page.locator("article div.math").evaluate_all(EQUATIONS_OUT_OF_REACH) == []
    for explorer in page.locator(".mm-explorer").all():
        picture = explorer.locator("img:visible")
        for slider in explorer.get_by_role("slider").all():
            before, box = picture.get_attribute("src"), slider.bounding_box()
            x = box["width"] - 4 if slider.input_value() == "0" else 4
            slider.tap(position={"x": x, "y": box["height"] / 2})
            expect(picture).not_to_have_attribute("src", before)


def test_an_equation_too_wide_to_shrink_can_be_scrolled(visit):
    equations = visit("model", PHONE).locator("article div.math")
    equations.evaluate_all("all => all.forEach(box => box.style.fontSize = '2em')")
    assert equations.evaluate_all(CUT_OFF)
    assert equations.evaluate_all(EQUATIONS_OUT_OF_REACH) == []


def check_solutions_are_folded(page, name):
    cells = CHAPTERS[name].cells if name in CHAPTERS else []
    exercises = sum("exercise" in tags(cell) for cell in cells)
    expect(page.locator(".mm-solution:not([open])")).to_have_count(exercises)
    expect(page.locator(".mm-solution section")).to_have_count(0)


def check_sliders_answer_to_keys(page):
    for explorer in page.locator(".mm-explorer").all():
        picture = explorer.locator("img:visible")
        for slider in explorer.get_by_role("slider").all():
            slider.press("Home")
            seen = {picture.get_attribute("src")}
            for _ in range(int(slider.get_attribute("max"))):
                slider.press("ArrowRight")
                seen.add(picture.get_attribute("src"))
            assert len(seen) > 1
            assert slider.input_value() == slider.get_attribute("max")
            assert f"= {slider.get_attribute('aria-valuetext')}" in picture.get_attribute("alt")


def test_maths_is_set_in_its_own_fonts(visit):
    page = visit("model")
    assert page.locator("mjx-container").count() > 10
    fonts = "document.fonts.ready.then(all => [...all].map(f => `${f.family} ${f.status}`))"
    assert "MJXTEX-I loaded" in page.evaluate(fonts)


def test_search_finds_a_chapter(visit):
    page = visit("index")
    page.locator(".search-button-field:visible").click()
    page.keyboard.type("propagator")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='book/model.html']").first.click()
    expect(page).to_have_url(re.compile("book/model.html"))


def test_the_phone_menu_leads_to_a_chapter(visit):
    page = visit("index", PHONE)
    page.locator(".primary-toggle:visible").tap()
    page.locator("dialog[open] a[href='model.html']").tap()
    expect(page).to_have_url(re.compile("book/model.html"))


CONTRAST = """element => {
    const luminance = colour => colour.match(/[\\d.]+/g).slice(0, 3)
        .map(c => (c / 255) ** 2.2)
        .reduce((sum, c, i) => sum + c * [0.2126, 0.7152, 0.0722][i], 0.05);
    let ground = element;
    while (getComputedStyle(ground).backgroundColor.endsWith(", 0)")) ground = ground.parentElement;
    const ratio = luminance(getComputedStyle(element).color)
        / luminance(getComputedStyle(ground).backgroundColor);
    return Math.max(ratio, 1 / ratio);
}"""


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_captions_and_verdicts_are_legible(visit, scheme):
    page = visit("diffusion", color_scheme=scheme)
    expect(page.locator("html")).to_have_attribute("data-theme", scheme)
    texts = page.locator("figcaption, .mm-slider output, .mm-verdicts :is(th, strong, small)")
    assert min(text.evaluate(CONTRAST) for text in texts.all()) >= 4.5


def test_the_reference_shortens_only_a_very_long_default(visit):
    shown = "\n".join(visit("api").locator("dt.sig").all_text_contents())
    assert "edges=(1e-08, ..., 1.0), sigma='std', children=(1, None))" in shown
    assert "T=(1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000)" in shown


def test_the_reference_lists_every_public_function(visit):
    listed = set(visit("api").locator("dt.sig").evaluate_all("all => all.map(entry => entry.id)"))
    for module in (mm, mm.theory):
        public = [name for name in module.__all__ if callable(getattr(module, name))]
        assert {f"{module.__name__}.{name}" for name in public} <= listed
