"""These tests check that a spectrogram lies on the axes of a contour."""

import numpy as np
import pytest

from melodask.audio.pitch_spectrogram import pitch_spectrogram

RATE = 44_100


@pytest.mark.parametrize(("seed", "seconds", "gain"), [(0, 3, 1), (1, 8, 0.01), (2, 50, 30)])
def test_a_note_is_drawn_at_its_cents_and_its_time(seed, seconds, gain):
    rng = np.random.default_rng(seed)
    tonic_hz, cents, onset = rng.uniform(110, 250), rng.uniform(-500, 1900), 0.8 * seconds
    times = np.arange(seconds * RATE) / RATE
    samples = gain * np.sin(2 * np.pi * tonic_hz * 2 ** (cents / 1200) * times) * (times > onset)
    levels, start, end, low, high = pitch_spectrogram(samples.astype(np.float32), tonic_hz)
    row = levels.mean(axis=1).argmax()
    assert high - (row + 0.5) / len(levels) * (high - low) == pytest.approx(cents, abs=25)
    column = (levels[row] > 180).argmax()
    assert start + column / levels.shape[1] * (end - start) == pytest.approx(onset, abs=0.05)
    assert levels.shape[1] <= 1600


@pytest.mark.parametrize("count", [0, 1, RATE])
def test_silence_is_blank(count):
    assert not pitch_spectrogram(np.zeros(count, np.float32), 150).levels.any()
