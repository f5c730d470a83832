"""These tests check the smoothing and the saddle points on which motif spotting rests."""

import numpy as np

from melodask.melody.saddles import hermite_curve, turns


def test_hermite_smoothing_keeps_the_turns_and_the_silence():
    cents = np.float32(300 * np.sin(np.arange(200) * np.pi / 20))
    cents[95:105] = np.nan
    curve = hermite_curve(cents)
    np.testing.assert_array_equal(np.isnan(curve), np.isnan(cents))
    assert turns(curve).tolist() == list(range(10, 200, 20))
    np.testing.assert_allclose(curve[10:90], cents[10:90], atol=7)
