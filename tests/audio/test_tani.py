"""These tests cover finding percussion solos with the default model."""

import itertools

import numpy as np
import pytest

from melodask.audio import tani
from melodask.audio.timbre import describe_timbre
from tests.support import sounds


def test_smoothing_finds_the_best_labels():
    rng = np.random.default_rng(0)
    for _ in range(60):
        odds, shortest = rng.uniform(-3, 3, 8), rng.choice([0, 2, 4, 6])

        def score(labels, odds=odds, shortest=shortest):
            changes = np.abs(np.diff([0, *labels, 0])).sum()
            return odds @ labels - 0.75 * max(shortest - 1, 0) * changes

        best = max(map(score, itertools.product((0, 1), repeat=8)))
        assert score(tani.smooth(odds, shortest).astype(int)) == pytest.approx(best)


def test_a_solo_must_last_as_long_as_asked():
    odds = np.repeat([-9, 9, -9, 9, -9], [10, 4, 10, 5, 10])
    assert tani.find_solos(odds, 10) == [(48, 58)]
    assert tani.find_solos(odds, 8) == [(20, 28), (48, 58)]


@pytest.mark.parametrize("tonic_hz", [None, 200])
def test_the_default_model_tells_a_drum_from_a_voice_with_rests(tonic_hz):
    melody = sounds.glide(20)
    melody[np.arange(len(melody)) % 300 > 220] = 0
    song = sounds.sing(melody, tonic_hz)
    timbre = describe_timbre(np.concatenate([song, sounds.drum(20), song]))
    odds = tani.read_model(tani.DEFAULT_MODEL).log_odds(timbre)
    assert tani.find_solos(odds, 10) == [(20, 40)]
