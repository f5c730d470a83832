"""These tests open every view on a small screen."""

import pytest
from playwright.sync_api import expect

from melodask.explorer.cards import address
from tests.explorer.browser.helpers import SEARCH_TIMEOUT_MS, assert_plays
from tests.support.concert import MARKUP, ODD_ID


def test_typical_motifs_are_found_on_request_and_every_view_fits_a_phone(page, concert_run):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto("/typical")
    page.get_by_role("button", name="Find the typical motifs").click()
    expect(page.locator("article").first).to_be_visible(timeout=SEARCH_TIMEOUT_MS)
    rival = page.locator("article").filter(has_text="Nearest in another raga").first
    rival.get_by_role("button").click()
    assert_plays(rival)
    concert_run.draw_sample(pairs=2)
    views = ["/", "/group/1", "/recordings", address("/recording", id=ODD_ID), "/seeds", "/seed/1"]
    for view in (
        *views,
        "/passages",
        "/passage/1",
        "/typical",
        "/rate",
        "/rate?rater=A",
        "/overview",
    ):
        assert page.goto(view).ok
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, view
    assert page.get_by_role("img").evaluate("image => image.naturalWidth")
    expect(page.locator(".problem").first).to_contain_text(f"lost {MARKUP}")


@pytest.mark.both_browsers
def test_the_whole_menu_is_in_reach_on_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 667})
    page.goto("/recordings")
    boxes = [link.bounding_box() for link in page.locator(".menu a").all()]
    assert len(boxes) >= 11
    for box in boxes:
        assert 0 <= box["x"] <= 375 - box["width"]
        assert 32 <= box["height"] < 50  # large enough for a finger, and on one line
        assert box["width"] >= 32
        assert box["y"] + box["height"] < 667 / 5
