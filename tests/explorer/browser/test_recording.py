"""These tests drive a recording's time line in a browser."""

from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from melodask.explorer.cards import address
from tests.explorer.browser.helpers import (
    SEARCH_TIMEOUT_MS,
    assert_plays,
    seconds_in_view,
    url_parameter,
)
from tests.support.concert import ODD_ID, planted_in


def test_a_drag_finds_the_other_occurrences_and_has_an_address(page, concert_run):
    stairs = planted_in(concert_run, "stairs")
    query = stairs[stairs["recording"] == ODD_ID].iloc[0]
    page.goto(address("/recording", id=ODD_ID, **{"from": query.start - 1, "to": query.start + 9}))
    assert seconds_in_view(page) == pytest.approx((query.start - 1, query.start + 9), abs=0.01)
    box = page.locator("#timeline").bounding_box()
    for seconds, act in ((1, page.mouse.down), (1 + query.end - query.start, page.mouse.up)):
        page.mouse.move(box["x"] + 34 + (box["width"] - 34) * seconds / 10, box["y"] + 150, steps=4)
        act()
    for _ in range(2):
        results = page.locator("#found article")
        expect(results.nth(5)).to_be_visible(timeout=SEARCH_TIMEOUT_MS)
        assert float(url_parameter(page, "start")) == pytest.approx(query.start, abs=0.03)
        sound_links = [
            results.nth(k).get_by_role("button").get_attribute("data-sound") for k in range(6)
        ]
        starts = sorted(float(parse_qs(urlsplit(link).query)["start"][0]) for link in sound_links)
        assert starts == pytest.approx(sorted(stairs["start"]), abs=0.25)
        page.reload()
    results.nth(1).get_by_role("button").click()
    assert_plays(results.nth(1))
    page.go_back()
    expect(results).to_have_count(0)
    seconds_in_view(page)
    page.mouse.click(
        *(page.locator("#timeline").bounding_box()[k] + d for k, d in (("x", 300), ("y", 10)))
    )
    expect(page).to_have_url(f"/group/{concert_run.table('groups')['id'][0]}")


def test_by_keyboard_alone(page):
    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    page.goto("/")
    tab_to("article .play")
    page.keyboard.press("Enter")
    assert_plays(page.locator("article").first)
    page.goto("/recording?id=heard&from=4&to=20")
    tab_to("#timeline")
    assert seconds_in_view(page) == (4, 20)
    page.keyboard.press("+")
    page.keyboard.press("ArrowRight")
    assert seconds_in_view(page) == (10, 18)
    page.keyboard.press("Space")
    expect(page.locator("#play-view")).to_have_attribute("aria-pressed", "true")
    tab_to("[name=start]")
    for typed, key in (("0.7", "Tab"), ("1.3", "Enter")):
        page.keyboard.type(typed)
        page.keyboard.press(key)
    expect(page.locator("#found")).to_contain_text("is silent", timeout=SEARCH_TIMEOUT_MS)
