"""The built site, in Chromium, served on loopback."""

import csv
import re
from doctest import DocTestParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

import bai
from bai import report
from bai.report.charts import MIME
from bai.report.ledger_view import stored_rows
from tests.book.browsing import PAINTED, PHONE, each, read

ROOT = Path(__file__).parents[2]
PAGES = sorted(
    path.stem for path in (ROOT / "book").glob("*.*") if path.suffix in (".md", ".ipynb")
)
NOTEBOOKS = {path.stem: path.read_text("utf-8") for path in (ROOT / "book").glob("*.ipynb")}
LEDGERS = {name: rows for name in NOTEBOOKS if (rows := stored_rows(ROOT / f"book/{name}.ipynb"))}


# The formulas and tables that reach past some box around them, unless it scrolls and says so.
CUT_OFF = """[...document.querySelectorAll("article mjx-math, article table")].filter(part => {
  const edge = part.getBoundingClientRect().right;
  for (let box = part; box; box = box.parentElement) {
    const { overflowX } = getComputedStyle(box);
    const past = edge > box.getBoundingClientRect().right + 2;
    const cut = past || (box === part && box.scrollWidth > box.clientWidth + 2);
    if (overflowX === "visible" || !cut) continue;
    return overflowX !== "auto" || !getComputedStyle(box, "::before").content.includes("Scroll");
  }
}).map(part => part.parentElement.textContent.slice(0, 80))"""


# The marks alone, since the title follows a control even when nothing else does.
PLOT = "e => [...e.querySelectorAll('.role-mark > :not(g)')].map(mark => mark.outerHTML).join()"


def check_that_each_control_moves_its_figure_by_keyboard(page, name):
    page.wait_for_function(
        "[...document.querySelectorAll('.bai-chart')].every(e => e.dataset.drawn < innerWidth)"
    )
    charts = page.locator(".bai-chart").all()
    assert len(charts) == NOTEBOOKS[name].count('"embed_options"')
    assert not any(each(page, ".bai-chart", "e.nextElementSibling.checkVisibility()"))  # the still
    for chart in charts:
        plot = chart.locator("svg")
        assert plot.bounding_box()["width"] > 0.8 * float(plot.get_attribute("width")), "shrunk"
        controls = chart.locator("input[type=range], input:checked").all()
        assert controls
        for control in controls:
            before = chart.evaluate(PLOT)
            assert before
            slider = control.get_attribute("type") == "range"
            end = "Home" if control.evaluate("e => e.value == e.max") else "End"
            control.press(end if slider else "ArrowRight")
            page.evaluate(PAINTED)
            assert chart.evaluate(PLOT) != before, control.get_attribute("name")
            assert not re.search("undefined|NaN", chart.inner_text())


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_on_a_desk_and_on_a_dark_phone(name, page, requested, site, address):
    page.emulate_media(color_scheme="dark")
    page.goto(f"/book/{name}.html")
    if page.locator("article .math").count():
        page.wait_for_function("window.MathJax?.startup?.promise")
        page.evaluate("MathJax.startup.promise.then(() => true)")
        assert all(each(page, "article .math", "!!e.querySelector('mjx-container')"))
        assert each(page, "mjx-merror, mjx-mtext[style*=red]", "e.outerHTML") == []
        page.evaluate("document.fonts.ready.then(() => true)")
        page.evaluate(PAINTED)
        assert each(page, "p > .math:is(.bai-more, [style*=font])", "e.textContent") == []
    prose = each(page, "article p:not(.bai-note)", "e.closest('.scoreboard') ? '' : e.innerText")
    assert [text for text in prose if "$" in text] == []
    assert all(each(page, "article img", "e.naturalWidth > 0 && e.alt.length > 10"))

    for link in set(each(page, "a[href]", "e.href")):
        if link.startswith(address):
            parts = urlsplit(link)
            target = site / unquote(parts.path).lstrip("/")
            assert target.is_file(), link
            assert not parts.fragment or f'id="{unquote(parts.fragment)}"' in read(target), link
    if (ROOT / "book" / f"{name}.ipynb").exists():
        assert page.locator(f"a[href$='_sources/book/{name}.ipynb']").count() == 1
        assert page.locator("h1 + p > a[href='run.html']").inner_text() == "Run this chapter"

    page.set_viewport_size(PHONE)
    page.evaluate("document.querySelectorAll('details').forEach(e => e.open = true)")
    if MIME in NOTEBOOKS.get(name, ""):
        check_that_each_control_moves_its_figure_by_keyboard(page, name)
    page.evaluate(PAINTED)
    page.evaluate(PAINTED)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.evaluate(CUT_OFF) == []
    assert each(page, "mjx-container[tabindex='0']", "e.innerText") == []
    stills = "article img:not(.bai-chart + img)"
    assert all(each(page, stills, "!!e.closest('button.bai-enlarge')"))

    # The theme's files and MathJax serve every page, and are fetched once.
    fetched = {urlsplit(url).path.lstrip("/") for url in requested}
    own = [
        path for path in fetched if not re.match(r"_static/(vendor|scripts|styles|mathjax)/", path)
    ]
    assert {f"book/{name}.html", "_static/book.css"} <= set(own)  # cached files count too
    assert sum((site / unquote(path)).stat().st_size for path in own) < 3_000_000


