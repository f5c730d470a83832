"""These tests check that the pages of comparison and sharing say what the library says."""

import html
import io
import re
from xml.etree import ElementTree

import pandas
import pytest

from melodask.explorer.cards import address
from tests.explorer.helpers import client_of
from tests.support.concert import MARKUP, ODD_ID


def saved_table(client, path, **fields):
    return pandas.read_csv(io.BytesIO(client.get(address(path, **fields)).data))


def section(text, name):
    return re.search(f'<section id="{name}">.*?</section>', text, re.S)[0]


@pytest.fixture
def group(concert_run):
    """This fixture is the id of the group of the planted stairs."""
    return concert_run.table("phrases").query("recording == 'heard'")["id"].iloc[0]


@pytest.mark.parametrize("per", ["group", "svara", "occurrence", "note"])
def test_a_saved_comparison_is_the_librarys(concert_run, client, group, per):
    for fields, options in (
        ({"group": group, "by": "recording"}, {"groups": [group], "by": "recording"}),
        ({"artist": "Asha", "by": "raga"}, {"artists": ["Asha"], "by": "raga"}),
        ({"level": "passages"}, {"passages": True}),
    ):
        saved = saved_table(client, "/compare.csv", per=per, **fields)
        table = concert_run.compare(per=per, **options)
        numbers = ["id", *table.select_dtypes("number")]
        assert (list(saved), len(saved) > 0) == (list(table), True)
        pandas.testing.assert_frame_equal(saved[numbers], table[numbers], check_dtype=False)


def test_a_groups_page_has_its_singers_and_follows_an_edit(concert_run, client, group):
    def counts(path):
        text = client.get(path).text
        assert "<img src=x" not in text
        cells = re.findall(r'<th scope="row">(.*?)</th>\s*<td class="number">(\d+)</td>', text)
        return {html.unescape(name): int(count) for name, count in cells}

    assert counts(f"/group/{group}") == {"Asha": 3, MARKUP: 3}
    assert counts(f"/group/{group}?artist=Asha") == {"Asha": 3}
    rows = concert_run.table("phrases").query("id == @group and recording == 'heard'")
    concert_run.curation.reject(group, rows.head(1))
    concert_run.curation.annotate(group, name=MARKUP, hidden=True)
    assert counts(f"/group/{group}") == counts(f"/compare?group={group}") == {"Asha": 2, MARKUP: 3}
    assert group not in client.get("/compare").text
    figure = ElementTree.fromstring(client.get(f"/compare/contours.svg?group={group}").data)
    assert {"Asha (2)", MARKUP} <= set(figure.itertext())


def test_a_passages_page_has_its_singers_too(client):
    assert "/compare/contours.svg?group=p" in section(client.get("/passage/1").text, "singers")


def test_a_recordings_page_lists_its_nearest_or_in_a_large_run_links_to_them(
    concert_run, client, monkeypatch
):
    def first_link(client):
        text = section(client.get(address("/recording", id="heard")).text, "nearest")
        return html.unescape(re.search('href="(.*?)"', text)[1])

    assert first_link(client) == address("/recording", id=ODD_ID)
    monkeypatch.setattr("melodask.explorer.views.sharing._MOST_AT_ONCE", 3)
    fresh = client_of(concert_run)
    assert fresh.get(link := first_link(fresh)).status_code == 200
    assert (link, first_link(fresh)) == ("/sharing?recording=heard", first_link(client))


@pytest.mark.parametrize("by", ["recording", "raga", "artist"])
def test_the_page_of_sharing_has_the_librarys_scores(concert_run, client, by):
    scores = concert_run.sharing(by, artists=["Asha"])["score"]
    assert list(saved_table(client, "/sharing.csv", by=by, artist="Asha")["score"]) == list(scores)
    text = client.get(address("/sharing", by=by)).text
    assert f"{concert_run.sharing(by)['score'].max():.3f}" in text
    assert "<img src=x" not in text


def test_limits_that_leave_nothing_and_wrong_addresses_get_a_message(client, group):
    for link, message in (
        ("/compare?raga=mohanam&artist=Bala", "No group is sung"),
        (f"/compare?group={group}&artist=Bala", "not sung within these limits"),
        ("/sharing?artist=Bala", "no two recordings"),
        ("/sharing?raga=mohanam&artist=Bala&by=raga", "no two recordings"),
    ):
        assert message in client.get(link).text
    for link in (
        *("/compare?by=title", "/compare?group=none", "/compare.csv?per=x", "/compare?raga=x"),
        *("/compare/contours.svg", f"/compare/contours.png?group={group}&artist=Bala"),
        *("/sharing?recording=x", "/sharing?by=x", "/sharing/map.svg?raga=mohanam&artist=Bala"),
        *("/sharing.graphml?top=0", "/sharing.graphml?top=few"),
    ):
        reply = client.get(link)
        assert (reply.status_code in (400, 404), "Nothing to show" in reply.text) == (True, True)


def test_a_run_with_no_phrases_says_what_it_lacks(planted_run):
    client, name = client_of(planted_run), planted_run.table("recordings")["recording"][0]
    for link in ("/compare", "/sharing", address("/recording", id=name)):
        assert "needs the phrases stage" in client.get(link).text
