"""These tests cover the Melodia extractor, and need Essentia."""

import numpy as np
import pytest

from melodask.audio.timbre import FEATURES
from melodask.melody.tonic import settle_octave
from tests.support import sounds


@sounds.needs_essentia
def test_melodias_pitch_is_that_of_essentias_documented_classes():
    import essentia.standard as standard

    melody = sounds.glide(6)
    samples = sounds.sing(melody, 200)
    analysis = sounds.analyse([samples], "melodia")
    documented = standard.PredominantPitchMelodia(frameSize=2048, hopSize=196)
    expected, _ = documented(standard.EqualLoudness()(samples))
    np.testing.assert_array_equal(analysis.hertz, expected[: len(analysis.hertz)])
    assert np.median(sounds.cents_off(analysis, melody)) < 8
    assert settle_octave(analysis.drone_hz, analysis.hertz) == pytest.approx(200, rel=0.01)


@sounds.needs_essentia
def test_joins_do_not_show_in_melodias_pitch(request):
    # It repeats, so that each block sets the same threshold for voicing as the whole.
    melody = 300 * 2 ** (np.sin(np.arange(1700) * 2 * np.pi / 50) / 8)
    parts = np.array_split(sounds.sing(melody), 23)
    whole = sounds.analyse(parts, "melodia")
    request.getfixturevalue("short_blocks")
    blocks = []
    joined = sounds.analyse(parts, "melodia", on_block=lambda: blocks.append(1))
    assert len(blocks) == 4
    np.testing.assert_array_equal(joined.hertz, whole.hertz)
    assert sounds.cents_off(joined, melody)[10:-10].max() < 30
    assert joined.timbre.shape == whole.timbre.shape == (9, len(FEATURES))
