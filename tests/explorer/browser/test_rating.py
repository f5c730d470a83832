"""These tests rate pairs in a browser."""

from playwright.sync_api import expect

import melodask
from tests.support.concert import MARKUP


def test_rate_by_keyboard_reload_and_change_ones_mind(page, concert_run):
    def ratings():
        rows = concert_run.table("ratings").dropna(subset="rating").sort_values("saved")
        return rows.drop_duplicates("saved")[["rater", "rating"]].values.tolist()

    page.goto("/rate")
    page.get_by_label("Seeds").fill("2")
    page.get_by_role("button", name="Draw the sample").click()
    page.get_by_label("Your name").fill(MARKUP)
    page.keyboard.press("Enter")
    for done, key in enumerate("201"):
        expect(page.get_by_role("status")).to_contain_text(f"{MARKUP} has rated {done} of")
        page.wait_for_load_state()
        page.keyboard.press("Escape")  # the pair plays as it opens
        page.keyboard.press("b")
        expect(page.get_by_role("button", name="Play B", exact=True)).to_have_attribute(
            "aria-pressed", "true"
        )
        page.keyboard.press(key)
    expect(page.get_by_text("Pair 4")).to_be_visible()
    page.wait_for_load_state()
    assert ratings() == [[MARKUP, 2], [MARKUP, 0], [MARKUP, 1]]
    page.reload()
    page.keyboard.press("ArrowLeft")
    expect(page.get_by_role("button", name="Similar")).to_have_attribute("aria-pressed", "true")
    page.wait_for_load_state()
    page.keyboard.press("2")
    expect(page.get_by_text("Pair 4")).to_be_visible()
    page.wait_for_load_state()
    assert ratings() == [[MARKUP, 2], [MARKUP, 0], [MARKUP, 2]]
    while page.get_by_role("button", name="Different").count():
        with page.expect_navigation():
            page.keyboard.press("0")
    expect(page.get_by_role("heading")).to_have_text("Every pair is rated")
    assert melodask.evaluate_ratings(concert_run.path).table["queries"].sum() > 0
