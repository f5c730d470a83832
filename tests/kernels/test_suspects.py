"""These tests compare the list of suspects with its twin."""

import numpy as np
import pytest

from melodask.kernels.sieve import EXACT, PAST_ENVELOPES, PAST_TUBE
from melodask.kernels.suspects import list_suspects, make_suspect_lists
from tests.support import naive
from tests.support.cascade import Search


def expected_suspects(search, query, masks):
    """This function yields (pairing, start, bound, first window, end) for the masks' tubes."""
    barred, limit = range(*search.queries.barred[query]), search.limit(query)
    for pairing, (_, track) in enumerate(search.queries.pairings):
        offsets, levels = search.offsets[track], search.levels(query, pairing)
        tubes = naive.cut_tubes(offsets, search.shape.tube)
        for number in np.flatnonzero(np.unpackbits(masks[pairing].view("u1"), bitorder="little")):
            for offset, bound in naive.suspects(
                *levels, tubes[number], limit, search.shape
            ).items():
                windows = [k for k, at in enumerate(offsets) if at == offset and k not in barred]
                if windows:
                    start = track * search.tracks.levels.shape[1] + offset
                    yield pairing, start, bound, windows[0], windows[-1] + 1


@pytest.mark.parametrize(("window", "band"), [(8, 3), (16, 0), (23, 5), (36, 9)])
def test_suspects_are_the_windows_that_pass_in_both_tubes(window, band):
    search, rng = Search(window, window, band), np.random.default_rng(0)
    queries, tracks, shape = search.queries, search.tracks, search.shape
    lists, pair_counts = make_suspect_lists(240, shape), np.zeros(EXACT + 1, np.int64)
    for query, masks in enumerate(search.empty_masks()):
        for pairing, (_, track) in enumerate(queries.pairings):
            for tube in np.flatnonzero(rng.random(tracks.tube_counts[track]) < 0.9).tolist():
                masks[pairing, tube // 32] |= 1 << tube % 32
        count = list_suspects(queries, query, tracks, shape, masks, lists, pair_counts)
        suspects = lists.suspects[:count][["pairing", "start", "bound", "first", "end"]]
        assert suspects.tolist() == list(expected_suspects(search, query, masks))
    assert 0 < pair_counts[PAST_TUBE] < pair_counts[PAST_ENVELOPES]
