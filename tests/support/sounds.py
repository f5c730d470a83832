"""This module makes seeded audio for the tests, and analyses it."""

import numpy as np
import pytest

from benchmarks.support.acoustics import write as write
from melodask.audio import sound
from melodask.audio.decoding import AudioFile
from melodask.audio.extractors.interface import run_extractor
from melodask.settings import PitchSettings
from melodask.settings.extractors import EXTRACTORS

HOP_SECONDS = 0.01
VOICE = [1 / harmonic for harmonic in range(1, 9)]
# Each file name has its codec, its rate in Hz and its layout of channels.
FORMATS = {
    "plain.wav": ("pcm_s16le", 44_100, "mono"),
    "telephone.wav": ("pcm_u8", 8000, "mono"),
    "surround.wav": ("pcm_s24le", 96_000, "5.1"),
    "sixteen.wav": ("pcm_f64le", 48_000, "hexadecagonal"),
    "song.aiff": ("pcm_s16be", 22_050, "stereo"),
    "song.flac": ("flac", 32_000, "stereo"),
    "song.mp3": ("libmp3lame", 48_000, "stereo"),
    "song.ogg": ("vorbis", 44_100, "stereo"),
    "song.opus": ("libopus", 48_000, "mono"),
    "song.m4a": ("aac", 44_100, "stereo"),
    "song.webm": ("libopus", 48_000, "stereo"),
}

needs_essentia = pytest.mark.skipif(
    not EXTRACTORS["melodia"].is_installed, reason="Essentia has no build here"
)


def glide(seconds, tonic_hz=200):
    """This function returns a melody with no rest and no repeat, in Hz at each hop."""
    times = np.arange(round(seconds / HOP_SECONDS)) * HOP_SECONDS
    cents = 600 + 350 * np.sin(1.3 * times) + 120 * np.sin(7.9 * times + np.sin(times))
    return tonic_hz * 2 ** (cents / 1200)


def sing(hertz, tonic_hz=None):
    """This function returns a melody's sound, over a drone if a tonic is given."""
    samples = sound.voice(hertz, HOP_SECONDS, VOICE)
    return 0.1 * (samples + 0.2 * sound.drone(tonic_hz, len(samples)) if tonic_hz else samples)


def drum(seconds, tonic_hz=200, seed=0):
    """This function returns the sound of a drum solo."""
    rng = np.random.default_rng(seed)
    return 0.05 * sound.solo(sound.drum_strokes(tonic_hz, rng), seconds, rng)


def read(path):
    """This function returns all of a file's samples, and its warnings."""
    audio = AudioFile(path)
    return np.concatenate(list(audio.samples())), audio.warnings


def analyse(parts, extractor="network", on_block=lambda: None, **settings):
    """This function runs a pitch extractor on parts of a sound, in this process."""
    pitch_settings = PitchSettings(extractor=extractor, **settings)
    return run_extractor(parts, pitch_settings, on_block)


def cents_off(analysis, melody):
    """The result is the distance in cents of each frame of an analysis from the sung melody."""
    seconds = np.arange(len(analysis.hertz)) * analysis.hop_seconds
    melody_hz = np.interp(seconds, np.arange(len(melody)) * HOP_SECONDS, melody)
    return np.abs(1200 * np.log2(np.maximum(analysis.hertz, 1) / melody_hz))
