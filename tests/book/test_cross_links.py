"""What the build adds to the chapters' text: links, folded workings, and the README's findings."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def tab(browser, address):
    """None of this needs scripts, and setting a chapter's formulas takes seconds."""
    return browser.new_page(base_url=address, java_script_enabled=False)


def test_a_name_in_prose_leads_to_its_entry(page):
    page.goto("/book/lower_bound.html")
    for name, entry in {
        "TopTwo": "bai.TopTwo",
        "theory.pulls_lower_bound": "bai.theory.pulls_lower_bound",
    }.items():
        link = page.locator("article a:has(> code)").get_by_text(name, exact=True).first
        assert link.evaluate("code => code.closest('a').hash") == f"#{entry}"
    link.click()
    assert page.locator("dt:target").get_attribute("id") == entry


def test_a_chapters_own_function_is_not_taken_for_the_packages(page):
    page.goto("/book/jennison.html")
    plain, linked = (page.locator(f"article {parent} > code") for parent in "pa")
    assert plain.get_by_text("bechhofer_kulkarni", exact=True).count()
    assert not linked.get_by_text("bechhofer_kulkarni", exact=True).count()
    assert linked.get_by_text("theory.bechhofer_kulkarni", exact=True).count()


def test_an_opened_solution_shows_its_text_once(page):
    page.goto("/book/heavy_tails.html")
    folds = page.locator("#exercises details.hide").all()
    for fold in folds:
        fold.evaluate("fold => fold.open = true")
        assert fold.inner_text().count("Solution.") == 1
    assert any("def truncated" in fold.inner_text() for fold in folds)


def test_the_front_page_has_the_readmes_findings(page):
    findings = (ROOT / "README.md").read_text("utf-8").split("<!--")[1]
    rows = re.findall(r"^\| \[.*\]\(book/(\w+)\.ipynb\).*\| (.*) \|$", findings, re.MULTILINE)
    assert len(rows) >= 5
    page.goto("/book/index.html")
    for chapter, found in rows:
        row = page.locator(f'article tr:has(a[href="{chapter}.html"])')
        assert re.findall(r"\w+", row.locator("td").last.inner_text()) == re.findall(r"\w+", found)
