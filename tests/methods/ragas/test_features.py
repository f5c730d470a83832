"""This test checks the melody surface that raga recognition uses as a feature."""

import numpy as np
import pytest

from melodask.methods.ragas import features


def test_the_surface_pairs_a_pitch_with_the_one_later():
    cents = np.float32([1400] * 30 + [700] * 30 + [np.nan] * 40)
    surface = features.surface(cents)
    assert surface.shape == (120, 120)
    assert surface.sum() == pytest.approx(30**0.75)
    assert surface[20, 70] == surface.max() == pytest.approx(30**0.75 / (8 * np.pi), rel=1e-3)
