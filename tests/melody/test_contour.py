"""These tests check which samples a contour keeps."""

import numpy as np

from melodask.melody.contour import make_contour
from melodask.settings import ContourSettings


def test_a_gap_in_the_time_axis_is_silence():
    seconds = np.concatenate([np.arange(99), np.arange(200, 301)]) / 100
    contour = make_contour(seconds, np.full(200, 300.0), tonic_hz=150, settings=ContourSettings())
    assert contour.frames[contour.frames < 60].max() == 44
    assert contour.frames[contour.frames > 60].min() == 90
    assert set(contour.cents) == {1200}


def test_pitch_at_the_floor_is_removed():
    seconds, hertz = np.arange(3) / 45, np.array([60, 60.1, np.nan])
    contour = make_contour(seconds, hertz, tonic_hz=150, settings=ContourSettings())
    assert list(contour.frames) == [1]
