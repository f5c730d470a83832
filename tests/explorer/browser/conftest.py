"""This module has the fixtures of the tests in a browser, which `pytest -m browser` runs."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.explorer.browser.helpers import watched_page
from tests.support.processes import chromium

expect.set_options(timeout=30_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


# Playwright's event loop must end before other folders' tests start their own.
@pytest.fixture(scope="package")
def browser():
    """This fixture is one browser for all of this folder's tests in a process."""
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, concert_run):
    """This fixture is a page of an explorer of `concert_run`."""
    with watched_page(browser, concert_run) as page:
        yield page
