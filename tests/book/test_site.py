"""The built site, in Chromium, served on loopback."""

import csv
import functools
import json
import os
import re
import shutil
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest

import bai
from bai import report
from bai.report.charts import MIME
from bai.report.ledger_view import stored_rows

ROOT = Path(__file__).parents[2]
PAGES = sorted(
    path.stem for path in (ROOT / "book").glob("*.*") if path.suffix in (".md", ".ipynb")
)
NOTEBOOKS = {path.stem: path.read_text("utf-8") for path in (ROOT / "book").glob("*.ipynb")}
LEDGERS = {name: rows for name in NOTEBOOKS if (rows := stored_rows(ROOT / f"book/{name}.ipynb"))}
PHONE = {"width": 375, "height": 700}
NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)

pytestmark = pytest.mark.skipif(
    CHROMIUM is None and not os.environ.get("CI"),
    reason="the browser tests need Chromium or Chrome on PATH",
)


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    build = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    options = [str(ROOT), "--path-output", str(folder), "--warningiserror", "--keep-going", "-q"]
    subprocess.run([*build, *options], env={**os.environ, "BAI_STORED": "1"}, check=True)
    return folder / "_build" / "html"


@pytest.fixture(scope="module")
def address(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    assert CHROMIUM, "CI must have Chromium on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser, address):
    """A tab that fails the test on a script error, a missing file or a call to another host."""
    page, faults = browser.new_page(base_url=address), []

    def refuse(route):
        faults.append(f"fetched {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith(address), refuse)
    page.on("pageerror", lambda error: faults.append(f"script: {error}"))
    page.on("response", lambda reply: reply.status >= 400 and faults.append(f"lost {reply.url}"))
    yield page
    page.close()
    assert faults == []


def each(page, selector, expression):
    return page.eval_on_selector_all(selector, f"all => all.map(e => {expression})")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_on_a_desk_and_on_a_phone(name, page, site, address):
    fetched = set()
    page.on("request", lambda request: fetched.add(urlsplit(request.url).path.lstrip("/")))
    page.goto(f"/book/{name}.html")
    if page.locator("article .math").count():
        page.wait_for_function("window.MathJax?.startup?.promise")
        page.evaluate("MathJax.startup.promise.then(() => true)")
        assert all(each(page, "article .math", "!!e.querySelector('mjx-container')"))
        assert each(page, "mjx-merror, mjx-mtext[style*=red]", "e.outerHTML") == []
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

    page.set_viewport_size(PHONE)
    page.evaluate("document.querySelectorAll('details').forEach(e => e.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375

    # The theme's files and MathJax serve every page, and are fetched once.
    own = [
        path for path in fetched if not re.match(r"_static/(vendor|scripts|styles|mathjax)/", path)
    ]
    assert f"book/{name}.html" in own
    assert sum((site / unquote(path)).stat().st_size for path in own) < 3_000_000


@functools.cache
def read(file):
    return file.read_text("utf-8")


def test_the_contents_open_on_a_phone(page):
    from playwright.sync_api import expect

    page.set_viewport_size(PHONE)
    page.goto("/book/index.html")
    link = page.locator(".bd-sidebar-primary a[href='scoreboard.html']")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").first.click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("Scoreboard")


def test_search_finds_play_the_winner(page):
    from playwright.sync_api import expect

    page.goto("/search.html?q=play+the+winner")
    expect(page.locator("#search-results a[href*='azizi']").first).to_be_visible(timeout=30_000)


# The marks alone, since the title follows a control even when nothing else does.
PLOT = "e => [...e.querySelectorAll('.role-mark > :not(g)')].map(mark => mark.outerHTML).join()"
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


@pytest.mark.parametrize("name", sorted(name for name, text in NOTEBOOKS.items() if MIME in text))
def test_each_control_moves_its_figure_by_keyboard_on_a_dark_phone(name, page):
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    page.goto(f"/book/{name}.html")
    page.evaluate("document.querySelectorAll('details').forEach(e => e.open = true)")
    page.wait_for_function("!document.querySelector('.bai-chart:not([data-drawn])')")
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


def test_a_chart_keeps_its_setting_when_the_phone_is_turned(page):
    page.goto("/book/own_policy.html")
    slider = page.locator(".bai-chart[data-drawn] input").first
    slider.press("End")
    page.set_viewport_size(PHONE)
    page.wait_for_function("document.querySelector('.bai-chart').dataset.drawn < 375")
    assert slider.input_value() == slider.get_attribute("max")


def test_without_scripts_a_still_picture_shows(browser, address):
    page = browser.new_page(java_script_enabled=False)
    page.goto(f"{address}/book/own_policy.html")
    assert page.locator(".bai-chart + img").first.is_visible()
    page.close()


def game(site):
    page = read(site / "book" / "index.html")
    return json.loads(re.search(r'"bai-game"><script[^>]*>(.*?)</script>', page)[1])


def test_the_games_rules_met_the_readers_rewards(site):
    wins = expected = 0
    for deal in game(site)["deals"]:
        totals = np.cumsum([list(map(int, arm)) for arm in deal["rewards"]], axis=1)
        settled, racing, rejecting = deal["plays"]
        assert totals[settled["answer"], 19] == totals[:, 19].max()
        alive, pulls = np.ones(3, bool), np.zeros(3, int)
        for successes in totals.T:
            pulls += alive
            alive &= successes > successes[alive].max() - 4
            if alive.sum() == 1:
                break
        assert racing == {"pulls": pulls.tolist(), "answer": alive.argmax()}
        first, _, last = sorted(rejecting["pulls"])
        finalists = np.array(rejecting["pulls"]) == last
        assert totals[~finalists, first - 1] == totals[:, first - 1].min()
        assert totals[rejecting["answer"], last - 1] == totals[finalists, last - 1].max()
        best = np.argmax(deal["percents"])
        wins, expected = wins + totals[best, 99], expected + deal["percents"][best]
    assert wins == pytest.approx(expected, rel=0.03)  # over four standard errors


@pytest.mark.parametrize("right", [True, False])
def test_the_game_is_played_by_click_and_by_key(right, page, site):
    deal = game(site)["deals"][0]
    best = int(np.argmax(deal["percents"]))
    page.add_init_script("Math.random = () => 0")
    page.set_viewport_size(PHONE)
    page.goto("/book/index.html")
    board = page.locator(".bai-game")
    for _ in range(5):
        page.get_by_role("button", name="Pull all three").click()
        page.get_by_role("button", name="Pull B").press("Enter")
    seen = [arm[:count] for arm, count in zip(deal["rewards"], [5, 10, 5], strict=True)]
    assert each(page, ".score", "e.innerText") == [f"won {s.count('1')} of {len(s)}" for s in seen]
    assert "%" not in board.inner_text()

    page.get_by_role("button", name=f"{'ABC'[best - (not right)]} is best").click()
    assert each(page, ".face", "e.innerText") == [f"{p}%" for p in deal["percents"]]
    assert f"{'Right' if right else 'Wrong'}, after 20 pulls" in board.inner_text()
    assert each(page, ".verdict", "e.innerText")[1:] == [
        f"{'✗✓'[p['answer'] == best]} chose {'ABC'[p['answer']]} after {sum(p['pulls'])} pulls"
        for p in deal["plays"]
    ]
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.keyboard.press("Enter")  # the focus is on "Play again"
    assert each(page, ".face, .verdict", "e.innerText") == ["?"] * 3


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


def test_a_fold_names_its_job(site):
    lesson, _, record = read(site / "book" / "azizi.html").partition('id="the-record"')
    assert lesson.count(">Show the solution<") == NOTEBOOKS["azizi"].count('"hide-cell"') - 2
    assert lesson.count(">Show the code that draws this figure<") == lesson.count("<img alt=")
    for name in ("the check: Lemma 3", "the code: play_duels", "the rows: Table 8, other rules"):
        assert f">Show {name}" in record


def test_no_summary_in_the_reference_is_taken_for_a_type(site):
    """Sphinx reads what precedes a colon, in a property's first line, as its type."""
    pages = (site / "book").glob("api_*.html")
    assert [page.name for page in pages if '>Type<span class="colon">' in read(page)] == []


@pytest.mark.parametrize("module", [bai, bai.theory, bai.kit, report], ids=lambda m: m.__name__)
def test_the_reference_has_every_public_name(module, site):
    index = read(site / "book" / "api.html")
    assert [name for name in module.__all__ if f'#{module.__name__}.{name}"' not in index] == []
