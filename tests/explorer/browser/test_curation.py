"""These tests name, correct, save and share groups in a browser."""

from playwright.sync_api import expect

from tests.explorer.browser.helpers import SEARCH_TIMEOUT_MS
from tests.support.concert import MARKUP
from tests.support.curation import id_of, row_of, stretches_of


def press(scope, name):
    """This function presses a button that sends a form, and waits for the next page."""
    with getattr(scope, "page", scope).expect_navigation():
        scope.get_by_role("button", name=name, exact=True).click()


def test_name_reject_move_split_merge_and_undo(page, concert_run):
    stairs, occurrences = id_of(concert_run, "stairs"), page.locator(".occurrence")
    page.goto(f"/group/{stairs}?raga=mohanam")
    page.get_by_text("Name, describe or merge").click()
    page.get_by_label("Name", exact=True).fill(MARKUP)
    page.get_by_label("Note").fill("first\nsecond")
    press(page, "Save")
    expect(page.locator("h1")).to_contain_text(MARKUP)
    assert row_of(concert_run, stairs)["note"] == "first\nsecond"
    assert page.url.endswith(f"/group/{stairs}?raga=mohanam")
    occurrences.last.get_by_label("Choose").check()
    press(page, "Reject the chosen")
    expect(occurrences).to_have_count(5)
    press(page, "Undo")
    expect(occurrences).to_have_count(6)
    occurrences.first.get_by_text("Move its ends").click()
    end = occurrences.first.get_by_label("End (s)")
    new_end = round(float(end.input_value()) - 0.5, 2)
    end.fill(str(new_end))
    trial = occurrences.first.get_by_role("button", name="Try")
    assert trial.get_attribute("data-sound").endswith(f"end={new_end}")
    press(occurrences.first, "Move")
    assert new_end in [stretch[2] for stretch in stretches_of(concert_run, stairs)]
    occurrences.first.get_by_label("Choose").check()
    page.get_by_label("A new group's name").fill("part")
    press(page, "Split off the chosen")
    expect(page.locator("h1")).to_contain_text("part")
    page.get_by_text("Name, describe or merge").click()
    page.get_by_label("Another group").fill(stairs)
    press(page, "Merge it into this one")
    expect(occurrences).to_have_count(6)


def test_save_results_star_hide_and_take_steps_back(page, concert_run):
    page.goto("/notation?svaras=srgp", timeout=SEARCH_TIMEOUT_MS)
    count = page.get_by_label("Keep").count()
    page.get_by_label("Keep").last.uncheck()
    page.get_by_label("A group's name").fill("ascent")
    press(page, "Save the ticked as a new group")
    expect(page.locator(".occurrence")).to_have_count(count - 1)
    page.goto("/")
    press(page.locator("article", has_text="ascent"), "Star")
    press(page.locator("article").first, "Hide")
    groups = concert_run.table("groups")
    assert (groups["group"].min(), groups["starred"].tolist()[-1]) == (2, True)
    page.get_by_role("link", name="Your work").click()
    expect(page.locator("#edited tr", has_text="ascent").get_by_role("checkbox")).to_be_checked()
    press(page, "Undo step 1")
    expect(page.locator("#edited")).not_to_contain_text("ascent")
    press(page, "Redo step 1")
    expect(page.locator("#edited")).to_contain_text("ascent")


def test_export_and_import_work(page, concert_run, tmp_path):
    concert_run.curation.annotate(1, name="shared")
    page.goto("/edits")
    link = page.get_by_role("link", name="Export your work")
    file = tmp_path / "theirs.json"
    file.write_text(link.evaluate("async (link) => (await fetch(link.href)).text()"))
    (concert_run.path / "edits.sqlite").unlink()
    page.get_by_label("A colleague's file").set_input_files(file)
    press(page, "Import")
    expect(page.get_by_role("status")).to_contain_text("Imported 1 edit from theirs.json")
    expect(page.locator("#edited")).to_contain_text("shared")
