"""These tests rate pairs in a browser."""

import re

import pandas
import pytest
from playwright.sync_api import expect

import melodask
from melodask.explorer.cards import address
from tests.explorer.browser.helpers import url_parameter
from tests.support.concert import MARKUP, SETTINGS
from tests.support.ratings import saved_ratings


def wait_for_pair(page, number):
    """This function waits until a pair's page is there, and listens to the keys."""
    expect(page.get_by_text(f"Pair {number}", exact=True)).to_be_visible()
    page.wait_for_load_state()


def rate_the_rest(page, count=None):
    """This function rates so many pairs, or else all that are offered."""
    while page.get_by_role("button", name="Different").count() and count != 0:
        with page.expect_navigation():
            page.keyboard.press("0")
        count = count and count - 1


@pytest.mark.both_browsers
def test_rate_by_keyboard_reload_and_change_ones_mind(page, concert_run):
    def ratings():
        rows = concert_run.table("ratings").dropna(subset="rating").sort_values("saved")
        return rows.drop_duplicates("saved")[["rater", "rating"]].values.tolist()

    page.goto("/rate")
    page.get_by_label("Seeds").fill("1")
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
    wait_for_pair(page, 4)
    assert ratings() == [[MARKUP, 2], [MARKUP, 0], [MARKUP, 1]]
    page.reload()
    page.keyboard.press("ArrowLeft")
    expect(page.get_by_role("button", name="Similar")).to_have_attribute("aria-pressed", "true")
    page.wait_for_load_state()
    page.keyboard.press("2")
    wait_for_pair(page, 4)
    assert ratings() == [[MARKUP, 2], [MARKUP, 0], [MARKUP, 2]]
    rate_the_rest(page)
    expect(page.get_by_role("heading")).to_have_text("Every pair is rated")
    assert melodask.evaluate_ratings(concert_run.path).table["queries"].sum() > 0


@pytest.mark.both_browsers
def test_the_keys_work_on_any_layout(page, concert_run):
    def press(key, code, **modifiers):
        page.dispatch_event("body", "keydown", {"key": key, "code": code, **modifiers})

    concert_run.draw_sample(pairs=3, top=3)
    page.goto("/rate?rater=A")
    # This notes the control that a key presses, and keeps it from acting.
    page.evaluate("""() => addEventListener("click", (event) => {
        document.body.dataset.pressed += event.target.dataset.key;
        event.preventDefault();
        event.stopPropagation();
    }, true)""")
    for layout, keys, pressed in (
        ("Tamil 99", [("அ", "KeyA"), ("ங", "KeyB"), ("ண", "KeyP")], "abp"),
        ("Tamil digits", [("௦", "Digit0"), ("௧", "Digit1"), ("௨", "Digit2")], "012"),  # noqa: RUF001
        ("on a screen", [("௨", ""), ("१", ""), ("೨", ""), ("௩", "")], "212"),
        ("an input method", [("Process", "KeyB")], "b"),
        ("French", [("à", "Digit0"), ("&", "Digit1"), ("a", "KeyQ"), ("q", "KeyA")], "01a"),
        ("Dvorak", [("p", "KeyR"), ("l", "KeyP"), ("B", "KeyN"), ("x", "KeyB")], "pb"),
        ("number pad", [("1", "Numpad1"), ("ArrowDown", "Numpad2")], "1"),
    ):
        page.evaluate("document.body.dataset.pressed = ''")
        for key, code in keys:
            press(key, code)
            press(key, code, ctrlKey=True)
        assert page.get_attribute("body", "data-pressed") == pressed, layout


def test_a_double_click_draws_one_sample_and_rates_one_pair(page, concert_run):
    page.goto("/rate")
    page.get_by_label("Seeds").fill("2")
    stale_page = page.context.new_page()
    stale_page.goto("/rate")
    page.bring_to_front()
    page.get_by_role("button", name="Draw the sample").dblclick()
    expect(page.get_by_label("Your name")).to_be_visible()
    stale_page.get_by_role("button", name="Draw the sample").click()
    expect(stale_page.locator(".caution")).to_contain_text("no second one")
    stale_page.close()
    assert concert_run.table("ratings").groupby("sample")["query"].nunique().to_dict() == {1: 2}

    page.goto("/rate?rater=A")
    page.get_by_role("button", name="Similar").click()
    wait_for_pair(page, 2)
    page.mouse.down(click_count=2)  # the second half of a double click, on the next pair's page
    page.mouse.up(click_count=2)
    page.keyboard.press("ArrowRight")
    wait_for_pair(page, 3)
    assert len(saved_ratings(concert_run)) == 1


def test_a_rater_is_told_when_there_is_enough_and_outlasts_a_new_sample(page, concert_run):
    concert_run.draw_sample(pairs=2, top=1)
    page.goto(address("/rate", rater="ஸ்ரீ"))
    readiness = page.locator("#readiness")
    expect(readiness).to_contain_text("not enough to score yet")
    rate_the_rest(page, 1)
    concert_run.draw_sample(pairs=9, top=3, again=True)
    while "not enough" in readiness.inner_text():
        with pytest.raises(melodask.InputError, match="none of its 2 queries"):
            melodask.evaluate_ratings(concert_run.path, sample=1)
        rate_the_rest(page, 1)
    expect(readiness).to_contain_text("enough to score: all the pairs are rated for 1 of 2 seeds")
    assert melodask.evaluate_ratings(concert_run.path, sample=1).table["queries"].sum() == 1

    place = page.url
    page.goto("/rate")
    page.get_by_label("Your name").fill("ஸ்\u200dரீ\u200b ")
    page.keyboard.press("Enter")
    expect(page).to_have_url(place)
    page.wait_for_load_state()
    rate_the_rest(page)
    expect(page.get_by_role("heading")).to_have_text("Every pair is rated")
    assert {rating[0] for rating in saved_ratings(concert_run)} == {"ஸ்ரீ"}
    page.get_by_role("link", name="Rate sample 2").click()
    expect(page.get_by_role("status")).to_contain_text("in sample 2")
    assert url_parameter(page, "sample") == "2"


def test_pairs_of_a_removed_recording_are_not_called_rated(page, concert_run, run_small_job):
    drawn = concert_run.draw_sample(pairs=3, top=1)
    gone, music = drawn["seed_recording"][0], concert_run.path.parent / "music"
    manifest = pandas.read_csv(music / "manifest.csv")
    manifest[manifest["id"] != gone].to_csv(music / "manifest.csv", index=False)
    run_small_job(music, concert_run.path, SETTINGS)
    pairs = drawn.drop_duplicates(["seed_recording", "seed_start", "recording", "start", "end"])
    lost = (pairs[["seed_recording", "recording"]] == gone).any(axis=1).sum()

    page.goto("/rate?rater=A")
    rate_the_rest(page)
    expect(page.get_by_role("heading")).to_have_text("The remaining pairs cannot be heard")
    expect(page.get_by_role("status")).to_contain_text(f"{len(pairs) - lost} of {len(pairs)} pairs")
    expect(page.locator(".caution")).to_contain_text(re.compile(f"^{lost} unrated pairs? cannot"))
    page.get_by_role("link", name="Rate", exact=True).click()
    page.get_by_role("button", name="Draw a new sample").click()
    expect(page.get_by_text("Sample 2", exact=True)).to_be_visible()
    page.goto("/rate?rater=A")
    expect(page.get_by_role("heading")).to_have_text("How alike are these melodies?")
    expect(page.locator(".caution")).to_have_count(0)
