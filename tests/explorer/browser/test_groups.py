"""These tests search, filter and play groups and passages in a browser."""

import re

from playwright.sync_api import expect

from melodask.explorer.cards import address
from tests.explorer.browser.helpers import (
    SEARCH_TIMEOUT_MS,
    assert_plays,
    seconds_in_view,
    watched_page,
)
from tests.support.concert import MARKUP
from tests.support.processes import wait_for


def test_search_by_notation_and_play(page):
    page.goto("/")
    page.get_by_role("link", name="Search", exact=True).click()
    page.get_by_label("Svaras").fill("ஸ\xa0ரி க ப த ஸ் த ப")
    page.get_by_label("Artist").select_option("Asha")
    with page.expect_navigation(timeout=SEARCH_TIMEOUT_MS):
        page.get_by_role("button", name="Search").click()
    expect(page.locator("#understood")).to_contain_text("S R2 G3 P D2 S' D2 P in")
    best = page.locator("article").first
    expect(best).to_contain_text("heard")
    expect(best.locator(".spelling")).to_contain_text("G3 P D2 S'")
    best.get_by_role("button").click()
    assert_plays(best)


def test_browse_filter_play_and_reload(page):
    page.goto("/")
    page.get_by_label("Raga").select_option("mohanam")
    page.get_by_label("Svaras").fill("S R G P")
    with page.expect_navigation():
        page.get_by_role("button", name="Filter").click()
    page.reload()
    expect(page.get_by_label("Raga")).to_have_value("mohanam")
    with page.expect_navigation():
        page.get_by_role("link", name="S R2 G3 P D2 S' D2 P").click()
    cards = page.locator("article")
    expect(cards).to_have_count(6)
    expect(cards.first.locator("text", has_text="G3")).to_be_visible()
    for card in (cards.filter(has_text="heard").first, cards.filter(has_text=MARKUP).first):
        card.get_by_role("button").click()
        assert_plays(card)
    page.get_by_role("button", name="Play all in turn").click()
    expect(cards.nth(1).get_by_role("button")).to_have_attribute("aria-pressed", "true")
    page.keyboard.press("Escape")
    expect(page.locator("[aria-pressed=true]")).to_have_count(0)


def test_from_the_time_line_to_a_passage_its_changes_and_its_phrases(browser, sangatis_run):
    rows = sangatis_run.table("passages")
    start = rows[rows["recording"] == "two"]["start"].min()
    with watched_page(browser, sangatis_run) as page:
        page.goto(address("/recording", id="two", **{"from": start, "to": start + 6}))
        seconds_in_view(page)
        page.locator("#timeline").click(position={"x": 300, "y": 36})
        expect(page).to_have_url(f"/passage/{rows['id'][0]}?recording=two")
        expect(page.locator("article")).to_have_count(7)
        changed = page.locator("article:has(rect.changed)").first
        changed.get_by_role("button", name="after the change").click()
        mark = float(changed.locator("rect.changed").get_attribute("x")[:-1])
        cursor = changed.locator(".cursor")
        wait_for(lambda: cursor.get_attribute("x1"), 20)
        assert mark - 1 < float(cursor.get_attribute("x1")[:-1]) < mark + 25
        page.get_by_role("button", name="Play all in turn").click()
        assert_plays(page.locator("article").first)
        page.locator(".lane a").first.click()
        expect(page).to_have_url(re.compile(r"/group/g\w+"))
        page.get_by_role("link", name="passage 1", exact=True).click()
        expect(page.locator("[aria-current=page]")).to_have_text("Passages")
