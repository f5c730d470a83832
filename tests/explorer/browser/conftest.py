"""This module has the fixtures of the tests in a browser.

`pytest -m browser` runs them all in Chromium, and those marked `both_browsers` in Firefox too.
`pytest -m firefox` runs them all in Firefox.
"""

import contextlib
import functools
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.explorer.browser.helpers import watched_page
from tests.support.browsers import chromium, firefox

expect.set_options(timeout=30_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        is_left_out = item.get_closest_marker("firefox") and not item.get_closest_marker(
            "both_browsers"
        )
        if Path(__file__).parent in item.path.parents and not is_left_out:
            item.add_marker(pytest.mark.browser)


# Playwright's event loop must end before other folders' tests start their own.
@pytest.fixture(scope="package")
def _launch_once():
    with sync_playwright() as playwright, contextlib.ExitStack() as browsers:
        yield functools.cache(lambda launch: browsers.enter_context(launch(playwright)))


@pytest.fixture(scope="module", params=[chromium, pytest.param(firefox, marks=pytest.mark.firefox)])
def browser(request, _launch_once):
    """This fixture is each browser in turn. A process launches one of each for all these tests."""
    return _launch_once(request.param)


@pytest.fixture
def page(browser, concert_run):
    """This fixture is a page of an explorer of `concert_run`."""
    with watched_page(browser, concert_run) as page:
        yield page
