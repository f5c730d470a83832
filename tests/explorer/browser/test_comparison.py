"""These tests compare singers and follow shared melody in a browser, on a phone's screen."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.concert import MARKUP


def assert_drawn_and_fits(page):
    page.wait_for_function("() => document.querySelector('.plot img').naturalWidth > 0")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def saved(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name, exact=True).click()
    return Path(download.value.path()).read_bytes()


@pytest.mark.both_browsers
def test_compare_singers_and_find_the_nearest_recording(page):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto("/compare?raga=mohanam")
    expect(page.locator(".medians").first.get_by_role("rowheader")).to_have_text([MARKUP, "Asha"])
    page.get_by_role("link", name="Each svara and each occurrence").first.click()
    expect(page.locator("#occurrences tbody tr")).to_have_count(6)
    assert_drawn_and_fits(page)
    assert saved(page, "PNG").startswith(b"\x89PNG")
    page.locator("#occurrences").get_by_role("link", name="heard").first.click()
    expect(page.locator("#nearest tbody tr").first).to_contain_text(MARKUP)
    page.goto("/sharing")
    assert_drawn_and_fits(page)
    assert saved(page, "the whole network").count(b"<node ") == 4
    page.get_by_role("combobox", name="By").select_option("artist")
    page.get_by_role("button", name="Show", exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_have_text("The melody that artists share")
    assert b">Bala<" in saved(page, "SVG")
