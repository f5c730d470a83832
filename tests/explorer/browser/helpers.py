"""This module holds what the tests in a browser share."""

import contextlib
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from melodask.explorer.server import serving
from tests.support.processes import wait_for

SEARCH_TIMEOUT_MS = 120_000  # a first search compiles its kernels


@contextlib.contextmanager
def watched_page(browser, run):
    """This function opens a page of a run's explorer.

    Any error on its console fails the test, and so does a request to another place.
    """
    faults = []
    with serving(run.path, 0) as base, browser.new_context(base_url=base) as context:
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        allowed = (base, "data:", "file:")
        page.on(
            "request", lambda request: request.url.startswith(allowed) or faults.append(request.url)
        )
        yield page
        assert page.title() != "1"  # as `MARKUP` would have it
    assert not faults, faults


def url_parameter(page, name):
    """This function returns a parameter of the page's present address, or an empty string."""
    return parse_qs(urlsplit(page.evaluate("location.href")).query).get(name, [""])[0]


def let_timers_run(page, milliseconds=200):
    """This function waits on the page's own clock, so that its earlier timers run first."""
    page.evaluate("(delay) => new Promise((done) => setTimeout(done, delay))", milliseconds)


def seconds_in_view(page):
    """This function waits until the timeline is drawn, and returns the start and end it shows."""
    page.wait_for_function("() => document.getElementById('whole').width > 300")  # it is drawn
    let_timers_run(page)  # the address follows the view after a moment
    return float(url_parameter(page, "from")), float(url_parameter(page, "to"))


def assert_plays(card):
    """This function checks that only this card is playing, and that its cursor moves."""
    cursor, button = card.locator(".cursor"), card.locator("footer .play")
    expect(button).to_have_attribute("aria-pressed", "true")
    expect(cursor).to_have_css("visibility", "visible")
    assert card.page.locator("[aria-pressed=true]").count() <= 1
    for least in (5, 40):
        wait_for(
            lambda least=least: float((cursor.get_attribute("x1") or "0")[:-1] or 0) > least, 20
        )
