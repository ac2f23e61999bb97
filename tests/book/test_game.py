"""The front page's game."""

import json
import re

import numpy as np
import pytest

from tests.book.browsing import PHONE, each, read

PAUSE = 600  # milliseconds: longer than a double click


@pytest.fixture(scope="module")
def tab(tab):
    """Every game starts from the first deal."""
    tab.add_init_script("Math.random = () => 0")
    return tab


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
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    page.wait_for_timeout(PAUSE)
    page.keyboard.press("Enter")  # the focus is on "Play again"
    assert each(page, ".face, .verdict", "e.innerText") == ["?"] * 3


def test_a_double_press_does_no_more_than_one(page):
    page.goto("/book/index.html")
    page.get_by_role("button", name="A is best").focus()
    # A pair is timed by the page, since a busy machine would part two commands.
    page.evaluate("document.activeElement.click(), document.activeElement.click()")
    assert page.locator(".verdict").count() == 4
    page.wait_for_timeout(PAUSE)
    page.evaluate("[...document.querySelectorAll('.bar button')].reverse().map(e => e.click())")
    assert each(page, ".score", "e.innerText") == ["no pulls yet"] * 3


def test_no_button_moves_as_the_pulls_mount(page):
    page.set_viewport_size(PHONE)
    page.goto("/book/index.html")
    places = ".bai-game button:not([hidden])", "e.getBoundingClientRect().y + scrollY"
    before = each(page, *places)
    page.get_by_role("button", name="Pull all three").evaluate(
        "e => { for (let pull = 0; pull < 100; pull++) e.click() }"
    )
    assert page.locator(".dots i").count() == 300
    assert each(page, *places) == before


def test_back_returns_to_the_result(page):
    page.goto("/book/index.html")
    for name in ("Pull all three", "Pull B", "B is best"):
        page.get_by_role("button", name=name).click()
    before = page.locator(".bai-game").inner_text()
    page.goto("/book/run.html")
    page.go_back()
    assert page.locator(".bai-game").inner_text() == before
