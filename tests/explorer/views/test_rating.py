"""These tests check that rating is blind, and that a rater keeps their sample."""

import html
import random
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from melodask.analyses import ratings as drawing
from melodask.analyses.ratings_progress import Sample, current_sample, samples_in
from melodask.results.reader import RunReader
from melodask.store.ratings import FILE, open_ratings, pair_of
from tests.explorer.helpers import client_of

SAME_ORIGIN = {"Origin": "http://localhost"}


def store_sample(run, rows):
    """This function replaces the run's file of ratings with one that has only these rows."""
    (run.path / FILE).unlink()
    with open_ratings(run.path, write=True) as ratings:
        ratings.add("drawn", rows)


def test_no_byte_that_a_rater_gets_depends_on_a_category_cost_or_rank(concert_run, client):
    def all_that_is_sent():
        replies, reply = [client.get("/rate")], client.get("/rate?rater=A")
        while reply.location:
            replies += [reply, page := client.get(reply.location)]
            sounds = re.findall(r'data-sound="([^"]+)', page.text)
            replies += [client.get(html.unescape(link)) for link in sounds[1:]]
            fields = dict(re.findall(r'type="hidden" name="(\w+)" value="(\w+)"', page.text))
            replies += [client.post("/rate", data=fields | {"rating": 1}, headers=SAME_ORIGIN)]
            reply = client.get(replies[-1].location)
        assert "Every pair is rated" in reply.text
        return [(r.data, [h for h in r.headers if h[0] != "Date"]) for r in (*replies, reply)]

    rows = concert_run.draw_sample(pairs=6, top=2).to_dict("records")
    sent = all_that_is_sent()
    assert len(sent) > 20
    random.Random(0).shuffle(rows)
    other = {"category": "S3", "cost": "steep", "distance": 1.0}
    store_sample(concert_run, [row | other | {"rank": rank} for rank, row in enumerate(rows)])
    assert all_that_is_sent() == sent


def test_a_pairs_place_in_the_order_tells_neither_its_category_nor_its_rank():
    # Queries are drawn from the categories in turn, and here stretches even sort by rank.
    sample = Sample(1, [{(query, rank) for rank in range(5)} for query in range(6)], set())
    orders = np.array([sample.order(f"rater {number}") for number in range(600)])
    for place in range(30):
        categories, ranks = orders[:, place, 0] % 3, orders[:, place, 1]
        assert np.bincount(categories) / 600 == pytest.approx([1 / 3] * 3, abs=0.08)
        assert np.bincount(ranks) / 600 == pytest.approx([1 / 5] * 5, abs=0.08)


def test_requests_at_once_draw_one_sample(concert_run, monkeypatch):
    barrier, draw = threading.Barrier(2, timeout=60), drawing.rating_scoring.draw

    def draw_together(*arguments):
        barrier.wait()  # Both have seen that there is no such sample, and neither has stored one.
        return draw(*arguments)

    monkeypatch.setattr(drawing.rating_scoring, "draw", draw_together)
    clients = [client_of(concert_run) for _ in range(2)]
    for after in range(2):
        options = {"data": {"pairs": 2, "after": after}, "headers": SAME_ORIGIN}
        with ThreadPoolExecutor(2) as threads:
            replies = [threads.submit(client.post, "/rate/sample", **options) for client in clients]
        assert {reply.result().location for reply in replies} == {"/rate", "/rate?drawn=already"}
        assert concert_run.table("ratings")["sample"].max() == after + 1


def test_a_rater_returns_to_the_sample_that_they_were_rating():
    queries = [{(query, rank) for rank in range(4)} for query in range(12)]
    contents = {1: queries[:4], 2: queries[:8], 3: queries[8:]}  # the second holds the first
    samples = {number: Sample(number, part, set()) for number, part in contents.items()}
    first, second, third = (sample.order("Asha") for sample in samples.values())
    for history, expected in (
        ([], 3),
        (first[:6], 1),
        (second[:20], 2),
        (first[:6] + third[:1], 3),
        (third[:1] + first[:6], 1),
        (second, 3),
    ):
        assert current_sample(samples, "Asha", history).number == expected


def test_a_pair_is_lost_if_its_recording_is_gone_failed_or_shorter(concert_run, client):
    reader = RunReader.open(concert_run.path)
    (failed,) = (entry.id for entry in reader.ledger.recordings if not entry.is_mined)
    row = concert_run.draw_sample(pairs=1, top=1).to_dict("records")[0]
    changes = [{"recording": "gone"}, {"seed_recording": failed}, {"start": 9e3, "end": 9e3 + 2}]
    lost = [row | change | {"rank": rank} for rank, change in enumerate(changes, 1)]
    assert samples_in([row, *lost], reader)[1].lost == set(map(pair_of, lost))
    store_sample(concert_run, [row, *lost])
    for link in ("/rate", "/rate?rater=A"):
        page = client.get(link, follow_redirects=True).text
        assert "3 unrated pairs cannot be heard" in page
        assert "This sample cannot be scored" in page
    assert client.get("/rate?rater=A&sample=2").status_code == 404
