"""These tests check a recording in a browser: by its axis, colours, lanes, sound and figures."""

import re
from itertools import pairwise
from pathlib import Path

import pytest
from playwright.sync_api import expect

import melodask
from tests.explorer.browser.helpers import (
    SEARCH_TIMEOUT_MS,
    let_timers_run,
    seconds_in_view,
    url_parameter,
)
from tests.support import concert
from tests.support.concert import MARKUP, TONE_HZ, planted_in
from tests.support.processes import wait_for

# This notes what the time line last wrote, with its place, and the sound that was last played.
SPY = """
const { fillText, scale } = CanvasRenderingContext2D.prototype;
const { play } = HTMLMediaElement.prototype;
Object.assign(CanvasRenderingContext2D.prototype, {
  scale(x, y) { if (this.canvas.id === "timeline") window.written = []; scale.call(this, x, y); },
  fillText(...rest) { written.push(rest); fillText.apply(this, rest); },
});
HTMLMediaElement.prototype.play = function () { window.sound = this; return play.call(this); };
"""
COLOURS = """() => {
  const canvas = document.getElementById("timeline"), counts = {};
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  for (let at = 0; at < data.length; at += 4) {
    const colour = `rgb(${data[at]}, ${data[at + 1]}, ${data[at + 2]})`;
    if (data[at + 3] === 255) counts[colour] = (counts[colour] ?? 0) + 1;
  }
  return Object.fromEntries([...document.querySelectorAll("#key > :not([hidden]) i")].map(
    (swatch) => [swatch.className, counts[getComputedStyle(swatch).backgroundColor] ?? 0]));
}"""


@pytest.fixture
def page(page):
    """This fixture is the usual page, with `SPY` in it."""
    page.add_init_script(SPY)
    return page


def open_view(page, query):
    page.goto(f"/recording?{query}")
    page.wait_for_function("() => window.written && location.search.includes('.')")


def axis(page):
    """This function returns the heights of the svaras' names, from the lowest svara up."""
    return {text: y for text, x, y in page.evaluate("written") if x < 30}


def place_of(page, start):
    """This function waits for a text that starts so on the time line, and returns its place."""
    found = "start => written.find(([text]) => text.startsWith(start))"
    _, x, y = page.wait_for_function(found, arg=start).json_value()
    return {"x": x + 2, "y": y}


@pytest.mark.both_browsers
def test_the_axis_names_every_svara_and_zooms(page):
    def widen(route):
        data = route.fetch().json()
        route.fulfill(json=data | {"scale": list(range(12)), "range": [-1250, 2450]})

    page.route("**/recording/timeline?*", widen)
    page.set_viewport_size({"width": 375, "height": 700})
    open_view(page, "id=heard&from=4&to=20")
    whole = axis(page)
    heights = list(whole.values())
    assert len(whole) == 37
    assert min(lower - upper for lower, upper in pairwise(heights)) >= 11
    page.get_by_role("button", name="Show fewer svaras").click()
    page.locator("#timeline").press("Shift+ArrowUp")
    zoomed = list(axis(page))
    assert len(zoomed) in (16, 17)
    assert "P" in zoomed
    page.locator("#timeline").press("ArrowUp")
    moved = list(axis(page))
    assert zoomed.index(moved[0]) in (4, 5)
    let_timers_run(page, 400)
    page.reload()
    seconds_in_view(page)
    assert list(axis(page)) == moved
    page.get_by_role("button", name="All", exact=True).click()
    assert axis(page) == whole


@pytest.mark.both_browsers
def test_each_colour_is_that_of_its_key(page):
    open_view(page, "id=heard&from=0&to=900")
    page.get_by_label("spectrogram").uncheck()
    expect(page.locator("#sung")).to_contain_text("G3 P D2 S'")
    for _ in range(2):  # The second time, the key has another colour.
        page.get_by_role("button", name="All", exact=True).click()
        let_timers_run(page, 400)
        counts = page.evaluate(COLOURS)
        assert counts.keys() >= {"phrase", "nyas", "svara", "solo", "contour"}
        assert {kind for kind, count in counts.items() if count < 50} == {"spectrogram"}
        page.evaluate("document.querySelector('#key .nyas').style.background = '#123456'")


