"""These tests compare banded DTW, of windows and of tubes, with its twins."""

import numpy as np
import pytest

from melodask.kernels.dtw import dtw_batch, dtw_same_queries, make_batch
from melodask.kernels.tracks import shape_of
from tests.support import naive, samples
from tests.support.cascade import SIZES


@pytest.mark.parametrize(("window", "band"), SIZES)
def test_dtw(window, band):
    rng, shape = np.random.default_rng(2), shape_of(window, band)
    cents, batch = np.float32([samples.wander(rng, 200)]), make_batch(shape, np.float32)
    batch.query_starts[:], batch.track_starts[:] = starts = rng.integers(0, 80, (2, 32))
    dtw_batch(cents, cents, 1, shape, batch)
    expected = naive.dtw(*cents[0, starts[:, :16, None] + np.arange(window)], band)
    assert batch.ends[:16] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("scale", [5, 50])
@pytest.mark.parametrize(("window", "band"), SIZES)
def test_dtw_on_tubes(window, band, scale):
    rng, shape = np.random.default_rng(3), shape_of(window, band)
    levels = np.int16([(samples.wander(rng, 300) - 600) * scale])
    batch = make_batch(shape, np.int16)
    batch.query_starts[:], batch.track_starts[:] = starts = rng.integers(0, 80, (2, 32))
    for span in (shape.tube, shape.narrow_tube):
        dtw_batch(levels, levels, span, shape, batch)
        ends = batch.ends.view(np.uint16).reshape(-1, 32)[:span]
        for lane in (0, 14, 17, 31):
            query, stretch = (levels[0, start:] for start in starts[:, lane])
            expected = naive.tube_costs(query[:window], stretch[: window + span - 1], band)
            assert list(ends[:, lane]) == expected


def test_the_queries_of_the_last_batch_meet_new_tracks():
    rng, shape = np.random.default_rng(4), shape_of(23, 2)
    cents, batch = np.float32([samples.wander(rng, 200)]), make_batch(shape, np.float32)
    batch.query_starts[:], batch.track_starts[:] = starts = rng.integers(0, 80, (2, 32))
    dtw_batch(cents, cents, 1, shape, batch)
    batch.track_starts[:] = starts[1] = rng.integers(80, 160, 32)
    dtw_same_queries(cents, 1, shape, batch)
    expected = naive.dtw(*cents[0, starts[:, :16, None] + np.arange(23)], 2)
    assert batch.ends[:16] == pytest.approx(expected, rel=1e-5)
