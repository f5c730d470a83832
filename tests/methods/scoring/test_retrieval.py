"""These tests check the scores of retrieval, and the random stretches that it is tried among."""

import numpy as np
import pytest

from melodask.methods.matching.cache import ContourCache
from melodask.methods.matching.hits import Hit
from melodask.methods.scoring import retrieval


def test_average_precision_ends_at_the_thousandth_and_ties_lose():
    distances = np.arange(1500.0)
    assert retrieval.average_precision(distances, np.isin(distances, [1, 1000])) == 0.25
    assert retrieval.average_precision(np.zeros(4), np.arange(4) == 0) == 0.25


def test_noise_is_sung_unmarked_and_as_long_as_the_marks():
    cents = np.float32([0, np.nan, 0]).repeat(1000)
    marked = [retrieval.Stretch("a", 100, 300, 0), retrieval.Stretch("a", 2500, 2550, 0)]
    noise = retrieval.draw_noise(
        marked, ContourCache(lambda _: cents), 200, np.random.default_rng(0)
    )
    assert len(noise) == 200
    assert {stretch.end - stretch.start for stretch in noise} == {50, 200}
    assert not any(1000 <= (stretch.start + stretch.end) / 2 <= 2000 for stretch in noise)
    assert not any(stretch.start <= 200 and stretch.end - stretch.start == 200 for stretch in noise)


def test_scores_at_ten():
    wanted = [retrieval.Stretch("a", start, start + 100) for start in (0, 200, 400, 600)]
    hits = [Hit(0, "a", 50, 150), Hit(0, "a", 0, 50), Hit(0, "a", 251, 351), Hit(0, "a", 400, 600)]
    assert retrieval.scores_at_top(hits, wanted) == pytest.approx((0.2, 0.5, 5 * 0.1 / (0.8 + 0.5)))