def test_the_spectrogram_lies_on_the_axis_and_both_figures_save(page, concert_run):
    open_view(page, "id=heard&from=4&to=8&low=0&high=2500")
    for _ in range(4):
        page.get_by_role("button", name="Higher").click()
    darkest = """() => {
      const canvas = document.getElementById("timeline");
      const { data } = canvas.getContext("2d").getImageData(canvas.width / 2, 0, 1, canvas.height);
      const isLoud = (y) => data[4 * y] > 150 && data[4 * y + 2] < 40 && data[4 * y + 3] > 150;
      const rows = [...Array(canvas.height).keys()].filter(isLoud);
      return rows[rows.length >> 1];
    }"""
    row, heights = page.wait_for_function(darkest).json_value(), axis(page)
    octaves = 3 + (heights["S'''"] - row) / (heights["S''"] - heights["S'''"])
    tonic_hz = melodask.check_recording(concert_run, "heard").facts["tonic_hz"]
    assert tonic_hz * 2**octaves == pytest.approx(TONE_HZ + 60, rel=0.02)
    let_timers_run(page, 400)
    for part in (".legend", "#checking"):
        for name, mark in (("SVG", b"<svg"), ("PNG", b"PNG")):
            with page.expect_download() as download:
                page.locator(part).get_by_role("link", name=name).click()
            assert mark in Path(download.value.path()).read_bytes()[:400]
            assert download.value.suggested_filename.endswith(name.lower())
    page.wait_for_function("() => document.querySelector('#checking img').naturalWidth")
    open_view(page, "id=third")
    expect(page.locator("#spectrogram-note")).to_contain_text("has no audio")


def test_annotations_are_shown_listed_in_full_and_searched(page, concert_run, run_small_job):
    music, stairs = concert_run.path.parent / "music", planted_in(concert_run, "stairs").iloc[0]
    rows = [(stairs.start, stairs.end, MARKUP), *((k / 10, k / 10, "beat") for k in range(100))]
    (music / "heard.lab").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    run_small_job(music, concert_run.path, concert.SETTINGS)
    open_view(page, "id=heard&from=0&to=900")
    place_of(page, "heard.lab")
    page.locator("#listed summary").click()
    items = page.locator("#in-view li")
    expect(items).to_have_count(60)
    total = int(re.search(r"first 60 of (\d+)", page.locator("#unlisted").inner_text())[1])
    page.get_by_role("button", name="List more").click()
    expect(items).to_have_count(total)
    expect(items.filter(has_text="heard.lab")).to_have_count(101)
    expect(items.filter(has_text=MARKUP)).to_have_count(1)
    expect(page.locator("#unlisted")).to_be_hidden()
    page.locator("#timeline").click(position=place_of(page, "<img"))
    expect(page.locator("#found article").nth(5)).to_be_visible(timeout=SEARCH_TIMEOUT_MS)
    assert float(url_parameter(page, "start")) == pytest.approx(stairs.start, abs=0.01)


def test_a_search_on_a_phone_comes_into_sight_and_takes_octaves(page, concert_run):
    stairs, asked = planted_in(concert_run, "stairs").iloc[0], []
    page.on("request", lambda request: "/found" in request.url and asked.append(request.url))
    page.set_viewport_size({"width": 375, "height": 667})
    open_view(page, "id=heard")
    page.locator("#search [name=start]").fill(str(stairs.start))
    page.locator("#search [name=end]").fill(str(stairs.end))
    page.get_by_label("Octaves").select_option("Any octave")
    page.locator("#search button").click()
    best = page.locator("#found article").nth(1)
    expect(best).to_be_in_viewport(ratio=0.5, timeout=SEARCH_TIMEOUT_MS)
    expect(page.locator("#found h2").first).to_be_in_viewport()
    page.reload()
    expect(best).to_be_visible()
    expect(page.get_by_label("Octaves")).to_have_value("1")
    page.get_by_role("link", name="check its tonic and raga").click()
    expect(page.locator("#checking h2")).to_be_in_viewport()
    assert ["octaves=1" in url for url in asked] == [True, True]


def test_octaves_and_the_number_of_results_change_what_is_found(page, concert_run):
    nyas = planted_in(concert_run, "nyas").iloc[0]
    open_view(page, f"id=heard&start={nyas.start}&end={nyas.end}")
    titles = page.locator("#found article footer button")
    expect(titles).to_have_count(12, timeout=SEARCH_TIMEOUT_MS)
    page.get_by_label("Results").select_option("The closest 25")
    seen = set()
    for choice, octaves in (("Any octave", True), ("Only this octave", False)):
        query = melodask.Query("heard", nyas.start, nyas.end)
        found = concert_run.find(query, top=25, octaves=octaves)
        page.get_by_label("Octaves").select_option(choice)
        page.locator("#search button").click()
        expect(titles).to_have_count(26, timeout=SEARCH_TIMEOUT_MS)
        starts = titles.evaluate_all("""(buttons) => buttons.slice(1).map(
          ({ dataset }) => Number(new URLSearchParams(dataset.sound).get("start")))""")
        expect(page.locator("#found h2").first).to_be_in_viewport()
        expect(page.get_by_label("Playback rate")).to_be_in_viewport()
        assert starts == pytest.approx(list(found["start"]), abs=0.002)
        seen.add(tuple(starts))
    assert len(seen) == 2


