"""These tests mix down channels that are in antiphase, and channels that only differ."""

import re

import numpy as np
import pytest

from melodask.audio.decoding import SAMPLE_RATE, read_excerpt
from melodask.audio.streams.mixing import Mixer
from tests.audio.checks import assert_excerpts_agree, decode
from tests.audio.writing import write_stream
from tests.support import sounds


def mix(*channels):
    """This function returns the mix of some channels, their plain mean, and the warnings."""
    samples, mixer = np.array(channels, np.float32).T.copy(), Mixer()
    parts = [samples[start : start + 2**16] for start in range(0, len(samples), 2**16)]
    mixed = [mono for mono, _ in mixer.mix((part, SAMPLE_RATE) for part in parts)]
    weights = np.full(len(channels), 1 / len(channels), np.float32)
    plain = [part @ weights for part in parts]
    return np.concatenate(mixed), np.concatenate(plain), mixer.warnings()


def hiss(song, level, seed):
    """This function returns noise as long as a song, at some share of its level."""
    return level * song.std() * np.random.default_rng(seed).standard_normal(len(song))


@pytest.mark.parametrize(
    ("gains", "hiss_level", "inverted"),
    [
        ((1, -1), 0, [1]),
        ((1, -1), 0.7, [1]),
        ((1, -0.3), 0.05, [1]),
        ((0.4, -1), 0.05, [1]),
        ((1, -1, 1), 0.05, [1]),
        ((1, -1, 0.8, -0.8), 0.05, [1, 3]),
        ((0, 0, 1, 0, -1, 0), 0.02, [4]),
    ],
)
def test_inverted_channels_are_turned_back(song, gains, hiss_level, inverted):
    channels = [gain * song + hiss(song, hiss_level, seed) for seed, gain in enumerate(gains)]
    mixed, _, (warning,) = mix(*channels)
    turned = [-channel if index in inverted else channel for index, channel in enumerate(channels)]
    assert np.abs(mixed - np.mean(turned, axis=0)).max() < 1e-6
    numbers = ", ".join(str(index + 1) for index in inverted)
    assert re.search(f"antiphase.* {numbers} (was|were) inverted from 0.0 to 4.0 s", warning)


def test_a_pure_tone_with_an_offset_is_turned_back():
    tone = np.sin(np.arange(SAMPLE_RATE) * 0.03)
    assert np.abs(mix(tone + 2, 2 - tone)[0] - tone).max() < 1e-5


def test_short_phrases_between_long_pauses_of_hum_are_turned_back(song):
    phrases = np.tile(np.concatenate([np.zeros(12 * SAMPLE_RATE), song[:SAMPLE_RATE]]), 2)
    hum = 0.01 * song.std() * np.sin(np.arange(len(phrases)) * 0.007)
    mixed, _, warnings = mix(hum + phrases, hum - phrases)
    assert np.std(mixed - phrases) < 0.05 * phrases.std()
    assert len(warnings) == 1


@pytest.mark.parametrize("seed", range(4))
def test_only_the_inverted_part_is_turned_back(long_song, seed):
    song, rng = np.tile(long_song, 2), np.random.default_rng(seed)
    start, end = rng.uniform(3, 5), rng.uniform(8, 11)
    seconds = np.arange(len(song)) / SAMPLE_RATE
    mixed, _, (warning,) = mix(song, np.where((start < seconds) & (seconds < end), -song, song))
    assert np.abs(mixed - song).max() < 1e-6
    said = re.search(r"from (\S+) to (\S+) s", warning).groups()
    assert list(map(float, said)) == pytest.approx([start, end], abs=0.3)


def test_ordinary_stereo_is_the_plain_mean(long_song):
    song, other = long_song, sounds.sing(sounds.glide(7, 310))
    held = sounds.sing(np.full(700, 220.5))
    cases = {
        "two players": (song, other),
        "very wide": (song + 1.3 * other, song - 1.3 * other),
        "a held note, half a period apart": (held, np.roll(held, 100)),
        "a delay": (song, np.roll(song, 500)),
        "a dead channel with crosstalk": (song, -0.01 * song),
        "a silent channel": (song, 0 * song),
        "surround from a matrix": (song, song, song, 0 * song, 0.5 * other, -0.5 * other),
    }
    for name, channels in cases.items():
        mixed, plain, warnings = mix(*channels)
        assert np.array_equal(mixed, plain), name
        assert warnings == [], name


def test_the_melody_of_a_file_in_antiphase_is_that_of_the_mono_file(song, tmp_path):
    channels = [song + hiss(song, 0.03, 0), -0.9 * song + hiss(song, 0.03, 1)]
    samples, audio = decode(write_stream(tmp_path / "a.mp3", channels, "libmp3lame"))
    assert audio.is_repaired
    assert "antiphase" in audio.warnings[0]
    assert np.mean(sounds.cents_off(sounds.analyse([samples]), sounds.glide(4)) < 30) > 0.9


def test_an_excerpt_does_not_cancel(long_song, tmp_path):
    song = np.tile(long_song, 3)
    right = np.where(np.arange(len(song)) < 16.1 * SAMPLE_RATE, song, -song)
    path = write_stream(tmp_path / "a.flac", [song, right], "flac", SAMPLE_RATE)
    assert_excerpts_agree(path, decode(path)[0], [1, 15.9, 19])
    excerpt = read_excerpt(path, 15, 17)
    assert np.abs(excerpt - song[15 * SAMPLE_RATE : 17 * SAMPLE_RATE]).max() < 1e-3
