"""These tests look at the charts' axes and keys in a browser, and save figures and a report."""

import itertools

import pytest

from tests.explorer.browser.helpers import watched_page
from tests.support.figures import texts_in

_LABELS = """charts => charts.map(chart => ({
  lines: chart.querySelectorAll("line.svara, line.tonic").length,
  labels: [...chart.querySelectorAll("text.pitch")].map(text => {
    const { x, y, width, height } = text.getBoundingClientRect();
    return { name: text.textContent, left: x, right: x + width, middle: y + height / 2 };
  }),
}))"""


def colour(page, selector, style):
    """This function returns a computed colour of the first element that a selector finds."""
    return page.locator(selector).first.evaluate("(e, key) => getComputedStyle(e)[key]", style)


@pytest.mark.both_browsers
@pytest.mark.parametrize("width", [360, 1280])
def test_an_axis_names_every_svara_of_the_raga_legibly(page, concert_run, width):
    concert_run.curation.merge(1, 2)  # Its overlay has two ragas, and so semitones.
    page.set_viewport_size({"width": width, "height": 700})
    for path in ("/", "/passage/1", "/seeds", "/seed/1", "/group/1"):
        page.goto(path)
        charts = page.locator("svg.chart").evaluate_all(_LABELS)
        assert charts
        for chart in charts:
            assert len(chart["labels"]) == chart["lines"] >= 3
            assert min(label["left"] for label in chart["labels"]) >= 0
            for one, other in itertools.combinations(chart["labels"], 2):
                is_beside = one["right"] <= other["left"] or other["right"] <= one["left"]
                assert is_beside or abs(one["middle"] - other["middle"]) >= 11, path
    names = {label["name"] for label in charts[0]["labels"]}
    assert names >= {"S", "R2", "G2", "G3", "M1", "P", "D1", "D2", "N2", "S'"}


@pytest.mark.both_browsers
def test_each_colour_of_a_key_is_that_of_what_it_names(browser, sangatis_run):
    lines = {
        "contour": (".chart path:not([class])", "stroke"),
        "behind": (".chart path.behind", "stroke"),
    }
    areas = {"phrase": (".lane rect", "fill"), "changed": (".chart rect.changed", "fill")}
    with watched_page(browser, sangatis_run) as page:
        for path, marks in (("/group/1", lines), ("/passage/1", lines | areas)):
            page.goto(path)
            keyed = {name: colour(page, f".key i.{name}", "backgroundColor") for name in marks}
            assert keyed == {name: colour(page, *mark) for name, mark in marks.items()}
            assert len(set(keyed.values())) == len(marks)
        assert colour(page, ".key i.dashed", "borderTopColor") == keyed["contour"]
        assert colour(page, ".play.changed", "backgroundColor") == keyed["changed"]
        assert colour(page, ".key b", "color") == colour(page, ".notes .changed", "fill")


def test_a_chart_and_a_report_are_downloaded(page, concert_run):
    concert_run.curation.annotate(1, name="ascent", starred=True)

    def download(control):
        with page.expect_download() as event:
            control.click()
        return event.value.suggested_filename, event.value.path().read_bytes()

    page.goto("/group/1")
    name, content = download(page.get_by_role("link", name="Save this chart as SVG").first)
    assert name.startswith("ascent-")
    assert any(text.startswith("ascent: ") for text in texts_in(content))
    name, content = download(page.get_by_role("link", name="Save this chart as PNG").last)
    assert (name[-4:], content[:4]) == (".png", b"\x89PNG")
    page.goto("/edits")
    name, content = download(page.get_by_role("button", name="Make a report"))
    assert (name, b"1 chosen group" in content) == ("run-report.html", True)