def test_the_time_line_follows_the_users_edits(page, concert_run):
    rows = concert_run.table("phrases").query("recording == 'heard'")
    named = rows["id"].iloc[0]
    concert_run.curation.save([("heard", 24, 27)], name="unwanted")
    concert_run.curation.annotate(named, name=MARKUP)
    concert_run.curation.annotate("unwanted", hidden=True)
    concert_run.curation.reject(named, rows.iloc[0])
    concert_run.curation.save([("heard", 2, 7)], name="ஸரி")
    melodask.correct_recording(concert_run, "heard", leave_out=[(20, 26)])
    open_view(page, "id=heard&from=0&to=900")
    links = page.locator("#in-view a[href^='/group/']")
    expect(links).to_have_count(len(rows))  # One is rejected, and one is saved.
    expect(links.filter(has_text=MARKUP)).to_have_count(list(rows["id"]).count(named) - 1)
    expect(links.filter(has_text=MARKUP).first).to_have_attribute("href", f"/group/{named}")
    expect(links.filter(has_text="unwanted")).to_have_count(0)
    expect(page.locator("#in-view")).to_contain_text("0:20.0 to be left out")
    page.get_by_label("spectrogram").uncheck()
    page.wait_for_function(f"() => ({COLOURS})().waiting > 1000")
    page.locator("#timeline").click(position=place_of(page, "ஸரி"))
    expect(page.locator("h1")).to_contain_text("ஸரி")


def test_a_failed_recording_has_a_page_with_its_cause(page):
    page.goto("/recordings")
    page.get_by_role("link", name="lost").click()
    expect(page.locator("h1")).to_have_text(f"lost {MARKUP}")
    expect(page.locator("main .problem").first).to_contain_text("lost.tsv: no such file")


@pytest.mark.both_browsers
def test_the_track_is_heard_over_the_audio_slowly_and_in_a_loop(page):
    open_view(page, "id=heard&start=5&end=5.6&from=4&to=20")
    page.get_by_label("Playback rate").select_option("50% speed")
    page.get_by_label("Loop").check()
    page.get_by_role("button", name="Play the selection").click()
    for choice, field in (
        ("Pitch track over audio", "overlay"),
        ("Pitch track alone", "synthesise"),
    ):
        page.get_by_label("What to hear").select_option(choice)
        for moment in ("> 0.35", "< 0.3"):  # It comes round again.
            page.wait_for_function(f"() => !sound.paused && sound.currentTime {moment}")
        assert page.evaluate("sound.src").endswith(f"start=5.000&end=5.600&{field}=1")
        assert page.evaluate("[sound.playbackRate, sound.preservesPitch]") == [0.5, True]
    page.get_by_label("Loop").uncheck()
    expect(page.locator("#play-selection")).to_have_attribute("aria-pressed", "false")


@pytest.mark.parametrize("place", ["explorer", "report"])
def test_play_all_stops_even_between_two_sounds(page, concert_run, tmp_path, place):
    if place == "report":
        page.goto(melodask.write_report(concert_run.path, tmp_path, top=1, passages=0).as_uri())
    else:
        page.goto("/group/1")
    button = page.locator(".play-all").first
    page.get_by_label("Playback rate").first.select_option("75% speed")
    button.click()
    expect(button).to_have_text("Stop")
    wait_for(lambda: page.evaluate("sound.currentTime"), 20)
    assert page.evaluate("sound.playbackRate") == 0.75
    button.click()
    assert page.evaluate("sound.paused")
    button.click()
    button.evaluate("""(button) => new Promise((done) => {
      sound.addEventListener("ended", () => done(button.click()), { once: true });
      sound.playbackRate = 4;
    })""")
    let_timers_run(page, 800)
    expect(button).to_have_text("Play all in turn")
    assert (page.evaluate("sound.paused"), page.locator(".play[aria-pressed=true]").count()) == (
        True,
        0,
    )
