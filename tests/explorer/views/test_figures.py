"""These tests check that a page, the command and Python save the same figures."""

import html
import io
import re

import pytest
from PIL import Image

from melodask.explorer.cards import address
from melodask.plotting import plots, stacks
from tests.explorer.helpers import client_of
from tests.support.concert import MARKUP, ODD_ID, planted_in
from tests.support.figures import drawing_in, texts_in
from tests.support.paths import CHECKOUT

NAME = "ஸஹானா सहाना $x^$ <b>"


def save_links(page):
    """This function returns the addresses at which a page's plots are saved as SVG."""
    return list(map(html.unescape, re.findall(r'href="([^"?]*\.svg(?:\?[^"]*)?)"[^>]*>SVG<', page)))


@pytest.fixture
def plot(run_command, tmp_path):
    """This fixture runs `melodask plot`, and returns the file's content."""

    def run(run, *arguments, to="figure.svg"):
        status, _, errors = run_command("plot", run.path, *arguments, "--to", tmp_path / to)
        assert status == 0, errors
        content = (tmp_path / to).read_bytes()
        return drawing_in(content) if to.endswith(".svg") else content

    return run


def test_a_group_is_the_same_figure_everywhere_and_follows_edits(concert_run, client, plot):
    rows = concert_run.table("phrases").query(f"recording == {ODD_ID!r}")
    group = rows["id"].iloc[0]
    concert_run.curation.annotate(group, name=NAME, svaras="sa ri ga")
    concert_run.curation.reject(group, rows.head(1))
    link = save_links(client.get(f"/group/{group}").text)[0]
    saved = client.get(link)
    assert saved.headers["Content-Disposition"].startswith("attachment")
    assert drawing_in(saved.data) == plot(concert_run, "--group", NAME)
    assert drawing_in(saved.data) == drawing_in(plots.render(concert_run.plot_group(group), "svg"))
    texts = texts_in(saved.data)
    assert {f"{NAME}: sa ri ga", "S", "R2", "G3", "P", "D2", "S'", "1.0"} <= set(texts)
    assert any(text.startswith("time (seconds)") for text in texts)
    named = [text for text in texts if re.search(r" at \d:\d\d\.\d$", text)]
    assert len(named) == len(concert_run.table("phrases").query("id == @group")) == 5
    assert sum(text.startswith(MARKUP[:20]) for text in named) == 2
    assert len(concert_run.plot_group(group, artists="Asha").axes[0].lines) == 3
    image = Image.open(io.BytesIO(plot(concert_run, "--group", group, "--title=", to="f.png")))
    assert (image.width, round(image.info["dpi"][0])) == (2100, 300)


def test_a_passage_is_stacked_with_its_changes(sangatis_run, plot):
    client = client_of(sangatis_run)
    whole, _, second, *_ = save_links(client.get("/passage/1?artist=Bala&time=real").text)
    arguments = ("--group", "passage 1", "--artist", "Bala", "--as-sung")
    assert drawing_in(client.get(whole).data) == plot(sangatis_run, *arguments)
    assert "the one before" in texts_in(client.get(second).data)
    rows = sangatis_run.table("passages").query("recording == 'two'")
    changes = sangatis_run.table("differences").query("recording == 'two'")["rendition"].tolist()
    panels = sangatis_run.plot(rows, stacked=True, aligned=True).axes
    shaded = [len(axes.patches) for axes in panels]
    assert shaded[1:] == [changes.count(number) for number in rows["rendition"][1:]]
    assert sum(shaded) > 0
    assert "".join(text.get_text() for text in panels[0].texts).startswith("SRGPD")


def test_seeds_stretches_and_rows_are_the_same_figures(concert_run, client, plot, tmp_path):
    together = next(link for link in save_links(client.get("/seed/2").text) if "title=" in link)
    assert drawing_in(client.get(together).data) == plot(concert_run, "--seed", 2)
    (histogram,) = save_links(client.get("/overview").text)
    assert drawing_in(client.get(histogram).data) == plot(concert_run, "--seed-distances")
    rows = planted_in(concert_run, "stairs").tail(3)
    rows.to_csv(tmp_path / "rows.csv", index=False)
    typed = [f"{row.recording}@{row.start}-{row.end}" for row in rows.head(2).itertuples()]
    expected = drawing_in(plots.render(concert_run.plot(rows.head(2), aligned=True), "svg"))
    assert plot(concert_run, *typed) == expected
    assert plot(concert_run, "--rows", tmp_path / "rows.csv", "--top", 2) == expected


def test_a_figure_of_two_ragas_names_the_svaras_of_both(concert_run):
    rows = [planted_in(concert_run, label).iloc[0] for label in ("stairs", "other")]
    labels = {label.get_text() for label in concert_run.plot(rows).axes[0].get_yticklabels()}
    assert labels >= {"S", "R2", "G2", "G3", "M1", "P", "D1", "D2", "N2"}


def test_every_chart_has_a_time_axis_and_links_that_save_it(concert_run, client):
    row = planted_in(concert_run, "stairs").iloc[0]
    search = address("/recording/found", id=row.recording, start=row.start, end=row.end)
    for path in ("/", "/group/1", "/passages", "/seeds", "/seed/1", "/notation?svaras=srg", search):
        page = client.get(path).text
        charts, links = page.count('<svg class="chart"'), save_links(page)
        assert 0 < charts == page.count('<svg class="time"') <= len(links), path
        assert any("time (seconds" in text for text in texts_in(client.get(links[-1]).data))


def test_figures_have_the_colours_of_the_pages():
    style = (CHECKOUT / "melodask/explorer/static/style.css").read_text()
    colours = dict(re.findall(r"--(\w+): (#\w+)", style))
    expected = [colours[name] for name in ("contour", "behind", "changed")]
    assert expected == [plots.INK, plots.BEHIND, stacks.CHANGED]


def test_a_wrong_request_gets_its_reason_and_writes_nothing(concert_run, client, run_command):
    path = concert_run.path.parent / "figure.svg"
    for arguments, reason in [
        ([], "give one of"),
        (["--group=1", "--seed=1"], "give one of"),
        (["--group=nothing"], "has no group 'nothing'"),
        (["--group=1", "--top=0"], "at least 1"),
        (["--group=1", "--stacked"], "--stacked goes only with"),
        (["--seed=9999"], "seed = 9999"),
        (["--seed=1", "--raga=mohanam"], "only with --group"),
        (["heard@5"], "does not end after it starts"),
        (["heard@1-9999"], "outside the recording"),
        (["--rows=absent.csv"], "absent.csv"),
        (["--stacked", *["heard@3-5"] * 41], "up to 40"),
        (["--group=1", f"--to={path}.doc"], "should end in"),
    ]:
        status, _, errors = run_command("plot", concert_run.path, "--to", path, *arguments)
        assert (status, reason in errors, path.exists()) == (2, True, False), arguments
    for query in ("", "id=heard&start=1", "id=heard&start=nan&end=2", "id=x&start=1&end=2"):
        for figure in ("contours", "layers"):
            assert client.get(f"/figure/{figure}.svg?{query}").status_code == 400
