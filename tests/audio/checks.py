"""This module compares decoded sound with its source, and with excerpts of the same file."""

import numpy as np
from scipy.signal import correlate

from melodask.audio.decoding import SAMPLE_RATE, AudioFile, read_excerpt

_STAMP_SAMPLES = 45  # some formats keep times to the millisecond


def decode(path):
    """This function returns all of a file's samples, and the `AudioFile` with its facts."""
    audio = AudioFile(path)
    return np.concatenate(list(audio.samples())), audio


def seconds_late(samples, song, at_seconds):
    """The result is how much later a second of the song comes in the samples."""
    first = round(at_seconds * SAMPLE_RATE)
    place = correlate(samples, song[first : first + SAMPLE_RATE], "valid").argmax()
    return (place - first) / SAMPLE_RATE


def assert_excerpts_agree(path, samples, starts):
    """This function checks that half a second from each start is that part of the samples."""
    for start in starts:
        excerpt, first = read_excerpt(path, start, start + 0.5), round(start * SAMPLE_RATE)
        around = samples[first - _STAMP_SAMPLES : first + len(excerpt) + _STAMP_SAMPLES]
        part = around[correlate(around, excerpt, "valid").argmax() :][: len(excerpt)]
        assert np.std(excerpt - part) < 0.15 * np.std(part)
