"""These tests compare the timbre features with Essentia's."""

import numpy as np

from melodask.audio.extractors import melodia
from melodask.audio.timbre import describe_timbre
from tests.support import sounds


@sounds.needs_essentia
def test_the_timbre_features_equal_essentias():
    rng = np.random.default_rng(0)
    parts = [sounds.sing(sounds.glide(3), 200), sounds.drum(3), np.zeros(100_000)]
    samples = np.concatenate(parts)
    samples = np.float32(samples + rng.normal(0, 1e-3, len(samples)) * (samples != 0))
    from_essentia = describe_timbre(samples, melodia.measure_frames)
    np.testing.assert_allclose(describe_timbre(samples), from_essentia, rtol=2e-3, atol=1e-3)
