"""These tests check the limits that are estimated from a sample."""

import numpy as np
import pytest

from melodask.methods.mining.limits import estimate_limits
from melodask.methods.mining.search import SearchRules, search
from tests.methods.mining.helpers import SHORT, seeds_of
from tests.support import samples


@pytest.mark.parametrize("held_at_once", [10_000, 400_000])
def test_estimated_limits_suffice_for_most_seeds_and_are_not_loose(held_at_once, monkeypatch):
    monkeypatch.setattr("melodask.methods.mining.limits._CANDIDATES_AT_ONCE", held_at_once)
    rng = np.random.default_rng(9)
    melodies = [samples.melody(rng, SHORT, 4000) for _ in range(15)]
    seeds, rules = seeds_of(melodies, SHORT, 700), SearchRules(SHORT, 100)
    count = sum(len(melody.starts) for melody in melodies)
    limits = estimate_limits(seeds, enumerate(melodies), count, rules)
    counts = np.bincount(search(seeds, limits, enumerate(melodies), rules).seed)
    assert np.mean(counts >= 100) > 0.8
    assert np.median(counts) < 250
