"""These tests cover the melody and the tonic that the default extractor finds."""

import numpy as np
import pytest

from benchmarks.quality import pitch as benchmark
from melodask.audio import sound, spectrogram
from melodask.audio.decoding import SAMPLE_RATE
from melodask.audio.extractors import interface
from melodask.melody.tonic import settle_octave
from tests.support import sounds


@pytest.mark.parametrize("tonic_hz", [65, 130, 260, 520])
def test_low_and_high_melodies_are_followed_through_a_drone_and_a_drum(tonic_hz):
    melody = sounds.glide(8, tonic_hz)
    analysis = sounds.analyse([sounds.sing(melody, tonic_hz) + sounds.drum(8, tonic_hz)])
    errors_cents = sounds.cents_off(analysis, melody)
    assert np.mean(errors_cents < 50) > 0.95
    assert np.median(errors_cents) < 8


@pytest.mark.parametrize("gain", [1e-3, 2.0**31])
def test_the_level_of_a_recording_does_not_matter(gain):
    song = sounds.sing(sounds.glide(3), 200)
    expected = sounds.analyse([song]).hertz
    np.testing.assert_allclose(sounds.analyse([song * np.float32(gain)]).hertz, expected, rtol=1e-3)


@pytest.mark.parametrize("count", [44_099, 44_100, 44_101, 44_688])
def test_there_is_a_frame_for_each_hop(count):
    analysis = sounds.analyse([sounds.sing(sounds.glide(2))[:count]])
    assert len(analysis.hertz) == -(-count // 588)


def test_joins_do_not_show_in_the_pitch(monkeypatch):
    melody = sounds.glide(37) * (np.arange(3700) % 500 < 430)
    parts = np.array_split(sounds.sing(melody, 200), 23)
    whole, blocks = sounds.analyse(parts), []
    monkeypatch.setattr(interface, "BLOCK_SECONDS", 12)
    joined = sounds.analyse(parts, on_block=lambda: blocks.append(1))
    assert len(blocks) == 3
    np.testing.assert_allclose(joined.hertz, whole.hertz, rtol=1e-3)
    assert joined.timbre.shape == whole.timbre.shape


def test_a_drone_alone_is_unvoiced_and_a_long_sa_is_not():
    melody = sounds.glide(12)
    melody[300:900] = 200 * 2 ** (np.sin(np.arange(600) / 9) * 6 / 1200)
    song, drone = sounds.sing(melody, 200), 0.1 * sound.drone(200, 12 * SAMPLE_RATE)
    by_second = sounds.analyse([song, drone, song]).hertz.reshape(36, -1)
    assert np.mean(by_second[12:24] > 0) < 0.1
    assert np.mean(np.abs(by_second[3:9] - 200) < 5) > 0.9


def test_the_pitch_keeps_to_the_range_that_is_set():
    melody = sounds.glide(4)
    duet = sounds.sing(melody) + sounds.sing(melody[::-1] * 2.7)
    low = sounds.analyse([duet], highest_hz=400, voicing_threshold=0.05)
    high = sounds.analyse([duet], lowest_hz=500, voicing_threshold=0.05)
    assert low.hertz.max() <= 400 < 500 <= high.hertz[high.hertz > 0].min()
    assert np.median(sounds.cents_off(low, melody)) < 20
    assert np.median(sounds.cents_off(high, melody[::-1] * 2.7)) < 20


@pytest.mark.parametrize(
    ("first_string", "svaras"),
    [(3 / 4, [0, 200, 400, 700, 900, 1200]), (2 / 3, [0, 300, 500, 800, 1000, 1200])],
    ids=["pa", "ma"],
)
def test_the_tonic_is_found_under_either_tuning_of_the_tanpura(first_string, svaras, monkeypatch):
    monkeypatch.setattr(sound, "_STRINGS", ((first_string, 1), *sound._STRINGS[1:]))
    cents = np.random.default_rng(0).choice(svaras, 30).repeat(40)
    analysis = sounds.analyse([sounds.sing(150 * 2 ** (cents / 1200), 150)])
    assert settle_octave(analysis.drone_hz, analysis.hertz) == pytest.approx(150, rel=0.005)


def test_a_melody_with_no_drone_leaves_the_tonic_to_be_estimated():
    hiss = np.random.default_rng(0).normal(0, 1e-3, 20 * SAMPLE_RATE).astype("f")
    assert sounds.analyse([sounds.sing(sounds.glide(20)) + hiss]).drone_hz is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("audio", "reference", "least"),
    [
        ("concerts/vanajaksha-ninne-kori", "concerts/pitch/vanajaksha-ninne-kori", 0.85),
        ("concerts/stems/bhuvini-mix", "concerts/stems/pitch/bhuvini-vocal", 0.85),
        ("audio/bhupali-calan", "audio/pitch/bhupali-calan", 0.97),
    ],
)
def test_real_singing_that_it_was_not_trained_on(real_data, audio, reference, least):
    hertz = sounds.analyse([sounds.read(real_data / f"{audio}.mp3")[0]]).hertz
    track = np.c_[np.arange(len(hertz)) * spectrogram.HOP_SECONDS, hertz]
    assert benchmark.agreement(track, np.loadtxt(real_data / f"{reference}.tsv.gz")) > least
