"""These tests check the envelopes in outlines. test_bounds.py checks the other parts in use."""

import numpy as np
import pytest

from melodask.kernels.outlines import LOWER, UPPER, VALUES
from tests.support import naive
from tests.support.cascade import SIZES, Tubes


@pytest.mark.parametrize(("window", "band"), SIZES)
def test_envelopes_match_their_twin(window, band):
    tubes = Tubes(4, window, band, scale=8)
    query = np.hstack(tubes.query_outline.samples[0])[:, :window]
    assert query[VALUES].tolist() == tubes.query.tolist()
    for vectors, stretch in zip(tubes.tube_outlines.samples, tubes.stretches, strict=True):
        rows, of_query, of_stretch = naive.envelopes(tubes.query, stretch, band, tubes.shape.tube)
        tube = np.hstack(vectors)[:, :window]
        assert tube[VALUES].tolist() == stretch[:window].tolist()
        assert np.array_equal(tube[[LOWER, UPPER]], of_stretch)
        assert np.array_equal(query[[LOWER, UPPER]][:, rows], np.array(of_query)[:, rows])
