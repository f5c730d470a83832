"""These tests check that a form shows the page's own address after Back, Forward and Reload."""

import pytest

from tests.explorer.browser.helpers import let_timers_run, seconds_in_view, url_parameter

pytestmark = pytest.mark.both_browsers
_FIELDS = """() => [...document.querySelectorAll("main form:not([method=post i])")].flatMap(
    (form) => [...form.elements].filter((field) => field.name).map(
        (field) => [field.name, field.value, field.checked]))"""
_CHANGE_EVERY_FIELD = """() => {
    for (const field of document.querySelectorAll("form:not([method=post i]) :is(select, input)")) {
        if (field.options) field.selectedIndex = (field.selectedIndex + 1) % field.length;
        else if (["checkbox", "radio"].includes(field.type)) field.click();
        else if (field.type !== "hidden") field.value = "7";
        field.dispatchEvent(new Event("input", { bubbles: true }));
    }
}"""


def test_filter_filter_again_and_go_back(page):
    def shown():
        fields = [page.get_by_label(name).input_value() for name in ("Raga", "Svaras")]
        return fields, page.locator("article h2").all_inner_texts()

    page.goto("/")
    seen = []
    for raga, svaras in ((1, ""), (2, "S R G P")):
        page.get_by_label("Raga").select_option(index=raga)
        page.get_by_label("Svaras").fill(svaras)
        with page.expect_navigation():
            page.get_by_role("button", name="Filter").click()
        seen.append(shown())
    assert seen[0][1] != seen[1][1]
    for move, expected in ((page.go_back, 0), (page.go_forward, 1)):
        move()
        let_timers_run(page)  # a browser restores its fields only after the page has loaded
        assert shown() == seen[expected]
    page.get_by_label("Svaras").fill("P")
    page.reload()
    assert shown() == seen[1]


def test_every_view_in_the_menu_forgets_what_led_away_from_it(page):
    page.goto("/")
    views = page.locator(".menu a").evaluate_all("links => links.map((link) => link.pathname)")
    with_forms = 0
    for view in (*views, "/recording?id=heard&within=raga"):
        page.goto(view)
        if fields := page.evaluate(_FIELDS):
            with_forms += 1
            page.evaluate(_CHANGE_EVERY_FIELD)
            assert page.evaluate(_FIELDS) != fields, view
            page.goto("/overview")
            page.go_back()
            let_timers_run(page)
            assert page.evaluate(_FIELDS) == fields, view
    assert with_forms >= 5


def test_a_time_lines_address_has_only_what_was_searched(page):
    page.goto("/recording?id=heard&within=raga")
    earlier = seconds_in_view(page)
    page.get_by_label("Start (s)").first.fill("7")
    page.locator("#timeline").press("+")
    assert seconds_in_view(page) != earlier
    assert [url_parameter(page, name) for name in ("start", "within")] == ["", "raga"]


def test_what_is_typed_while_the_time_line_loads_stays(page):
    held = []
    page.route("**/recording/timeline?*", lambda route: held.append(route))
    with page.expect_request("**/recording/timeline?*"):
        page.goto("/recording?id=heard&within=raga")
    page.get_by_label("Start (s)").first.fill("7")
    while not held:
        page.wait_for_timeout(50)
    held[0].continue_()
    seconds_in_view(page)
    assert page.get_by_label("Start (s)").first.input_value() == "7"
    assert [url_parameter(page, name) for name in ("start", "within")] == ["", "raga"]
    assert not page.locator("#searching").inner_text()


def test_a_page_from_the_back_forward_cache_follows_its_present_address(page):
    page.goto("/?raga=MOHANAM&svaras=S+R")
    fields = page.evaluate(_FIELDS)
    page.evaluate(_CHANGE_EVERY_FIELD)
    # Playwright loses hold of a page that really comes from that cache. It sends only this event.
    restore = "dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }))"
    page.evaluate(restore)
    assert page.evaluate(_FIELDS) == fields
    page.evaluate("history.pushState(null, '', '?raga=MOHANAM&artist=Asha')")
    page.evaluate(restore)
    values = [page.get_by_label(name).input_value() for name in ("Raga", "Artist", "Svaras")]
    assert values == ["mohanam", "Asha", ""]
