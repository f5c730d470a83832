"""These tests open a report in a browser."""

import melodask
from tests.explorer.browser.helpers import assert_plays
from tests.support.concert import MARKUP


def test_a_report_plays_from_its_one_file(page, concert_run, tmp_path):
    page.goto(melodask.write_report(concert_run.path, tmp_path / "sent.html", top=2).as_uri())
    card = page.locator("article").filter(has_text=MARKUP).first
    card.get_by_role("button").click()
    assert_plays(card)
