"""Seeded audio for the tests."""

import av
import numpy as np

from melodask.audio.decoding import SAMPLE_RATE, AudioFile
from melodask.demo import sound

HOP = 0.01
VOICE = [1 / harmonic for harmonic in range(1, 9)]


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


def write(path, samples, codec="pcm_s16le", rate=SAMPLE_RATE, layout="mono"):
    """The same samples in every channel."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate, {"strict": "experimental"}, layout=layout)
        planes = np.tile(np.float32(samples), (1, 1)).repeat(stream.channels, axis=1)
        frame = av.AudioFrame.from_ndarray(planes, format="flt", layout=layout)
        frame.sample_rate, frame.pts = SAMPLE_RATE, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def read(path):
    audio = AudioFile(path)
    return np.concatenate(list(audio.samples())), audio.warnings
