"""These tests check that a sound keeps its pitch and its events at another speed."""

import numpy as np
import pytest

from melodask.audio.tempo import change_speed
from tests.support.concert import loudest_hz

RATE = 44_100


@pytest.mark.parametrize("speed", [0.25, 0.3, 0.5, 0.75, 1, 2])
def test_each_note_keeps_its_pitch_and_its_place(speed):
    notes = np.random.default_rng(0).uniform(150, 600, 4)
    samples = np.sin(2 * np.pi * np.cumsum(notes.repeat(RATE // 2)) / RATE).astype(np.float32)
    changed = change_speed(samples, speed)
    assert len(changed) == round(len(samples) / speed)
    assert list(map(loudest_hz, np.array_split(changed, 4))) == pytest.approx(notes, abs=4)


@pytest.mark.parametrize("count", [1, 441])
def test_a_sound_shorter_than_the_filters_window(count):
    assert len(change_speed(np.ones(count, np.float32), 0.5)) == 2 * count
