"""These tests check that a filter holds from page to page, and that groups are shown within it."""

import pandas
import pytest
from playwright.sync_api import expect

from melodask.explorer.cards import address
from melodask.explorer.views.request import requested_page
from tests.explorer.browser.helpers import SEARCH_TIMEOUT_MS, url_parameter
from tests.support.concert import MARKUP, planted_in

pytestmark = pytest.mark.both_browsers
HINDOLAM = MARKUP  # the concert's name for that raga
ONLY_IN_MOHANAM, ONLY_IN_HINDOLAM = ("R2", "G3", "P", "D2"), ("G2", "M1", "D1", "N2")


@pytest.fixture
def mixed_groups(concert_run):
    """This fixture has the id of a new group for each raga, with one occurrence in the other."""
    stairs, other = (planted_in(concert_run, label) for label in ("stairs", "other"))
    return [
        concert_run.curation.save(pandas.concat([most, rest[:1]])).id
        for most, rest in ((stairs, other), (other, stairs))
    ]


def follow(page, link):
    """This function clicks a link or a button, and waits for the next page."""
    with page.expect_navigation(timeout=SEARCH_TIMEOUT_MS):
        link.click()


def listed_ids(page):
    """This function returns the ids of the groups that a page lists, in order."""
    links = page.locator("article h2 a")
    return links.evaluate_all("links => links.map((link) => link.pathname.split('/').pop())")


def test_groups_are_ordered_counted_and_spelt_within_the_chosen_raga(page, mixed_groups):
    page.goto("/")
    for raga, order, counts, own_svaras, foreign_svaras in (
        ("mohanam", mixed_groups, (6, 1), ONLY_IN_MOHANAM, ONLY_IN_HINDOLAM),
        (HINDOLAM, mixed_groups[::-1], (4, 1), ONLY_IN_HINDOLAM, ONLY_IN_MOHANAM),
    ):
        page.get_by_label("Raga").select_option(raga)
        follow(page, page.get_by_role("button", name="Filter"))
        assert [key for key in listed_ids(page) if key in order] == order
        for key, count in zip(order, counts, strict=True):
            card = page.locator(f"article:has(h2 a[href^='/group/{key}'])")
            expect(card).to_contain_text(f"{count} time")
            expect(card).to_contain_text("1 raga")
            spelling = card.locator("h2").inner_text()
            assert any(svara in spelling for svara in own_svaras), spelling
            assert not any(svara in spelling for svara in foreign_svaras), spelling
    follow(page, card.locator("h2 a"))
    assert page.locator("h1").inner_text().endswith(spelling.split(maxsplit=1)[1])
    expect(page.locator("article")).to_have_count(1)
    expect(page.locator("main")).to_contain_text("within the filter, and 7 times in 3 recordings")


def test_the_next_and_the_previous_group_are_the_filters(page, mixed_groups):
    page.goto(address("/", raga=HINDOLAM))
    listed = listed_ids(page)
    assert len(listed) == 3  # of the run's four
    follow(page, page.locator("article h2 a").first)
    neighbours = page.get_by_role("navigation", name="Groups")
    for arrow, keys in (("→", listed[1:]), ("←", listed[-2::-1])):
        for key in keys:
            follow(page, neighbours.get_by_role("link", name=arrow))
            assert f"/group/{key}?" in page.url
            assert url_parameter(page, "raga") == HINDOLAM
            expect(page.locator("article", has_text="heard")).to_have_count(0)
        expect(neighbours.get_by_role("link", name=arrow)).to_have_count(0)


def test_the_next_and_the_previous_page_keep_the_filter(page, mixed_groups, monkeypatch):
    monkeypatch.setattr(requested_page, "__defaults__", (1,))
    pager, fields = page.get_by_role("navigation", name="Pages"), {"raga": "mohanam"}
    for view, more in (
        ("/", {"svaras": "S R G P"}),
        (f"/group/{mixed_groups[0]}", {"artist": "Asha", "time": "real"}),
        ("/seeds", {"artist": "Asha"}),
        ("/notation", {"svaras": "S R G P"}),
    ):
        page.goto(address(view, **fields, **more), timeout=SEARCH_TIMEOUT_MS)
        first = pager.locator("span").inner_text()
        for name, place in (("Next", first.replace("Page 1", "Page 2")), ("Previous", first)):
            follow(page, pager.get_by_role("link", name=name))
            expect(pager.locator("span")).to_have_text(place)
            assert {key: url_parameter(page, key) for key in fields | more} == fields | more
