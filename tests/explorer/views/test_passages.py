"""These tests check the pages of passages, and the links that lead to them."""

import html
import re

import pytest

import melodask
from tests.explorer.helpers import client_of
from tests.support.paths import FIXTURES


@pytest.fixture(scope="module")
def client(sangatis_run):
    """This fixture is a test client of the explorer of the planted line."""
    return client_of(sangatis_run)


@pytest.fixture(scope="module")
def link(sangatis_run):
    """This fixture is how a link to the planted line starts."""
    return f'href="/passage/{sangatis_run.table("passage_groups")["id"][0]}'


def test_the_list_has_the_filters_of_phrases(client, link):
    assert f"{link}?svaras=" in client.get("/passages?svaras=srgpd s'").text
    assert link not in client.get("/passages?svaras=m n m").text
    page = client.get("/passages?artist=Bala").text
    assert f'{link}?artist=Bala"' in page
    assert "7 times in 1 recording, 1 artist, 1 raga" in page
    assert client.get("/passage/999").status_code == 404
    assert "Not sung within the filter" in client.get("/passage/1?artist=Asha&recording=two").text


@pytest.mark.parametrize("time", ["", "real"])
def test_a_passage_shows_the_tables_renditions_and_changes(client, sangatis_run, time):
    rows = sangatis_run.table("passages")
    changes = sangatis_run.table("differences")
    pages = [client.get(f"/passage/1?time={time}&page={page}").text for page in (1, 2)]
    assert "<i>" not in pages[0]
    cards = re.findall("<article.*?</article>", html.unescape("".join(pages)), re.DOTALL)
    ids = sangatis_run.table("groups").set_index("group")["id"]
    for number, (row, card) in enumerate(zip(rows.itertuples(), cards, strict=True)):
        own = changes.query("recording == @row.recording and rendition == @row.rendition")
        starts = [row.start, *own[["previous_start", "start"]].to_numpy().ravel()]
        assert list(map(float, re.findall(r'data-sound="[^"]*start=([\d.]+)', card))) == starts
        assert card.count('<rect class="changed"') == len(own)
        assert all(f">{svaras}</button>" in card for svaras in own["svaras"])
        assert ("Sung like the one before" in card) == (number > 0 and own.empty)
        assert card.count('<path class="behind"') == (number > 0)
        assert re.findall(r'href="/group/(\w+)', card) == [ids[int(n)] for n in row.phrases.split()]


def test_phrases_the_time_line_and_the_overview_lead_to_passages(client, sangatis_run, link):
    rows = sangatis_run.table("passages")
    inner = int(rows["phrases"][0].split()[0])
    count = len(sangatis_run.table("phrases").query("group == @inner and passage == 1"))
    mention = rf'{link}">passage 1</a>\s*<span class="quiet">\({count} times'
    assert re.search(mention, client.get(f"/group/{inner}").text)
    expected = sangatis_run.table("passages").query("recording == 'two'").sort_values("start")
    shown = client.get("/recording/timeline?id=two").json["passages"]
    assert shown == expected[["start", "end", "group", "svaras"]].to_numpy().tolist()
    assert "<b>1</b> passage group<" in client.get("/overview").text


def test_an_earlier_run_shows_its_phrases_and_asks_to_be_run_again():
    run = melodask.open_run(FIXTURES / "format-5/run")
    client, recording = client_of(run), run.table("phrases")["recording"][0]
    for path in ("/passages", "/passage/1"):
        assert "has no passages, since an earlier release made it" in client.get(path).text
    assert 'class="play"' in client.get("/group/1").text
    timeline = client.get(f"/recording/timeline?id={recording}").json
    assert (bool(timeline["phrases"]), timeline["passages"]) == (True, [])
