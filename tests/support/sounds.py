"""Seeded audio for the tests."""

import numpy as np
import pytest

from benchmarks.support.acoustics import write as write
from melodask.audio import sound
from melodask.audio.decoding import AudioFile
from melodask.audio.extractors.interface import run_extractor
from melodask.settings import PitchSettings
from melodask.settings.extractors import EXTRACTORS

HOP = 0.01
VOICE = [1 / harmonic for harmonic in range(1, 9)]

needs_essentia = pytest.mark.skipif(
    not EXTRACTORS["melodia"].is_installed, reason="Essentia has no build here"
)


def glide(seconds, tonic_hz=200):
    """A melody with no rest and no repeat, in Hz every HOP."""
    times = np.arange(round(seconds / HOP)) * HOP
    cents = 600 + 350 * np.sin(1.3 * times) + 120 * np.sin(7.9 * times + np.sin(times))
    return tonic_hz * 2 ** (cents / 1200)


def sing(hertz, tonic_hz=None):
    samples = sound.voice(hertz, HOP, VOICE)
    return 0.1 * (samples + 0.2 * sound.drone(tonic_hz, len(samples)) if tonic_hz else samples)


def drum(seconds, tonic_hz=200, seed=0):
    rng = np.random.default_rng(seed)
    return 0.05 * sound.solo(sound.drum_strokes(tonic_hz, rng), seconds, rng)


def read(path):
    audio = AudioFile(path)
    return np.concatenate(list(audio.samples())), audio.warnings


def analyse(parts, extractor="network", on_block=lambda: None, **settings):
    chosen = PitchSettings(extractor=extractor, **settings)
    return run_extractor(parts, chosen, on_block)


def cents_off(found, melody):
    """For each frame of an analysis, how far it is from the melody that was sung."""
    seconds = np.arange(len(found.hertz)) * found.hop_seconds
    sung = np.interp(seconds, np.arange(len(melody)) * HOP, melody)
    return np.abs(1200 * np.log2(np.maximum(found.hertz, 1) / sung))
