"""These tests follow the overview's advice on unfinished runs, in a browser."""

import pytest
from playwright.sync_api import expect

import melodask
from tests.explorer.browser.helpers import watched_page
from tests.support.unfinished import WAYS, follow, left_unfinished, running_job


def assert_is_finished(page):
    page.reload()
    expect(page.locator("main")).to_contain_text("The run is complete. Nothing failed.")
    page.get_by_role("link", name="Phrases", exact=True).click()
    expect(page.locator("article.card").first).to_be_visible()
    expect(page.locator("#unfinished")).to_have_count(0)


@pytest.mark.parametrize("way", ["all failed", "failed shard", "until search", "never planned"])
def test_the_overview_gives_the_cause_and_its_command_finishes_the_run(
    way, browser, finished_copy, run_small_job, run_command, scheduler
):
    unfinished = left_unfinished(way, finished_copy, run_small_job)
    unfinished.__enter__()  # The explorer must start after this, and outlast it.
    with watched_page(browser, melodask.open_run(finished_copy / "run")) as page:
        page.goto("/recordings")
        page.locator("#unfinished a").click()
        expect(page.locator("#cause")).to_contain_text(WAYS[way].cause)
        unfinished.__exit__(None, None, None)
        follow(page.locator("#command").inner_text(), run_command, scheduler)
        assert_is_finished(page)


@pytest.mark.both_browsers
def test_an_open_overview_tells_a_running_job_from_a_killed_one(
    browser, finished_copy, run_command, scheduler
):
    with watched_page(browser, melodask.open_run(finished_copy / "run")) as page:
        with running_job(finished_copy):
            page.goto("/overview")
            expect(page.locator("#cause")).to_contain_text("still running")
            expect(page.locator("#advice")).not_to_contain_text("retry")
        page.reload()
        expect(page.locator("#cause")).to_contain_text("it was killed")
        follow(page.locator("#command").inner_text(), run_command, scheduler)
        assert_is_finished(page)
