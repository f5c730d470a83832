"""These tests compare the lower bounds with their twins, and with the distance."""

import numpy as np
import pytest

from tests.support import naive
from tests.support.cascade import SIZES, Tubes


@pytest.mark.parametrize(("window", "band"), SIZES)
def test_bound_on_means(window, band):
    tubes = Tubes(1, window, band, scale=8)
    expected = tubes.twins(naive.means_bound, tubes.shape.segment)
    assert len(set(expected)) > 4
    for limit in {max(bound - less, 0) for bound in expected for less in (0, 1)}:
        assert tubes.pass_means(limit) == [bound <= limit for bound in expected]


@pytest.mark.parametrize(("window", "band"), SIZES)
def test_bound_on_envelopes(window, band):
    tubes = Tubes(2, window, band, scale=4)
    assert tubes.envelope_bounds() == tubes.twins(naive.envelope_bound)


@pytest.mark.parametrize("scale", [0.01, 1, 10, 60], ids="{} levels a cent".format)
@pytest.mark.parametrize(("window", "band"), SIZES)
def test_no_bound_exceeds_the_distance(window, band, scale):
    tubes = Tubes(3, window, band, scale)
    windows = [np.lib.stride_tricks.sliding_window_view(s, window) for s in tubes.stretches]
    distances = naive.dtw(tubes.query, np.concatenate(windows), band)
    least = np.minimum.reduceat(distances, np.cumsum([0, *map(len, windows[:-1])]))
    assert (tubes.envelope_bounds() <= least).all()
    for tube, distance in enumerate(least):
        assert tubes.pass_means(int(distance / tubes.shape.segment) >> 16)[tube]
