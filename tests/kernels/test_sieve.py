"""These tests compare the sieve with its twin."""

import numpy as np
import pytest

from melodask.kernels.sieve import DISTINCT, EXACT, make_block, sieve
from melodask.kernels.tracks import order_tubes
from tests.support import naive
from tests.support.cascade import Search


@pytest.mark.parametrize("is_ordered", [False, True], ids=["in time", "by pitch"])
@pytest.mark.parametrize("block_samples", [1, 24_576], ids=["many blocks", "one block"])
@pytest.mark.parametrize(("window", "band"), [(8, 3), (16, 0), (23, 2), (45, 4)])
def test_the_sieve_keeps_the_tubes_within_both_bounds(
    window, band, block_samples, is_ordered, monkeypatch
):
    monkeypatch.setattr("melodask.kernels.sieve._BLOCK_SAMPLES", block_samples)
    search, kept_count = Search(window, window, band), 0
    queries, shape, masks = search.queries, search.shape, search.empty_masks()
    in_time, counts, distinct = search.tracks.tube_offsets.copy(), np.zeros(EXACT + 1, np.int64), 0
    for track in range(2 * is_ordered):
        order_tubes(search.tracks, track, shape)
    sieve(queries, search.tracks, shape, make_block(shape), masks, counts)
    for query, pairing in np.ndindex(masks.shape[:2]):
        track = queries.pairings[pairing, 1]
        offsets = search.offsets[track]
        barred, limit = range(*queries.barred[query]), search.limit(query)
        expected = naive.sieve(*search.levels(query, pairing), offsets, barred, limit, shape)
        bits = np.unpackbits(masks[query, pairing].view(np.uint8), bitorder="little")
        kept = search.tracks.tube_offsets[track, np.flatnonzero(bits)]
        assert sorted(kept) == in_time[track, expected].tolist()
        distinct += sum(offsets.index(offset) not in barred for offset in set(offsets))
        kept_count += len(expected)
    assert counts[DISTINCT] == distinct
    assert 0 < kept_count < len(masks) * search.tracks.tube_counts.sum()
