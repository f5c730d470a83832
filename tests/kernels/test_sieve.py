"""These tests compare the sieve with its twin."""

import numpy as np
import pytest

from melodask.kernels.sieve import EXACT, make_block, sieve
from tests.support import naive
from tests.support.cascade import Search


@pytest.mark.parametrize("block_samples", [1, 24_576], ids=["many blocks", "one block"])
@pytest.mark.parametrize(("window", "band"), [(8, 3), (16, 0), (23, 2), (45, 4)])
def test_the_sieve_keeps_the_tubes_within_both_bounds(window, band, block_samples, monkeypatch):
    monkeypatch.setattr("melodask.kernels.sieve._BLOCK_SAMPLES", block_samples)
    search, kept_count = Search(window, window, band), 0
    queries, shape, masks = search.queries, search.shape, search.empty_masks()
    sieve(queries, search.tracks, shape, make_block(shape), masks, np.zeros(EXACT + 1, np.int64))
    for query, pairing in np.ndindex(masks.shape[:2]):
        offsets = search.offsets[queries.pairings[pairing, 1]]
        barred, limit = range(*queries.barred[query]), search.limit(query)
        expected = naive.sieve(*search.levels(query, pairing), offsets, barred, limit, shape)
        bits = np.unpackbits(masks[query, pairing].view(np.uint8), bitorder="little")
        assert np.flatnonzero(bits).tolist() == expected
        kept_count += len(expected)
    assert 0 < kept_count < len(masks) * search.tracks.tube_counts.sum()
