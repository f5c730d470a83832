"""A search that bounds its scores first must find just what a scan of every whole track does."""

import numpy as np
import pytest

from melodask.methods.matching.bounds import NO_SCORE_LIMIT, Tracks, bound_scores
from melodask.methods.matching.cache import ContourCache
from melodask.methods.matching.hits import Example
from melodask.methods.matching.scanning import scan_each_speed
from melodask.methods.matching.search import Search, SearchOptions
from melodask.methods.recipes import PLAIN, RECIPES
from melodask.settings import Settings
from tests.support.samples import wander


def random_contours(rng):
    contours = {"silent": np.full(50, np.nan, np.float32)}
    for number in range(6):
        cents = np.float32(wander(rng, 3000).repeat(4) + rng.normal(0, 9, 12_000))
        cents[np.repeat(rng.random(400) < 0.2, rng.integers(1, 150, 400))[:12_000]] = np.nan
        contours[f"r{number}"] = cents
    contours["r0"][500:640] = np.float32(wander(rng, 35).repeat(4))
    contours["r1"][900:1040] = contours["r0"][500:640] + 10
    contours["r2"][0] = 9000  # too high for 16 bits
    return contours


@pytest.mark.parametrize("places", [2, 8])
@pytest.mark.parametrize("shifts", [[0], [-200, 0]])
@pytest.mark.parametrize("tradition", RECIPES)
def test_bounds_change_no_hit(tradition, shifts, places, monkeypatch):
    contours = random_contours(np.random.default_rng(places))
    example = Example(contours["r0"], 500, 640, "r0")
    options = SearchOptions(3, RECIPES[tradition], Settings().similarity)
    monkeypatch.setattr("melodask.methods.matching.search._MIN_SHORTLIST", 12)
    found = []
    for each in (places, 10**6):
        monkeypatch.setattr("melodask.methods.matching.shortlist._PLACES_FOR_A_HIT", each)
        search = Search([example], list(contours), ContourCache(contours.get), options)
        found.append(scan_each_speed(search, example, shifts, octaves=None))
    assert len(found[0]) >= 12
    assert found[0] == found[1]


def test_a_query_too_long_for_the_bounds_gets_no_limit():
    contours = {"flat": np.zeros(40_000, np.float32)}
    tracks = Tracks(ContourCache(contours.get), ["flat"], PLAIN.layout)
    query = np.float32([[900], [0], [0]]).repeat(100, axis=1)
    bounds, limit = bound_scores([query], tracks, PLAIN.prices, 10)
    assert limit == NO_SCORE_LIMIT
    assert 300 < bounds["flat"].min() <= bounds["flat"].max() < 900


def test_the_cache_forgets_the_contour_that_was_used_longest_ago(monkeypatch):
    monkeypatch.setattr("melodask.methods.matching.cache._RECENT_BYTES", 80)
    read = []
    cache = ContourCache(lambda name: read.append(name) or np.zeros(10, np.float32))
    for name in "abacab":
        cache.contour(name)
    assert read == list("abcb")
