"""These tests check what the pages of groups, recordings, seeds and rating show."""

import re

import pytest

from melodask.explorer.cards import address
from tests.support.concert import MARKUP, ODD_ID, planted_in


def groups_on(page):
    """This function returns the numbers of the groups that a page lists, in order."""
    return list(map(int, re.findall(r'<h2><a href="/group/[^>]*><span[^>]*>(\d+)', page.text)))


def test_filters_keep_exactly_the_groups_that_are_sung_there(concert_run, client):
    phrases = concert_run.table("phrases")
    for wanted, recordings in (
        ({"raga": "MOHANAM"}, ["heard", ODD_ID]),
        ({"artist": "Bala"}, ["fourth"]),
        ({"recording": ODD_ID}, [ODD_ID]),
        ({"raga": MARKUP, "artist": "Asha"}, ["third"]),
        ({"raga": "mohanam", "artist": "Bala"}, []),
    ):
        expected = sorted(set(phrases["group"][phrases["recording"].isin(recordings)]))
        assert sorted(groups_on(client.get(address("/", **wanted)))) == expected
    (stairs,) = groups_on(client.get(address("/", svaras="srgpd s'")))
    assert concert_run.table("groups")["occurrences"][stairs - 1] == 6
    assert client.get(address(f"/group/{stairs}", artist="Asha")).text.count('class="play"') == 3
    assert "is not a svara" in client.get("/?svaras=(").text
    assert "unknown raga" in client.get("/?raga=todi").text


def test_the_time_line_has_phrases_nyas_and_solos(concert_run, client):
    timeline = client.get("/recording/timeline?id=heard").json
    phrases = concert_run.table("phrases").query("recording == 'heard'").sort_values("start")
    expected = phrases[["start", "end", "group"]].values.tolist()
    assert [row[:3] for row in timeline["phrases"]] == expected
    assert timeline["solos"] == [[0.5, 1.5]]
    held = planted_in(concert_run, "nyas").iloc[0]
    assert any(abs(start - held.start) < 0.1 and name == "P" for start, _, name in timeline["nyas"])


@pytest.mark.parametrize("cost", ["squared", "steep", "search"])
def test_a_seeds_matches_are_ranked_by_the_cost_asked_for(concert_run, client, cost):
    matches = concert_run.table("matches")
    for seed in (1, 20, matches["seed"].max()):
        seed_matches = matches[matches["seed"] == seed]
        seed_matches = seed_matches.sort_values(
            "distance" if cost == "search" else f"refined_{cost}", kind="stable"
        )
        starts = re.findall(
            r'data-sound="[^"]*start=([\d.]+)', client.get(f"/seed/{seed}?cost={cost}").text
        )
        assert list(map(float, starts[2:])) == seed_matches["start"].tolist()


def test_each_rater_gets_every_pair_once_blind_and_in_an_order_of_their_own(concert_run, client):
    drawn = concert_run.draw_sample(pairs=3, top=3)
    count = len(drawn.drop_duplicates(["seed_recording", "seed_start", "recording", "start"]))
    orders = []
    for rater in ("Asha", "Bala", "ASHA"):
        pages = [client.get(address("/rate", rater=rater, pair=k + 1)).text for k in range(count)]
        orders.append([re.search(r'name="key" value="(\w+)"', page)[1] for page in pages])
        assert not re.search(
            r"heard\"|id=heard|third|fourth|S[123]|absolute|hanam", pages[0].replace("unheard", "")
        )
    assert orders[0] == orders[2] != orders[1]
    assert len(set(orders[0])) == count
    assert set(orders[0]) == set(orders[1])