def test_the_contents_open_on_a_phone(page):
    from playwright.sync_api import expect

    page.set_viewport_size(PHONE)
    page.goto("/book/index.html")
    link = page.locator(".bd-sidebar-primary a[href='scoreboard.html']")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").first.click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("Scoreboard")


def test_a_phone_closes_a_pages_contents_enlarges_a_figure_and_shows_how_to_copy(browser, address):
    from playwright.sync_api import expect

    page = browser.new_page(viewport=PHONE, has_touch=True, is_mobile=True)
    page.goto(f"{address}/book/primer.html")
    page.locator(".secondary-toggle:visible").first.tap()
    section = page.locator(".bd-sidebar-secondary a").last
    section.tap()
    expect(section).not_to_be_in_viewport()

    page.locator(".bai-enlarge").first.tap()
    assert page.locator("dialog[open] img").bounding_box()["width"] > 2 * PHONE["width"]
    page.get_by_role("button", name="Close").tap()
    expect(page.locator("dialog[open]")).to_have_count(0)
    assert min(each(page, ".copybtn", "+getComputedStyle(e).opacity")) > 0.5

    mark = page.locator("article").evaluate_handle(
        "e => (e.insertAdjacentHTML('afterbegin', '<a class=bai-mark href=#x aria-label=x>'),"
        "e.firstChild)"
    )
    mark.tap()
    assert mark.evaluate("e => getComputedStyle(e, '::after').content") == "none"
    page.close()


def test_an_example_is_copied_as_code_and_the_focus_stays(page):
    page.context.grant_permissions(["clipboard-read"])
    page.goto("/book/api_problems.html")
    button = page.locator(".doctest .copybtn").first
    example = page.locator(".doctest pre").first.inner_text()
    button.press("Enter")
    copied = page.evaluate("navigator.clipboard.readText()")
    assert (
        copied.strip() == "".join(e.source for e in DocTestParser().get_examples(example)).strip()
    )
    assert button.evaluate("e => e === document.activeElement")


def test_a_dark_page_has_dark_figures_and_prints_on_white(page):
    page.emulate_media(color_scheme="dark")
    page.goto("/book/primer.html")
    looks = "[getComputedStyle(e).color, getComputedStyle(e).filter.includes('invert')]"
    on_screen = each(page, "article img", looks)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert on_screen
    for (pale, dark), (ink, dark_on_paper) in zip(
        on_screen, each(page, "article img", looks), strict=True
    ):
        assert dark and not dark_on_paper and ink != pale
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert each(page, "article img", looks) == on_screen


def test_search_finds_play_the_winner(page):
    from playwright.sync_api import expect

    page.goto("/search.html?q=play+the+winner")
    expect(page.locator("#search-results a[href*='azizi']").first).to_be_visible(timeout=30_000)


