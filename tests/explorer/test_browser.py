"""These tests drive the explorer and the report in Chromium: `pytest -m browser`."""

import contextlib
import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

import melodask
from melodask.explorer.cards import address
from melodask.explorer.server import serving
from tests.support.concert import MARKUP, ODD_ID, planted_in
from tests.support.processes import chromium, wait_for

pytestmark = pytest.mark.browser
SEARCH_TIMEOUT_MS = 120_000  # a first search compiles its kernels

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    """This fixture is one Chromium for all of the module's tests."""
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, concert_run):
    """This fixture is a page of an explorer of `concert_run`."""
    with watched_page(browser, concert_run) as page:
        yield page


@contextlib.contextmanager
def watched_page(browser, run):
    """This function opens a page of a run's explorer.

    Any error on its console fails the test, and so does a request to another place.
    """
    faults = []
    with serving(run.path, 0) as base, browser.new_context(base_url=base) as context:
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        allowed = (base, "data:", "file:")
        page.on(
            "request", lambda request: request.url.startswith(allowed) or faults.append(request.url)
        )
        yield page
        assert page.title() != "1"  # as `MARKUP` would have it
    assert not faults


def url_parameter(page, name):
    """This function returns a parameter of the page's present address, or an empty string."""
    return parse_qs(urlsplit(page.evaluate("location.href")).query).get(name, [""])[0]


def seconds_in_view(page):
    """This function waits until the timeline is drawn, and returns the start and end it shows."""
    page.wait_for_function("() => document.getElementById('whole').width > 300")  # it is drawn
    page.wait_for_timeout(500)  # the address follows the view after a moment
    return float(url_parameter(page, "from")), float(url_parameter(page, "to"))


def assert_plays(card):
    """This function checks that only this card is playing, and that its cursor moves."""
    cursor, button = card.locator(".cursor"), card.get_by_role("button")
    expect(button).to_have_attribute("aria-pressed", "true")
    expect(cursor).to_have_css("visibility", "visible")
    assert card.page.locator("[aria-pressed=true]").count() <= 1
    for least in (5, 40):
        wait_for(
            lambda least=least: float((cursor.get_attribute("x1") or "0")[:-1] or 0) > least, 20
        )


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


def test_a_drag_finds_the_other_occurrences_and_has_an_address(page, concert_run):
    stairs = planted_in(concert_run, "stairs")
    query = stairs[stairs["recording"] == ODD_ID].iloc[0]
    page.goto(address("/recording", id=ODD_ID, **{"from": query.start - 1, "to": query.start + 9}))
    assert seconds_in_view(page) == pytest.approx((query.start - 1, query.start + 9), abs=0.01)
    box = page.locator("#timeline").bounding_box()
    for seconds, act in ((1, page.mouse.down), (1 + query.end - query.start, page.mouse.up)):
        page.mouse.move(box["x"] + 34 + (box["width"] - 34) * seconds / 10, box["y"] + 150, steps=4)
        act()
    for _ in range(2):
        results = page.locator("#found article")
        expect(results.nth(5)).to_be_visible(timeout=SEARCH_TIMEOUT_MS)
        assert float(url_parameter(page, "start")) == pytest.approx(query.start, abs=0.03)
        sound_links = [
            results.nth(k).get_by_role("button").get_attribute("data-sound") for k in range(6)
        ]
        starts = sorted(float(parse_qs(urlsplit(link).query)["start"][0]) for link in sound_links)
        assert starts == pytest.approx(sorted(stairs["start"]), abs=0.25)
        page.reload()
    results.nth(1).get_by_role("button").click()
    assert_plays(results.nth(1))
    page.go_back()
    expect(results).to_have_count(0)
    seconds_in_view(page)
    page.mouse.click(
        *(page.locator("#timeline").bounding_box()[k] + d for k, d in (("x", 300), ("y", 10)))
    )
    expect(page).to_have_url(re.compile(r"/group/\d+"))


def test_from_the_time_line_to_a_passage_its_changes_and_its_phrases(browser, sangatis_run):
    rows = sangatis_run.table("passages")
    start = rows[rows["recording"] == "two"]["start"].min()
    with watched_page(browser, sangatis_run) as page:
        page.goto(address("/recording", id="two", **{"from": start, "to": start + 6}))
        seconds_in_view(page)
        page.locator("#timeline").click(position={"x": 300, "y": 36})
        expect(page).to_have_url("/passage/1?recording=two")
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
        expect(page).to_have_url(re.compile(r"/group/\d+"))
        page.get_by_role("link", name="passage 1", exact=True).click()
        expect(page.locator("[aria-current=page]")).to_have_text("Passages")


def test_by_keyboard_alone(page):
    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    page.goto("/")
    tab_to("article .play")
    page.keyboard.press("Enter")
    assert_plays(page.locator("article").first)
    page.goto("/recording?id=heard&from=4&to=20")
    tab_to("#timeline")
    assert seconds_in_view(page) == (4, 20)
    page.keyboard.press("+")
    page.keyboard.press("ArrowRight")
    assert seconds_in_view(page) == (10, 18)
    page.keyboard.press("Space")
    expect(page.locator("#play-view")).to_have_attribute("aria-pressed", "true")
    tab_to("[name=start]")
    for typed, key in (("0.7", "Tab"), ("1.3", "Enter")):
        page.keyboard.type(typed)
        page.keyboard.press(key)
    expect(page.locator("#found")).to_contain_text("is silent", timeout=SEARCH_TIMEOUT_MS)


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


def test_typical_motifs_are_found_on_request_and_every_view_fits_a_phone(page, concert_run):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto("/typical")
    page.get_by_role("button", name="Find the typical motifs").click()
    expect(page.locator("article").first).to_be_visible(timeout=SEARCH_TIMEOUT_MS)
    rival = page.locator("article").filter(has_text="Nearest in another raga").first
    rival.get_by_role("button").click()
    assert_plays(rival)
    concert_run.draw_sample(pairs=2)
    views = ["/", "/group/1", "/recordings", address("/recording", id=ODD_ID), "/seeds", "/seed/1"]
    for view in (
        *views,
        "/passages",
        "/passage/1",
        "/typical",
        "/rate",
        "/rate?rater=A",
        "/overview",
    ):
        assert page.goto(view).ok
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, view
    assert page.get_by_role("img").evaluate("image => image.naturalWidth")
    expect(page.locator(".problem").first).to_contain_text(f"lost {MARKUP}")


def test_a_report_plays_from_its_one_file(page, concert_run, tmp_path):
    page.goto(melodask.write_report(concert_run.path, tmp_path / "sent.html", top=2).as_uri())
    card = page.locator("article").filter(has_text=MARKUP).first
    card.get_by_role("button").click()
    assert_plays(card)
