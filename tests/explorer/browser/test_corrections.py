"""This test corrects a recording on its page, in a browser."""

import pytest
from playwright.sync_api import expect

import melodask
from tests.explorer.browser.helpers import SEARCH_TIMEOUT_MS, seconds_in_view, watched_page
from tests.support.unfinished import follow


@pytest.mark.both_browsers
def test_corrections_wait_are_applied_and_are_taken_back(
    browser, finished_copy, run_command, scheduler
):
    with watched_page(browser, melodask.open_run(finished_copy / "run")) as page:
        states = page.locator("#corrected td:nth-child(2)")
        page.goto("/recording?id=r0&start=8&end=10.5&from=5&to=15")
        expect(page.get_by_label("Up to")).to_have_value("10.5")
        expect(page.locator("#found article").first).to_be_visible(timeout=SEARCH_TIMEOUT_MS)
        page.get_by_role("button", name="Leave out").click()
        expect(page.locator("#corrected")).to_contain_text("Leave out 0:08.0 to 0:10.5")
        assert seconds_in_view(page) == (5, 15)
        page.locator("#correct [name=tonic]").fill("D#3")
        page.keyboard.press("Enter")
        expect(states).to_have_text(["waiting"] * 2)

        page.goto("/")
        follow(page.locator("#waiting code").inner_text(), run_command, scheduler)
        page.goto("/recording?id=r0")
        expect(page.locator("#waiting")).to_have_count(0)
        expect(states).to_have_text(["applied"] * 2)
        expect(page.locator("#checking")).to_contain_text("155.6 Hz (user)")
        page.get_by_role("button", name="Take back: Leave out").click()
        expect(states).to_have_text(["applied", "taken back, from the next job on"])
        expect(page.locator("#waiting")).to_be_visible()