def test_a_chart_keeps_its_setting_when_the_phone_is_turned(page):
    page.goto("/book/own_policy.html")
    slider = page.locator(".bai-chart[data-drawn] input").first
    slider.press("End")
    page.set_viewport_size(PHONE)
    page.wait_for_function("document.querySelector('.bai-chart').dataset.drawn < innerWidth")
    assert slider.input_value() == slider.get_attribute("max")


def test_after_back_a_slider_agrees_with_its_figure(page):
    page.goto("/book/own_policy.html")
    chart = page.locator(".bai-chart[data-drawn]").first
    slider = chart.locator("input").first
    figures = {slider.input_value(): chart.evaluate(PLOT)}
    slider.press("End")
    page.evaluate(PAINTED)
    figures[slider.input_value()] = chart.evaluate(PLOT)
    page.goto("/book/run.html")
    page.go_back()
    assert figures[slider.input_value()] == chart.evaluate(PLOT)


def test_without_scripts_a_still_picture_shows(browser, address):
    page = browser.new_page(java_script_enabled=False)
    page.goto(f"{address}/book/own_policy.html")
    assert page.locator(".bai-chart + img").first.is_visible()
    page.close()


def marks(html):
    return sorted(re.findall(r'<a class="bai-mark ([\w-]+)[^"]*" href="([^"]+)"', html))


def test_every_row_is_in_its_records_picture_and_on_the_scoreboard(site):
    everything = []
    for name, rows in LEDGERS.items():
        expected = sorted((row.verdict.replace(" ", "-"), f"#{row.anchor}") for row in rows)
        record = read(site / "book" / f"{name}.html").partition('id="the-record"')[2]
        assert marks(record.partition('<div class="cell')[0]) == expected, name
        everything += [(verdict, f"{name}.html{link}") for verdict, link in expected]
    assert marks(read(site / "book" / "scoreboard.html")) == sorted(everything)
    with (site / "book" / "ledger.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == len(everything) > 0


def test_the_scoreboard_explains_every_difference_and_the_front_page_counts(site):
    rows = [row for rows in LEDGERS.values() for row in rows]
    listed = read(site / "book" / "scoreboard.html").partition('id="what-is-not-as-printed"')[2]
    papers = [row for row in rows if row.verdict != "our own"]
    assert [row for row in papers if (f"#{row.anchor}" in listed) == row.as_printed] == []
    numbers = [row.verdict for row in rows if not row.is_claim]
    counts = f"{len(numbers)} numbers</b>: {numbers.count('agrees')} agree"
    assert counts in read(site / "book" / "index.html")


def test_a_mark_on_the_scoreboard_leads_to_its_folded_row(page):
    from playwright.sync_api import expect

    page.goto("/book/scoreboard.html")
    page.locator("a.bai-mark.agrees").first.press("Enter")
    expect(page.locator("details tr:target")).to_be_in_viewport(timeout=30_000)


def test_folds_have_names(site):
    page = read(site / "book" / "jennison.html")
    for name in ("the solution<", "the code that draws this figure<", "the check: "):
        assert f">Show {name}" in page
    assert "Show code cell" not in page


def test_no_summary_in_the_reference_is_taken_for_a_type(site):
    """Sphinx reads what precedes a colon, in a property's first line, as its type."""
    pages = (site / "book").glob("api_*.html")
    assert [page.name for page in pages if '>Type<span class="colon">' in read(page)] == []


def test_the_reference_shows_no_placeholder_for_a_default(site):
    assert [page.name for page in site.glob("book/api_*") if "&lt;factory" in read(page)] == []


@pytest.mark.parametrize("module", [bai, bai.theory, bai.kit, report], ids=lambda m: m.__name__)
def test_the_reference_has_every_public_name(module, site):
    index = read(site / "book" / "api.html")
    assert [name for name in module.__all__ if f'#{module.__name__}.{name}"' not in index] == []
